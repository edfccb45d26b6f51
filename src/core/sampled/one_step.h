#ifndef EXPOU_CORE_SAMPLED_ONE_STEP_H_
#define EXPOU_CORE_SAMPLED_ONE_STEP_H_

// The law of X over one step or less. Given Y it is the shock's, so it is a sum
// over nodes of Y, which keeps its relative accuracy far into the tails.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/law/gauss.h"
#include "core/law/transform.h"
#include "core/sampled/case.h"
#include "core/sampled/weights.h"
#include "core/shock.h"
#include "core/simd/simd.h"

namespace expou::sampled {

// At node i the shock is X * inverse_sd[i] + half_sd[i].
struct Components {
  Shock shock;
  Index count = 0;  // in whole blocks
  std::vector<double> inverse_sd = {}, half_sd = {}, mass = {}, log_mass = {};
};

// factor * exp(exponent)
struct Scaled {
  double exponent, factor;
};

constexpr int kMillsTerms = 24;
constexpr double kMillsCentre = 5;
using MillsSeries = std::array<double, kMillsTerms>;

// With c = kMillsCentre, (x + c) times Mills's ratio at x as a Chebyshev series
// in (x - c) / (x + c).
inline const MillsSeries& mills_series() {
  static const MillsSeries series = [] {
    constexpr int kPoints = 4 * kMillsTerms;
    MillsSeries all{};
    for (int i = 0; i < kPoints; ++i) {
      const double angle = kPi * (i + 0.5) / kPoints;
      const double x = kMillsCentre / std::pow(std::tan(angle / 2), 2);
      const double value = (x + kMillsCentre) * gauss::mills_ratio(-x);
      for (int j = 0; j < kMillsTerms; ++j) {
        all[j] += (j == 0 ? 1 : 2) * value * std::cos(j * angle) / kPoints;
      }
    }
    return all;
  }();
  return series;
}

}  // namespace expou::sampled

#define EXPOU_KERNEL "core/sampled/mixture_kernel.h"
#include "core/simd/each_isa.h"

namespace expou::sampled {

class OneStep final : public PointLaw {
 public:
  OneStep(const Dynamics& dynamics, const Case& c, Isa isa)
      : unit_(dynamics.step_sd() * c.last.shock),
        isa_(isa),
        parts_{dynamics.shock} {
    const Start& start = c.start;
    if (start.mass.empty()) {
      resolve_normal(start.mean, std::sqrt(start.variance));
      return;
    }
    for (std::size_t i = 0; i < start.mass.size(); ++i) {
      if (start.mass[i] > 0) add(start.node(i), start.mass[i]);
    }
    finish();
  }

  double error() const override { return error_; }
  std::size_t cost() const override { return 1 + parts_.count / 2; }

  CdfPoint operator()(double x) const {
    return EXPOU_DISPATCH(isa_, sampled_mixture::cdf_point)(parts_, x);
  }

  double density(double x, bool log) const override {
    return value(sum(x, 0), log);
  }

  double cdf(double x, bool lower, bool log) const override {
    const double side = lower ? 1 : -1;
    const double p = value(sum(x, side), log);
    if (p < (log ? -0.1 : 0.9)) return p;
    const double rest = value(sum(x, -side), false);
    return log ? std::log1p(-rest) : 1 - rest;
  }

 private:
  Scaled sum(double x, double side) const {
    return EXPOU_DISPATCH(isa_, sampled_mixture::scaled_sum)(parts_, x, side);
  }

  static double value(const Scaled& x, bool log) {
    return log ? x.exponent + std::log(x.factor)
               : std::exp(x.exponent) * x.factor;
  }

  void add(double y, double mass) {
    const double sd = std::clamp(unit_ * std::exp(y), 1e-140, 1e140);
    parts_.inverse_sd.push_back(1 / sd);
    parts_.half_sd.push_back(sd / 2);
    parts_.mass.push_back(mass);
  }

  void finish() {
    double total = 0;
    for (const double mass : parts_.mass) total += mass;
    for (double& mass : parts_.mass) {
      parts_.log_mass.push_back(std::log(mass / total));
      mass /= total;
    }
    parts_.count = in_blocks(static_cast<Index>(parts_.mass.size()));
    parts_.inverse_sd.resize(parts_.count, 1);
    parts_.half_sd.resize(parts_.count, 0);
    parts_.mass.resize(parts_.count, 0);
    parts_.log_mass.resize(parts_.count, -1e307);
  }

  void place_nodes(double mean, double sd, double step) {
    parts_ = {parts_.shock};
    const double depth = sd == 0 ? 0 : std::clamp(3 / sd, 12.0, 37.0);
    const NormalRule rule(step, depth);
    for (std::size_t k = 0; k < rule.z.size(); ++k) {
      add(mean + sd * rule.z[k], rule.weight[k]);
    }
    finish();
  }

  // Halves the step in Y until the law no longer changes. It changes most where
  // volatility is so high that the drift outweighs the shock.
  void resolve_normal(double mean, double sd) {
    double step = std::min(0.8, 0.12 * std::min(parts_.shock.tail, 1.0) / sd);
    place_nodes(mean, sd, step);
    for (int round = 0; sd > 0 && round < 6; ++round) {
      const OneStep coarse = *this;
      place_nodes(mean, sd, step /= 2);
      error_ = 0;
      for (int g = -4; g <= 12; ++g) {
        const double v = unit_ * std::exp(mean + sd * g / 2);
        for (const double x : {-v - v * v / 2, -v * v / 2, v - v * v / 2}) {
          error_ = std::max(error_, std::abs((*this)(x).cdf - coarse(x).cdf));
        }
      }
      if (error_ < 1e-10) break;
    }
  }

  double unit_;
  Isa isa_;
  Components parts_;
  double error_ = 0;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_ONE_STEP_H_

#ifndef EXPOU_CORE_LAW_JUMP_LAW_H_
#define EXPOU_CORE_LAW_JUMP_LAW_H_

// The law of X + J, from one spectrum of X.
//
// Many overlapping jumps give a smooth law, which is inverted whole. Otherwise
// the transform oscillates and the density can have a mode for each number of
// jumps. Each Poisson term is then inverted apart, and their mixture becomes
// one table if it has no deep gaps.
//
// Tested against Poisson mixtures of laws without jumps.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/law/inversion.h"
#include "core/law/inverted_law.h"
#include "core/law/jumps.h"
#include "core/law/mixture.h"
#include "core/law/spectrum.h"
#include "core/law/table.h"
#include "core/law/tabulate.h"
#include "core/law/transform.h"
#include "core/runtime.h"

namespace expou {

class JumpInverter {
 public:
  JumpInverter(const Characteristic& source, const Scales& scales,
               const Jumps& jumps, const Fft& fft)
      : spectrum_(spectrum_of(source, scales)),
        scales_(scales),
        jumps_(jumps),
        error_(source.error + spectrum_.error()),
        fft_(fft) {}

  TabulatedLaw law(const Runtime& runtime) const {
    if (!(error_ < 1 && jumps_.is_within_reach())) return {};
    TabulatedLaw whole = is_smooth() ? invert_whole() : TabulatedLaw{};
    if (whole.error <= error_ + kAdded) return whole;
    TabulatedLaw apart = invert_apart(runtime);
    return apart.error < whole.error ? std::move(apart) : std::move(whole);
  }

 private:
  // What a shorter way may add to the error.
  static constexpr double kAdded = 2e-10;

  // Whether nothing is left by the time that the jumps come back into phase,
  // at u = 2 pi / mean.
  bool is_smooth() const {
    if (jumps_.count < 2) return false;
    if (jumps_.mean == 0) return true;
    const double u = 1.5 * kPi / std::abs(jumps_.mean);
    const double lost = std::expm1(-u * u * jumps_.sd * jumps_.sd / 2);
    return std::abs(spectrum_.at(u)) * std::exp(jumps_.count * lost) < 1e-12;
  }

  // With the centre at 0.
  Scales widened(double variance, double reach) const {
    const double total = scales_.variance + variance;
    const double share = scales_.variance / total;
    return {total, scales_.spread * share * share, 0, scales_.reach + reach,
            std::min(spectrum_.cutoff(), std::sqrt(60 / variance))};
  }

  // The law of X less the spectrum's centre, plus an independent variable.
  template <class LogCf>
  TabulatedLaw convolve(const LogCf& log_cf, const Scales& scales) const {
    const auto product = [&](const std::vector<double>& u) {
      std::vector<Complex> values(u.size());
      for (std::size_t i = 0; i < u.size(); ++i) {
        values[i] = spectrum_.at(u[i]) * std::exp(log_cf(u[i]));
      }
      return values;
    };
    return invert({product, error_, scales.cutoff}, scales, fft_);
  }

  TabulatedLaw invert_whole() const {
    const Cumulants k = jumps_.cumulants();
    Scales scales = widened(k[1], jumps_.reach());
    // The chance of no jump at all keeps the spectrum alive.
    if (jumps_.count < 30) scales.cutoff = spectrum_.cutoff();
    scales.centre = scales_.centre + k[0];
    return convolve(
        [&](double u) {
          return jumps_.log_transform({0, u}) + Complex(0, u * scales_.centre);
        },
        scales);
  }

  TabulatedLaw invert_apart(const Runtime& runtime) const {
    const std::vector<Jumps::Term> terms = jumps_.terms(1e-15);
    if (terms.size() > Jumps::kMaxApart) return {};
    std::vector<Table> tables;
    std::vector<Mixture::Part> parts;
    double error = 0;
    double table_error = 0;
    for (const Jumps::Term& term : terms) {
      if (tables.empty() || jumps_.sd > 0) {
        TabulatedLaw law =
            convolve([&](double u) { return -u * u * term.variance / 2; },
                     widened(term.variance, 7.5 * std::sqrt(term.variance)));
        if (!law.table) return {};
        tables.push_back(std::move(*law.table));
        table_error = law.error;
        runtime.poll();
      }
      const double weight = std::exp(term.log_weight);
      parts.push_back({weight, scales_.centre + term.mean, tables.size() - 1});
      error += weight * table_error;
    }
    Mixture mixture(std::move(tables), std::move(parts));
    TabulatedLaw law = merged(mixture, error);
    if (law.error <= error + kAdded) return law;
    runtime.poll();
    mixture.prepare();
    return {std::nullopt, error, std::move(mixture)};
  }

  // One table is many times quicker to read than a mixture.
  TabulatedLaw merged(const Mixture& mixture, double error) const {
    Scales scales = scales_;
    scales.centre += jumps_.cumulants()[0];
    TabulatedLaw law =
        tabulate({[&](double x) { return mixture.point(x + scales.centre); },
                  2 * (scales_.reach + jumps_.reach()), error},
                 scales);
    return law.table && law.table->is_gentle() ? law : TabulatedLaw{};
  }

  Spectrum spectrum_;
  Scales scales_;
  Jumps jumps_;
  double error_;
  const Fft& fft_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_JUMP_LAW_H_

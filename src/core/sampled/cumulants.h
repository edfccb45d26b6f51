#ifndef EXPOU_CORE_SAMPLED_CUMULANTS_H_
#define EXPOU_CORE_SAMPLED_CUMULANTS_H_

// The first four cumulants of X. The measures E[(X - mean)^k; Y at node i] are
// carried forward by the transposes of the two stages of grid.h, so one pass
// gives every horizon.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <vector>

#include "core/law/numbers.h"
#include "core/runtime.h"
#include "core/sampled/grid.h"
#include "core/sampled/kernels.h"

namespace expou::sampled {

class MomentRecursion {
 public:
  MomentRecursion(const Dynamics& dynamics, const Start& start,
                  const Grid& grid, Isa isa)
      : grid_(grid),
        isa_(isa),
        n_(grid.count),
        spreading_(grid.smoothing().front(), n_),
        taps_(kPowers * grid.taps()),
        moments_(grid.weights(start)),
        terms_(kPowers * (kPowers * (n_ + kBlock) + kBlock)),
        landed_(kPowers * grid.landings()) {
    moments_.resize(kPowers * n_);
    for (Index i = 0; i < n_; ++i)
      sd_.push_back(dynamics.step_sd(grid.node(i)));
    const Shock& shock = dynamics.shock;
    const NormalRule rule(2 * kPi / (25 + grid.score_frequency()),
                          grid.score_depth());
    for (std::size_t k = 0; k < rule.z.size(); ++k) {
      const Row row = grid.taps_at(rule.z[k]);
      const double e = shock(rule.z[k]);
      double term = rule.weight[k];
      for (int l = 0; l < kPowers; ++l, term *= e) {
        shock_moments_[l] += term;
        for (Index d = row.first; d < row.end(); ++d) {
          taps_[l * grid.taps() + d] += term * row.weight[d - row.first];
        }
      }
    }
  }

  void step() {
    mean_ += expand(1);
    const Index size = grid_.landings();
    for (int k = 0; k < kPowers; ++k) {
      EXPOU_DISPATCH(isa_, sampled_step::scatter_taps)
      (taps_.data(), grid_.taps(), grid_.stride, terms(k, 0) - kBlock, k + 1,
       n_, kBlock, size, &landed_[k * size]);
    }
    EXPOU_DISPATCH(isa_, sampled_step::multiply_banded<kPowers>)
    (spreading_, landed_.data(), size, moments_.data(), n_);
  }

  // After a last step of this `share` of dt.
  Cumulants finish(double share) {
    const double mean = mean_ + expand(share);
    std::array<double, kPowers> m{};
    for (int k = 0; k < kPowers; ++k) {
      for (int l = 0; l <= k; ++l) {
        m[k] += shock_moments_[l] *
                std::accumulate(terms(k, l), terms(k, l) + n_, 0.0);
      }
    }
    for (int k = kPowers - 1; k > 0; --k) m[k] /= m[0];
    return {mean, m[2], m[3], m[4] - 3 * m[2] * m[2]};
  }

 private:
  static constexpr int kPowers = 5;

  double* terms(int k, int l) {
    return &terms_[k * (kPowers * (n_ + kBlock) + kBlock) + kBlock +
                   l * (n_ + kBlock)];
  }

  // Writes the coefficient of e^l in the k-th central moment after a step, and
  // returns the step's mean.
  double expand(double share) {
    constexpr double kChoose[kPowers][kPowers] = {
        {1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}, {1, 4, 6, 4, 1}};
    double mean = 0;
    for (Index i = 0; i < n_; ++i) mean -= moments_[i] * sd_[i] * sd_[i];
    mean *= share / 2;
    const double root = std::sqrt(share);
    for (Index i = 0; i < n_; ++i) {
      const double sd = root * sd_[i];
      const double drift = -sd * sd / 2 - mean;
      std::array<double, kPowers> m{};
      EXPOU_UNROLL
      for (int k = 0; k < kPowers; ++k) m[k] = moments_[k * n_ + i];
      double power = 1;
      EXPOU_UNROLL
      for (int l = 1; l < kPowers; ++l) {
        EXPOU_UNROLL
        for (int k = kPowers - 1; k >= l; --k) m[k] += drift * m[k - 1];
      }
      EXPOU_UNROLL
      for (int l = 0; l < kPowers; ++l, power *= sd) {
        EXPOU_UNROLL
        for (int k = l; k < kPowers; ++k) {
          terms(k, l)[i] = kChoose[k][l] * power * m[k - l];
        }
      }
    }
    return mean;
  }

  Grid grid_;
  Isa isa_;
  Index n_;
  Banded spreading_;
  std::vector<double> taps_, moments_, terms_, landed_, sd_;
  std::array<double, kPowers> shock_moments_{};
  double mean_ = 0;
};

// Once the start is forgotten, cumulants grow in proportion to the steps.
inline std::vector<Cumulants> cumulants_on(const Grid& grid,
                                           const Dynamics& dynamics,
                                           const Start& start,
                                           const std::vector<Horizon>& horizons,
                                           const Runtime& runtime) {
  const double settled = dynamics.memory();
  const double end = std::ceil(1.25 * settled);
  std::multimap<double, std::size_t> stops;
  for (std::size_t i = 0; i < horizons.size(); ++i) {
    stops.emplace(std::min(horizons[i].whole, end), i);
  }
  MomentRecursion recursion(dynamics, start, grid, runtime.isa);
  std::vector<Cumulants> found(horizons.size());
  Cumulants at_settled{};
  double taken = 0;
  for (const auto& [stop, i] : stops) {
    while (taken < stop) {
      if (taken == settled) at_settled = recursion.finish(1);
      recursion.step();
      taken += 1;
      if (std::fmod(taken, 256) == 0) runtime.poll();
    }
    if (horizons[i].last > 0) found[i] = recursion.finish(horizons[i].last);
    if (horizons[i].whole <= end) continue;
    const Cumulants at_end = recursion.finish(1);
    const double stretches = (horizons[i].whole - end) / (end - settled);
    for (std::size_t k = 0; k < at_end.size(); ++k) {
      found[i][k] += stretches * (at_end[k] - at_settled[k]);
    }
  }
  return found;
}

struct CumulantRows {
  std::vector<Cumulants> rows;
  double error;  // estimated, relative to the cumulant or to sd^k if larger
};

inline double relative_gap(const Cumulants& a, const Cumulants& b) {
  double largest = 0;
  for (int k = 0; k < 4 && b[1] != 0; ++k) {
    const double size = std::max(std::abs(b[k]), std::pow(b[1], (k + 1) / 2.0));
    const double gap = std::abs(a[k] - b[k]) / size;
    largest = std::isnan(gap) ? HUGE_VAL : std::max(largest, gap);
  }
  return largest;
}

inline CumulantRows cumulants(Dynamics dynamics, const Start& start,
                              const std::vector<double>& t,
                              const Runtime& runtime) {
  constexpr double kGrowth = 8;  // the fourth power of a step's drift
  const double nan = std::nan("");
  CumulantRows found{{t.size(), {nan, nan, nan, nan}}, HUGE_VAL};
  std::vector<Horizon> horizons;
  std::vector<std::size_t> rows;
  Case longest{start, {0, dynamics.dt}};
  for (std::size_t i = 0; i < t.size(); ++i) {
    const Case c{start, {t[i], dynamics.dt}};
    if (peak_variance(dynamics, c) > 6 || std::abs(start.mean) > 15) continue;
    if (c.horizon.whole > longest.horizon.whole) longest = c;
    horizons.push_back(c.horizon);
    rows.push_back(i);
  }
  // A move that is never made may be far wider than the grid.
  if (longest.horizon.whole == 0) dynamics.beta = 0;
  const Interval extent = extent_of_y(dynamics, longest, 7.5, kGrowth);
  double spacing = std::clamp((extent.high - extent.low) / 40, 0.005, 0.08);
  std::vector<Cumulants> before;
  for (int round = 0; round < 5 && !rows.empty(); ++round, spacing *= 0.75) {
    const double margin = margin_for(dynamics, extent, spacing) + 8 * round;
    const Grid grid(dynamics, extent, spacing, margin, kGrowth);
    if (grid.smoothing_size() > 1e8) break;
    const auto now = cumulants_on(grid, dynamics, start, horizons, runtime);
    if (round > 0) found.error = 0;
    for (std::size_t i = 0; i < before.size(); ++i) {
      found.error = std::max(found.error, relative_gap(before[i], now[i]));
      found.rows[rows[i]] = now[i];
    }
    if (found.error < 1e-9) break;
    before = now;
  }
  return found;
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_CUMULANTS_H_

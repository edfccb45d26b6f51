#ifndef EXPOU_CORE_SAMPLED_CUMULANTS_H_
#define EXPOU_CORE_SAMPLED_CUMULANTS_H_

// The first four cumulants of X. The measures E[(X - mean)^k; Y at node i] are
// carried forward by the transposes of the two stages of grid.h, so one pass
// gives every horizon.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include "core/law/numbers.h"
#include "core/runtime.h"
#include "core/sampled/grid.h"
#include "core/sampled/kernels.h"
#include "core/sampled/tree.h"

namespace expou::sampled {

class MomentRecursion {
 public:
  struct State {
    std::vector<double> moments;
    double mean = 0;
  };

  MomentRecursion(const Dynamics& dynamics, const Grid& grid, Isa isa)
      : grid_(grid),
        isa_(isa),
        n_(grid.count),
        spreading_(grid.smoothing().front(), n_),
        taps_(kPowers * grid.taps()),
        terms_(kPowers * (kPowers * (n_ + kBlock) + kBlock)),
        landed_(kPowers * grid.landings()) {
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

  State begin(const Start& start) const {
    State state{grid_.weights(start)};
    state.moments.resize(kPowers * n_);
    return state;
  }

  void step(State& state, const Loading& loading) {
    state.mean += expand(state.moments, loading);
    const Index size = grid_.landings();
    for (int k = 0; k < kPowers; ++k) {
      EXPOU_DISPATCH(isa_, sampled_step::scatter_taps)
      (taps_.data(), grid_.taps(), grid_.stride, terms(k, 0) - kBlock, k + 1,
       n_, kBlock, size, &landed_[k * size]);
    }
    EXPOU_DISPATCH(isa_, sampled_step::multiply_banded<kPowers>)
    (spreading_, landed_.data(), size, state.moments.data(), n_);
  }

  Cumulants finish(const State& state, const Loading& last) {
    const double mean = state.mean + expand(state.moments, last);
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
  double expand(const std::vector<double>& moments, const Loading& loading) {
    constexpr double kChoose[kPowers][kPowers] = {
        {1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}, {1, 4, 6, 4, 1}};
    double mean = 0;
    for (Index i = 0; i < n_; ++i) mean -= moments[i] * sd_[i] * sd_[i];
    mean *= loading.drift / 2;
    for (Index i = 0; i < n_; ++i) {
      const double sd = loading.shock * sd_[i];
      const double drift = -loading.drift * sd_[i] * sd_[i] / 2 - mean;
      std::array<double, kPowers> m{};
      EXPOU_UNROLL
      for (int k = 0; k < kPowers; ++k) m[k] = moments[k * n_ + i];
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
  std::vector<double> taps_, terms_, landed_, sd_;
  std::array<double, kPowers> shock_moments_{};
};

// For the cases of a forward tree.
inline std::vector<Cumulants> cumulants_on(const Grid& grid,
                                           const Dynamics& dynamics,
                                           const std::vector<Case>& cases,
                                           const Tree& tree,
                                           const Runtime& runtime) {
  MomentRecursion recursion(dynamics, grid, runtime.isa);
  std::vector<MomentRecursion::State> slots(tree.slots);
  std::vector<Cumulants> found(cases.size());
  std::size_t taken = 0;
  for (const Tree::Branch& branch : tree.branches) {
    MomentRecursion::State& state = slots[branch.to];
    if (branch.is_root()) state = recursion.begin(cases[branch.example].start);
    if (branch.from != branch.to) state = slots[branch.from];
    for (auto left = static_cast<Index>(branch.count); left > 0; --left) {
      recursion.step(state, tree.kinds[branch.kind]);
      if (++taken % 256 == 0) runtime.poll();
    }
    for (const std::size_t i : branch.cases) {
      found[i] = recursion.finish(state, cases[i].last);
    }
  }
  return found;
}

constexpr Cumulants kNoCumulants{NAN, NAN, NAN, NAN};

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

// Of cases with one start, on a grid that a finer one agrees with.
inline CumulantRows refined_cumulants(Dynamics dynamics,
                                      const std::vector<Case>& cases,
                                      const Runtime& runtime) {
  constexpr double kGrowth = 8;  // the fourth power of a step's drift
  CumulantRows found{{cases.size(), kNoCumulants}, HUGE_VAL};
  const Case& longest = *std::max_element(
      cases.begin(), cases.end(), [](const Case& a, const Case& b) {
        return a.horizon.whole < b.horizon.whole;
      });
  const Tree tree(cases, Tree::kForward);
  // A move that is never made may be far wider than the grid.
  if (longest.horizon.whole == 0) dynamics.beta = 0;
  const Interval extent = extent_of_y(dynamics, longest, 7.5, kGrowth);
  double spacing = std::clamp((extent.high - extent.low) / 40, 0.005, 0.08);
  std::vector<Cumulants> before;
  for (int round = 0; round < 5; ++round, spacing *= 0.75) {
    const double margin = margin_for(dynamics, extent, spacing) + 8 * round;
    const Grid grid(dynamics, extent, spacing, margin, kGrowth);
    if (grid.smoothing_size() > 1e8) break;
    const auto now = cumulants_on(grid, dynamics, cases, tree, runtime);
    if (round > 0) found.error = 0;
    for (std::size_t i = 0; i < before.size(); ++i) {
      found.error = std::max(found.error, relative_gap(before[i], now[i]));
      found.rows[i] = now[i];
    }
    if (found.error < 1e-9) break;
    before = now;
  }
  return found;
}

// Of the log return less mu t, at each of `t`.
inline CumulantRows cumulants(const Dynamics& dynamics, const Start& start,
                              const Terms& terms, double mu,
                              const std::vector<double>& t,
                              const Runtime& runtime) {
  // Once the start is forgotten, cumulants grow in proportion to the steps. So
  // without terms a long horizon is a shorter one, and a multiple of the
  // difference of two more.
  const double settled = terms.vol.empty() ? dynamics.memory() : HUGE_VAL;
  const double end = std::ceil(1.25 * settled);
  struct Part {
    std::size_t row;
    double weight;
  };
  std::vector<Part> parts;
  std::vector<Case> cases;
  std::size_t stretches = 0;
  CumulantRows found{{t.size(), kNoCumulants}, 0};
  for (std::size_t i = 0; i < t.size(); ++i) {
    const Horizon horizon(t[i], dynamics.dt);
    Horizon shorter = horizon;
    shorter.whole = std::min(horizon.whole, end);
    Case c(start, shorter, terms);
    if (is_within_reach(dynamics, c)) {
      found.rows[i] = {known_shift(terms, horizon, mu * dynamics.dt)};
      stretches += c.stretches.size();
      cases.push_back(std::move(c));
      parts.push_back({i, 1});
      if (horizon.whole > end) {
        const double times = (horizon.whole - end) / (end - settled);
        cases.insert(cases.end(),
                     {{start, {end + 1, 1}}, {start, {settled + 1, 1}}});
        parts.insert(parts.end(), {{i, times}, {i, -times}});
      }
    }
    if (cases.empty() || (stretches < kMostStretches && i + 1 < t.size()))
      continue;
    const CumulantRows solved = refined_cumulants(dynamics, cases, runtime);
    found.error = std::max(found.error, solved.error);
    for (std::size_t j = 0; j < parts.size(); ++j) {
      for (std::size_t k = 0; k < kNoCumulants.size(); ++k) {
        found.rows[parts[j].row][k] += parts[j].weight * solved.rows[j][k];
      }
    }
    parts.clear();
    cases.clear();
    stretches = 0;
  }
  return found;
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_CUMULANTS_H_

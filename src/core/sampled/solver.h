#ifndef EXPOU_CORE_SAMPLED_SOLVER_H_
#define EXPOU_CORE_SAMPLED_SOLVER_H_

// The characteristic functions of several cases on one grid.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/law/numbers.h"
#include "core/runtime.h"
#include "core/sampled/stepper.h"

namespace expou::sampled {

class Solver {
 public:
  // By frequency, and then by case.
  using Values = std::vector<std::vector<Complex>>;

  // Cheap: the work starts with the first frequencies.
  Solver(const Dynamics& dynamics, const std::vector<Case>& cases,
         const Tree& tree, const Grid& grid)
      : dynamics_(dynamics),
        cases_(cases),
        tree_(tree),
        grid_(grid),
        table_(dynamics, grid) {
    for (const Case& c : cases) {
      longest_ = std::max(longest_, c.horizon.whole);
      faintest_ = std::min(faintest_, c.last.shock);
    }
    for (const Loading& kind : tree.kinds) {
      faintest_ = std::min(faintest_, std::abs(kind.shock));
    }
  }

  // The multiplications that one frequency takes, or more if the tables would
  // be too large. Only so many branches count, so that a large tree is solved
  // as finely as a small one.
  double cost() const {
    const double tables = 30 * grid_.smoothing_size() + 1e3 * table_.scores();
    const double share = 1024 / static_cast<double>(tree_.branches.size());
    return std::max(tables, route(0, {}).cost * std::min(share, 1.0));
  }

  // At frequencies of 0 or more. A case gives 0 beyond its cutoff, if there are
  // any `cutoffs`.
  Values operator()(const std::vector<double>& u,
                    const std::vector<double>& cutoffs,
                    const Runtime& runtime) {
    prepare(u, runtime.isa);
    const std::vector<double> limits = branch_cutoffs(cutoffs);
    Values values(u.size(), std::vector<Complex>(cases_.size()));
    const auto round = static_cast<std::size_t>(
        std::max(kBetweenPolls / (route(0, {}).cost + 1e5), 2.0));
    for (std::size_t from = 0; from < u.size(); from += round) {
      runtime.parallel_for(
          std::min(round, u.size() - from),
          [&](std::size_t begin, std::size_t end) {
            Stepper stepper(grid_, smoothing_, table_, tree_, runtime.isa);
            for (std::size_t i = from + begin; i < from + end; ++i) {
              solve(u[i], limits, stepper, values[i]);
            }
          });
      runtime.poll();
    }
    return values;
  }

 private:
  static constexpr double kBetweenPolls = 2e9;

  struct Route {
    Squaring squaring;
    double cost;
  };

  void prepare(const std::vector<double>& u, Isa isa) {
    if (smoothing_.empty()) {
      smoothing_ = smoothing_of(grid_, tree_);
      for (const Case& c : cases_) weights_.push_back(grid_.weights(c.start));
    }
    double lowest = HUGE_VAL;
    for (const double frequency : u) {
      if (frequency > 0) lowest = std::min(lowest, frequency);
    }
    if (lowest < HUGE_VAL) table_.cover(lowest * faintest_, isa);
  }

  // The highest frequency at which any case needs each branch.
  std::vector<double> branch_cutoffs(const std::vector<double>& cutoffs) const {
    std::vector<double> limits(cutoffs.empty() ? 0 : tree_.branches.size());
    for (std::size_t b = limits.size(); b-- > 0;) {
      const Tree::Branch& branch = tree_.branches[b];
      for (const std::size_t i : branch.cases) {
        limits[b] = std::max(limits[b], cutoffs[i]);
      }
      limits[branch.parent] = std::max(limits[branch.parent], limits[b]);
    }
    return limits;
  }

  Route route(double u, const std::vector<double>& limits) const {
    const auto n = static_cast<double>(grid_.count);
    const double step =
        2 * grid_.smoothing_size() + 6 * n * static_cast<double>(grid_.taps());
    struct Use {
      double steps = 0, unsettled = 0, stops = 0;
    };
    std::vector<Use> uses(tree_.kinds.size() + 1);
    double plain = 5 * static_cast<double>(uses.size());  // reading the table
    const double memory = dynamics_.memory();
    for (std::size_t b = 0; b < tree_.branches.size(); ++b) {
      if (!limits.empty() && u > limits[b]) continue;
      const Tree::Branch& branch = tree_.branches[b];
      const double unsettled =
          std::min(branch.count, std::max(memory - branch.before, 0.0) + 8);
      Use& use = uses[branch.kind];
      use.steps += branch.count;
      use.unsettled += unsettled;
      use.stops +=
          branch.count > 1 ? std::log2(1 + branch.count) / 2 : branch.count;
      plain += unsettled;
    }
    const auto most = std::max_element(
        uses.begin(), uses.end(),
        [](const Use& a, const Use& b) { return a.steps < b.steps; });
    Route best{{static_cast<std::size_t>(most - uses.begin())}, plain * step};
    for (int k = 1; std::ldexp(1, k) < most->steps; ++k) {
      const double leaps = std::ldexp(most->steps, -k) + most->stops;
      const double cost = (plain - most->unsettled + n) * step +
                          (3 * n * k + 8 * leaps) * n * n;
      if (cost < best.cost) best = {{best.squaring.kind, k}, cost};
    }
    return best;
  }

  void solve(double u, const std::vector<double>& limits, Stepper& stepper,
             std::vector<Complex>& values) const {
    if (u == 0) {
      std::fill(values.begin(), values.end(), 1);
      return;
    }
    stepper.tune(u, route(u, limits).squaring);
    for (std::size_t b = 0; b < tree_.branches.size(); ++b) {
      if (!limits.empty() && u > limits[b]) continue;
      const Tree::Branch& branch = tree_.branches[b];
      if (branch.is_root()) {
        stepper.begin(cases_[branch.example].last, weights_[branch.example]);
      } else {
        stepper.advance(branch, longest_);
      }
      for (const std::size_t i : branch.cases) {
        values[i] = stepper.finish(branch.to, cases_[i].last, weights_[i]);
      }
    }
  }

  const Dynamics& dynamics_;
  const std::vector<Case>& cases_;
  const Tree& tree_;
  Grid grid_;
  ShockTable table_;
  double longest_ = 0;
  double faintest_ = HUGE_VAL;  // of the shocks' loadings
  std::vector<Banded> smoothing_;
  std::vector<std::vector<double>> weights_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_SOLVER_H_

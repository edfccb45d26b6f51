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
    return std::max(tables, routes(0, {}).sure().cost * std::min(share, 1.0));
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
        std::max(kBetweenPolls / (routes(0, {}).sure().cost + 1e5), 2.0));
    for (std::size_t from = 0; from < u.size(); from += round) {
      runtime.parallel_for(
          std::min(round, u.size() - from),
          [&](std::size_t begin, std::size_t end) {
            Operators operators(grid_, smoothing_, table_, tree_, runtime.isa);
            Stepper stepper(operators, emphasis_, longest_);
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

  void prepare(const std::vector<double>& u, Isa isa) {
    if (smoothing_.empty()) {
      smoothing_ = smoothing_of(grid_, tree_);
      for (const Case& c : cases_) weights_.push_back(grid_.weights(c.start));
      if (routes(0, {}).best().has_subspace()) emphasis_ = emphasis();
    }
    double lowest = HUGE_VAL;
    for (const double frequency : u) {
      if (frequency > 0) lowest = std::min(lowest, frequency);
    }
    if (lowest < HUGE_VAL) table_.cover(lowest * faintest_, isa);
  }

  // About the square root of the largest density that Y has at each node, at
  // any step of any case. It falls no faster than interpolation spreads errors.
  std::vector<double> emphasis() const {
    std::vector<double> found(grid_.count, 1e-9);
    for (int depth = 1; depth <= 7; ++depth) {
      Interval extent{HUGE_VAL, -HUGE_VAL};
      for (const Case& c : cases_)
        extent.include(extent_of_y(dynamics_, c, depth));
      for (Index i = 0; i < grid_.count; ++i) {
        const double y = grid_.node(i);
        const double beyond = std::max({extent.low - y, y - extent.high, 0.0});
        found[i] = std::max(found[i], std::exp(-0.3 * depth * depth -
                                               0.8 * beyond / grid_.spacing));
      }
    }
    return found;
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

  RouteFinder routes(double u, const std::vector<double>& limits) const {
    RouteFinder finder(dynamics_, grid_, tree_);
    for (std::size_t b = 0; b < tree_.branches.size(); ++b) {
      if (limits.empty() || u <= limits[b]) finder.add(tree_.branches[b]);
    }
    return finder;
  }

  void solve(double u, const std::vector<double>& limits, Stepper& stepper,
             std::vector<Complex>& values) const {
    if (u == 0) {
      std::fill(values.begin(), values.end(), 1);
      return;
    }
    const RouteFinder finder = routes(u, limits);
    stepper.tune(u, emphasis_.empty() ? finder.sure() : finder.best());
    traverse(u, limits, stepper, values);
    if (!stepper.has_failed()) return;
    stepper.tune(u, finder.sure());
    traverse(u, limits, stepper, values);
  }

  void traverse(double u, const std::vector<double>& limits, Stepper& stepper,
                std::vector<Complex>& values) const {
    for (std::size_t b = 0; b < tree_.branches.size(); ++b) {
      if (stepper.has_failed()) return;
      if (!limits.empty() && u > limits[b]) continue;
      const Tree::Branch& branch = tree_.branches[b];
      if (branch.is_root()) {
        stepper.begin(cases_[branch.example].last, weights_[branch.example]);
      } else {
        stepper.advance(branch);
      }
      for (const std::size_t i : branch.cases) {
        values[i] = stepper.finish(branch, cases_[i].last, weights_[i]);
      }
    }
  }

  const Dynamics& dynamics_;
  const std::vector<Case>& cases_;
  const Tree& tree_;
  Grid grid_;
  ShockTable table_;
  std::vector<double> emphasis_;
  double longest_ = 0;
  double faintest_ = HUGE_VAL;  // of the shocks' loadings
  std::vector<Banded> smoothing_;
  std::vector<std::vector<double>> weights_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_SOLVER_H_

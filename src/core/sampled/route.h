#ifndef EXPOU_CORE_SAMPLED_ROUTE_H_
#define EXPOU_CORE_SAMPLED_ROUTE_H_

// Which of the stepper's short cuts a tree takes on a grid.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/sampled/grid.h"
#include "core/sampled/tree.h"

namespace expou::sampled {

struct Route {
  bool has_subspace() const { return entry < HUGE_VAL; }

  double cost;              // in multiplications
  double entry = HUGE_VAL;  // steps from a root before those in the subspace
  int squarings = 0;
  std::size_t squared = 0;  // the kind of step
};

// For those branches of a tree that are added.
class RouteFinder {
 public:
  RouteFinder(const Dynamics& dynamics, const Grid& grid, const Tree& tree)
      : n_(static_cast<double>(grid.count)),
        step_(2 * grid.smoothing_size() +
              6 * n_ * static_cast<double>(grid.taps())),
        memory_(dynamics.memory()),
        backward_(tree.direction == Tree::kBackward),
        uses_(tree.kinds.size()) {}

  void add(const Tree::Branch& branch) {
    if (branch.is_root()) return;
    const double unsettled =
        std::min(branch.count, std::max(memory_ - branch.before, 0.0) + 8);
    Use& use = uses_[branch.kind];
    use.steps += branch.count;
    use.unsettled += unsettled;
    use.stops += branch.count > 1 ? std::log2(1 + branch.count) / 2 : 1;
    steps_ += unsettled;
    longest_ = std::max(longest_, branch.depth);
    const auto early = [](double depth) {
      return static_cast<std::size_t>(std::min<double>(depth, kLatestEntry));
    };
    for (auto i = early(branch.depth - branch.count); i < early(branch.depth);
         ++i) {
      at_depth_[i] += 1;
    }
  }

  // Without the subspace, which can fail.
  Route sure() const {
    Route best{(reading() + steps_) * step_};
    const auto most = std::max_element(
        uses_.begin(), uses_.end(),
        [](const Use& a, const Use& b) { return a.steps < b.steps; });
    for (int k = 1; steps_ > 0 && std::ldexp(1, k) < most->steps; ++k) {
      const double leaps = std::ldexp(most->steps, -k) + most->stops;
      const double cost = (reading() + steps_ - most->unsettled + n_) * step_ +
                          (3 * n_ * k + 8 * leaps) * n_ * n_;
      if (cost < best.cost) {
        best = {cost, HUGE_VAL, k,
                static_cast<std::size_t>(most - uses_.begin())};
      }
    }
    return best;
  }

  // The first steps make the roughest functions, which would each need a vector
  // of the subspace. So they are taken on the nodes, while they are few.
  Route best() const {
    constexpr double kSmallStep = 0.12;  // both in steps on the nodes
    constexpr double kPerKind = 45;
    const Route other = sure();
    if (!backward_ || longest_ > kLongest) return other;
    const auto kinds = static_cast<double>(uses_.size());
    const double budget = std::min(steps_ / 7, kPerKind * kinds);
    std::size_t entry = 0;
    double early = 0;
    while (entry < kLatestEntry && early + at_depth_[entry] <= budget) {
      early += at_depth_[entry++];
    }
    const double cost =
        (reading() + early + kPerKind * kinds + kSmallStep * steps_) * step_;
    return cost < other.cost ? Route{cost, static_cast<double>(entry)} : other;
  }

 private:
  static constexpr std::size_t kLatestEntry = 48;

  // Beyond this many steps, each would need an error as small as its rounding.
  static constexpr double kLongest = 5e4;

  struct Use {
    double steps = 0;
    double unsettled = 0;  // those before an eigenvector is sure to be reached
    double stops = 0;
  };

  // Of the shock's table, in steps.
  double reading() const { return 5 * static_cast<double>(uses_.size() + 1); }

  double n_, step_, memory_;
  bool backward_;
  std::vector<Use> uses_;  // by kind
  double steps_ = 0;
  double longest_ = 0;
  std::array<double, kLatestEntry> at_depth_{};
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_ROUTE_H_

#ifndef EXPOU_CORE_LAW_REFINE_H_
#define EXPOU_CORE_LAW_REFINE_H_

// The search for a resolution that a finer one no longer changes.

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>

#include "core/runtime.h"

namespace expou {

struct Resolution {
  int nodes;
  int steps;
  double depth = 7;  // standard deviations of Y that the nodes cover
};

constexpr double kMaxDepth = 40;

// Some probes of a transform, at one resolution and at a finer one.
template <class Values>
struct Trial {
  Resolution coarse, fine;
  Values at_coarse, at_fine;
};

// The probes at two resolutions, a thread for each.
template <class Planner>
Trial<typename Planner::Values> try_resolutions(const Planner& planner,
                                                const Resolution& coarse,
                                                const Resolution& fine,
                                                const Runtime& runtime) {
  std::array<typename Planner::Values, 2> values;
  runtime.parallel_for(2, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      values[i] = planner.solve(i == 0 ? coarse : fine, runtime.isa);
    }
  });
  runtime.poll();
  return {coarse, fine, std::move(values[0]), std::move(values[1])};
}

// The trial of the coarsest resolution found that meets the planner's
// tolerance, or else of the finest affordable. A planner has
//
//   solve(resolution, isa)   the probes, on the calling thread;
//   finer(resolution)        the resolution to check it against;
//   excess(a, b)             the gap between probes, over the tolerance;
//   refined(trial, runtime)  the resolution to try after one that fell short;
//   kRounding                the largest excess that rounding can explain.
template <class Planner>
Trial<typename Planner::Values> refine(const Planner& planner, Resolution now,
                                       const Runtime& runtime) {
  double previous = std::numeric_limits<double>::infinity();
  for (;;) {
    auto trial = try_resolutions(planner, now, planner.finer(now), runtime);
    const double excess = planner.excess(trial.at_coarse, trial.at_fine);
    const bool stalled = excess < Planner::kRounding && excess > 0.7 * previous;
    if (excess <= 1 || stalled || !std::isfinite(excess)) return trial;
    previous = excess;
    now = planner.refined(trial, runtime);
    if (now.nodes == trial.coarse.nodes && now.steps == trial.coarse.steps) {
      return trial;
    }
  }
}

// For work that is already inside a task.
inline Runtime single_thread(Isa isa) {
  return {isa, [](std::size_t n, const Runtime::Task& task) { task(0, n); },
          [] {}};
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_REFINE_H_

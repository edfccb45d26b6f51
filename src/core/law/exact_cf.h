#ifndef EXPOU_CORE_LAW_EXACT_CF_H_
#define EXPOU_CORE_LAW_EXACT_CF_H_

// The characteristic function of the full model, at a resolution that is
// refined until a finer one no longer changes it.
//
// Tested against reference values from two independent solvers, against a dense
// matrix exponential, and against the cumulants.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/exact_solver.h"
#include "core/law/method.h"
#include "core/law/scales.h"
#include "core/model.h"
#include "core/runtime.h"

namespace expou {

// What the solver aims for, a tenth of the documented accuracy.
constexpr double kExactTolerance = 1e-9;

// Whether the solvers have any hope. The working range is far inside.
inline bool is_within_reach(const Model& model, double t,
                            const Scales& scales) {
  return model.peak_y_var(t) <= 6 && std::abs(model.y_mean(0)) <= 15 &&
         model.alpha * t <= 1e9 && scales.variance > 1e-200 &&
         scales.variance < 1e8 && std::isfinite(scales.reach * scales.cutoff);
}

struct ExactPlan {
  Resolution resolution;
  double error;   // estimated, in the characteristic function
  double cutoff;  // about where its modulus falls to 1e-13
};

namespace exact_plan {

using Values = std::vector<Complex>;

inline std::vector<double> probes(const Scales& scales) {
  double low = 0.8 * std::exp(-std::sqrt(scales.spread) / 2) /
               std::sqrt(scales.variance);
  // On paths of great variance the drift turns the phase many times, even at
  // low frequencies, and that takes time steps to follow.
  if (scales.reach > 10) low = std::min(low, 40 / scales.reach);
  const double span = std::max(1.0, std::log(0.5 * scales.cutoff / low));
  const int count = kMaxLanes * static_cast<int>(std::ceil(span / 4.5));
  std::vector<double> u(count);
  for (int i = 0; i < count; ++i) u[i] = low * std::exp(span * i / (count - 1));
  return u;
}

// The largest difference. High frequencies count for more, since the density's
// error is an integral over u.
inline double distance(const std::vector<double>& u, const Values& a,
                       const Values& b) {
  double width = u[0];
  for (std::size_t i = 1; i < u.size(); ++i) {
    width += (u[i] - u[i - 1]) * std::abs(b[i - 1]);
  }
  double worst = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    const double gap =
        std::abs(a[i] - b[i]) * std::max(1.0, u[i] / (4 * width));
    if (std::isnan(gap)) return std::numeric_limits<double>::infinity();
    worst = std::max(worst, gap);
  }
  return worst;
}

// -log|cf| is close to a power of u, which is fitted to the last sound probes.
inline double cutoff(const std::vector<double>& u, const Values& values) {
  std::size_t last = 1;
  while (last + 1 < u.size() && std::abs(values[last + 1]) > 1e-11) ++last;
  const double before = -std::log(std::abs(values[last - 1]));
  const double after = -std::log(std::abs(values[last]));
  const double power =
      std::log(after / before) / std::log(u[last] / u[last - 1]);
  if (!(power > 0.2 && after < 30)) return 2 * u[last];
  return u[last] * std::min(10.0, std::pow(30 / after, 1.15 / power));
}

inline Resolution first_guess(const Model& model, double t) {
  const double variance = model.peak_y_var(t);
  const double moving = model.beta * -std::expm1(-2 * model.alpha * t);
  const double own = std::max(1 - model.rho * model.rho, 0.02);
  const double path =
      std::abs(model.y_mean(0) - model.y_mean(t)) / std::sqrt(variance);
  const double nodes = 34 + 10 * std::sqrt(variance) +
                       32 * std::sqrt(moving / own) * std::abs(model.rho) +
                       25 * moving + std::min(6 * path, 130.0);
  return {static_cast<int>(std::clamp(nodes, 40.0, 300.0)), 4};
}

}  // namespace exact_plan

// The coarsest resolution found whose error is within kExactTolerance, or the
// finest affordable with the error that remains.
inline ExactPlan plan_exact(const Model& model, double t, const Scales& scales,
                            const Runtime& runtime) {
  using exact_plan::distance;
  constexpr int kMaxNodes = 900;
  constexpr int kMaxSteps = 48;
  const std::vector<double> u = exact_plan::probes(scales);
  const auto solve = [&](const Resolution& resolution) {
    exact_plan::Values values(u.size());
    ExactSolver(model, t, 0, scales, resolution)
        .solve(u.data(), u.size(), values.data(), runtime.isa);
    return values;
  };

  Resolution now = exact_plan::first_guess(model, t);
  double previous = std::numeric_limits<double>::infinity();
  for (;;) {
    const Resolution fine{now.nodes * 4 / 3, now.steps + 1 + now.steps / 6,
                          now.depth + 0.25};
    std::array<exact_plan::Values, 2> values;
    runtime.parallel_for(2, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        values[i] = solve(i == 0 ? now : fine);
      }
    });
    runtime.poll();
    const double error = distance(u, values[0], values[1]);
    const ExactPlan plan{now, error, exact_plan::cutoff(u, values[1])};
    // Near the tolerance, an error that has stopped falling is rounding.
    const bool stalled = error < 20 * kExactTolerance && error > 0.7 * previous;
    if (error <= kExactTolerance || stalled || !std::isfinite(error))
      return plan;
    previous = error;

    // Refine space and time each by its share of the error and its order.
    const auto mixed = solve({now.nodes, fine.steps, now.depth});
    const auto refine = [&](int count, double share, double order, int most) {
      if (share < kExactTolerance / 2) return count;
      const double factor = std::pow(3 * share / kExactTolerance, 1 / order);
      const double wanted = std::ceil(count * std::clamp(factor, 1.15, 2.0));
      return std::min(static_cast<int>(wanted), most);
    };
    now.nodes = refine(now.nodes, distance(u, mixed, values[1]), 10, kMaxNodes);
    now.steps = refine(now.steps, distance(u, values[0], mixed), 13, kMaxSteps);
    if (now.nodes > plan.resolution.nodes) now.depth += 0.1;
    if (now.nodes == plan.resolution.nodes &&
        now.steps == plan.resolution.steps) {
      return plan;
    }
  }
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_EXACT_CF_H_

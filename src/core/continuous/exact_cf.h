#ifndef EXPOU_CORE_CONTINUOUS_EXACT_CF_H_
#define EXPOU_CORE_CONTINUOUS_EXACT_CF_H_

// The characteristic function of the full model, at a resolution that is
// refined until a finer one no longer changes it.
//
// Tested against reference values from two independent solvers, against a dense
// matrix exponential, and against the cumulants.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/continuous/exact_solver.h"
#include "core/law/numbers.h"
#include "core/law/refine.h"
#include "core/law/transform.h"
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

// See refine().
struct Planner {
  using Values = exact_plan::Values;
  static constexpr double kRounding = 20;

  const Model& model;
  double t;
  const Scales& scales;
  std::vector<double> u;

  Values solve(const Resolution& resolution, Isa isa) const {
    Values values(u.size());
    ExactSolver(model, t, 0, scales, resolution)
        .solve(u.data(), u.size(), values.data(), isa);
    return values;
  }

  static Resolution finer(const Resolution& now) {
    return {now.nodes * 4 / 3, now.steps + 1 + now.steps / 6, now.depth + 0.25};
  }

  double excess(const Values& a, const Values& b) const {
    return distance(u, a, b) / kExactTolerance;
  }

  // Space and time each grow by their share of the error and their order.
  Resolution refined(const Trial<Values>& trial, const Runtime& runtime) const {
    constexpr int kMaxNodes = 900;
    constexpr int kMaxSteps = 48;
    const auto grow = [](int count, double share, double order, int most) {
      if (share < 0.5) return count;
      const double factor = std::pow(3 * share, 1 / order);
      const double wanted = std::ceil(count * std::clamp(factor, 1.15, 2.0));
      return std::min(static_cast<int>(wanted), most);
    };
    Resolution next = trial.coarse;
    const Values mixed =
        solve({next.nodes, trial.fine.steps, next.depth}, runtime.isa);
    next.nodes = grow(next.nodes, excess(mixed, trial.at_fine), 10, kMaxNodes);
    next.steps =
        grow(next.steps, excess(trial.at_coarse, mixed), 13, kMaxSteps);
    if (next.nodes > trial.coarse.nodes) next.depth += 0.1;
    return next;
  }
};

}  // namespace exact_plan

// At the coarsest resolution found whose error is within kExactTolerance, or at
// the finest affordable with the error that remains.
inline Characteristic exact_characteristic(const Model& model, double t,
                                           const Scales& scales,
                                           const Runtime& runtime) {
  const exact_plan::Planner planner{model, t, scales,
                                    exact_plan::probes(scales)};
  const auto trial =
      refine(planner, exact_plan::first_guess(model, t), runtime);
  return {[solver = ExactSolver(model, t, 0, scales, trial.coarse), &runtime](
              const std::vector<double>& u) { return solver(u, runtime); },
          exact_plan::distance(planner.u, trial.at_coarse, trial.at_fine),
          exact_plan::cutoff(planner.u, trial.at_fine)};
}

// The first resolution to try for E exp((damping + i u) X).
inline Resolution first_damped_guess(const Model& model, double t,
                                     const Scales& scales, double damping,
                                     double tolerance) {
  Resolution guess = exact_plan::first_guess(model, t);
  const double digits = -std::log10(tolerance);
  guess.nodes = std::max(28, static_cast<int>(guess.nodes * digits / 10));
  guess.steps = digits > 8 ? 4 : 3;
  // How far the weight drags Y, and how deep any path that matters can lie.
  const double memory = -std::expm1(-model.alpha * t) / model.alpha;
  const double drag = damping * std::abs(model.rho) * model.k() *
                      std::sqrt(scales.variance) * memory / std::sqrt(t);
  const double plain = std::sqrt(5 * digits);
  guess.depth =
      std::min({plain + std::log1p(drag) / std::sqrt(model.peak_y_var(t)),
                plain / std::sqrt(1 - damping), kMaxDepth});
  return guess;
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_EXACT_CF_H_

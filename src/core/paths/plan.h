#ifndef EXPOU_CORE_PATHS_PLAN_H_
#define EXPOU_CORE_PATHS_PLAN_H_

// All that the paths of one simulation share: the steps and their constants.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/model.h"
#include "core/sampled/model.h"

namespace expou {

// For the continuous model. The sampled one is its own Euler scheme.
enum class Scheme { kAccurate, kEuler };
enum class Dynamics { kExponential, kLinear };

// The constants of a step of length h. The formulas that use them are in
// schemes.h.
struct Step {
  Step(const sampled::Dynamics& dynamics, double length)
      : h(length),
        decay(dynamics.decay(h / dynamics.dt)),
        leverage(dynamics.leverage(h / dynamics.dt)),
        noise(dynamics.noise(h / dynamics.dt)) {}

  Step(const Model& model, Scheme scheme, double length) : h(length) {
    if (scheme == Scheme::kEuler) {
      decay = 1 - model.alpha * h;
      shock = model.k() * std::sqrt(h);
      leverage = shock * model.rho;
      noise = shock * std::sqrt(1 - model.rho * model.rho);
      return;
    }
    const double half = model.alpha * h / 2;
    const double tanh_half = std::tanh(half);
    mid_decay = std::exp(-half);
    decay = mid_decay * mid_decay;
    shock = std::sqrt(-model.beta * std::expm1(-4 * half));
    mid_shock = shock * mid_decay / (1 + decay);
    mid_variance = model.beta * tanh_half;
    mid_growth = std::exp(mid_variance);
    // Simpson's weights, scaled to be exact for a constant volatility.
    end_weight =
        std::sqrt(2 * tanh_half / model.alpha) / (decay + 4 * mid_decay + 1);
    const double square = half * half;
    unexplained =
        half < 0.01
            ? h * square * (1.0 / 3 - square * (2.0 / 15 - square * 17 / 315))
            : h * (1 - tanh_half / half);
  }

  double h;

  // y(h) = decay y(0) + shock z, for a standard normal z.
  double decay;
  double shock = 0;

  // In an Euler step, the parts of that shock with and without the return's.
  double leverage = 0;
  double noise = 0;

  // Given z, y(h / 2) is normal with mean mid_decay y(0) + mid_shock z.
  double mid_decay = 0;
  double mid_shock = 0;
  double mid_variance = 0;
  double mid_growth = 1;  // exp(mid_variance)

  // Of the Brownian motion that drives y: the weight of the step's end in an
  // integral over it, and the variance of its increment given z.
  double end_weight = 0;
  double unexplained = 0;
};

// Turns a standard normal into a draw from a start that has masses.
class StartSampler {
 public:
  explicit StartSampler(sampled::Start start)
      : start_(std::move(start)), below_(start_.mass.size()) {
    std::partial_sum(start_.mass.begin(), start_.mass.end(), below_.begin());
  }

  bool has_masses() const { return !below_.empty(); }

  double operator()(double z) const {
    const double level = below_.back() * std::erfc(-z / std::sqrt(2.0)) / 2;
    return start_.node(
        std::upper_bound(below_.begin(), below_.end() - 1, level) -
        below_.begin());
  }

 private:
  sampled::Start start_;
  std::vector<double> below_;  // the mass up to each node
};

// What is simulated: the sampled model if there is one, with the drift and the
// normal start of `model`.
struct PathModel {
  Model model;
  std::optional<sampled::Dynamics> sampled;
  StartSampler start;
  sampled::Terms terms;
  Scheme scheme;
  Dynamics dynamics;
};

// Steps are taken this many at a time, which stay in the fastest cache.
constexpr int kChunk = 128;

// See NormalLine in random.h. Every path changes if this does.
constexpr std::size_t kNormalLines = 4;

// The words of PathState in schemes.h.
constexpr std::size_t kStateSize = 6 + 6 * kNormalLines;

// Equal steps, up to but excluding step number `end`.
struct Stretch {
  Step step;
  std::int64_t end;
};

// A grid with `steps` equal steps in a time `t`, up to the last of `times`,
// which ascend. A time that falls inside a step splits that step in two.
struct PathPlan : PathModel {
  PathPlan(PathModel what, double t, double steps, const double* times,
           std::size_t rows)
      : PathModel(std::move(what)), mbar(model.mbar()), times(times) {
    constexpr double kRounding = 1e-12;
    const double h = t / steps;
    double reached = 0;  // in units of h
    steps_to_row.reserve(rows);
    for (std::size_t row = 0; row < rows; ++row) {
      double target = times[row] / t * steps;
      if (std::abs(target - std::round(target)) <= kRounding * target) {
        target = std::round(target);
      }
      const double first_node = std::ceil(reached);
      const double last_node = std::floor(target);
      if (first_node > last_node) {
        append((target - reached) * h, 1);
      } else {
        append((first_node - reached) * h, 1);
        append(h, static_cast<std::int64_t>(last_node - first_node));
        append((target - last_node) * h, 1);
      }
      reached = target;
      steps_to_row.push_back(total_steps());
    }
    if (has_terms() &&
        total_steps() > static_cast<std::int64_t>(terms.vol.size())) {
      throw std::invalid_argument("the terms end before the paths do");
    }
  }

  bool has_terms() const { return !terms.vol.empty(); }

  // A path in mid-course is a PathState and the returns that `ar` looks back
  // on.
  std::size_t state_size() const { return kStateSize + terms.ar.size(); }

  std::int64_t total_steps() const {
    return stretches.empty() ? 0 : stretches.back().end;
  }

  // The index of the stretch in which the first `steps` steps end.
  std::size_t stretch_reaching(std::int64_t steps) const {
    return std::partition_point(
               stretches.begin(), stretches.end(),
               [=](const Stretch& stretch) { return stretch.end < steps; }) -
           stretches.begin();
  }

  std::size_t rows_within(std::int64_t steps) const {
    return std::upper_bound(steps_to_row.begin(), steps_to_row.end(), steps) -
           steps_to_row.begin();
  }

  double expected_jumps() const {
    return model.jump_rate * times[steps_to_row.size() - 1];
  }

  double mbar;
  const double* times;
  std::vector<Stretch> stretches;
  std::vector<std::int64_t> steps_to_row;

 private:
  void append(double length, std::int64_t count) {
    if (length <= 0 || count == 0) return;
    if (stretches.empty() || stretches.back().step.h != length) {
      stretches.push_back(
          {sampled ? Step(*sampled, length) : Step(model, scheme, length),
           total_steps()});
    }
    stretches.back().end += count;
  }
};

// Consecutive paths, and the steps from `begin` to `end` to take on them now.
struct PathBatch {
  std::uint64_t key;
  std::uint64_t first_stream;
  std::size_t paths;
  double* state;  // state_size() doubles a path, kept between calls
  double* x;      // the first path's column in each result
  double* y;
  std::int64_t begin = 0;
  std::int64_t end = 0;
  std::size_t stretch = 0;  // where the steps so far have ended
  std::size_t row = 0;      // the first that is not yet written
};

}  // namespace expou

#endif  // EXPOU_CORE_PATHS_PLAN_H_

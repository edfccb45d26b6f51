#ifndef EXPOU_CORE_SAMPLED_MODEL_H_
#define EXPOU_CORE_SAMPLED_MODEL_H_

// The sampled model's step, its start and its terms, for the filter, the law
// and the paths.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/parameters.h"
#include "core/shock.h"

namespace expou::sampled {

// All that a step depends on. Dynamics is made from nothing else, and these are
// compared whole, as bytes, so that no comparison can leave one out.
struct StepParameters {
  explicit StepParameters(const Parameters& p)
      : m(p["m"]),
        alpha(p["alpha"]),
        beta(p["beta"]),
        rho(p["rho"]),
        dt(p["dt"]),
        skew(p.has("skew") ? p["skew"] : 0),
        tail(p.has("tail") ? p["tail"] : 1) {}

  double m, alpha, beta, rho, dt, skew, tail;
};

// With v = m exp(Y) sqrt(dt), and z and w independent standard normals, a step
//
//   adds  v e(z) - v^2 / 2  to X,
//   moves Y to  phi Y + leverage z + noise w.
//
// The log return is X + mu t. Where a function takes a number of `steps`, that
// may be a fraction.
struct Dynamics : StepParameters {
  explicit Dynamics(const StepParameters& p)
      : StepParameters(p), shock(skew, tail) {}

  double step_sd(double y = 0) const { return m * std::sqrt(dt) * std::exp(y); }

  // The share of Y that is left after some steps, and the variance they add.
  double decay(double steps) const { return std::exp(-alpha * dt * steps); }
  double renewed(double steps) const {
    return -beta * std::expm1(-2 * alpha * dt * steps);
  }

  double phi() const { return decay(1); }

  // The deviation of a move of Y, and its parts with and without z.
  double move_sd(double steps = 1) const { return std::sqrt(renewed(steps)); }
  double leverage(double steps = 1) const { return move_sd(steps) * rho; }
  double noise(double steps = 1) const {
    return std::sqrt(renewed(steps) * (1 - rho) * (1 + rho));
  }

  // After these many steps the start is forgotten, to rounding.
  double memory() const { return std::ceil(36 / (alpha * dt)); }

  Shock shock;
};

// What is known of the steps ahead. Step k has the volatility m exp(Y +
// vol[k]), and its return r[k] gains mean[k] and the sum over j of ar[j] r[k -
// 1 - j], for the returns from the first step on. A part of a step gains its
// share of these. Without terms all three are empty.
struct Terms {
  std::vector<double> vol = {}, mean = {}, ar = {};
};

struct Interval {
  double low, high;

  void include(const Interval& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
};

// The law of Y at the first step. It is normal, unless it has masses, as the
// filter leaves it.
struct Start {
  double mean = 0;
  double variance = 0;
  double first = 0;
  double spacing = 0;
  std::vector<double> mass = {};

  double node(std::size_t i) const {
    return (first + static_cast<double>(i)) * spacing;
  }

  // What holds all but as much as lies `depth` deviations out in a normal law.
  Interval extent(double depth) const {
    const double reach = depth * std::sqrt(variance);
    Interval found{mean - reach, mean + reach};
    const double least = std::exp(-depth * depth / 2) / 10;
    for (std::size_t i = 0; i < mass.size(); ++i) {
      if (mass[i] > least) found.include({node(i), node(i)});
    }
    return found;
  }
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_MODEL_H_

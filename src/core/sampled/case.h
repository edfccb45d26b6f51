#ifndef EXPOU_CORE_SAMPLED_CASE_H_
#define EXPOU_CORE_SAMPLED_CASE_H_

// What the law of a sampled model's return depends on: the dynamics, the start
// and the horizon. Laws with the same dynamics can share their work.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/law/transform.h"
#include "core/sampled/model.h"

namespace expou::sampled {

// Some whole steps and then a last one, which may be shorter.
struct Horizon {
  Horizon(double t, double dt) {
    const double steps = t / dt;
    const double nearest = std::round(steps);
    const bool exact = std::abs(steps - nearest) <= 1e-12 * nearest;
    whole = exact ? std::max(nearest - 1, 0.0) : std::floor(steps);
    last = exact ? std::min(nearest, 1.0) : steps - whole;
  }

  double steps() const { return whole + last; }

  double whole;
  double last;  // as a share of dt; 0 only if t is
};

struct Case {
  // A field that is added to either struct stops this from compiling.
  LawKey key() const {
    const auto& [from, until] = *this;
    const auto& [mean, variance, first, spacing, mass] = from;
    return LawKey(mean, variance, first, spacing, mass, until);
  }

  Start start;
  Horizon horizon;
};

// The largest variance of Y at any step of a case.
inline double peak_variance(const Dynamics& dynamics, const Case& c) {
  const double steps = c.horizon.whole;
  return std::max(
      c.start.variance,
      c.start.variance * dynamics.decay(2 * steps) + dynamics.renewed(steps));
}

// The variance of X when Y keeps to its mean path. The sum over the steps of
// exp(2 y) - 1 is taken term by term while y < -1, and then as a power series.
inline double certain_variance(const Dynamics& dynamics, const Case& c) {
  const Horizon& horizon = c.horizon;
  if (horizon.last == 0) return 0;
  const auto y = [&](double steps) {
    return c.start.mean * dynamics.decay(steps);
  };
  double total = horizon.last * std::exp(2 * y(horizon.whole));
  double taken = 0;
  while (taken < horizon.whole && y(taken) < -1) {
    if (taken > 1e8) return std::nan("");
    total += std::exp(2 * y(taken));
    taken += 1;
  }
  const double left = horizon.whole - taken;
  const double rate = std::max(dynamics.alpha * dynamics.dt, 1e-300);
  total += left;
  double term = 1;
  for (int k = 1; k < 2000 && left > 0 && std::abs(term) > 1e-18; ++k) {
    term *= 2 * y(taken) / k;
    total += term * (std::expm1(-k * rate * left) / std::expm1(-k * rate));
  }
  return total * std::pow(dynamics.step_sd(0), 2);
}

// Where Y keeps during a case, to `depth` standard deviations, once its law is
// weighted by exp(growth Y).
inline Interval extent_of_y(const Dynamics& dynamics, const Case& c,
                            double depth, double growth = 0) {
  constexpr int kTimes = 12;
  const double rate = dynamics.alpha * dynamics.dt;
  const Interval first = c.start.extent(depth);
  // A long horizon has many chances to stray.
  const double odds = depth * depth + 2 * std::log1p(rate * c.horizon.whole);
  const double last = std::min(c.horizon.whole, 8 / rate + 1);
  Interval found = first;
  for (int i = 1; i <= kTimes; ++i) {
    const double steps = last * i * i / (kTimes * kTimes);
    const double decay = dynamics.decay(steps);
    const double mean = decay * c.start.mean;
    const double fresh = std::sqrt(odds * dynamics.renewed(steps));
    found.include({mean - std::hypot(decay * first.low - mean, fresh),
                   mean + std::hypot(decay * first.high - mean, fresh)});
  }
  found.high += growth * peak_variance(dynamics, c);
  return found;
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_CASE_H_

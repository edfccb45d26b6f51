#ifndef EXPOU_CORE_FILTER_SUMMARIES_H_
#define EXPOU_CORE_FILTER_SUMMARIES_H_

// What a law of Y on the grid says about Y, volatility and the next return.

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/filter/pass.h"

namespace expou::filter {

inline sampled::Start as_start(const Masses& law) {
  const Index middle = law.window.count / 2;
  double total = 0;
  double first = 0;
  double second = 0;
  for (Index i = 0; i < law.window.count; ++i) {
    const auto offset = static_cast<double>(i - middle);
    total += law.mass[i];
    first += law.mass[i] * offset;
    second += law.mass[i] * offset * offset;
  }
  first /= total;
  const auto origin = static_cast<double>(law.window.first);
  return {
      law.spacing * (origin + static_cast<double>(middle) + first),
      law.spacing * law.spacing * std::max(second / total - first * first, 0.),
      origin,
      law.spacing,
      {law.mass, law.mass + law.window.count}};
}

// E[exp(Y)]
inline double mean_exp(const Masses& law) {
  const double growth = std::exp(law.spacing);
  double total = 0;
  for (Index i = law.window.count - 1; i >= 0; --i) {
    total = total * growth + law.mass[i];
  }
  return total * std::exp(law.spacing * static_cast<double>(law.window.first));
}

// The Y with probability p below it, or above it if `upper`. The distribution
// function at the nodes comes from the Euler-Maclaurin formula, and between
// them from cubic Hermite interpolation.
inline double quantile(const Masses& law, double p, bool upper) {
  const Index count = law.window.count;
  const auto mass = [&](Index i) {
    return i < 0 || i >= count ? 0 : law.mass[upper ? count - 1 - i : i];
  };
  const auto correction = [&](Index i) {
    return mass(i) / 2 + (mass(i + 1) - mass(i - 1)) * (82.0 / 1440) -
           (mass(i + 2) - mass(i - 2)) * (11.0 / 1440);
  };
  Index i = 0;
  double before = 0;
  while (i < count && before + mass(i) - correction(i) < p) before += mass(i++);
  const double left = before - correction(i - 1);
  const double rise = before + mass(i) - correction(i) - left;
  const double a = mass(i - 1);
  const double b = mass(i);
  double u = 0.5;
  for (int halving = 2; halving < 32; ++halving) {
    const double cubic =
        u * (a + u * (3 * rise - 2 * a - b + u * (a + b - 2 * rise)));
    u += std::ldexp(left + cubic < p ? 1 : -1, -halving);
  }
  const double position = static_cast<double>(i - 1) + u;
  return law.spacing *
         (static_cast<double>(law.window.first) +
          (upper ? static_cast<double>(count - 1) - position : position));
}

inline double log_normal_cdf(double z) {
  if (z > -30) return std::log(std::erfc(-z / std::sqrt(2.0)) / 2);
  const double w = 1 / (z * z);
  return -z * z / 2 - std::log(-z * kRootTwoPi) +
         std::log1p(w * (-1 + w * (3 - 15 * w)));
}

// The log probability of a return beyond `r`, on the side of the drift where
// `r` lies, at the `offset` of log volatility. That is the smaller tail, so it
// keeps its relative accuracy.
inline double log_tail(const Masses& predicted, const SampledModel& model,
                       double r, double offset) {
  const double excess = r - model.mu * model.dt;
  const double side = excess > 0 ? -1 : 1;
  const double step_sd = model.step_sd(offset);
  const auto bound = [&](Index i) {
    const auto node = static_cast<double>(predicted.window.first + i);
    const double sd = step_sd * std::exp(predicted.spacing * node);
    return side * model.shock.score(excess / sd + sd / 2);
  };
  double total = 0;
  for (Index i = 0; i < predicted.window.count; ++i) {
    total += predicted.mass[i] * std::erfc(-bound(i) / std::sqrt(2.0)) / 2;
  }
  if (total > 1e-280) return std::min(std::log(total), 0.0);

  double log_total = -std::numeric_limits<double>::max();
  for (Index i = 0; i < predicted.window.count; ++i) {
    const double term = std::log(predicted.mass[i]) + log_normal_cdf(bound(i));
    log_total = std::max(log_total, term) +
                std::log1p(std::exp(-std::abs(log_total - term)));
  }
  return log_total;
}

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_SUMMARIES_H_

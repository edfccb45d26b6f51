#ifndef EXPOU_CORE_OPTIONS_TRANSFORM_H_
#define EXPOU_CORE_OPTIONS_TRANSFORM_H_

// E exp(s X) along a line s = damping + i u, and its derivative by y0, where
// exp(X) is the price at expiry over the forward.

#include <cmath>
#include <cstddef>
#include <vector>

#include "core/law/exact_solver.h"
#include "core/law/linear_cf.h"
#include "core/law/method.h"
#include "core/law/scales.h"
#include "core/model.h"
#include "core/runtime.h"

namespace expou {

// Whether the linear model's E exp(X) is finite: whether D of linear_cf.h stays
// positive up to t at u = -i, and the start's variance then leaves it so. The
// moments of order 0 to 1 are finite with it.
inline bool has_linear_forward(const Model& model, double t) {
  const double pull = model.k() * model.mbar() * t;
  const double b = model.alpha * t - model.rho * pull;
  const double squared = (b - pull) * (b + pull);
  const double d = std::sqrt(std::abs(squared));
  if (squared < 0 && d >= kPi) return false;
  const double cotangent =
      d == 0 ? 1 : d / (squared < 0 ? std::tan(d) : std::tanh(d));
  return cotangent + b > model.y0_var * model.mbar() * model.mbar() * t;
}

struct Transform {
  std::vector<Complex> values;
  std::vector<Complex> slopes;  // by y0
};

// Whether the solver's nodes lie far enough apart to give a slope.
inline bool has_slope(const Model& model, double t) {
  return model.peak_y_var(t) > 1e-14;
}

inline Transform exact_transform(const ExactSolver& solver,
                                 const std::vector<double>& u,
                                 const Runtime& runtime) {
  Transform transform{{}, std::vector<Complex>(u.size())};
  transform.values = solver(u, runtime, transform.slopes.data());
  return transform;
}

// The linear model's price is not a martingale, so X is lowered by
// log E exp(X). The log of the transform is quadratic in y0, which makes a
// central difference exact.
inline Transform linear_transform(const Model& model, double t, double damping,
                                  const std::vector<double>& u) {
  const auto log_transform = [&](double bump) {
    Model bumped = model;
    bumped.y0 += bump;
    const double excess = linear_log_cf(bumped, t, {0, -1}).real();
    std::vector<Complex> logs(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
      logs[i] = linear_log_cf(bumped, t, {u[i], -damping}) -
                Complex(damping, u[i]) * excess;
    }
    return logs;
  };
  Transform transform{log_transform(0), log_transform(0.5)};
  const std::vector<Complex> below = log_transform(-0.5);
  for (std::size_t i = 0; i < u.size(); ++i) {
    transform.values[i] = std::exp(transform.values[i]);
    transform.slopes[i] =
        (transform.slopes[i] - below[i]) * transform.values[i];
  }
  return transform;
}

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_TRANSFORM_H_

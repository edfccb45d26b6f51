#ifndef EXPOU_CORE_CONTINUOUS_LINEAR_CF_H_
#define EXPOU_CORE_CONTINUOUS_LINEAR_CF_H_

// The characteristic function of the paper's linear model, in closed form:
// exp(A + B z + C z^2) from the start z = 1 + y0 - gamma. With
//
//   q = mbar^2 u^2,  h = i mbar^2 u,  b = alpha - i rho k mbar u,
//   d^2 = b^2 + k^2 q,  S = sinh(d t) / d,  K = (cosh(d t) - 1) / d^2,
//   U = (t cosh(d t) - S) / d^2,  W = (t S - 2 K) / d^2,  D = cosh(d t) + b S,
//
// the Riccati system integrates to
//
//   C = -q S / (2 D),   B = -(h S + (h b + alpha q) K) / D,
//   A = h t / 2 - (log D - b t) / 2 - h alpha K / D
//       + (k^2 h^2 / 2 - h alpha b - alpha^2 q / 2) (U + b W) / D.
//
// This is the paper's solution, with its misprint in A corrected. S, K, U and W
// are entire in d^2, so nothing is singular as u, k or t goes to 0. The one
// logarithm is taken of D exp(-d t), which does not wind round the origin.
//
// Tested against the Riccati system, integrated numerically.

#include <cmath>
#include <complex>
#include <cstddef>
#include <vector>

#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/model.h"

namespace expou {

// S, K, U and W at t = 1 and d = x, each times exp(-x).
struct ScaledHyperbolics {
  Complex s, k, u, w;

  explicit ScaledHyperbolics(Complex x) {
    const Complex decay = std::exp(-x);
    if (std::norm(x) > 1) {
      const Complex inverse = 1.0 / x;
      s = (1.0 - decay * decay) * inverse / 2.0;
      k = (1.0 - decay) * (1.0 - decay) * inverse * inverse / 2.0;
      u = ((1.0 + decay * decay) / 2.0 - s) * inverse * inverse;
      w = (s - 2.0 * k) * inverse * inverse;
      return;
    }
    Complex term = decay;  // exp(-x) x^(2n) / (2n + 1)!
    for (int n = 0; n < 10; ++n) {
      const double next = 2.0 * n + 2;
      s += term;
      k += term / next;
      u += term / (next + 1);
      w += term / ((next + 1) * (next + 2));
      term *= x * x / (next * (next + 1));
    }
  }
};

// log E exp(i u X_t). A complex u must leave that expectation finite.
inline Complex linear_log_cf(const Model& model, double t, Complex u) {
  // Time is counted in units of t.
  const double alpha = model.alpha * t;
  const double k = model.k() * std::sqrt(t);
  const double m = model.mbar() * std::sqrt(t);
  const Complex iu = Complex(0, 1) * u;
  const Complex q = m * m * u * u;
  const Complex h = m * m * iu;
  const Complex b = alpha - model.rho * k * m * iu;
  const Complex d = std::sqrt(b * b + k * k * q);
  const Complex gap =
      std::norm(d + b) > std::norm(d - b) ? k * k * q / (d + b) : d - b;

  const ScaledHyperbolics f(d);
  const Complex denominator = 1.0 - gap * f.s;
  const Complex inverse = 1.0 / denominator;
  const Complex quadratic = -q * f.s * inverse / 2.0;
  const Complex linear = -(h * f.s + (h * b + alpha * q) * f.k) * inverse;
  const Complex weight =
      (k * k * h * h - alpha * alpha * q) / 2.0 - h * alpha * b;
  const Complex constant =
      (h - gap - std::log(denominator)) / 2.0 +
      (weight * (f.u + b * f.w) - h * alpha * f.k) * inverse;

  const double z = 1 + model.y_mean(0);
  const Complex exponent = (linear + quadratic * z) * z;
  if (model.y0_var == 0) return constant + exponent;
  const Complex spread = 1.0 - 2 * model.y0_var * quadratic;
  return constant - std::log(spread) / 2.0 +
         (exponent + linear * linear * (model.y0_var / 2)) / spread;
}

// Whether the linear model's E exp(X) is finite: whether D stays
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

// The linear model's price is not a martingale, so X is lowered by
// log E exp(X). The log of the transform is quadratic in y0, which makes a
// central difference exact.
inline LineValues linear_line(const Model& model, double t, double damping,
                              const std::vector<double>& u) {
  const auto log_transform = [&](double bump, double time) {
    Model bumped = model;
    bumped.y0 += bump;
    const double excess = linear_log_cf(bumped, time, {0, -1}).real();
    std::vector<Complex> logs(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
      logs[i] = linear_log_cf(bumped, time, {u[i], -damping}) -
                Complex(damping, u[i]) * excess;
    }
    return logs;
  };
  constexpr double kStretch = 1e-7;
  const std::vector<Complex> logs = log_transform(0, t);
  const std::vector<Complex> above = log_transform(0.5, t);
  const std::vector<Complex> below = log_transform(-0.5, t);
  const std::vector<Complex> sooner = log_transform(0, t * (1 - kStretch));
  LineValues line(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    line.values[i] = std::exp(logs[i]);
    line.slopes[i] = (above[i] - below[i]) * line.values[i];
    line.stretches[i] = (logs[i] - sooner[i]) / kStretch * line.values[i];
  }
  return line;
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_LINEAR_CF_H_

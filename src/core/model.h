#ifndef EXPOU_CORE_MODEL_H_
#define EXPOU_CORE_MODEL_H_

#include <algorithm>
#include <cmath>

#include "core/parameters.h"

namespace expou {

// The model of Bormetti, Cazzola, Montagna and Nicrosini (2008):
//
//   dX = -sigma^2 / 2 dt + sigma dW1,   sigma = m exp(Y),   X(0) = 0
//   dY = alpha (gamma - Y) dt + k (rho dW1 + sqrt(1 - rho^2) dW2)
//
// with Y(0) ~ N(y0, y0_var). The log return is X + mu t. X may also jump,
// jump_rate times a year by N(jump_mean, jump_sd^2), less the drift that keeps
// the mean of exp(X) (Merton, 1976).
struct Model {
  explicit Model(const Parameters& p)
      : m(p["m"]),
        alpha(p["alpha"]),
        beta(p["beta"]),
        rho(p["rho"]),
        gamma(p["gamma"]),
        y0(p["y0"]),
        y0_var(p["y0_var"]),
        mu(p["mu"]),
        jump_rate(p["jump_rate"]),
        jump_mean(p["jump_mean"]),
        jump_sd(p["jump_sd"]) {}

  double m;
  double alpha;
  double beta;  // the stationary variance of Y
  double rho;
  double gamma;
  double y0;
  double y0_var;
  double mu;
  double jump_rate;
  double jump_mean;
  double jump_sd;

  double k() const { return std::sqrt(2 * alpha * beta); }
  double mbar() const { return m * std::exp(gamma); }

  // Mean and variance of y = Y - gamma at time t.
  double y_mean(double t) const { return (y0 - gamma) * std::exp(-alpha * t); }
  double y_var(double t) const {
    return y0_var * std::exp(-2 * alpha * t) -
           beta * std::expm1(-2 * alpha * t);
  }

  // The largest variance of Y up to time t.
  double peak_y_var(double t) const { return std::max(y0_var, y_var(t)); }
};

}  // namespace expou

#endif  // EXPOU_CORE_MODEL_H_

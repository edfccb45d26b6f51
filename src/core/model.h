#ifndef EXPOU_CORE_MODEL_H_
#define EXPOU_CORE_MODEL_H_

#include <algorithm>
#include <cmath>

namespace expou {

// The model of Bormetti, Cazzola, Montagna and Nicrosini (2008):
//
//   dX = -sigma^2 / 2 dt + sigma dW1,   sigma = m exp(Y),   X(0) = 0
//   dY = alpha (gamma - Y) dt + k (rho dW1 + sqrt(1 - rho^2) dW2)
//
// with Y(0) ~ N(y0, y0_var). The log return is X + mu t.
struct Model {
  double m;
  double alpha;
  double beta;  // the stationary variance of Y
  double rho;
  double gamma;
  double y0;
  double y0_var;
  double mu;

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

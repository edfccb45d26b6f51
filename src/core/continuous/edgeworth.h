#ifndef EXPOU_CORE_CONTINUOUS_EDGEWORTH_H_
#define EXPOU_CORE_CONTINUOUS_EDGEWORTH_H_

// The paper's approximation for large k / m: the exponent C of its appendix and
// the four cumulants that follow. Both are written with the integrals
// I_n(z) = int_0^1 x^n exp(-z x) dx, which unlike the printed forms keep their
// digits as alpha t or k goes to 0. The exponent is linear in the start, so a
// normal start adds half the squared slope times y0_var.

#include <array>
#include <cmath>
#include <complex>

#include "core/law/numbers.h"
#include "core/model.h"

namespace expou {

template <class T>
struct DecayIntegrals {
  std::array<T, 4> i{};  // I_0 to I_3
  T squared{};           // int_0^1 ((1 - exp(-z x)) / z)^2 dx

  explicit DecayIntegrals(T z) {
    if (std::abs(z) > 1) {
      const T decay = std::exp(-z);
      i[0] = (1.0 - decay) / z;
      for (int n = 1; n < 4; ++n) i[n] = (1.0 * n * i[n - 1] - decay) / z;
      squared = (1.0 - i[0] * (3.0 - decay) / 2.0) / z / z;
      return;
    }
    T term = 1;  // (-z)^j / j!
    double power = 4;
    for (int j = 0; j < 26; ++j) {
      for (int n = 0; n < 4; ++n) i[n] += term / (n + j + 1.0);
      squared += term * ((power - 2) / ((j + 1.0) * (j + 2) * (j + 3)));
      term *= -z / (j + 1.0);
      power *= 2;
    }
  }
};

inline Complex edgeworth_log_cf(const Model& model, double t, double u) {
  const Complex leverage(0, model.rho * model.k() * model.m * u * t);
  const DecayIntegrals<Complex> d(model.alpha * t - leverage);
  const double variance = model.m * model.m * t;
  const double q = u * u * variance;
  const Complex slope = -q * d.i[0];
  return Complex(-q / 2, -u * variance / 2) + slope * model.y0 +
         slope * slope * (model.y0_var / 2) +
         q * q * model.alpha * model.beta * t * d.squared -
         q * (leverage + model.gamma * model.alpha * t) * (d.i[0] - d.i[1]);
}

inline Cumulants edgeworth_cumulants(const Model& model, double t) {
  const DecayIntegrals<double> d(model.alpha * t);
  // The weight of the start and of gamma at each order.
  const auto level = [&](int n) {
    return model.y0 * d.i[n] +
           model.gamma * model.alpha * t * (d.i[n] - d.i[n + 1]);
  };
  const double variance = model.m * model.m * t;
  const double kt = model.k() * t;
  const double skew = d.i[0] - d.i[1] + level(1);
  const double tails =
      d.squared + model.rho * model.rho * (2 * (d.i[1] - d.i[2]) + level(2));
  return {-variance / 2, variance * (1 + 2 * level(0)),
          6 * model.rho * model.m * variance * kt * skew,
          12 * variance * variance *
              (model.k() * kt * tails + model.y0_var * d.i[0] * d.i[0])};
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_EDGEWORTH_H_

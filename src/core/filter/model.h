#ifndef EXPOU_CORE_FILTER_MODEL_H_
#define EXPOU_CORE_FILTER_MODEL_H_

#include <cmath>
#include <vector>

#include "core/parameters.h"
#include "core/shock.h"

namespace expou::filter {

struct Series {
  std::vector<double> returns;
  // log(v) / 2 for each step's measure v, or NaN. Only a model with a Measure
  // reads it.
  std::vector<double> log_measures;
};

// A second view of a step's volatility, with u a Student t of 10 degrees:
//
//   log(v) / 2 = log(sigma sqrt(dt)) + level + sign z + size log(1 + e^2) / 2
//                + noise u
struct Measure {
  static constexpr double kDegrees = 10;
  static constexpr double kHeight = 0.38910838396603105062;  // u's density at 0

  double level;
  double sign;
  double size;
  double noise;
};

// The model with volatility held over each step dt:
//
//   r[t]     = (mu - sigma[t]^2 / 2) dt + sigma[t] sqrt(dt) e[t]
//   Y[t + 1] = phi Y[t] + q (rho z[t] + sqrt(1 - rho^2) w[t])
//
// where sigma = m exp(Y), phi = exp(-alpha dt), q^2 = beta (1 - phi^2),
// Y[1] ~ N(0, beta), and the shock e is a function of the normal score z. Given
// Y[t] and r[t], Y[t + 1] is normal with sd s.
struct SampledModel {
  // The shocks are skewed, and there is a measure, if `p` has their parameters.
  explicit SampledModel(const Parameters& p)
      : mu(p["mu"]),
        m(p["m"]),
        alpha(p["alpha"]),
        beta(p["beta"]),
        rho(p["rho"]),
        dt(p["dt"]),
        skewed(p.has("skew")),
        shock(skewed ? Shock(p["skew"], p["tail"]) : Shock(0, 1)),
        measured(p.has("measure_noise")) {
    if (measured) {
      measure = {p["measure_level"], p["measure_sign"], p["measure_size"],
                 p["measure_noise"]};
    }
  }

  double phi() const { return std::exp(-alpha * dt); }
  double q() const {
    return std::sqrt(beta) * std::sqrt(-std::expm1(-2 * alpha * dt));
  }
  double s() const { return q() * std::sqrt((1 - rho) * (1 + rho)); }
  double step_sd() const { return m * std::sqrt(dt); }

  // Below this, Y changes no density in double precision.
  bool is_constant() const { return beta < 1e-60; }

  double mu;
  double m;
  double alpha;
  double beta;
  double rho;
  double dt;
  bool skewed;
  Shock shock;
  bool measured;
  Measure measure{0, 0, 0, 1};
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_MODEL_H_

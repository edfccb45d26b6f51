#ifndef EXPOU_CORE_FILTER_MODEL_H_
#define EXPOU_CORE_FILTER_MODEL_H_

#include <cmath>
#include <vector>

#include "core/parameters.h"
#include "core/sampled/model.h"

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

// The model of core/sampled/model.h from its stationary start, with its drift
// and any measure. Given Y[t] and the return, Y[t + 1] is normal with deviation
// noise().
struct SampledModel : sampled::Dynamics {
  // The shocks are skewed, and there is a measure, if `p` has their parameters.
  explicit SampledModel(const Parameters& p)
      : Dynamics(sampled::StepParameters(p)),
        mu(p["mu"]),
        skewed(p.has("skew")),
        measured(p.has("measure_noise")) {
    if (measured) {
      measure = {p["measure_level"], p["measure_sign"], p["measure_size"],
                 p["measure_noise"]};
    }
  }

  // Below this, Y changes no density in double precision.
  bool is_constant() const { return beta < 1e-60; }

  double mu;
  bool skewed;
  bool measured;
  Measure measure{0, 0, 0, 1};
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_MODEL_H_

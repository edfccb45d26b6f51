#ifndef EXPOU_CORE_FILTER_MODEL_H_
#define EXPOU_CORE_FILTER_MODEL_H_

#include <cmath>
#include <cstddef>
#include <numeric>
#include <string>
#include <vector>

#include "core/parameters.h"
#include "core/sampled/model.h"

namespace expou::filter {

// Known terms, each with a value at every step and a coefficient among the
// parameters.
struct Regressors {
  // Their sum at each step, or nothing if there are none.
  std::vector<double> offsets(const Parameters& p) const {
    std::vector<double> total(names.empty() ? 0 : values.size() / names.size());
    const double* value = values.data();
    for (const std::string& name : names) {
      const double coefficient = p[name];
      for (double& offset : total) offset += coefficient * *value++;
    }
    return total;
  }

  // From the derivative by each step's offset.
  void add_score(const std::vector<double>& by_offset,
                 Parameters& score) const {
    const double* column = values.data();
    for (const std::string& name : names) {
      score.set(name, std::inner_product(by_offset.begin(), by_offset.end(),
                                         column, 0.0));
      column += by_offset.size();
    }
  }

  Regressors part(std::ptrdiff_t first, std::ptrdiff_t end) const {
    Regressors part{names, {}};
    for (std::size_t j = 0; j < names.size(); ++j) {
      const double* column = &values[j * (values.size() / names.size())];
      part.values.insert(part.values.end(), column + first, column + end);
    }
    return part;
  }

  std::vector<std::string> names;  // of the coefficients
  std::vector<double> values;      // a column for each
};

struct Series {
  Series part(std::ptrdiff_t first, std::ptrdiff_t end) const {
    return {{returns.begin() + first, returns.begin() + end},
            {log_measures.begin() + first, log_measures.begin() + end},
            vol.part(first, end),
            mean.part(first, end)};
  }

  std::vector<double> returns;
  // log(v) / 2 for each step's measure v, or NaN. Only a model with a Measure
  // reads it.
  std::vector<double> log_measures;
  Regressors vol;   // add to Y in a step's volatility
  Regressors mean;  // add to its return
};

// What a series' regressors add to each step.
class Offsets {
 public:
  Offsets(const Series& series, const Parameters& p)
      : vol_(series.vol.offsets(p)), mean_(series.mean.offsets(p)) {}

  double vol(std::size_t t) const { return vol_.empty() ? 0 : vol_[t]; }
  double mean(std::size_t t) const { return mean_.empty() ? 0 : mean_[t]; }

 private:
  std::vector<double> vol_, mean_;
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
        parameters(p),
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

  Parameters parameters;  // with the coefficients of any regressors
  double mu;
  bool skewed;
  bool measured;
  Measure measure{0, 0, 0, 1};
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_MODEL_H_

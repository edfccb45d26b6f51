// Glue for calibrations.

#include "glue.h"

#include <vector>

#include "core/continuous/transform.h"

// E exp(X) of the linear model at each of the times `t`.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_linear_growth(const Rcpp::List& model,
                                      std::vector<double> t) {
  const expou::Model parameters = expou::as_model(model);
  for (double& time : t) {
    time = expou::ContinuousTransform(parameters, time, expou::Method::kLinear)
               .growth()
               .mean;
  }
  return t;
}

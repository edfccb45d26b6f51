#ifndef EXPOU_GLUE_H_
#define EXPOU_GLUE_H_

// Conversions that the glue files share.

#include <Rcpp/Lightest>

#include "core/model.h"
#include "core/runtime.h"

namespace expou {

// The instruction set of expou_simd(), RcppParallel's threads, and Ctrl-C.
Runtime r_runtime();

// The single numbers in a named list, such as a model.
inline Parameters as_parameters(const Rcpp::List& x) {
  const auto names = Rcpp::as<std::vector<std::string>>(x.names());
  Parameters parameters;
  for (R_xlen_t i = 0; i < x.size(); ++i) {
    if (Rf_isNumeric(x[i])) parameters.set(names[i], x[i]);
  }
  return parameters;
}

// One row of a matrix whose columns are named.
inline Parameters as_parameters(const Rcpp::NumericMatrix& sets, int row) {
  const auto names = Rcpp::as<std::vector<std::string>>(Rcpp::colnames(sets));
  Parameters parameters;
  for (int j = 0; j < sets.ncol(); ++j) parameters.set(names[j], sets(row, j));
  return parameters;
}

inline Model as_model(const Rcpp::List& x) { return Model(as_parameters(x)); }

}  // namespace expou

#endif  // EXPOU_GLUE_H_

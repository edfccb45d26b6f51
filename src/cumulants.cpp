#include "glue.h"

#include "core/continuous/cumulants.h"

// A row for each of `t`, a column for each cumulant of X.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_cumulants(const Rcpp::List& model,
                                  const std::vector<double>& t,
                                  const std::string& method) {
  return expou::as_matrix(expou::cumulants(expou::as_model(model), t,
                                           expou::method_named(method),
                                           expou::r_runtime()));
}

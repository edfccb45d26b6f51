#include "glue.h"

#include "core/law/cumulants.h"

// A row for each of `t`, a column for each cumulant of X.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_cumulants(const Rcpp::List& model,
                                  const std::vector<double>& t,
                                  const std::string& method) {
  const auto rows =
      expou::cumulants(expou::as_model(model), t, expou::method_named(method),
                       expou::r_runtime());
  Rcpp::NumericMatrix result(static_cast<int>(rows.size()), 4);
  for (int i = 0; i < result.nrow(); ++i) {
    for (int j = 0; j < result.ncol(); ++j) result(i, j) = rows[i][j];
  }
  return result;
}

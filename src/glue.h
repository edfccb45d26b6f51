#ifndef EXPOU_GLUE_H_
#define EXPOU_GLUE_H_

// Conversions that the glue files share.

#include <Rcpp/Lightest>

#include "core/law/transform.h"
#include "core/model.h"
#include "core/runtime.h"
#include "core/sampled/model.h"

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

// The rows of a matrix whose columns are named. A row lasts until the next is
// read.
class ParameterRows {
 public:
  explicit ParameterRows(const Rcpp::NumericMatrix& sets)
      : sets_(sets),
        names_(Rcpp::as<std::vector<std::string>>(Rcpp::colnames(sets))) {}

  const Parameters& operator[](int i) {
    for (int j = 0; j < sets_.ncol(); ++j) {
      if (latest_ < 0 || sets_(i, j) != sets_(latest_, j)) {
        row_.set(names_[j], sets_(i, j));
      }
    }
    latest_ = i;
    return row_;
  }

 private:
  const Rcpp::NumericMatrix& sets_;
  std::vector<std::string> names_;
  Parameters row_;
  int latest_ = -1;
};

// One row of such a matrix.
inline Parameters as_parameters(const Rcpp::NumericMatrix& sets, int row) {
  return ParameterRows(sets)[row];
}

inline Model as_model(const Rcpp::List& x) { return Model(as_parameters(x)); }

// A model's start, from its `y0`, `y0_var` and `y_law`, which may be NULL.
inline sampled::Start as_start(const Parameters& p, SEXP y_law) {
  if (Rf_isNull(y_law)) return {p["y0"], p["y0_var"]};
  const Rcpp::List law(y_law);
  return {p["y0"], p["y0_var"], law["first"], law["spacing"],
          Rcpp::as<std::vector<double>>(law["mass"])};
}

// The reverse.
inline Rcpp::List start_elements(const sampled::Start& start) {
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("y0") = start.mean, Named("y0_var") = start.variance,
      Named("y_law") = Rcpp::List::create(Named("first") = start.first,
                                          Named("spacing") = start.spacing,
                                          Named("mass") = start.mass));
}

inline Rcpp::NumericMatrix as_matrix(const std::vector<Cumulants>& rows) {
  Rcpp::NumericMatrix result(static_cast<int>(rows.size()), 4);
  for (int i = 0; i < result.nrow(); ++i) {
    for (int j = 0; j < result.ncol(); ++j) result(i, j) = rows[i][j];
  }
  return result;
}

// Gives `visit` the number and the transform of each row of `sets`, in order.
// `y_laws` is empty, or has a law of Y or NULL for each row.
using LawVisitor = std::function<void(int row, const Transform&)>;
void for_each_sampled_law(const Rcpp::NumericMatrix& sets,
                          const Rcpp::List& y_laws, const LawVisitor& visit);

}  // namespace expou

#endif  // EXPOU_GLUE_H_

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

// What a sampled model has besides its parameters: a list of its `y_law` and
// its `terms`, as step_terms() gives them. Either may be NULL, or the list.
class Extras {
 public:
  explicit Extras(SEXP list) : list_(list) {}

  sampled::Start start(const Parameters& p) const {
    if (Rf_isNull(element("y_law"))) return {p["y0"], p["y0_var"]};
    const Rcpp::List law(element("y_law"));
    return {p["y0"], p["y0_var"], law["first"], law["spacing"],
            Rcpp::as<std::vector<double>>(law["mass"])};
  }

  sampled::Terms terms() const {
    if (Rf_isNull(element("terms"))) return {};
    const Rcpp::List terms(element("terms"));
    return {Rcpp::as<std::vector<double>>(terms["vol"]),
            Rcpp::as<std::vector<double>>(terms["mean"]),
            Rcpp::as<std::vector<double>>(terms["ar"])};
  }

 private:
  SEXP element(const char* name) const {
    return Rf_isNull(list_) ? R_NilValue : SEXP(Rcpp::List(list_)[name]);
  }

  SEXP list_;
};

// The elements of a model that say where it starts.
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
// `extras` is empty, or has the Extras of each row.
using LawVisitor = std::function<void(int row, const Transform&)>;
void for_each_sampled_law(const Rcpp::NumericMatrix& sets,
                          const Rcpp::List& extras, const LawVisitor& visit);

}  // namespace expou

#endif  // EXPOU_GLUE_H_

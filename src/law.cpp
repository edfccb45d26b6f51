// The characteristic function and the distribution of the log return.

#include "glue.h"

#include <algorithm>

#include "core/law/cf.h"
#include "core/law/continuous.h"
#include "core/law/evaluate.h"

namespace {

using expou::Quantity;

Rcpp::ComplexVector as_r(const std::vector<expou::Complex>& x) {
  Rcpp::ComplexVector result(Rcpp::no_init(static_cast<R_xlen_t>(x.size())));
  std::copy(x.begin(), x.end(),
            reinterpret_cast<expou::Complex*>(result.begin()));
  return result;
}

// The fftw package offers its transforms to R code only.
void fft(std::vector<expou::Complex>& x) {
  const Rcpp::Function transform =
      Rcpp::Environment::namespace_env("expou")["fourier_transform"];
  const Rcpp::ComplexVector result = transform(as_r(x));
  std::copy_n(reinterpret_cast<const expou::Complex*>(result.begin()), x.size(),
              x.begin());
}

double normal(const expou::Query& query, double x, double mean, double sd) {
  if (query.quantity == Quantity::kDensity)
    return R::dnorm(x, mean, sd, query.log);
  if (query.quantity == Quantity::kCdf)
    return R::pnorm(x, mean, sd, query.lower, query.log);
  return R::qnorm(x, mean, sd, query.lower, query.log);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_cf(const Rcpp::List& model, const std::vector<double>& u,
                  double t, const std::string& method) {
  const expou::ContinuousTransform transform(expou::as_model(model), t,
                                             expou::method_named(method));
  const auto cf = expou::return_cf(transform, u, expou::r_runtime());
  return Rcpp::List::create(Rcpp::Named("value") = as_r(cf.values),
                            Rcpp::Named("error") = cf.error);
}

// Row i of `sets` holds the parameters and t, in named columns, for the next
// `sizes[i]` elements of `x`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_law(const Rcpp::NumericVector& x,
                   const Rcpp::NumericMatrix& sets,
                   const Rcpp::NumericVector& sizes,
                   const std::string& quantity, const std::string& method,
                   bool lower, bool log) {
  static expou::LawCache cache;
  const expou::LawHost host{expou::r_runtime(), fft, normal};
  const expou::Query query{expou::quantity_named(quantity), lower, log};
  const expou::Method law = expou::method_named(method);
  const auto names = Rcpp::as<std::vector<std::string>>(Rcpp::colnames(sets));
  expou::Parameters p;
  for (const char* name : {"jump_rate", "jump_mean", "jump_sd"}) p.set(name, 0);
  Rcpp::NumericVector value(Rcpp::no_init(x.size()));
  Rcpp::NumericVector error(sets.nrow());
  double doubtful = 0;
  std::size_t first = 0;
  for (int i = 0; i < sets.nrow(); ++i) {
    for (int j = 0; j < sets.ncol(); ++j) {
      if (i == 0 || sets(i, j) != sets(i - 1, j)) p.set(names[j], sets(i, j));
    }
    const expou::ContinuousTransform transform(expou::Model(p), p["t"], law);
    const auto size = static_cast<std::size_t>(sizes[i]);
    const expou::Diagnosis diagnosis =
        expou::evaluate(transform, query, x.begin() + first, size,
                        value.begin() + first, host, cache);
    error[i] = diagnosis.error;
    doubtful += static_cast<double>(diagnosis.doubtful);
    first += size;
  }
  return Rcpp::List::create(Rcpp::Named("value") = value,
                            Rcpp::Named("error") = error,
                            Rcpp::Named("doubtful") = doubtful);
}

// Uniform draws as fine as those behind rnorm(): one from R's generator has
// only 32 bits, which would cut the tails short and give ties.
// [[Rcpp::export]]
Rcpp::NumericVector cpp_fine_uniform(double n) {
  constexpr double kScale = 1 << 27;
  const expou::Runtime runtime = expou::r_runtime();
  Rcpp::NumericVector u(Rcpp::no_init(static_cast<R_xlen_t>(n)));
  double* const first = u.begin();
  for (R_xlen_t i = 0, size = u.size(); i < size; ++i) {
    const double coarse = static_cast<int>(kScale * unif_rand());
    first[i] = std::min((coarse + unif_rand()) / kScale, 1 - 0x1p-53);
    if (i % (1 << 22) == 0) runtime.poll();
  }
  return u;
}

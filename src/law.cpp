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

// A quantity by name. A tail mean whose name ends in "_at" is that beyond a
// return, and not beyond a quantile.
class Request {
 public:
  Request(const std::string& name, bool lower, bool log)
      : at_return_(name.size() > 3 && name.substr(name.size() - 3) == "_at"),
        query_{expou::quantity_named(
                   name.substr(0, name.size() - (at_return_ ? 3 : 0))),
               at_return_ || lower, at_return_ || log} {}

  template <class Law>
  expou::Diagnosis operator()(const Law& law, const double* in, std::size_t n,
                              double* out, const expou::LawHost& host,
                              expou::LawCache& cache) const {
    if (!at_return_) return evaluate(law, query_, in, n, out, host, cache);
    std::vector<double> log_p(n);
    evaluate(law, {Quantity::kCdf, true, true}, in, n, log_p.data(), host,
             cache);
    // A probability that has rounded to 1 would have no quantile.
    for (double& value : log_p) value = std::min(value, -1e-300);
    return evaluate(law, query_, log_p.data(), n, out, host, cache);
  }

 private:
  bool at_return_;
  expou::Query query_;
};

// Gives `visit` the number and the transform of each row of `sets`, in order.
template <class Visit>
void for_each_law(const Rcpp::NumericMatrix& sets, const Rcpp::List& /*y_laws*/,
                  const std::string& method, const Visit& visit) {
  const auto names = Rcpp::as<std::vector<std::string>>(Rcpp::colnames(sets));
  const expou::Method law = expou::method_named(method);
  expou::Parameters p;
  for (const char* name : {"jump_rate", "jump_mean", "jump_sd"}) p.set(name, 0);
  for (int i = 0; i < sets.nrow(); ++i) {
    for (int j = 0; j < sets.ncol(); ++j) {
      if (i == 0 || sets(i, j) != sets(i - 1, j)) p.set(names[j], sets(i, j));
    }
    visit(i, expou::ContinuousTransform(expou::Model(p), p["t"], law));
  }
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
// `sizes[i]` elements of each vector in `asked`, whose names are quantities.
// `y_laws` is empty, or has a law of Y or NULL for each row.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_law(const Rcpp::List& asked, const Rcpp::NumericMatrix& sets,
                   const Rcpp::NumericVector& sizes, const Rcpp::List& y_laws,
                   const std::string& method, bool lower,
                   const Rcpp::LogicalVector& log) {
  static expou::LawCache cache;
  const expou::LawHost host{expou::r_runtime(), fft, normal};
  const auto quantities = Rcpp::as<std::vector<std::string>>(asked.names());
  std::vector<Request> requests;
  Rcpp::List values(asked.size());
  for (R_xlen_t k = 0; k < asked.size(); ++k) {
    requests.emplace_back(quantities[k], lower, log[k] != 0);
    values[k] = Rcpp::NumericVector(Rcpp::no_init(Rf_xlength(asked[k])));
  }
  Rcpp::NumericVector error(sets.nrow());
  Rcpp::NumericVector doubtful(asked.size());
  double heavy = 0;
  std::size_t first = 0;
  for_each_law(sets, y_laws, method, [&](int row, const auto& transform) {
    const auto size = static_cast<std::size_t>(sizes[row]);
    for (R_xlen_t k = 0; k < asked.size(); ++k) {
      const expou::Diagnosis diagnosis =
          requests[k](transform, REAL(asked[k]) + first, size,
                      REAL(values[k]) + first, host, cache);
      error[row] = std::max(error[row], diagnosis.error);
      doubtful[k] += static_cast<double>(diagnosis.doubtful);
      heavy += static_cast<double>(diagnosis.heavy);
    }
    first += size;
  });
  return Rcpp::List::create(
      Rcpp::Named("values") = values, Rcpp::Named("error") = error,
      Rcpp::Named("doubtful") = doubtful, Rcpp::Named("heavy") = heavy);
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

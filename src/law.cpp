// The characteristic function and the distribution of the log return.

#include "glue.h"

#include <algorithm>

#include "core/continuous/transform.h"
#include "core/law/cf.h"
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

// As for_each_sampled_law(), for either model. Only the sampled one has `dt`.
void for_each_law(const Rcpp::NumericMatrix& sets, const Rcpp::List& extras,
                  const std::string& method, const expou::LawVisitor& visit) {
  expou::ParameterRows rows(sets);
  if (sets.nrow() > 0 && rows[0].has("dt")) {
    expou::for_each_sampled_law(sets, extras, visit);
    return;
  }
  const expou::Method law = expou::method_named(method);
  for (int i = 0; i < sets.nrow(); ++i) {
    const expou::Parameters& p = rows[i];
    visit(i, expou::ContinuousTransform(expou::Model(p), p["t"], law));
  }
}

}  // namespace

// The arguments are as for cpp_law().
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_cf(const Rcpp::NumericVector& u, const Rcpp::NumericMatrix& sets,
                  const Rcpp::NumericVector& sizes, const Rcpp::List& extras,
                  const std::string& method) {
  const expou::Runtime runtime = expou::r_runtime();
  std::vector<expou::Complex> values;
  Rcpp::NumericVector error(sets.nrow());
  for_each_law(sets, extras, method, [&](int row, const auto& transform) {
    const double* first = u.begin() + values.size();
    const auto cf = expou::return_cf(
        transform, {first, first + static_cast<std::size_t>(sizes[row])},
        runtime);
    values.insert(values.end(), cf.values.begin(), cf.values.end());
    error[row] = cf.error;
  });
  return Rcpp::List::create(Rcpp::Named("value") = as_r(values),
                            Rcpp::Named("error") = error);
}

// Row i of `sets` holds the parameters and t, in named columns, for the next
// `sizes[i]` elements of each vector in `asked`, whose names are quantities.
// `extras` is empty, or has the Extras of each row.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_law(const Rcpp::List& asked, const Rcpp::NumericMatrix& sets,
                   const Rcpp::NumericVector& sizes, const Rcpp::List& extras,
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
  for_each_law(sets, extras, method, [&](int row, const auto& transform) {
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

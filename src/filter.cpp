// The likelihood, filter and smoother of the sampled model. A `series` is a
// list of `returns` and `log_measures`. It may have `vol` and `mean`, matrices
// of regressors with a row for each step and columns named as their
// coefficients.

#include "glue.h"

#include "core/filter/filter.h"
#include "core/filter/parts.h"

namespace {

namespace filter = expou::filter;
using Numbers = std::vector<double>;
using Pool = Rcpp::XPtr<filter::RecordPool>;
using Rcpp::Named;

filter::Regressors as_regressors(const Rcpp::List& series, const char* name) {
  if (!series.containsElementNamed(name) || Rf_xlength(series[name]) == 0)
    return {};
  const Rcpp::NumericMatrix values = series[name];
  if (values.nrow() != Rf_xlength(series["returns"])) {
    Rcpp::stop("the regressors need a row for each return");
  }
  return {Rcpp::as<std::vector<std::string>>(Rcpp::colnames(values)),
          {values.begin(), values.end()}};
}

filter::Series as_series(const Rcpp::List& series) {
  return {Rcpp::as<Numbers>(series["returns"]),
          Rcpp::as<Numbers>(series["log_measures"]),
          as_regressors(series, "vol"), as_regressors(series, "mean")};
}

filter::Request as_request(const Rcpp::List& x) {
  return {x["measure_weight"],
          {x["fineness"], x["bits"]},
          x["score"],
          x["terms"],
          x["last"]};
}

Rcpp::NumericVector as_r(const expou::Parameters& parameters) {
  Numbers values;
  std::vector<std::string> names;
  for (const auto& [name, value] : parameters) {
    names.push_back(name);
    values.push_back(value);
  }
  Rcpp::NumericVector result = Rcpp::wrap(values);
  result.names() = names;
  return result;
}

Rcpp::List as_r(const filter::Likelihood& result) {
  Rcpp::List list = Rcpp::List::create(
      Named("value") = result.value, Named("score") = as_r(result.score),
      Named("nodes") = result.nodes, Named("terms") = result.terms);
  if (!result.last.mass.empty())
    list["start"] = expou::start_elements(result.last);
  return list;
}

}  // namespace

// Scratch memory for the evaluations of one search. R cannot see its size, so
// it is not left to the garbage collector.
// [[Rcpp::export(rng = false)]]
SEXP cpp_new_scratch() { return Pool(new filter::RecordPool); }

// [[Rcpp::export(rng = false)]]
void cpp_free_scratch(SEXP scratch) { Pool(scratch).release(); }

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_likelihood(const Rcpp::List& series,
                          const Rcpp::List& parameters,
                          const Rcpp::List& request, std::vector<int> depth,
                          SEXP scratch) {
  const expou::Runtime runtime = expou::r_runtime();
  const filter::SampledModel model(expou::as_parameters(parameters));
  Rcpp::List result = as_r(filter::shared_likelihood(as_series(series), model,
                                                     as_request(request), depth,
                                                     *Pool(scratch), runtime));
  result["depth"] = depth;
  return result;
}

// The same for each row of `sets`, on threads.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_likelihoods(const Rcpp::List& series,
                           const Rcpp::NumericMatrix& sets,
                           const Rcpp::List& request,
                           const std::vector<int>& depth, double nodes,
                           SEXP scratch) {
  std::vector<filter::SampledModel> models;
  models.reserve(sets.nrow());
  for (int i = 0; i < sets.nrow(); ++i)
    models.emplace_back(expou::as_parameters(sets, i));
  const auto found =
      filter::likelihoods(as_series(series), models, as_request(request), depth,
                          nodes, *Pool(scratch), expou::r_runtime());
  Rcpp::List results(sets.nrow());
  for (int i = 0; i < sets.nrow(); ++i) results[i] = as_r(found[i]);
  return results;
}

// `path` is what else to report: "none", the "starts" after each of `days`, or
// at every step the "tails" or the "predicted", "filtered" or "smoothed"
// volatility. NULL if the grid is too large.
// [[Rcpp::export(rng = false)]]
SEXP cpp_filter(const Rcpp::List& series, const Rcpp::List& parameters,
                const std::vector<int>& depth, const std::string& path,
                double tail, const std::vector<int>& days) {
  const expou::Runtime runtime = expou::r_runtime();
  const filter::Series data = as_series(series);
  const filter::SampledModel model(expou::as_parameters(parameters));
  try {
    const filter::Filter run(data, model, depth, runtime);
    Rcpp::List result = Rcpp::List::create(
        Named("log_density") = run.log_density(),
        Named("log_measure_density") = run.log_measure_density(),
        Named("error") = run.error(),
        Named("last") = expou::start_elements(run.last()));
    if (path == "starts") {
      const auto laws = filter::laws_after(run, days);
      Rcpp::List starts(laws.size());
      for (R_xlen_t i = 0; i < starts.size(); ++i)
        starts[i] = expou::start_elements(laws[i]);
      result["starts"] = starts;
    } else if (path == "tails") {
      result["log_tail"] = filter::log_tails(run, data.returns, model);
    } else if (path != "none") {
      const filter::Given given = path == "smoothed" ? filter::Given::kAll
                                  : path == "filtered"
                                      ? filter::Given::kCurrent
                                      : filter::Given::kEarlier;
      const filter::VolatilityPath volatility =
          filter::volatility_path(run, model.m, given, tail);
      result["volatility"] = volatility.mean;
      result["lower"] = volatility.lower;
      result["upper"] = volatility.upper;
    }
    return result;
  } catch (const filter::GridTooLarge&) {
    return R_NilValue;
  }
}

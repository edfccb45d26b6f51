// The likelihood, filter and smoother of the sampled model. `parameters` are
// mu, m, alpha, beta and rho, in that order.

#include "glue.h"

#include "core/filter/filter.h"

namespace {

namespace filter = expou::filter;
using Numbers = std::vector<double>;
using Pool = Rcpp::XPtr<filter::RecordPool>;
using Rcpp::Named;

filter::SampledModel as_sampled(const double* x, double dt) {
  return {x[0], x[1], x[2], x[3], x[4], dt};
}

Numbers as_numbers(const filter::Score& score) {
  return {score.begin(), score.end()};
}

}  // namespace

// Scratch memory for the evaluations of one search. R cannot see its size, so
// it is not left to the garbage collector.
// [[Rcpp::export(rng = false)]]
SEXP cpp_new_scratch() { return Pool(new filter::RecordPool); }

// [[Rcpp::export(rng = false)]]
void cpp_free_scratch(SEXP scratch) { Pool(scratch).release(); }

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_likelihood(const std::vector<double>& returns, double dt,
                          const std::vector<double>& parameters,
                          double fineness, int bits, std::vector<int> depth,
                          SEXP scratch) {
  const expou::Runtime runtime = expou::r_runtime();
  const filter::Likelihood result = filter::likelihood(
      returns, as_sampled(parameters.data(), dt), {fineness, bits}, depth,
      *Pool(scratch), runtime.isa, runtime.poll);
  return Rcpp::List::create(
      Named("value") = result.value, Named("score") = as_numbers(result.score),
      Named("nodes") = result.nodes, Named("depth") = depth);
}

// The scores of several parameter sets, one after another. NaN where the grid
// is too large.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_scores(const std::vector<double>& returns, double dt,
                               const std::vector<double>& parameters,
                               double fineness, int bits,
                               const std::vector<int>& depth, double nodes,
                               SEXP scratch) {
  std::vector<filter::SampledModel> models;
  for (std::size_t i = 0; i < parameters.size(); i += 5) {
    models.push_back(as_sampled(&parameters[i], dt));
  }
  Numbers scores;
  for (const filter::Likelihood& result :
       filter::likelihoods(returns, models, {fineness, bits}, depth, nodes,
                           *Pool(scratch), expou::r_runtime())) {
    for (const double value : result.score) {
      scores.push_back(std::isfinite(result.value) ? value : R_NaN);
    }
  }
  return scores;
}

// `path` is what to report at every step: "none", "states", "tails", or the
// "predicted", "filtered" or "smoothed" volatility. NULL if the grid is too
// large.
// [[Rcpp::export(rng = false)]]
SEXP cpp_filter(const std::vector<double>& returns, double dt,
                const std::vector<double>& parameters,
                const std::vector<int>& depth, const std::string& path,
                double tail) {
  const expou::Runtime runtime = expou::r_runtime();
  const filter::SampledModel model = as_sampled(parameters.data(), dt);
  try {
    const filter::Filter run(returns, model, depth, runtime);
    Rcpp::List result = Rcpp::List::create(
        Named("log_density") = run.log_density(), Named("error") = run.error(),
        Named("y0") = run.next().mean, Named("y0_var") = run.next().variance);
    if (path == "states") {
      Numbers mean;
      Numbers variance;
      for (const filter::State& state : filter::predicted_states(run)) {
        mean.push_back(state.mean);
        variance.push_back(state.variance);
      }
      result["y_mean"] = mean;
      result["y_var"] = variance;
    } else if (path == "tails") {
      result["log_tail"] = filter::log_tails(run, returns, model);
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

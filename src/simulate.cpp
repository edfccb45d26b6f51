// Glue for simulate() and the summary of its paths.

#include "glue.h"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/paths/moments.h"
#include "core/paths/simulate.h"

namespace {

// Uninitialised, so that the threads are the first to touch its pages. If R
// cannot allocate it, the C++ stack unwinds.
Rcpp::NumericMatrix new_matrix(int rows, int columns) {
  return Rcpp::unwindProtect(
      [=] { return Rf_allocMatrix(REALSXP, rows, columns); });
}

}  // namespace

// `model` has the parameters of both models, and `scheme` is "sampled" for the
// sampled one. `key` is two whole numbers below 2^32.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_simulate(const Rcpp::List& model, SEXP extras, int nsim,
                        double t, double steps,
                        const Rcpp::NumericVector& times,
                        const std::string& scheme, const std::string& dynamics,
                        const Rcpp::NumericVector& key, double offset,
                        const Rcpp::Function& report) {
  using expou::Dynamics;
  using expou::Scheme;
  const expou::Runtime runtime = expou::r_runtime();
  const int rows = static_cast<int>(times.size());
  Rcpp::NumericMatrix x = new_matrix(rows, nsim);
  Rcpp::NumericMatrix y = new_matrix(rows, nsim);
  const expou::Parameters parameters = expou::as_parameters(model);
  std::optional<expou::sampled::Dynamics> sampled;
  if (scheme == "sampled")
    sampled.emplace(expou::sampled::StepParameters(parameters));
  const expou::Extras own(extras);
  const expou::PathPlan plan(
      {expou::Model(parameters), sampled,
       expou::StartSampler(own.start(parameters)), own.terms(),
       scheme == "accurate" ? Scheme::kAccurate : Scheme::kEuler,
       dynamics == "linear" ? Dynamics::kLinear : Dynamics::kExponential},
      t, steps, times.begin(), rows);
  const std::uint64_t joined_key = static_cast<std::uint64_t>(key[0]) << 32 |
                                   static_cast<std::uint64_t>(key[1]);
  expou::simulate_paths(plan, joined_key, static_cast<std::uint64_t>(offset),
                        nsim, x.begin(), y.begin(), runtime,
                        [&](double share) { report(share); });
  return Rcpp::List::create(Rcpp::Named("x") = x, Rcpp::Named("y") = y);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_row_moments(const Rcpp::NumericMatrix& x) {
  Rcpp::NumericMatrix moments(expou::kSampleMoments, x.nrow());
  expou::row_moments(x.begin(), x.nrow(), x.ncol(), moments.begin(),
                     expou::r_runtime());
  return moments;
}

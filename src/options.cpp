// European options. Prices are those of the option that is out of the money,
// undiscounted and on a unit forward, and `x` is the log of its strike.
// `x` and `t` have one length and no NA.

#include "glue.h"

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "core/options/surface.h"

namespace {

std::vector<expou::Expiry> as_expiries(const Rcpp::NumericVector& x,
                                       const Rcpp::NumericVector& t) {
  std::vector<expou::Expiry> expiries;
  std::map<double, std::size_t> places;
  for (R_xlen_t i = 0; i < x.size(); ++i) {
    const auto [place, added] = places.try_emplace(t[i], expiries.size());
    if (added) expiries.push_back({t[i], {}, {}});
    expiries[place->second].x.push_back(x[i]);
    expiries[place->second].rows.push_back(i);
  }
  return expiries;
}

}  // namespace

// A row for each option, with the columns of `option_columns`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_options(const Rcpp::List& model,
                                const Rcpp::NumericVector& x,
                                const Rcpp::NumericVector& t,
                                const std::string& method, double tolerance) {
  const std::size_t n = x.size();
  Rcpp::NumericMatrix result(static_cast<int>(n), 8);
  double* const out = result.begin();
  const double* const strikes = x.begin();
  expou::price_surface(
      {expou::as_model(model)}, as_expiries(x, t), expou::method_named(method),
      tolerance, expou::r_runtime(),
      [&](std::size_t row, std::size_t /*model*/, const expou::Quote& quote) {
        const expou::OptionValue& value = quote.value;
        std::size_t column = 0;
        for (const double entry :
             {value.price, value.delta, value.gamma, value.vega, quote.sd,
              quote.error, quote.gamma_error,
              expou::implied_error(strikes[row], quote.sd, quote.error)}) {
          out[row + n * column++] = entry;
        }
      });
  return result;
}

// The implied standard deviations, with a column for each model. The others
// must be close to the first.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_smiles(const Rcpp::List& models,
                               const Rcpp::NumericVector& x,
                               const Rcpp::NumericVector& t,
                               const std::string& method, double tolerance) {
  std::vector<expou::Model> nearby;
  for (const Rcpp::List model : models)
    nearby.push_back(expou::as_model(model));
  const std::size_t n = x.size();
  Rcpp::NumericMatrix result(static_cast<int>(n),
                             static_cast<int>(nearby.size()));
  double* const out = result.begin();
  expou::price_surface(
      nearby, as_expiries(x, t), expou::method_named(method), tolerance,
      expou::r_runtime(),
      [&](std::size_t row, std::size_t model, const expou::Quote& quote) {
        out[row + n * model] = quote.sd;
      });
  return result;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_implied_sd(const std::vector<double>& x,
                                   std::vector<double> price) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    price[i] = expou::implied_sd(x[i], price[i]);
  }
  return price;
}

// [[Rcpp::export(rng = false)]]
bool cpp_has_linear_forward(const Rcpp::List& model, double t) {
  return expou::has_linear_forward(expou::as_model(model), t);
}

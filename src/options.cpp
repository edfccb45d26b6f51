// European options. Prices are those of the option that is out of the money,
// undiscounted and on a unit forward, and `x` is the log of its strike.

#include "glue.h"

#include <string>
#include <vector>

#include "core/options/chain.h"

// One expiry: a row for each strike, with the columns of `option_columns`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_options(const Rcpp::List& model,
                                const std::vector<double>& x, double t,
                                const std::string& method, double tolerance) {
  const expou::Runtime runtime = expou::r_runtime();
  expou::Chain chain(t, x, expou::method_named(method), tolerance, runtime);
  Rcpp::NumericMatrix result(static_cast<int>(x.size()), 8);
  std::size_t i = 0;
  for (const expou::Quote& quote : chain.price(expou::as_model(model))) {
    const expou::OptionValue& value = quote.value;
    std::size_t j = 0;
    for (const double entry :
         {value.price, value.delta, value.gamma, value.vega, quote.sd,
          quote.error, quote.gamma_error,
          expou::implied_error(x[i], quote.sd, quote.error)}) {
      result(i, j++) = entry;
    }
    ++i;
  }
  return result;
}

// One expiry: the implied standard deviations, with a column for each model.
// The others must be close to the first.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_smiles(const Rcpp::List& models,
                               const std::vector<double>& x, double t,
                               const std::string& method, double tolerance) {
  const expou::Runtime runtime = expou::r_runtime();
  expou::Chain chain(t, x, expou::method_named(method), tolerance, runtime);
  Rcpp::NumericMatrix result(static_cast<int>(x.size()),
                             static_cast<int>(models.size()));
  double* next = result.begin();
  for (const Rcpp::List model : models) {
    for (const expou::Quote& quote : chain.price(expou::as_model(model))) {
      *next++ = quote.sd;
    }
  }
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

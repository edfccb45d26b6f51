// European options. Prices are those of the option that is out of the money,
// undiscounted and on a unit forward, and `x` is the log of its strike.
// `x` and `t` have one length and no NA.

#include "glue.h"

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "core/continuous/sketch.h"
#include "core/continuous/transform.h"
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

template <class Store>
void price(const std::vector<expou::Model>& models,
           const Rcpp::NumericVector& x, const Rcpp::NumericVector& t,
           const std::string& method_name, double tolerance,
           const Store& store) {
  const expou::Method method = expou::method_named(method_name);
  expou::price_surface(
      models.size(),
      [&](std::size_t j, double expiry) {
        return expou::ContinuousTransform(models[j], expiry, method);
      },
      as_expiries(x, t), tolerance, expou::r_runtime(), store);
}

}  // namespace

// A row for each option, with the columns of `option_columns`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_options(const Rcpp::List& model,
                                const Rcpp::NumericVector& x,
                                const Rcpp::NumericVector& t,
                                const std::string& method, double tolerance) {
  const std::size_t n = x.size();
  Rcpp::NumericMatrix result(static_cast<int>(n), 9);
  double* const out = result.begin();
  const double* const strikes = x.begin();
  price({expou::as_model(model)}, x, t, method, tolerance,
        [&](std::size_t row, std::size_t /*model*/, const expou::Quote& quote) {
          const expou::OptionValue& value = quote.value;
          std::size_t column = 0;
          for (const double entry :
               {value.price, value.delta, value.gamma, value.vega,
                value.stretch, quote.sd, quote.error, quote.gamma_error,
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
  price(nearby, x, t, method, tolerance,
        [&](std::size_t row, std::size_t model, const expou::Quote& quote) {
          out[row + n * model] = quote.sd;
        });
  return result;
}

// A sketch of them for one model, then their derivatives by the working
// coordinates of m, alpha, beta, rho, y0, jump_rate, jump_mean and jump_sd.
// The numerical rules are those of the model `like` at the times `like_t`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_sketch(const Rcpp::List& model,
                               const Rcpp::NumericVector& x,
                               const Rcpp::NumericVector& t,
                               const std::string& method,
                               const Rcpp::List& like,
                               const std::vector<double>& like_t) {
  const std::size_t n = x.size();
  Rcpp::NumericMatrix result(static_cast<int>(n), expou::sketch::kChannels);
  double* const out = result.begin();
  const expou::Model parameters = expou::as_model(model);
  const expou::Model similar = expou::as_model(like);
  const expou::Method law = expou::method_named(method);
  const std::vector<expou::Expiry> expiries = as_expiries(x, t);
  const expou::Runtime runtime = expou::r_runtime();
  runtime.parallel_for(expiries.size(), [&](std::size_t from, std::size_t to) {
    for (std::size_t j = from; j < to; ++j) {
      const expou::Expiry& expiry = expiries[j];
      const auto smile = expou::sketch::continuous_smile(
          parameters, expiry.t, similar, like_t[expiry.rows[0]], law, expiry.x,
          runtime.isa);
      for (std::size_t i = 0; i < smile.size(); ++i) {
        for (std::size_t c = 0; c < smile[i].size(); ++c) {
          out[expiry.rows[i] + n * c] = smile[i][c];
        }
      }
    }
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

// E exp(X) of the linear model at each of the times `t`.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_linear_growth(const Rcpp::List& model,
                                      std::vector<double> t) {
  const expou::Model parameters = expou::as_model(model);
  for (double& time : t) {
    time = expou::ContinuousTransform(parameters, time, expou::Method::kLinear)
               .growth()
               .mean;
  }
  return t;
}

// American options. `terms` has the `sign`, `spot`, `strike`, `t`, `rate` and
// `yield` of each, and `dividends` has `t`, rising from above 0, and `amount`.
// Nothing is NA, and the dividends are worth less than the spot.

#include "glue.h"

#include <cstddef>
#include <vector>

#include "core/american/american.h"

namespace {

using Numbers = std::vector<double>;

class Contracts {
 public:
  Contracts(const Rcpp::List& terms, const Rcpp::List& dividends)
      : sign_(column(terms, "sign")),
        spot_(column(terms, "spot")),
        strike_(column(terms, "strike")),
        t_(column(terms, "t")),
        rate_(column(terms, "rate")),
        yield_(column(terms, "yield")),
        dates_(column(dividends, "t")),
        amounts_(column(dividends, "amount")) {}

  expou::Contract operator[](std::size_t i) const {
    expou::Contract option{sign_[i], spot_[i],  strike_[i], t_[i],
                           rate_[i], yield_[i], {}};
    for (std::size_t k = 0; k < dates_.size() && dates_[k] <= t_[i]; ++k) {
      option.dividends.push_back({dates_[k], amounts_[k]});
    }
    return option;
  }

 private:
  static Numbers column(const Rcpp::List& table, const char* name) {
    return Rcpp::as<Numbers>(table[name]);
  }

  Numbers sign_, spot_, strike_, t_, rate_, yield_, dates_, amounts_;
};

}  // namespace

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_early_premium(const Rcpp::List& terms,
                                      const Rcpp::List& dividends,
                                      const std::vector<double>& volatility) {
  const Contracts options(terms, dividends);
  const expou::Runtime runtime = expou::r_runtime();
  Numbers premium(volatility.size());
  expou::for_each_contract(premium.size(), runtime, [&](std::size_t i) {
    premium[i] = expou::early_premium(options[i], volatility[i],
                                      expou::kForQuotes, runtime.isa)
                     .value;
  });
  return premium;
}

// `ceiling` holds the volatilities of European options at these prices.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_american_volatility(const Rcpp::List& terms,
                                            const Rcpp::List& dividends,
                                            const std::vector<double>& price,
                                            std::vector<double> ceiling) {
  const Contracts options(terms, dividends);
  const expou::Runtime runtime = expou::r_runtime();
  expou::for_each_contract(price.size(), runtime, [&](std::size_t i) {
    ceiling[i] = expou::american_volatility(options[i], price[i], ceiling[i],
                                            runtime.isa);
  });
  return ceiling;
}

// `european` and the result have a column for each option, and a row for each
// member of Greeks.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_american_values(const Rcpp::List& terms,
                                        const Rcpp::List& dividends,
                                        const std::vector<double>& volatility,
                                        const Rcpp::NumericMatrix& european,
                                        bool greeks) {
  const Contracts options(terms, dividends);
  const expou::Runtime runtime = expou::r_runtime();
  Rcpp::NumericMatrix result = Rcpp::clone(european);
  double* const out = result.begin();
  expou::for_each_contract(volatility.size(), runtime, [&](std::size_t i) {
    double* at = out + 6 * i;
    const expou::Greeks found = expou::american_values(
        options[i], volatility[i], {at[0], at[1], at[2], at[3], at[4], at[5]},
        greeks, runtime.isa);
    for (const double entry : {found.price, found.delta, found.gamma,
                               found.vega, found.theta, found.rate}) {
      *at++ = entry;
    }
  });
  return result;
}

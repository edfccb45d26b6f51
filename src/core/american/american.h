#ifndef EXPOU_CORE_AMERICAN_AMERICAN_H_
#define EXPOU_CORE_AMERICAN_AMERICAN_H_

// From a European option's volatility to the American price, and back.
//
// Tested against differences of its own prices.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/american/contract.h"
#include "core/american/tree.h"
#include "core/runtime.h"

namespace expou {

inline double american_price(const Contract& option, double volatility,
                             Isa isa) {
  const Premium premium = early_premium(option, volatility, kForQuotes, isa);
  if (premium.exercised) return option.payoff();
  return std::max(european(option, volatility).price + premium.value,
                  option.payoff());
}

// `model` holds the European option's Greeks under any model, and `volatility`
// is implied by its price. How they differ from Black's tells how that
// volatility moves, and the premium moves with it. Without `greeks`, only the
// price is set.
inline Greeks american_values(const Contract& option, double volatility,
                              const Greeks& model, bool greeks, Isa isa) {
  if (!option.may_exercise_early()) return model;
  const Premium premium = early_premium(option, volatility, kForPrices, isa);
  if (premium.exercised || model.price + premium.value < option.payoff()) {
    return {option.payoff(), option.sign};
  }
  if (!greeks) return {model.price + premium.value};
  const double sigma = tree_volatility(option, volatility);
  constexpr double kShare = 0.02;
  const double step = kShare * sigma;
  const Premium above =
      early_premium(option, sigma, kForPrices, isa, 1 + kShare);
  const Premium below =
      early_premium(option, sigma, kForPrices, isa, 1 - kShare);
  const double vega = (above.value - below.value) / (2 * step);
  const double vanna = (above.delta - below.delta) / (2 * step);
  const double volga =
      (above.value - 2 * premium.value + below.value) / (step * step);
  const auto at_rate = [&](double change) {
    Contract moved = option;
    moved.rate += change;
    return early_premium(moved, sigma, kForPrices, isa).value;
  };
  constexpr double kRateStep = 2e-4;

  // The derivatives of the implied volatility. Far out they are only noise.
  Greeks implied;
  const Greeks flat = european(option, sigma);
  const double risky = option.risky();
  const double sd = sigma * std::sqrt(option.t);
  if (sigma == volatility && flat.vega > 1e-7 * risky) {
    const double d1 = std::log(option.forward() / option.strike) / sd + sd / 2;
    implied.delta = (model.delta - flat.delta) / flat.vega;
    implied.gamma = (model.gamma - flat.gamma) / flat.vega +
                    (d1 - sd) * implied.delta *
                        (2 / (risky * sd) - d1 * implied.delta / sigma);
    implied.vega = model.vega / flat.vega;
    implied.theta = (model.theta - flat.theta) / flat.vega;
    implied.rate = (model.rate - flat.rate) / flat.vega;
  }

  Greeks found = model;
  found.price += premium.value;
  found.delta += premium.delta + vega * implied.delta;
  found.gamma += premium.gamma + vega * implied.gamma +
                 implied.delta * (2 * vanna + volga * implied.delta);
  found.vega += vega * implied.vega;
  // Until exercise, the premium solves the equation of Black and Scholes.
  found.theta +=
      option.rate * premium.value -
      (option.rate * option.spot - option.yield * risky) * premium.delta -
      std::pow(sigma * risky, 2) * premium.gamma / 2 + vega * implied.theta;
  found.rate += (at_rate(kRateStep) - at_rate(-kRateStep)) / (2 * kRateStep) +
                vega * implied.rate;
  return found;
}

// The volatility at which american_price() is `price`: 0 or infinite at the
// bounds. It lies below `ceiling`, that of a European option at this price.
inline double american_volatility(const Contract& option, double price,
                                  double ceiling, Isa isa) {
  if (!option.may_exercise_early() || ceiling == 0) return ceiling;
  if (price <= option.payoff() + 1e-12 * option.spot) return 0;
  const auto excess = [&](double volatility) {
    return american_price(option, volatility, isa) - price;
  };
  const double least = tree_volatility(option, 0);
  double low = 0;
  double high = tree_volatility(option, ceiling);
  double now = high;
  double miss = excess(now);
  if (!(miss > 1e-10 * price)) return ceiling;
  double slope = european(option, now).vega;
  for (int i = 0; i < 60 && high > 2 * least; ++i) {
    double next = now - miss / slope;
    if (std::abs(next - now) < 1e-6 * now) return next;
    if (!(next > low && next < high))
      next = low > 0 ? (low + high) / 2 : high / 4;
    if (high - low < 1e-6 * high) return next;
    const double next_miss = excess(next);
    (next_miss < 0 ? low : high) = next;
    slope = (next_miss - miss) / (next - now);
    now = next;
    miss = next_miss;
  }
  return low > 0 ? now : 0;
}

// Calls work(i) for each i below n, from any thread. Threads cannot poll, so
// they work in rounds.
template <class Work>
void for_each_contract(std::size_t n, const Runtime& runtime,
                       const Work& work) {
  constexpr std::size_t kRound = 32;
  for (std::size_t first = 0; first < n; first += kRound) {
    runtime.parallel_for(std::min(kRound, n - first),
                         [&](std::size_t from, std::size_t to) {
                           for (std::size_t i = from; i < to; ++i)
                             work(first + i);
                         });
    runtime.poll();
  }
}

}  // namespace expou

#endif  // EXPOU_CORE_AMERICAN_AMERICAN_H_

#ifndef EXPOU_CORE_AMERICAN_CONTRACT_H_
#define EXPOU_CORE_AMERICAN_CONTRACT_H_

// An option on a share whose cash dividends are escrowed: volatility applies to
// the spot less the present value of those paid up to expiry.

#include <cmath>
#include <vector>

#include "core/options/black.h"

namespace expou {

struct Dividend {
  double t;  // when the share goes ex
  double amount;
};

// A price and its derivatives: two by the spot, and one each by volatility, by
// today's date and by the rate.
struct Greeks {
  double price = 0, delta = 0, gamma = 0, vega = 0, theta = 0, rate = 0;
};

struct Contract {
  double sign;  // 1 for a call and -1 for a put
  double spot, strike, t, rate;
  double yield;                     // paid besides the dividends
  std::vector<Dividend> dividends;  // in order, after 0 and up to t

  // The present value of the dividends, each times its date to this power.
  double escrow(int power = 0) const {
    double total = 0;
    for (const Dividend& paid : dividends) {
      total += paid.amount * std::exp(-rate * paid.t) * std::pow(paid.t, power);
    }
    return total;
  }

  double risky() const { return spot - escrow(); }
  double forward() const { return risky() * std::exp((rate - yield) * t); }
  double payoff() const { return sign * (spot - strike); }

  // Otherwise waiting is always worth at least as much.
  bool may_exercise_early() const {
    if (!(t > 0)) return false;
    if (sign < 0) return rate > 0 || yield < rate;
    return !dividends.empty() || yield > 0 || rate < yield;
  }
};

// Black's formula for a call or a put, without discounting.
inline OptionValue black_on(double sign, double forward, double strike,
                            double sd) {
  const double x = std::log(strike / forward);
  OptionValue value = black(x, sd);
  value.price *= forward;
  if ((sign > 0) != (x >= 0)) {
    value.price += sign * (forward - strike);
    value.delta += sign;
  }
  return value;
}

// The same contract without the right to exercise early.
inline Greeks european(const Contract& option, double volatility) {
  const double risky = option.risky();
  const double root = std::sqrt(option.t);
  const double carry = std::exp(-option.yield * option.t);
  const OptionValue value =
      black_on(option.sign, option.forward(), option.strike, volatility * root);
  Greeks found;
  found.price = std::exp(-option.rate * option.t) * value.price;
  found.delta = carry * value.delta;
  found.gamma = carry * value.gamma / risky;
  found.vega = carry * risky * value.vega * root;
  found.theta =
      option.rate * found.price -
      (option.rate * option.spot - option.yield * risky) * found.delta -
      found.vega * volatility / (2 * option.t);
  found.rate = (option.t * risky + option.escrow(1)) * found.delta -
               option.t * found.price;
  return found;
}

}  // namespace expou

#endif  // EXPOU_CORE_AMERICAN_CONTRACT_H_

#ifndef EXPOU_CORE_OPTIONS_BLACK_H_
#define EXPOU_CORE_OPTIONS_BLACK_H_

// The Black-Scholes formula and its inverse, on a unit forward and without
// discounting. x is the log of the strike, and sd is volatility times sqrt(t).

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/law/gauss.h"
#include "core/law/numbers.h"

namespace expou {

// The option that is out of the money: the put for x < 0, and otherwise the
// call. Parity gives the other without loss of digits.
struct OptionValue {
  double price = 0;
  double delta = 0;  // the first two derivatives by the forward
  double gamma = 0;
  double vega = 0;     // the derivative by y0, or from black() by sd
  double stretch = 0;  // the derivative by log(t), which black() leaves at 0
};

// No price can pass the lesser of the strike and the forward.
inline double price_ceiling(double x) { return std::exp(std::min(x, 0.0)); }

inline OptionValue black(double x, double sd) {
  if (sd == 0 || std::isinf(x)) {
    if (x != 0) return {};
    return {0, 0.5, std::numeric_limits<double>::infinity(), gauss::density(0)};
  }
  const double d = sd / 2 - std::abs(x) / sd;
  const double density = gauss::density(d);
  const double receive = gauss::cdf(d);
  const double pay = density * gauss::mills_ratio(d - sd);
  // The difference loses its digits as sd goes to 0, where it is a derivative.
  const double middle = d - sd / 2;
  const double share =
      sd > 1e-5 ? receive - pay
                : density * sd * (1 + middle * gauss::mills_ratio(middle));
  const double ceiling = price_ceiling(x);
  return {ceiling * std::max(share, 0.0), x < 0 ? -ceiling * pay : receive,
          ceiling * density / sd, ceiling * density};
}

// The sd at which black() gives `price`: 0 or infinite at the bounds. The log
// of the price is concave in log(sd), so Newton's method needs few safeguards.
inline double implied_sd(double x, double price) {
  const double share = price / price_ceiling(x);
  if (std::isnan(share)) return share;
  if (share <= 0) return 0;
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  if (share >= 1) return high;
  // The root of d^2 / 2 = -log(share), or else the value at the money.
  const double z = std::sqrt(-2 * std::log(share));
  double sd =
      std::max(2 * std::abs(x) / (z + std::sqrt(z * z + 2 * std::abs(x))),
               share * std::sqrt(2 * kPi));
  for (int i = 0; i < 100; ++i) {
    const OptionValue value = black(x, sd);
    (value.price < price ? low : high) = sd;
    const double step =
        std::log(price / value.price) * value.price / (value.vega * sd);
    const double next = sd * std::exp(std::min(step, 1.0));
    if (std::abs(step) < 1e-9) return next;
    sd = next > low && next < high ? next : std::min((low + high) / 2, 2 * sd);
    if (high - low < 1e-15 * sd) break;
  }
  return sd;
}

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_BLACK_H_

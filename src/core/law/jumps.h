#ifndef EXPOU_CORE_LAW_JUMPS_H_
#define EXPOU_CORE_LAW_JUMPS_H_

// The sum J of a Poisson number of normal jumps over one horizon, less the
// constant that makes E exp(J) = 1 (Merton, 1976).

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <vector>

#include "core/law/numbers.h"

namespace expou {

struct Jumps {
  double count = 0;  // expected
  double mean = 0;
  double sd = 0;

  // Given the number of jumps, J is normal.
  struct Term {
    double number, log_weight, mean, variance;
  };

  // The most terms that are worth a table or an integral each.
  static constexpr std::size_t kMaxApart = 3000;

  bool any() const { return count > 0 && (mean != 0 || sd > 0); }

  // The log of the mean factor by which one jump moves the price.
  double log_factor() const { return mean + sd * sd / 2; }
  double compensation() const { return count * std::expm1(log_factor()); }

  // Whether the terms are few enough to list, with exp(J) as a weight or not.
  bool is_within_reach() const {
    return !any() || (count * std::exp(std::max(log_factor(), 0.0)) <= 1e7 &&
                      std::isfinite(cumulants()[3]));
  }

  // log E exp(s J). Many small jumps need exp(z) - 1 without cancellation.
  Complex log_transform(Complex s) const {
    const Complex z = s * (mean + s * (sd * sd / 2));
    const double grown = std::expm1(z.real());
    const Complex half = std::polar(1.0, z.imag() / 2);
    const Complex turned = Complex(0, 2 * half.imag()) * half;
    return count * (grown + (1 + grown) * turned) - s * compensation();
  }

  Cumulants cumulants() const {
    if (!any()) return {};
    const double m = mean * mean;
    const double v = sd * sd;
    return {count * mean - compensation(), count * (m + v),
            count * mean * (m + 3 * v), count * (m * (m + 6 * v) + 3 * v * v)};
  }

  // About how far J strays from its mean, bar 1e-12.
  double reach() const {
    const double extra = 7.5 * std::sqrt(count) + 28 / std::log(3 + 9 / count);
    return std::abs(mean) * extra + 7 * sd * std::sqrt(count + extra / 3);
  }

  // The terms in rising number, bar those that weigh less than `negligible`.
  // With `priced`, also those that weigh more once multiplied by exp(J).
  std::vector<Term> terms(double negligible, bool priced = false) const {
    const double least = std::log(negligible);
    const double shift = compensation();
    const auto term = [&](double n, double log_weight) {
      return Term{n, log_weight, n * mean - shift, n * sd * sd};
    };
    const double tilted = priced ? count * std::exp(log_factor()) : count;
    const auto matters = [&](const Term& t) {
      const double tilt = priced ? t.mean + t.variance / 2 : 0;
      return t.log_weight + std::max(tilt, 0.0) > least ||
             (t.number - count) * (t.number - tilted) <= 0;
    };
    // Outwards from the mode, whose weight is 1 until all are known.
    std::vector<Term> all;
    Term now = term(std::floor(count), 0);
    for (Term t = now; t.number > 0;) {
      t = term(t.number - 1, t.log_weight + std::log(t.number / count));
      if (!matters(t)) break;
      all.push_back(t);
    }
    std::reverse(all.begin(), all.end());
    while (matters(now) || now.number <= count) {
      all.push_back(now);
      now = term(now.number + 1,
                 now.log_weight + std::log(count / (now.number + 1)));
    }
    double total = 0;
    for (const Term& t : all) total += std::exp(t.log_weight);
    for (Term& t : all) t.log_weight -= std::log(total);
    return all;
  }
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_JUMPS_H_

#ifndef EXPOU_CORE_LAW_KNOTS_H_
#define EXPOU_CORE_LAW_KNOTS_H_

// Interpolation of a distribution function on the scale of log odds.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace expou {

// Knots end at a tail of 1e-10.
constexpr double kLastOdds = 23;

// To and from R's conventions for a probability.
inline double odds_of(double p, bool lower, bool log) {
  const double odds =
      log ? p - std::log(-std::expm1(p)) : std::log(p / (1 - p));
  return lower ? odds : -odds;
}

inline double probability_of(double odds, bool lower, bool log) {
  const double g = lower ? odds : -odds;
  if (!log) return 1 / (1 + std::exp(-g));
  return std::min(g, 0.0) - std::log1p(std::exp(-std::abs(g)));
}

// The log odds G = log(F / (1 - F)) and its first two derivatives at x.
struct Knot {
  double x, odds, slope, bend;

  // From F (1 - F) and the first two derivatives of F.
  static Knot from(double x, double odds, double both, double density,
                   double change) {
    const double slope = density / both;
    return {x, odds, slope,
            change / both + slope * slope * std::tanh(odds / 2)};
  }

  // The same knot of the inverse function.
  Knot inverted() const {
    return {odds, x, 1 / slope, -bend / (slope * slope * slope)};
  }
};

// A function's value and slope.
struct Tangent {
  double value, slope;
};

// The quintic that has the value and two derivatives of a knot at each end, as
// a polynomial in the distance from the first.
struct Quintic {
  std::array<double, 6> c;

  Quintic(const Knot& a, const Knot& b) {
    const double h = b.x - a.x;
    const double value = b.odds - a.odds - h * (a.slope + h * a.bend / 2);
    const double slope = h * (b.slope - a.slope - h * a.bend);
    const double bend = h * h * (b.bend - a.bend);
    c = {a.odds,
         a.slope,
         a.bend / 2,
         (10 * value - 4 * slope + bend / 2) / (h * h * h),
         (-15 * value + 7 * slope - bend) / (h * h * h * h),
         (6 * value - 3 * slope + bend / 2) / (h * h * h * h * h)};
  }

  Tangent operator()(double d) const {
    return {
        c[0] + d * (c[1] + d * (c[2] + d * (c[3] + d * (c[4] + d * c[5])))),
        c[1] + d * (2 * c[2] + d * (3 * c[3] + d * (4 * c[4] + d * 5 * c[5])))};
  }

  double bend(double d) const {
    return 2 * c[2] + d * (6 * c[3] + d * (12 * c[4] + d * 20 * c[5]));
  }
};

// Finds the interval of an increasing sequence that holds a value, without a
// branch to mispredict.
inline std::size_t interval_of(const std::vector<double>& ends, double value) {
  const double* first = ends.data();
  for (std::size_t count = ends.size() - 1; count > 1;) {
    const std::size_t half = count / 2;
    first += first[half] <= value ? half : 0;
    count -= half;
  }
  return first - ends.data();
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_KNOTS_H_

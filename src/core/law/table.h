#ifndef EXPOU_CORE_LAW_TABLE_H_
#define EXPOU_CORE_LAW_TABLE_H_

// A continuous law, held as its log odds G(x) = log(F / (1 - F)).
//
// G is a quintic between knots. Any increasing G is a distribution, so the
// density is never negative and integrates to one, and the density, the
// distribution function and the quantiles agree with each other to rounding.
// Both tails keep their relative precision.
//
// Past the last knots, G goes on as a power of the distance from the median,
// which matches its value, its slope and its recent curvature.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/knots.h"
#include "core/law/quadrature.h"

namespace expou {

class Table {
 public:
  // The knots increase in x and in odds, and are in the units
  // (X - centre) / scale.
  Table(const std::vector<Knot>& knots, double centre, double scale)
      : centre_(centre), scale_(scale), inverse_scale_(1 / scale) {
    for (std::size_t i = 0; i < knots.size(); ++i) {
      x_.push_back(knots[i].x);
      odds_.push_back(knots[i].odds);
      if (i == 0) continue;
      forward_.emplace_back(knots[i - 1], knots[i]);
      backward_.emplace_back(knots[i - 1].inverted(), knots[i].inverted());
    }
    median_ = solve(0);
    left_ = tail_from(knots.front());
    right_ = tail_from(knots.back());
  }

  double density(double x, bool log) const {
    const Tangent g = odds_at((x - centre_) * inverse_scale_);
    if (std::isinf(g.value)) return log ? -kInfinity : 0;
    const double small = std::exp(-std::abs(g.value));
    const double factor =
        g.slope * inverse_scale_ / ((1 + small) * (1 + small));
    return log ? std::log(factor) - std::abs(g.value) : factor * small;
  }

  double cdf(double x, bool lower, bool log) const {
    return probability_of(odds_at((x - centre_) * inverse_scale_).value, lower,
                          log);
  }

  double quantile(double odds) const { return centre_ + scale_ * solve(odds); }

  // The integral of the distribution function up to x, which is E (x - X)^+.
  double cdf_integral(double x) const {
    const double end = (x - centre_) * inverse_scale_;
    // The tail has no knots, so it takes unit steps in the odds.
    const double last = std::min(odds_.front(), odds_at(end).value);
    double total = 0;
    for (int i = 100; i > 0; --i) {
      total += integrate(solve(last - i), solve(last - i + 1));
    }
    for (std::size_t i = 0; i + 1 < x_.size() && x_[i] < end; ++i) {
      total += integrate(x_[i], std::min(x_[i + 1], end));
    }
    return scale_ * (total + std::max(0.0, end - x_.back()));
  }

  // Where the knots end and extrapolation begins.
  double lowest() const { return centre_ + scale_ * x_.front(); }
  double highest() const { return centre_ + scale_ * x_.back(); }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  // G = odds + rate (r^power - 1) / power, r = (x - median) / distance.
  struct Tail {
    double distance, odds, rate, power;
  };

  // A power of 2 is a normal tail. Towards 0 it becomes a Pareto tail.
  Tail tail_from(const Knot& end) const {
    const double distance = end.x - median_;
    const double inner = solve(0.85 * end.odds);
    const double power = 1 + std::log(end.slope / odds_at(inner).slope) /
                                 std::log(distance / (inner - median_));
    return {distance, end.odds, end.slope * distance,
            std::clamp(power, 0.05, 2.0)};
  }

  Tangent odds_at(double x) const {
    if (x >= x_.front() && x <= x_.back()) {
      const std::size_t i = interval_of(x_, x);
      return forward_[i](x - x_[i]);
    }
    const Tail& tail = x < x_.front() ? left_ : right_;
    const double grown = std::pow((x - median_) / tail.distance, tail.power);
    return {tail.odds + tail.rate * (grown - 1) / tail.power,
            tail.rate * (grown / (x - median_))};
  }

  double solve(double g) const {
    if (g < odds_.front() || g > odds_.back()) {
      const Tail& tail = g < 0 ? left_ : right_;
      const double grown = 1 + (g - tail.odds) * tail.power / tail.rate;
      return median_ + tail.distance * std::pow(grown, 1 / tail.power);
    }
    const std::size_t i = interval_of(odds_, g);
    const double width = x_[i + 1] - x_[i];
    double d = backward_[i](g - odds_[i]).value - x_[i];
    // One Newton step nearly always reaches rounding.
    for (int round = 0; round < 50; ++round) {
      const Tangent at = forward_[i](d);
      d = std::clamp(d - (at.value - g) / at.slope, 0.0, width);
      if (std::abs(at.value - g) < 1e-7) break;
    }
    return x_[i] + d;
  }

  double integrate(double from, double to) const {
    return gauss_legendre(from, to, [this](double x) {
      return probability_of(odds_at(x).value, true, false);
    });
  }

  double centre_, scale_, inverse_scale_;
  std::vector<double> x_, odds_;
  std::vector<Quintic> forward_, backward_;
  double median_ = 0;
  Tail left_{}, right_{};
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_TABLE_H_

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
#include "core/law/tail.h"
#include "core/law/transform.h"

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

  CdfPoint point(double x) const {
    const double z = (x - centre_) * inverse_scale_;
    const Tangent g = odds_at(z);
    const double cdf = probability_of(g.value, true, false);
    const double small = std::exp(-std::abs(g.value));
    const double both = small / ((1 + small) * (1 + small)) * inverse_scale_;
    return {cdf, both * g.slope,
            both * inverse_scale_ *
                (bend_at(z, g.slope) + g.slope * g.slope * (1 - 2 * cdf))};
  }

  // See tail.h. A tail that falls more slowly than exp(-x) is followed only
  // until it does.
  double tail_integral(double x, const TailKind& kind) const {
    const double from = (x - centre_) * inverse_scale_;
    const double side = kind.side();
    // Over the part of an interval that lies beyond `from`.
    const auto piece = [&](double a, double b) {
      const double low =
          kind.upper ? std::max(std::min(a, b), from) : std::min(a, b);
      const double high =
          kind.upper ? std::max(a, b) : std::min(std::max(a, b), from);
      return low < high ? integrate(low, high, from, kind) : 0;
    };
    const double inner = kind.upper ? x_.front() : x_.back();
    const double certain = std::max(0.0, side * (inner - from)) * scale_;
    double total = (kind.simple ? side * std::expm1(side * certain) : certain) *
                   inverse_scale_;
    for (std::size_t i = 0; i + 1 < x_.size(); ++i)
      total += piece(x_[i], x_[i + 1]);
    // The tail has no knots, so it takes unit steps in the odds.
    const double last =
        side * std::max(kind.upper ? odds_.back() : -odds_.front(),
                        side * odds_at(from).value);
    double a = solve(last);
    for (int i = 1; i <= 100; ++i) {
      const double b = solve(last + side * i);
      if (i > 1 && kind.upper && kind.simple && (b - a) * scale_ > 1) break;
      const double added = piece(a, b);
      total += added;
      if (!(added > 1e-17 * total)) break;
      a = b;
    }
    return scale_ * total;
  }

  // Whether the slope of G changes little between knots. In a deep gap between
  // modes it falls so fast that a quintic may not keep it positive.
  bool is_gentle() const {
    for (std::size_t i = 0; i < forward_.size(); ++i) {
      const double width = x_[i + 1] - x_[i];
      const double mean = (odds_[i + 1] - odds_[i]) / width;
      for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
        if (!(forward_[i](share * width).slope > mean / 2)) return false;
      }
    }
    return true;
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

  double bend_at(double x, double slope) const {
    if (x >= x_.front() && x <= x_.back()) {
      const std::size_t i = interval_of(x_, x);
      return forward_[i].bend(x - x_[i]);
    }
    return slope * ((x < x_.front() ? left_ : right_).power - 1) /
           (x - median_);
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

  double integrate(double low, double high, double from,
                   const TailKind& kind) const {
    const auto mass = [&](double x) {
      return probability_of(odds_at(x).value, !kind.upper, false);
    };
    if (!kind.simple) return gauss_legendre(low, high, mass);
    // Past these the exponential is nothing, or has overflowed.
    low = std::max(low, from - 50 * inverse_scale_);
    high = std::min(high, from + 700 * inverse_scale_);
    if (!(low < high)) return 0;
    const int count = 1 + static_cast<int>((high - low) * scale_);
    const double width = (high - low) / count;
    double total = 0;
    for (int i = 0; i < count; ++i) {
      total += gauss_legendre(
          low + i * width, low + (i + 1) * width,
          [&](double x) { return mass(x) * std::exp((x - from) * scale_); });
    }
    return total;
  }

  double centre_, scale_, inverse_scale_;
  std::vector<double> x_, odds_;
  std::vector<Quintic> forward_, backward_;
  double median_ = 0;
  Tail left_{}, right_{};
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_TABLE_H_

#ifndef EXPOU_CORE_LAW_TABULATE_H_
#define EXPOU_CORE_LAW_TABULATE_H_

// Places a table's knots. It walks outwards on each side with steps that a
// quintic can follow, until the tail is spent or the source's noise shows.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/law/knots.h"
#include "core/law/transform.h"

namespace expou {

class Tabulator {
 public:
  // Knots are in units of `scale`, which is about the width of the peak.
  Tabulator(const CdfSource& source, double scale)
      : source_(source), scale_(scale) {}

  // No knots if the source is too poor to give a law.
  std::vector<Knot> knots() const {
    const std::optional<Knot> start = knot_at(rough_median());
    if (!start) return {};
    std::vector<Knot> all = side_from(*start, -1);
    std::reverse(all.begin(), all.end());
    const std::vector<Knot> right = side_from(*start, 1);
    all.insert(all.end(), right.begin() + 1, right.end());
    if (all.front().odds > -3 || all.back().odds < 3) return {};
    return all;
  }

 private:
  static constexpr double kRounding = 1e-12;
  static constexpr std::size_t kMaxKnots = 4000;

  double rough_median() const {
    double low = -source_.reach;
    double high = source_.reach;
    double x = 0;
    for (int i = 0; i < 200; ++i) {
      const double cdf = source_.at(x).cdf;
      if (std::abs(cdf - 0.5) < 0.2) break;
      (cdf < 0.5 ? low : high) = x;
      x = (low + high) / 2;
    }
    return x / scale_;
  }

  std::optional<Knot> knot_at(double x) const {
    if (!(std::abs(x * scale_) < source_.reach)) return std::nullopt;
    const CdfPoint p = source_.at(x * scale_);
    if (!(p.cdf > 0 && p.cdf < 1 && p.density > 0)) return std::nullopt;
    return Knot::from(x, odds_of(p.cdf, true, false), p.cdf * (1 - p.cdf),
                      p.density * scale_, p.slope * scale_ * scale_);
  }

  // The quintic's error at the middle knot, as a share of what is allowed. That
  // knot is then kept, which makes the error 64 times smaller.
  static double misfit(const Knot& a, const Knot& middle, const Knot& b) {
    const Tangent fit = Quintic(a, b)(middle.x - a.x);
    const double h = std::abs(b.x - a.x);
    const double error = std::abs(fit.value - middle.odds) +
                         std::abs(fit.slope - middle.slope) * h / 4;
    const double inverse_tail = 2 + 2 * std::cosh(middle.odds);
    const double absolute = 4e-9 * std::min(1.0, 4 * h) * inverse_tail;
    return error / (std::min(absolute, 2e-5) + kRounding * inverse_tail / 10);
  }

  // In a far tail the density falls steadily, at least as fast as 1 / x.
  static bool is_falling(const Knot& k, double distance, double far) {
    if (std::abs(k.odds) < far) return true;
    const double decay = k.slope * std::tanh(k.odds / 2) - k.bend / k.slope;
    return decay * distance > 1;
  }

  // A steep tail can end on a shelf of rare, remote outcomes, as when
  // volatility can explode. The bend onto it looks like noise, so a walk that
  // leaves a shelf well above the source's error is taken again, with more
  // trust.
  std::vector<Knot> side_from(const Knot& start, double side) const {
    constexpr double kFarOdds = 13;
    std::vector<Knot> knots = walk(start, side, kFarOdds);
    const Knot& end = knots.back();
    const double beyond = (end.x + side * 8 / end.slope) * scale_;
    if (!(std::abs(beyond) < source_.reach)) return knots;
    const double below = source_.at(beyond).cdf;
    const double shelf = side < 0 ? below : 1 - below;
    const double noise = std::max(3 * source_.error, 1e-9);
    if (shelf < std::max(noise, std::exp(-side * end.odds) / 50)) return knots;
    std::vector<Knot> further =
        walk(start, side, std::max(kFarOdds, -std::log(noise)));
    return side * (further.back().odds - end.odds) > 0 ? further : knots;
  }

  // Beyond the log odds `far`, a tail that is not smooth is taken for noise.
  std::vector<Knot> walk(const Knot& start, double side, double far) const {
    std::vector<Knot> knots{start};
    double step = 0.3;
    while (side * knots.back().odds < kLastOdds) {
      const Knot from = knots.back();
      step = std::min(step, 2 / from.slope);
      // Steps this short are following ripples. Back off to sound ground.
      const bool in_tail = side * from.odds > far;
      if (step * from.slope < (in_tail ? 0.03 : 1e-7) ||
          knots.size() > kMaxKnots) {
        while (knots.size() > 1 && side * (from.odds - knots.back().odds) < 1) {
          knots.pop_back();
        }
        break;
      }
      const auto middle = knot_at(from.x + side * step / 2);
      const auto to = knot_at(from.x + side * step);
      if (!middle || !to || side * (middle->odds - from.odds) <= 0 ||
          side * (to->odds - middle->odds) <= 0 ||
          !is_falling(*middle, middle->x - start.x, far) ||
          !is_falling(*to, to->x - start.x, far)) {
        step /= 2;
        continue;
      }
      const double error = misfit(from, *middle, *to);
      if (error <= 1) {
        knots.push_back(*middle);
        knots.push_back(*to);
      }
      step *= std::clamp(0.85 * std::pow(error, -1.0 / 6), 0.3, 1.5);
    }
    return knots;
  }

  const CdfSource& source_;
  double scale_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_TABULATE_H_

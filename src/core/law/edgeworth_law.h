#ifndef EXPOU_CORE_LAW_EDGEWORTH_LAW_H_
#define EXPOU_CORE_LAW_EDGEWORTH_LAW_H_

// The paper's Edgeworth expansion. With z the standardised return,
//
//   density = phi(z) (1 + skewness He_3(z) / 6 + kurtosis He_4(z) / 24) / sd.
//
// It can go negative. Quantiles exist on the central stretch where it does not.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/gauss.h"
#include "core/law/knots.h"
#include "core/law/numbers.h"
#include "core/law/tail.h"

namespace expou {

// The points in [-limit, limit] where a polynomial changes sign, in increasing
// order. It is monotone between those of its derivative.
inline std::vector<double> sign_changes(const std::vector<double>& c,
                                        double limit) {
  if (c.size() < 2) return {};
  std::vector<double> derivative;
  for (std::size_t j = 1; j < c.size(); ++j) {
    derivative.push_back(static_cast<double>(j) * c[j]);
  }
  const auto is_positive = [&](double z) {
    double value = 0;
    for (std::size_t j = c.size(); j-- > 0;) value = value * z + c[j];
    return value > 0;
  };
  std::vector<double> ends = sign_changes(derivative, limit);
  ends.insert(ends.begin(), -limit);
  ends.push_back(limit);
  std::vector<double> roots;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    double low = ends[i - 1];
    double high = ends[i];
    const bool rising = is_positive(high);
    if (is_positive(low) == rising) continue;
    for (int round = 0; round < 70; ++round) {
      const double middle = (low + high) / 2;
      (is_positive(middle) == rising ? high : low) = middle;
    }
    roots.push_back(low);
  }
  return roots;
}

class EdgeworthLaw {
 public:
  // The variance must be positive.
  explicit EdgeworthLaw(const Cumulants& k)
      : mean_(k[0]),
        sd_(std::sqrt(k[1])),
        third_(k[2] / k[1] / sd_ / 6),
        fourth_(k[3] / k[1] / k[1] / 24) {}

  bool is_negative_at(double x) const { return factor(standard(x)) < 0; }

  double density(double x, bool log) const {
    const double z = standard(x);
    if (!log) return gauss::density(z) * factor(z) / sd_;
    return log_normal(z) + std::log(factor(z) / sd_);
  }

  double cdf(double x, bool lower, bool log) const {
    const double z = standard(x);
    if ((z < 0) == lower) return log ? log_tail(z) : tail(z);
    return log ? std::log1p(-tail(z)) : 1 - tail(z);
  }

  // See tail.h. The lower tail is the upper one of the mirrored law.
  double tail_integral(double x, const TailKind& kind) const {
    const double z = kind.side() * standard(x);
    const double third = kind.side() * third_;
    const double phi = gauss::density(z);
    if (!kind.simple) {
      return sd_ * (phi * (1 + third * z + fourth_ * (z * z - 1)) -
                    z * gauss::cdf(-z));
    }
    // K_n, the integral of exp(s (w - z)) He_n(w) phi(w) from z up, is
    // He_(n-1)(z) phi(z) + s K_(n-1).
    const double s = kind.side() * sd_;
    const double k0 = s < z ? phi * gauss::mills_ratio(s - z)
                            : std::exp(s * (s / 2 - z)) * gauss::cdf(s - z);
    const double k2 = z * phi + s * (phi + s * k0);
    const double k3 = (z * z - 1) * phi + s * k2;
    return kind.side() *
           (k0 - gauss::cdf(-z) + s * (third * k2 + fourth_ * k3));
  }

  // Finds the central stretch, and knots on it for a first guess.
  void prepare_quantiles() {
    const std::vector<double> c{1 + 3 * fourth_, -3 * third_, -6 * fourth_,
                                third_, fourth_};
    for (const double root : sign_changes(c, 1e6)) {
      if (root < 0) low_ = root;
      if (root > 0) high_ = std::min(high_, root);
    }
    if (!(factor(0) > 0)) low_ = high_ = 0;
    lowest_odds_ = odds(low_).value;
    highest_odds_ = odds(high_).value;
    Knot previous{};
    for (int i = -48; i <= 48; ++i) {
      const double z = i / 8.0;
      const double g = odds(z).value;
      if (z <= low_ || z >= high_ || !std::isfinite(g)) continue;
      const double change = third_ * (3 * z * z - 3) +
                            fourth_ * z * (4 * z * z - 12) - z * factor(z);
      const Knot knot =
          Knot::from(z, g, tail(z) * (1 - tail(z)),
                     gauss::density(z) * factor(z), gauss::density(z) * change)
              .inverted();
      if (!odds_.empty()) guesses_.emplace_back(previous, knot);
      odds_.push_back(g);
      previous = knot;
    }
  }

  // NaN beyond the central stretch. Newton's method, kept inside a bracket.
  double quantile(double g) const {
    if (!(g >= lowest_odds_ && g <= highest_odds_)) return std::nan("");
    const double typical = std::sqrt(2 * std::abs(g));
    double low = std::max(low_, -typical - 60);
    double high = std::min(high_, typical + 60);
    double z = std::copysign(typical, g);
    if (!guesses_.empty() && g > odds_.front() && g < odds_.back()) {
      const std::size_t i = interval_of(odds_, g);
      z = guesses_[i](g - odds_[i]).value;
    }
    for (int round = 0; round < 200; ++round) {
      if (!(z > low && z < high)) z = (low + high) / 2;
      const Tangent at = odds(z);
      (at.value < g ? low : high) = z;
      const double step = (at.value - g) / at.slope;
      z -= step;
      if (std::abs(at.value - g) < 1e-8 * (1 + std::abs(g)) &&
          std::abs(step) < 1e-7 * (1 + std::abs(z))) {
        return mean_ + sd_ * z;
      }
    }
    return mean_ + sd_ * (low + high) / 2;
  }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();
  static constexpr double kFarthest = 1e70;  // keeps z^4 finite

  static double log_normal(double z) {
    return -z * z / 2 - 0.91893853320467274;
  }

  double standard(double x) const {
    return std::clamp((x - mean_) / sd_, -kFarthest, kFarthest);
  }

  double factor(double z) const {
    return 1 + third_ * z * (z * z - 3) + fourth_ * (z * z * (z * z - 6) + 3);
  }

  // What the expansion adds to the mass beyond z, over phi(z).
  double excess(double z) const {
    const double upper = third_ * (z * z - 1) + fourth_ * z * (z * z - 3);
    return z < 0 ? -upper : upper;
  }

  // The mass beyond z, away from 0.
  double tail(double z) const {
    return gauss::cdf(-std::abs(z)) + gauss::density(z) * excess(z);
  }

  // The same over phi(z), which keeps its digits where both underflow.
  double far_ratio(double z) const {
    return gauss::mills_ratio(-std::abs(z)) + excess(z);
  }

  double log_tail(double z) const {
    return std::abs(z) < 30 ? std::log(tail(z))
                            : log_normal(z) + std::log(far_ratio(z));
  }

  // Infinite where the distribution function has left [0, 1].
  Tangent odds(double z) const {
    const double side = z < 0 ? -1 : 1;
    if (std::abs(z) >= 30) {
      if (far_ratio(z) <= 0) return {side * kInfinity, 1};
      return {-side * log_tail(z), factor(z) / far_ratio(z)};
    }
    const double mass = std::clamp(tail(z), 0.0, 1.0);
    return {side * std::log((1 - mass) / mass),
            gauss::density(z) * factor(z) / (mass * (1 - mass))};
  }

  double mean_, sd_, third_, fourth_;
  double low_ = -kFarthest;
  double high_ = kFarthest;
  double lowest_odds_ = 0;
  double highest_odds_ = 0;
  std::vector<double> odds_;
  std::vector<Quintic> guesses_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_EDGEWORTH_LAW_H_

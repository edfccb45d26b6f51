#ifndef EXPOU_CORE_OPTIONS_SMILE_H_
#define EXPOU_CORE_OPTIONS_SMILE_H_

// The options of one expiry, from one line of integration.
//
// Tested against reference puts, the simulator, a plain quadrature of the
// distribution function, and differences of its own prices.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "core/law/jumps.h"
#include "core/law/transform.h"
#include "core/options/black.h"
#include "core/options/jump_prices.h"
#include "core/options/lewis.h"
#include "core/options/plan.h"
#include "core/runtime.h"

namespace expou {

struct Quote {
  OptionValue value;
  double sd;           // implied
  double error;        // estimated, in the price
  double gamma_error;  // estimated, relative to its peak

  static Quote failed() {
    const double nan = std::numeric_limits<double>::quiet_NaN();
    return {{nan, nan, nan, nan, nan}, nan, nan, nan};
  }
};

// The Black-Scholes value along the mean path of Y, which is right when Y is
// certain. With jumps it is Merton's.
class NormalSmile {
 public:
  explicit NormalSmile(const PriceTransform& transform)
      : stretch_(transform.certain_stretch()), jumps_(transform.jumps()) {
    const auto sd = [&](double bump) {
      return std::sqrt(transform.certain_variance(bump));
    };
    constexpr double kStep = 1e-3;
    sd_ = sd(0);
    slope_ = (8 * (sd(kStep) - sd(-kStep)) - (sd(2 * kStep) - sd(-2 * kStep))) /
             (12 * kStep);
    if (jumps_.any()) terms_ = jumps_.terms(kNegligibleJumps, true);
  }

  Quote at(double x) const {
    if (!std::isfinite(sd_)) return Quote::failed();
    if (terms_.empty() || std::isinf(x)) {
      OptionValue value = black(x, sd_);
      if (sd_ > 0) value.stretch = value.vega * stretch_ / (2 * sd_);
      value.vega *= slope_;
      return {value, sd_, 0, 0};
    }
    const auto given = [&](std::size_t i, double y) {
      const double sd = std::sqrt(sd_ * sd_ + terms_[i].variance);
      OptionValue value = black(y, sd);
      if (sd > 0) value.stretch = value.vega * stretch_ / (2 * sd);
      value.vega *= terms_[i].variance > 0 ? slope_ * sd_ / sd : slope_;
      return value;
    };
    OptionValue total = poisson_sum(jumps_, terms_, x, given);
    total.price = std::min(total.price, price_ceiling(x));
    return {total, implied_sd(x, total.price),
            kNegligibleJumps + 1e-14 * total.price, 0};
  }

 private:
  double sd_;
  double slope_;    // by y0
  double stretch_;  // of the variance
  Jumps jumps_;
  std::vector<Jumps::Term> terms_;
};

// The integral along one line, without jumps: all that needs the solver.
class SolvedLine {
 public:
  // The law must not be normal.
  SolvedLine(const PriceTransform& transform, const Scales& scales,
             double damping, double tolerance, const Runtime& runtime)
      : scales_(scales),
        contour_(scales_, damping, tolerance),
        plan_(PricingPlanner(transform, scales_, contour_).plan(runtime)),
        integral_(source(transform, runtime), contour_, plan_.cutoff) {
    const double rounding =
        transform.rounding() * std::min(contour_.sd, 1.0) + 4e-16;
    // The finer solution of the plan has an error of its own.
    error_ = {integral_.error().price + 1.5 * plan_.error.price + rounding,
              integral_.error().gamma + plan_.error.gamma};
  }

  // A nearby model by the same rules, so that their difference is smooth.
  SolvedLine(const PriceTransform& transform, const SolvedLine& like,
             const Runtime& runtime)
      : SolvedLine(like) {
    integral_ = LewisIntegral(source(transform, runtime), like.integral_);
  }

  const Scales& scales() const { return scales_; }
  const LewisIntegral& integral() const { return integral_; }
  LewisError error() const { return error_; }

 private:
  LewisIntegral::Source source(const PriceTransform& transform,
                               const Runtime& runtime) const {
    return
        [line = transform.line(scales_, contour_.damping, plan_.resolution),
         &runtime](const std::vector<double>& u) { return line(u, runtime); };
  }

  Scales scales_;
  Contour contour_;
  PricingPlan plan_;
  LewisIntegral integral_;
  LewisError error_;
};

class Smile {
 public:
  // The line must outlive this.
  Smile(const SolvedLine& line, const Jumps& jumps, const Runtime& runtime)
      : line_(line), error_(line.error()) {
    if (!jumps.any() || !std::isfinite(error_.price)) return;
    with_jumps_.emplace(line.integral(), line.scales(), jumps, runtime);
    error_.price += with_jumps_->error().price + 1e-15;
    error_.gamma += with_jumps_->error().gamma;
  }

  // Whether the price at x stands clear of the error.
  bool resolves(double x) const {
    return std::isfinite(error_.price) && clears(x, value_at(x));
  }

  Quote at(double x) {
    if (!std::isfinite(error_.price)) return Quote::failed();
    OptionValue value = value_at(x);
    double error = error_at(x);
    if (!clears(x, value) && resolves(0)) {
      const Wing& tail = wing(x);
      value = tail.at(x);
      error = std::min(tail.start.price, kClearance * error);
    }
    value.price = std::clamp(value.price, 0.0, price_ceiling(x));
    value.delta = x < 0 ? std::clamp(value.delta, -1.0, 0.0)
                        : std::clamp(value.delta, 0.0, 1.0);
    value.gamma = std::max(value.gamma, 0.0);
    return {value, implied_sd(x, value.price), error, error_.gamma};
  }

 private:
  static constexpr double kClearance = 4;

  // Where the price would sink into the error, it goes on as a power of the
  // strike with the same value and slope. That keeps it positive, monotone and
  // convex.
  struct Wing {
    double from;
    double power;
    OptionValue start;

    OptionValue at(double x) const {
      const double decay = std::exp(power * (x - from));
      const double price = start.price * decay;
      return {price, price * (1 - power), price * power * (power - 1),
              start.vega * decay, start.stretch * decay};
    }
  };

  OptionValue value_at(double x) const {
    return with_jumps_ ? with_jumps_->at(x) : line_.integral().at(x);
  }

  double error_at(double x) const {
    return error_.price * line_.integral().amplification(x);
  }

  bool clears(double x, const OptionValue& value) const {
    return value.price > kClearance * error_at(x);
  }

  const Wing& wing(double x) {
    std::optional<Wing>& wing = wings_[x < 0 ? 0 : 1];
    if (wing) return *wing;
    double inside = 0;
    double outside =
        std::copysign(std::min(line_.integral().contour().sd, 1.0), x);
    while (std::abs(outside) < 1e4 && resolves(outside)) {
      inside = outside;
      outside *= 2;
    }
    // A slightly early start costs nothing, since the slopes match anyway.
    for (int i = 0; i < 24; ++i) {
      const double middle = (inside + outside) / 2;
      (resolves(middle) ? inside : outside) = middle;
    }
    const OptionValue start = value_at(outside);
    const double power = 1 - start.delta / start.price;
    wing = {outside, x < 0 ? std::max(1.0, power) : std::min(0.0, power),
            start};
    return *wing;
  }

  const SolvedLine& line_;
  std::optional<JumpPrices> with_jumps_;
  LewisError error_;
  std::array<std::optional<Wing>, 2> wings_;
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_SMILE_H_

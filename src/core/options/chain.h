#ifndef EXPOU_CORE_OPTIONS_CHAIN_H_
#define EXPOU_CORE_OPTIONS_CHAIN_H_

// The options of one expiry at any strikes, under any model.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/law/exact_cf.h"
#include "core/law/method.h"
#include "core/law/normal_law.h"
#include "core/law/scales.h"
#include "core/model.h"
#include "core/options/black.h"
#include "core/options/smile.h"
#include "core/options/transform.h"
#include "core/runtime.h"

namespace expou {

class Chain {
 public:
  // `x` holds the logs of the strikes over the forward, and must outlive this.
  Chain(double t, const std::vector<double>& x, Method method, double tolerance,
        const Runtime& runtime)
      : t_(t),
        x_(x),
        method_(method),
        tolerance_(tolerance),
        runtime_(runtime) {}

  // The first model to be priced settles the numerical rules. Later ones keep
  // them, so they must be close to it, and differences are then smooth.
  std::vector<Quote> price(const Model& model) {
    std::vector<Quote> quotes(x_.size(), Quote::failed());
    if (method_ == Method::kLinear && !has_linear_forward(model, t_)) {
      return quotes;
    }
    const NormalSmile normal(model, t_, method_);
    const bool certain = has_normal_law(model, t_);
    if (!certain && !is_within_reach(model, t_, Scales(model, t_, method_))) {
      return quotes;
    }
    std::array<std::optional<Smile>, kBands> smiles;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      const double x = x_[i];
      if (i % 4096 == 4095) runtime_.poll();
      if (certain || std::isinf(x)) {
        quotes[i] = normal.at(x);
        continue;
      }
      const auto smile = [&](Band band) -> Smile& {
        if (!smiles[band]) smiles[band] = build(model, band);
        return *smiles[band];
      };
      const bool far =
          std::abs(x) > kFar && smile(kMiddle).resolves(std::copysign(kFar, x));
      quotes[i] = smile(!far ? kMiddle : x < 0 ? kLow : kHigh).at(x);
      if (!has_slope(model, t_)) quotes[i].value.vega = normal.at(x).value.vega;
    }
    return quotes;
  }

 private:
  // Errors grow as exp((1 - damping) x), so a damping of 1/2 cannot serve
  // strikes that are orders of magnitude from the forward.
  enum Band { kLow, kMiddle, kHigh, kBands };
  static constexpr double kFar = 4;

  Smile build(const Model& model, Band band) {
    if (rules_[band]) return {model, *rules_[band], runtime_};
    double farthest = kFar;
    for (const double x : x_) {
      if (std::isinf(x)) continue;
      farthest = std::max(farthest, band == kLow ? -x : x);
    }
    const double margin = kFar / (2 * farthest);
    const double damping = band == kMiddle ? 0.5
                           : band == kLow  ? margin
                                           : 1 - margin;
    return rules_[band].emplace(model, t_, method_, damping, tolerance_,
                                runtime_);
  }

  double t_;
  const std::vector<double>& x_;
  Method method_;
  double tolerance_;
  const Runtime& runtime_;
  std::array<std::optional<Smile>, kBands> rules_;
};

// The error in the implied sd, relative to it, that an error in the price
// makes.
inline double implied_error(double x, double sd, double price_error) {
  return price_error / (black(x, sd).vega * sd);
}

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_CHAIN_H_

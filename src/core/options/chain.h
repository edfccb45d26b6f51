#ifndef EXPOU_CORE_OPTIONS_CHAIN_H_
#define EXPOU_CORE_OPTIONS_CHAIN_H_

// The options of one expiry at any strikes, under any model.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/law/transform.h"
#include "core/options/black.h"
#include "core/options/smile.h"
#include "core/runtime.h"

namespace expou {

class Chain {
 public:
  // `x` holds the logs of the strikes over the forward, and must outlive this.
  Chain(const std::vector<double>& x, double tolerance, const Runtime& runtime)
      : x_(x), tolerance_(tolerance), runtime_(runtime) {}

  // The first model to be priced fixes the numerical rules. Later ones keep
  // them, so they must be close to it, and differences are then smooth.
  std::vector<Quote> price(const PriceTransform& transform) {
    std::vector<Quote> quotes(x_.size(), Quote::failed());
    if (!transform.has_forward()) return quotes;
    const NormalSmile normal(transform);
    const bool certain = transform.normal().has_value();
    const auto scales = certain ? Scales{} : transform.scales();
    if (!scales) return quotes;
    std::array<std::optional<Smile>, kBands> smiles;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      const double x = x_[i];
      if (i % 4096 == 4095) runtime_.poll();
      if (certain || std::isinf(x)) {
        quotes[i] = normal.at(x);
        continue;
      }
      const auto smile = [&](Band band) -> Smile& {
        if (!smiles[band]) smiles[band] = build(transform, *scales, band);
        return *smiles[band];
      };
      const bool far =
          std::abs(x) > kFar && smile(kMiddle).resolves(std::copysign(kFar, x));
      quotes[i] = smile(!far ? kMiddle : x < 0 ? kLow : kHigh).at(x);
      if (!transform.has_slope())
        quotes[i].value.vega = normal.at(x).value.vega;
    }
    return quotes;
  }

 private:
  // Errors grow as exp((1 - damping) x), so a damping of 1/2 cannot serve
  // strikes that are orders of magnitude from the forward.
  enum Band { kLow, kMiddle, kHigh, kBands };
  static constexpr double kFar = 4;

  Smile build(const PriceTransform& transform, const Scales& scales,
              Band band) {
    if (rules_[band]) return {transform, *rules_[band], runtime_};
    double farthest = kFar;
    for (const double x : x_) {
      if (std::isinf(x)) continue;
      farthest = std::max(farthest, band == kLow ? -x : x);
    }
    const double margin = kFar / (2 * farthest);
    const double damping = band == kMiddle ? 0.5
                           : band == kLow  ? margin
                                           : 1 - margin;
    return rules_[band].emplace(transform, scales, damping, tolerance_,
                                runtime_);
  }

  const std::vector<double>& x_;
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

#ifndef EXPOU_CORE_OPTIONS_CHAIN_H_
#define EXPOU_CORE_OPTIONS_CHAIN_H_

// The options of one expiry at any strikes, under any model.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <list>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/jumps.h"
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
  // them, so they must be close to it, and differences are then smooth. Their
  // jumps may be any, and models that differ in nothing else share one solve.
  std::vector<Quote> price(const PriceTransform& transform) {
    std::vector<Quote> quotes(x_.size(), Quote::failed());
    const Jumps jumps = transform.jumps();
    if (!transform.has_forward() || !jumps.is_within_reach()) return quotes;
    const NormalSmile normal(transform);
    const bool certain = transform.normal().has_value();
    const auto scales = certain ? Scales{} : transform.scales();
    if (!scales) return quotes;
    std::array<std::optional<Smile>, kBands> smiles;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      const double x = x_[i];
      if (i % (jumps.any() ? 32 : 4096) == 31) runtime_.poll();
      if (certain || std::isinf(x)) {
        quotes[i] = normal.at(x);
        continue;
      }
      const auto smile = [&](Band band) -> Smile& {
        if (!smiles[band]) {
          smiles[band].emplace(line(transform, *scales, band), jumps, runtime_);
        }
        return *smiles[band];
      };
      const bool far =
          std::abs(x) > kFar && smile(kMiddle).resolves(std::copysign(kFar, x));
      quotes[i] = smile(!far ? kMiddle : x < 0 ? kLow : kHigh).at(x);
      if (!transform.has_slope()) {
        const OptionValue close = normal.at(x).value;
        quotes[i].value.vega = close.vega;
        quotes[i].value.stretch = close.stretch;
      }
    }
    return quotes;
  }

 private:
  // Errors grow as exp((1 - damping) x), so a damping of 1/2 cannot serve
  // strikes that are orders of magnitude from the forward.
  enum Band { kLow, kMiddle, kHigh, kBands };
  static constexpr double kFar = 4;
  using Lines = std::list<std::pair<LawKey, SolvedLine>>;

  const SolvedLine& line(const PriceTransform& transform, const Scales& scales,
                         Band band) {
    Lines& lines = lines_[band];
    const LawKey key = transform.key();
    for (const auto& [known, line] : lines) {
      if (known == key) return line;
    }
    lines.emplace_back(
        key,
        lines.empty()
            ? SolvedLine(transform, scales, damping(band), tolerance_, runtime_)
            : SolvedLine(transform, lines.front().second, runtime_));
    return lines.back().second;
  }

  double damping(Band band) const {
    double farthest = kFar;
    for (const double x : x_) {
      if (std::isinf(x)) continue;
      farthest = std::max(farthest, band == kLow ? -x : x);
    }
    const double margin = kFar / (2 * farthest);
    return band == kMiddle ? 0.5 : band == kLow ? margin : 1 - margin;
  }

  const std::vector<double>& x_;
  double tolerance_;
  const Runtime& runtime_;
  std::array<Lines, kBands> lines_;
};

// The error in the implied sd, relative to it, that an error in the price
// makes.
inline double implied_error(double x, double sd, double price_error) {
  return price_error / (black(x, sd).vega * sd);
}

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_CHAIN_H_

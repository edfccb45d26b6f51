#ifndef EXPOU_CORE_LAW_INVERTED_LAW_H_
#define EXPOU_CORE_LAW_INVERTED_LAW_H_

// Characteristic function -> spectrum -> inversion -> table.

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/inversion.h"
#include "core/law/mixture.h"
#include "core/law/spectrum.h"
#include "core/law/table.h"
#include "core/law/tabulate.h"
#include "core/law/transform.h"

namespace expou {

struct TabulatedLaw {
  std::optional<Table> table;  // this or the mixture, unless it failed
  // Estimated, in the distribution function.
  double error = std::numeric_limits<double>::infinity();
  std::optional<Mixture> mixture = std::nullopt;
  Growth growth{};
};

inline TabulatedLaw tabulate(const CdfSource& source, const Scales& scales) {
  const double scale =
      std::sqrt(scales.variance) * std::exp(-scales.spread / 8);
  const std::vector<Knot> knots = Tabulator(source, scale).knots();
  if (knots.empty()) return {};
  Table table(knots, scales.centre, scale);
  // The extrapolated tails are good to a tenth or so of the mass they hold,
  // unless the source shows otherwise.
  double tails =
      std::exp(std::max(knots.front().odds, -knots.back().odds)) / 10;
  for (const double odds : {knots.front().odds - 4, knots.back().odds + 4}) {
    const double x = table.quantile(odds) - scales.centre;
    if (!(std::abs(x) < source.reach)) continue;
    const double gap = source.at(x).cdf - probability_of(odds, true, false);
    tails = std::max(tails, std::abs(gap) - source.error);
  }
  return {std::move(table), source.error + tails};
}

inline Spectrum spectrum_of(const Characteristic& source,
                            const Scales& scales) {
  // The far tails need the fine tolerance, but a poor source is not worth it.
  const double tolerance = source.error > 1e-8 ? source.error / 30 : 5e-12;
  return {source.at, scales.centre, scales.reach, source.cutoff, tolerance};
}

inline TabulatedLaw invert(const Characteristic& source, const Scales& scales,
                           const Fft& fft) {
  if (!(source.error < 1)) return {};
  const Spectrum spectrum = spectrum_of(source, scales);
  const double error = source.error + spectrum.error();
  if (!(error < 1)) return {};
  const Inversion inversion(spectrum, scales.reach, fft);
  return tabulate(
      {std::cref(inversion), inversion.reach(), error + inversion.error()},
      scales);
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_INVERTED_LAW_H_

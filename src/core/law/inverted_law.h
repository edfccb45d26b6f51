#ifndef EXPOU_CORE_LAW_INVERTED_LAW_H_
#define EXPOU_CORE_LAW_INVERTED_LAW_H_

// The exact and the linear law of X_t:
// characteristic function -> spectrum -> inversion -> table.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <list>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/cf.h"
#include "core/law/exact_cf.h"
#include "core/law/inversion.h"
#include "core/law/method.h"
#include "core/law/scales.h"
#include "core/law/spectrum.h"
#include "core/law/table.h"
#include "core/law/tabulate.h"
#include "core/model.h"
#include "core/runtime.h"

namespace expou {

struct InvertedLaw {
  std::optional<Table> table;  // none if the solvers failed
  // Estimated, in the distribution function.
  double error = std::numeric_limits<double>::infinity();
};

inline InvertedLaw invert(const Spectrum::Source& source, const Scales& scales,
                          double cutoff, double source_error, const Fft& fft) {
  // The far tails need the fine tolerance, but a poor source is not worth it.
  const double tolerance = source_error > 1e-8 ? source_error / 30 : 5e-12;
  const Spectrum spectrum(source, scales.centre, scales.reach, cutoff,
                          tolerance);
  if (!(spectrum.error() + source_error < 1)) return {};
  const Inversion inversion(spectrum, scales.reach, fft);
  const double scale =
      std::sqrt(scales.variance) * std::exp(-scales.spread / 8);
  const std::vector<Knot> knots = Tabulator(inversion, scale).knots();
  if (knots.empty()) return {};
  // The extrapolated tails are good to a tenth or so of the mass they hold.
  const double tails =
      std::exp(std::max(knots.front().odds, -knots.back().odds));
  return {Table(knots, scales.centre, scale),
          source_error + spectrum.error() + inversion.error() + tails / 10};
}

inline InvertedLaw inverted_law(const Model& model, double t, Method method,
                                const Runtime& runtime, const Fft& fft) {
  const Scales scales(model, t, method);
  if (!is_within_reach(model, t, scales)) return {};
  if (method == Method::kLinear) {
    const auto source = [&](const std::vector<double>& u) {
      return closed_cf(model, t, u, method, runtime);
    };
    return invert(source, scales, scales.cutoff, 0, fft);
  }
  const ExactPlan plan = plan_exact(model, t, scales, runtime);
  if (!(plan.error < 1)) return {};
  const ExactSolver solver(model, t, 0, scales, plan.resolution);
  const auto source = [&](const std::vector<double>& u) {
    return solver(u, runtime);
  };
  return invert(source, scales, plan.cutoff, plan.error, fft);
}

// The most recently used laws. The key holds all that a law depends on, so the
// cache never changes a result. Use it from one thread only.
class LawCache {
 public:
  std::shared_ptr<const InvertedLaw> get(const Model& m, double t,
                                         Method method, const Runtime& runtime,
                                         const Fft& fft) {
    const Key key{m.m,
                  m.alpha,
                  m.beta,
                  m.rho,
                  m.gamma,
                  m.y0,
                  m.y0_var,
                  t,
                  static_cast<double>(method),
                  static_cast<double>(runtime.isa)};
    const auto found =
        std::find_if(entries_.begin(), entries_.end(),
                     [&](const Entry& e) { return e.first == key; });
    if (found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
    } else {
      entries_.emplace_front(key,
                             std::make_shared<const InvertedLaw>(
                                 inverted_law(m, t, method, runtime, fft)));
      if (entries_.size() > kCapacity) entries_.pop_back();
    }
    return entries_.front().second;
  }

 private:
  static constexpr std::size_t kCapacity = 128;
  using Key = std::array<double, 10>;
  using Entry = std::pair<Key, std::shared_ptr<const InvertedLaw>>;
  std::list<Entry> entries_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_INVERTED_LAW_H_

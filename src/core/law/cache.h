#ifndef EXPOU_CORE_LAW_CACHE_H_
#define EXPOU_CORE_LAW_CACHE_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <list>
#include <memory>
#include <typeinfo>
#include <utility>
#include <vector>

#include "core/law/cf.h"
#include "core/law/inversion.h"
#include "core/law/inverted_law.h"
#include "core/law/jump_law.h"
#include "core/law/jumps.h"
#include "core/law/transform.h"
#include "core/runtime.h"

namespace expou {

// A normal law needs a table only if it has jumps.
inline TabulatedLaw tabulated_law(const Transform& transform,
                                  const Runtime& runtime, const Fft& fft) {
  const Jumps jumps = transform.jumps();
  if (const auto normal = transform.normal()) {
    const double sd = std::sqrt(normal->variance);
    if (!(normal->variance > 1e-200 && normal->variance < 1e8)) return {};
    const Scales scales{normal->variance, 0, normal->mean, 8 * sd, 8 / sd};
    const auto cf = [&](const std::vector<double>& u) {
      return normal_cf(*normal, u);
    };
    return JumpInverter({cf, 0, scales.cutoff}, scales, jumps, fft)
        .law(runtime);
  }
  const auto scales = transform.scales();
  if (!scales) return {};
  if (const auto source =
          jumps.any() ? std::nullopt : transform.direct(*scales)) {
    return tabulate(*source, *scales);
  }
  const Characteristic source = transform.characteristic(*scales, runtime);
  if (!(source.error < 1)) return {};
  return jumps.any() ? JumpInverter(source, *scales, jumps, fft).law(runtime)
                     : invert(source, *scales, fft);
}

// The most recently used laws. The key holds all that a law depends on, so the
// cache never changes a result. Use it from one thread only.
class LawCache {
 public:
  std::shared_ptr<const TabulatedLaw> get(const Transform& transform,
                                          const Runtime& runtime,
                                          const Fft& fft) {
    const LawKey key(typeid(transform).hash_code(), runtime.isa,
                     transform.key(), transform.jumps());
    const auto found =
        std::find_if(entries_.begin(), entries_.end(),
                     [&](const Entry& e) { return e.first == key; });
    if (found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
    } else {
      TabulatedLaw law = tabulated_law(transform, runtime, fft);
      law.growth = transform.growth();
      entries_.emplace_front(
          key, std::make_shared<const TabulatedLaw>(std::move(law)));
      trim();
    }
    return entries_.front().second;
  }

 private:
  // Enough for each step of a year, which a score may ask for in turn.
  static constexpr std::size_t kMaxLaws = 400;
  static constexpr std::size_t kMaxTables = 2048;

  void trim() {
    std::size_t laws = 0;
    std::size_t tables = 0;
    entries_.remove_if([&](const Entry& entry) {
      tables += entry.second->mixture ? entry.second->mixture->size() : 1;
      return ++laws > kMaxLaws || (laws > 1 && tables > kMaxTables);
    });
  }

  using Entry = std::pair<LawKey, std::shared_ptr<const TabulatedLaw>>;
  std::list<Entry> entries_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_CACHE_H_

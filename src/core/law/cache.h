#ifndef EXPOU_CORE_LAW_CACHE_H_
#define EXPOU_CORE_LAW_CACHE_H_

#include <algorithm>
#include <cstddef>
#include <list>
#include <memory>
#include <typeinfo>
#include <utility>

#include "core/law/inversion.h"
#include "core/law/inverted_law.h"
#include "core/law/transform.h"
#include "core/runtime.h"

namespace expou {

inline TabulatedLaw tabulated_law(const Transform& transform,
                                  const Runtime& runtime, const Fft& fft) {
  const auto scales = transform.scales();
  if (!scales) return {};
  if (const auto source = transform.direct(*scales)) {
    return tabulate(*source, *scales);
  }
  return invert(transform.characteristic(*scales, runtime), *scales, fft);
}

// The most recently used laws. The key holds all that a law depends on, so the
// cache never changes a result. Use it from one thread only.
class LawCache {
 public:
  std::shared_ptr<const TabulatedLaw> get(const Transform& transform,
                                          const Runtime& runtime,
                                          const Fft& fft) {
    const LawKey key(typeid(transform).hash_code(), runtime.isa,
                     transform.key());
    const auto found =
        std::find_if(entries_.begin(), entries_.end(),
                     [&](const Entry& e) { return e.first == key; });
    if (found != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, found);
    } else {
      entries_.emplace_front(key, std::make_shared<const TabulatedLaw>(
                                      tabulated_law(transform, runtime, fft)));
      if (entries_.size() > kCapacity) entries_.pop_back();
    }
    return entries_.front().second;
  }

 private:
  static constexpr std::size_t kCapacity = 128;
  using Entry = std::pair<LawKey, std::shared_ptr<const TabulatedLaw>>;
  std::list<Entry> entries_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_CACHE_H_

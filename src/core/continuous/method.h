#ifndef EXPOU_CORE_CONTINUOUS_METHOD_H_
#define EXPOU_CORE_CONTINUOUS_METHOD_H_

#include <stdexcept>
#include <string>

#include "core/law/jumps.h"
#include "core/model.h"

namespace expou {

// The three laws of the return. Each supplies the cumulants and the
// characteristic function of X, which is the log return less mu t.
enum class Method { kExact, kLinear, kEdgeworth };

inline Method method_named(const std::string& name) {
  if (name == "exact") return Method::kExact;
  if (name == "linear") return Method::kLinear;
  if (name == "edgeworth") return Method::kEdgeworth;
  throw std::invalid_argument("unknown method: " + name);
}

// The jumps are the same under all three.
inline Jumps jumps_of(const Model& model, double t) {
  const Jumps jumps{model.jump_rate * t, model.jump_mean, model.jump_sd};
  return jumps.any() ? jumps : Jumps{};
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_METHOD_H_

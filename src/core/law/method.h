#ifndef EXPOU_CORE_LAW_METHOD_H_
#define EXPOU_CORE_LAW_METHOD_H_

#include <array>
#include <complex>
#include <stdexcept>
#include <string>

namespace expou {

// The three laws of the return. Each supplies the cumulants and the
// characteristic function of X, which is the log return less mu t.
enum class Method { kExact, kLinear, kEdgeworth };

using Complex = std::complex<double>;
using Cumulants = std::array<double, 4>;

constexpr double kPi = 3.14159265358979323846;

inline Method method_named(const std::string& name) {
  if (name == "exact") return Method::kExact;
  if (name == "linear") return Method::kLinear;
  if (name == "edgeworth") return Method::kEdgeworth;
  throw std::invalid_argument("unknown method: " + name);
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_METHOD_H_

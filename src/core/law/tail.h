#ifndef EXPOU_CORE_LAW_TAIL_H_
#define EXPOU_CORE_LAW_TAIL_H_

// Means beyond a point. Every law has tail_integral(x, kind), which is
//
//                log return     simple return
//   lower tail   E (x - X)^+    E (1 - exp(X - x))^+
//   upper tail   E (X - x)^+    E (exp(X - x) - 1)^+
//
// or the integral over y, outwards from x, of the mass beyond y, times
// exp(y - x) for the simple return.

#include <algorithm>
#include <cmath>

#include "core/law/transform.h"

namespace expou {

struct TailKind {
  bool upper;
  bool simple;

  double side() const { return upper ? 1 : -1; }
};

// The mean beyond x + drift, where there is that mass and that integral.
inline double tail_mean(const TailKind& kind, double x, double drift,
                        double mass, double integral) {
  const double beyond = kind.side() * integral / mass;
  if (!kind.simple) return x + beyond + drift;
  return std::expm1(x + drift + std::log1p(std::max(beyond, -1.0)));
}

struct TailIntegral {
  double value;
  bool doubtful = false;  // it rests on an extrapolated tail
  bool heavy = false;     // it leaves out a remote tail that matters
};

// Of a table or a mixture whose distribution function has that error.
//
// In the upper tail, exp(X) can owe its mean to outcomes far rarer than any
// table holds. Put-call parity then gives the integral from the lower tail if
// E exp(X) is known, and otherwise the result is marked.
template <class Law>
TailIntegral tabulated_tail(const Law& law, double x, const TailKind& kind,
                            const Growth& growth, double error) {
  const bool unbounded = kind.upper && kind.simple;
  if (unbounded && std::isinf(growth.mean)) return {growth.mean};
  const double direct = law.tail_integral(x, kind);
  const double end = kind.upper ? law.highest() : law.lowest();
  double outer = law.tail_integral(end, kind);
  if (kind.simple) outer *= std::exp(end - x);
  const bool doubtful = !(outer <= 0.01 * direct);
  if (!unbounded) return {direct, doubtful};
  // An extrapolated tail is good to a tenth or so.
  if (growth.known == Growth::kUnknown) {
    return {direct, false, !(outer < 1e-5 * direct)};
  }
  const double parity = std::expm1(std::log(growth.mean) - x) +
                        law.tail_integral(x, {false, true});
  const double width = law.quantile(3) - law.quantile(-3);
  const double noise = error * std::min(width, 1.0) + 1e-15;
  const double gap = std::abs(parity - direct);
  if (gap <= noise && outer <= noise) return {direct, doubtful};
  if (growth.known == Growth::kExactly || gap <= noise + 1e-6 * parity) {
    return {std::max(parity, 0.0), !(noise <= 0.01 * parity)};
  }
  return {std::min(direct, parity), false, true};
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_TAIL_H_

#ifndef EXPOU_CORE_CONTINUOUS_NORMAL_LAW_H_
#define EXPOU_CORE_CONTINUOUS_NORMAL_LAW_H_

// When Y is certain, X_t is normal and needs no solver.

#include <algorithm>
#include <cmath>

#include "core/continuous/edgeworth.h"
#include "core/continuous/method.h"
#include "core/law/numbers.h"
#include "core/law/quadrature.h"
#include "core/law/transform.h"
#include "core/model.h"

namespace expou {

// Certain to rounding is enough.
inline bool has_normal_law(const Model& model, double t) {
  return t == 0 || model.peak_y_var(t) < 1e-30;
}

inline NormalLaw normal_law(const Model& model, double t, Method method) {
  if (t == 0) return {0, 0};
  if (method == Method::kEdgeworth) {
    const Cumulants k = edgeworth_cumulants(model, t);
    return {k[0], k[1]};
  }
  const double level = model.mbar() * model.mbar();
  if (method == Method::kLinear) {
    const double y = model.y_mean(0);
    const double once = DecayIntegrals<double>(model.alpha * t).i[0];
    const double twice = DecayIntegrals<double>(2 * model.alpha * t).i[0];
    return {-level * t * (0.5 + y * once),
            level * t * std::max(0.0, 1 + y * (2 * once + y * twice))};
  }
  const auto squared = [&](double s) { return std::exp(2 * model.y_mean(s)); };
  double total = 0;
  double now = 0;
  while (now < t && std::abs(model.y_mean(now)) > 1e-17) {
    // Beyond 400 the integrand has overflowed or vanished anyway.
    const double y = std::min(std::abs(model.y_mean(now)), 400.0);
    const double end = std::min(t, now + 0.3 / (1 + 2 * y) / model.alpha);
    if (!(end > now)) break;
    total += gauss_legendre(now, end, squared);
    now = end;
  }
  const double variance = level * (total + (t - now));
  return {-variance / 2, variance};
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_NORMAL_LAW_H_

#ifndef EXPOU_CORE_CONTINUOUS_SCALES_H_
#define EXPOU_CORE_CONTINUOUS_SCALES_H_

#include <algorithm>
#include <array>
#include <cmath>

#include "core/continuous/method.h"
#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/model.h"

namespace expou {

// The law of Y at a few times, which crowd near the start.
struct VolatilityProfile {
  static constexpr int kTimes = 16;
  std::array<double, kTimes> weight{}, mean{}, sd{};
  double peak_variance = 0;
  double linear_mean = 0;
  bool linear;

  VolatilityProfile(const Model& model, double t, Method method)
      : linear(method == Method::kLinear) {
    const double level = model.mbar() * model.mbar();
    const double growth = std::log1p(model.alpha * t) / kTimes;
    double from = 0;
    for (int i = 0; i < kTimes; ++i) {
      const double to = std::expm1((i + 1) * growth) / model.alpha;
      const double y_var = model.y_var((from + to) / 2);
      weight[i] = level * (to - from);
      mean[i] = model.y_mean((from + to) / 2);
      sd[i] = std::sqrt(y_var);
      peak_variance = std::max(peak_variance, y_var);
      from = to;
    }
    linear_mean =
        -level *
        (t / 2 + model.y_mean(0) * -std::expm1(-model.alpha * t) / model.alpha);
  }

  // V when Y stays `g` standard deviations from its mean, and the share
  // `averaged` of its variance comes and goes within the horizon.
  double integrated(double g, double averaged) const {
    double total = 0;
    for (int i = 0; i < kTimes; ++i) {
      const double y_var = sd[i] * sd[i];
      if (linear) {
        const double z = std::max(0.0, std::abs(1 + mean[i]) + g * sd[i]);
        total += weight[i] * (z * z + std::max(averaged, 0.1) * y_var);
      } else {
        total +=
            weight[i] * std::exp(2 * (mean[i] + g * sd[i] + averaged * y_var));
      }
    }
    return total;
  }
};

// From a log-normal picture of the integrated variance V. The reach and the
// cutoff leave out about exp(-odds / 2), by default 1e-13.
inline Scales continuous_scales(const Model& model, double t, Method method,
                                double odds = 60) {
  const VolatilityProfile profile(model, t, method);
  const double memory = 1 / std::sqrt(1 + model.alpha * t / 3);
  const double variance = profile.integrated(0, 1 - memory * memory);
  const double spread = 4 * profile.peak_variance * memory * memory;
  const double centre =
      method == Method::kLinear ? profile.linear_mean : -variance / 2;

  // Y strays g standard deviations, for the whole horizon or for one short
  // burst, and the return's own shock supplies the rest of the odds.
  const double own = std::max(1 - model.rho * model.rho, 0.05);
  double reach = 0;
  double cutoff = 0;
  const double depth = std::sqrt(odds / 60);
  for (double g : {0.0, 2.5, 4.5, 6.0, 7.0, 7.5}) {
    g *= depth;
    const double burst = profile.integrated(g, 0) / (1 + 2 * model.alpha * t);
    const double high =
        std::max(variance + burst * (g > 0 ? 1 : 0),
                 profile.integrated(g * memory, 1 - memory * memory));
    const double low = profile.integrated(-g * memory, 0);
    reach = std::max(reach,
                     std::sqrt((odds - g * g) * high) + (high - variance) / 2);
    cutoff = std::max(cutoff, std::sqrt((odds - g * g) / (own * low)));
  }
  return {variance, spread, centre, reach, cutoff};
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_SCALES_H_

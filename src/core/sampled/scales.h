#ifndef EXPOU_CORE_SAMPLED_SCALES_H_
#define EXPOU_CORE_SAMPLED_SCALES_H_

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/continuous/scales.h"
#include "core/law/transform.h"
#include "core/model.h"
#include "core/sampled/case.h"

namespace expou::sampled {

// Those of a continuous model at its mean loading, widened for the tails of one
// shock. None if the law is beyond the solver's reach.
inline std::optional<Scales> scales_of(const Dynamics& dynamics,
                                       const Case& c) {
  const Shock& shock = dynamics.shock;
  const double variance = peak_variance(dynamics, c);
  if (!is_within_reach(dynamics, c) || c.horizon.whole > 1e12) {
    return std::nullopt;
  }
  double squares = 0;
  double drifts = 0;
  double largest = 0;
  c.for_each_stretch([&](const Stretch& stretch, double /*before*/) {
    squares += stretch.count * std::pow(stretch.loading.shock, 2);
    drifts += stretch.count * stretch.loading.drift;
    largest = std::max(largest, std::abs(stretch.loading.shock));
  });
  // Y cannot forget within a step.
  const double rate = c.horizon.whole > 0 ? 1 - dynamics.phi() : 0;
  Parameters like;
  for (const char* name :
       {"gamma", "mu", "jump_rate", "jump_mean", "jump_sd"}) {
    like.set(name, 0);
  }
  like.set("m", dynamics.m * std::sqrt(squares / c.horizon.steps()));
  like.set("alpha", std::max(rate, 1e-15) / dynamics.dt);
  like.set("beta", dynamics.beta);
  like.set("rho", c.horizon.whole > 0 ? dynamics.rho : 0);
  like.set("y0", c.start.mean);
  like.set("y0_var", c.start.variance);
  Scales scales = continuous_scales(
      Model(like), c.horizon.steps() * dynamics.dt, Method::kExact);
  scales.centre *= drifts / squares;

  const double level =
      std::max(c.start.mean, c.start.mean * dynamics.decay(c.horizon.whole));
  for (const double g : {0.0, 2.5, 4.5, 6.0, 7.0}) {
    const double z = std::sqrt(60 - g * g);
    const double sd =
        largest * dynamics.step_sd(level + g * std::sqrt(variance));
    scales.reach = std::max(scales.reach, sd * std::max(shock(z), -shock(-z)));
  }
  if (!(scales.variance > 1e-200 && scales.variance < 1e8 &&
        std::isfinite(scales.reach * scales.cutoff))) {
    return std::nullopt;
  }
  return scales;
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_SCALES_H_

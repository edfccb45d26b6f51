#ifndef EXPOU_CORE_FILTER_OBSERVATION_H_
#define EXPOU_CORE_FILTER_OBSERVATION_H_

// What the nodes of a grid see of the data, and the derivatives by the
// parameters of that view. The vector code is in observe.h.

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/filter/grid.h"
#include "core/filter/model.h"
#include "core/parameters.h"
#include "core/simd/simd.h"

namespace expou::filter {

// One step as the nodes of a window see it. The shock at the i-th of them is
// e = excess * inverse_sd[i] + half_sd[i].
struct Observation {
  const SampledModel& model;
  Window window;
  double excess;  // r - mu dt
  const double* inverse_sd;
  const double* half_sd;
  double measure_excess;  // log(v) / 2 - log(m sqrt(dt)) - level
  double inverse_noise;   // 0 on a step without a measure
};

// The mean over the predicted law of the nodes' weights is exp(shift) times
// `of_return` for the return alone, and times `total` with its measure.
struct Evidence {
  double shift;
  double of_return;
  double total;
};

// Derivatives of the objective, summed over time by the backward pass. The
// names of the shock's terms are those of SkewedShock in observe.h.
struct ObservationSums {
  LaneSum by_excess;
  LaneSum by_log_m;  // through the return
  LaneSum by_angle;
  LaneSum by_log_tail;
  LaneSum by_mean;
  LaneSum by_sd;
  LaneSum by_level;
  LaneSum by_sign;
  LaneSum by_size;
  LaneSum by_noise;
};

// A series as seen from a grid.
class Observations {
 public:
  Observations(const Series& series, const SampledModel& model, double spacing)
      : series_(series), model_(model), spacing_(spacing) {}

  // The pointers in the result last until the next call.
  EXPOU_INLINE Observation at(Index t, Window window) {
    const Index end = window.first + window.count + kMaxLanes;
    if (window.first < table_.first || end > table_.first + table_.count) {
      tabulate({window.first - 2 * window.count, 5 * window.count + kMaxLanes});
    }
    const Index offset = window.first - table_.first;
    const bool measured = is_measured(t);
    return {model_,
            window,
            series_.returns[t] - drift_,
            inverse_sd_.data() + offset,
            half_sd_.data() + offset,
            measured ? series_.log_measures[t] - measure_centre_ : 0,
            measured ? inverse_noise_ : 0};
  }

  // Of the return given all earlier data.
  double log_density(const Evidence& evidence) const {
    return evidence.shift + std::log(evidence.of_return * density_scale_);
  }

  // Of the measure given that and the return, or 0 if there is none.
  double log_measure_density(Index t, const Evidence& evidence) const {
    if (!is_measured(t)) return 0;
    return std::log(evidence.total / evidence.of_return * Measure::kHeight *
                    inverse_noise_);
  }

  void add_score(const ObservationSums& sums, Parameters& score) const {
    score.set("mu", -model_.dt * sums.by_excess.total());
    score.set("m", (sums.by_log_m.total() + sums.by_level.total()) / model_.m);
    if (model_.skewed) {
      const Shock& shock = model_.shock;
      const auto through_scaling = [&](bool of_skew) {
        const Shock::Slopes slopes = shock.slopes(of_skew);
        return slopes.mean * sums.by_mean.total() +
               slopes.sd * sums.by_sd.total();
      };
      score.set("skew",
                through_scaling(true) - sums.by_angle.total() / shock.tail);
      score.set("tail",
                through_scaling(false) + sums.by_log_tail.total() / shock.tail);
    }
    if (model_.measured) {
      score.set("measure_level", sums.by_level.total());
      score.set("measure_sign", sums.by_sign.total());
      score.set("measure_size", sums.by_size.total());
      score.set("measure_noise", sums.by_noise.total());
    }
  }

 private:
  bool is_measured(Index t) const {
    return model_.measured && !std::isnan(series_.log_measures[t]);
  }

  [[gnu::noinline]] void tabulate(Window window) {
    // Keeps the square of a shock finite on nodes that can hold no mass.
    constexpr double kSmallestSd = 1e-100;
    table_ = window;
    inverse_sd_.resize(window.count);
    half_sd_.resize(window.count);
    for (Index i = 0; i < window.count; ++i) {
      const double y = spacing_ * static_cast<double>(window.first + i);
      const double sd = std::clamp(model_.step_sd() * std::exp(y), kSmallestSd,
                                   1 / kSmallestSd);
      inverse_sd_[i] = 1 / sd;
      half_sd_[i] = sd / 2;
    }
  }

  const Series& series_;
  const SampledModel& model_;
  double spacing_;
  double drift_ = model_.mu * model_.dt;
  // The constants that the nodes' weights leave out.
  double density_scale_ =
      (model_.skewed ? model_.shock.sd / model_.shock.tail : 1) /
      (kRootTwoPi * model_.step_sd());
  double measure_centre_ = std::log(model_.step_sd()) + model_.measure.level;
  double inverse_noise_ = 1 / model_.measure.noise;
  Window table_{0, 0};
  std::vector<double> inverse_sd_;
  std::vector<double> half_sd_;
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_OBSERVATION_H_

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
// e = excess * inverse_sd[i] + level * half_sd[i].
struct Observation {
  const SampledModel& model;
  Window window;
  double level;   // exp(o), for the step's offset o of log volatility
  double excess;  // (r - mu dt - the offset of the mean) / level
  const double* inverse_sd;
  const double* half_sd;
  double measure_excess;  // log(v) / 2 - log(m sqrt(dt)) - o - Measure::level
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
  LaneSum by_angle;
  LaneSum by_log_tail;
  LaneSum by_mean;
  LaneSum by_sd;
  LaneSum by_level;
  LaneSum by_sign;
  LaneSum by_size;
  LaneSum by_noise;
};

// The derivatives of the objective by one step's offsets.
struct OffsetScore {
  double vol;
  double mean;
};

// A series as seen from a grid.
class Observations {
 public:
  Observations(const Series& series, const SampledModel& model, double spacing)
      : series_(series),
        model_(model),
        offsets_(series, model.parameters),
        spacing_(spacing) {
    if (series.vol.names.empty()) return;
    levels_.resize(series.returns.size());
    for (std::size_t t = 0; t < levels_.size(); ++t) {
      // No grid reaches the Y that would make up for more.
      if (!(std::abs(offsets_.vol(t)) < 50)) throw GridTooLarge();
      levels_[t] = std::exp(offsets_.vol(t));
    }
  }

  // The pointers in the result last until the next call.
  EXPOU_INLINE Observation at(Index t, Window window) {
    const Index end = window.first + window.count + kMaxLanes;
    if (window.first < table_.first || end > table_.first + table_.count) {
      tabulate({window.first - 2 * window.count, 5 * window.count + kMaxLanes});
    }
    const Index offset = window.first - table_.first;
    const bool measured = is_measured(t);
    const double level = levels_.empty() ? 1 : levels_[t];
    return {model_,
            window,
            level,
            (series_.returns[t] - drift_ - offsets_.mean(t)) / level,
            inverse_sd_.data() + offset,
            half_sd_.data() + offset,
            measured
                ? series_.log_measures[t] - measure_centre_ - offsets_.vol(t)
                : 0,
            measured ? inverse_noise_ : 0};
  }

  // Of the return given all earlier data.
  double log_density(Index t, const Evidence& evidence) const {
    return evidence.shift - offsets_.vol(t) +
           std::log(evidence.of_return * density_scale_);
  }

  // Of the measure given that and the return, or 0 if there is none.
  double log_measure_density(Index t, const Evidence& evidence) const {
    if (!is_measured(t)) return 0;
    return std::log(evidence.total / evidence.of_return * Measure::kHeight *
                    inverse_noise_);
  }

  // Takes step t's part of the score.
  void add_step(Index t, const OffsetScore& step, OffsetScore& total) {
    total.vol += step.vol;
    total.mean += step.mean;
    if (!by_vol_.empty()) by_vol_[t] = step.vol;
    if (!by_mean_.empty()) by_mean_[t] = step.mean;
  }

  // `mu dt` and `log(m)` are offsets that all steps share.
  void add_score(const ObservationSums& sums, const OffsetScore& total,
                 Parameters& score) const {
    score.set("mu", model_.dt * total.mean);
    score.set("m", total.vol / model_.m);
    series_.vol.add_score(by_vol_, score);
    series_.mean.add_score(by_mean_, score);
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
  std::vector<double> steps_for(const Regressors& regressors) const {
    return std::vector<double>(
        regressors.names.empty() ? 0 : series_.returns.size());
  }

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
  Offsets offsets_;
  std::vector<double> levels_;
  std::vector<double> by_vol_ = steps_for(series_.vol);
  std::vector<double> by_mean_ = steps_for(series_.mean);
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

#ifndef EXPOU_CORE_FILTER_PASS_H_
#define EXPOU_CORE_FILTER_PASS_H_

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "core/filter/grid.h"
#include "core/filter/observation.h"
#include "core/filter/record.h"
#include "core/filter/step.h"
#include "core/parameters.h"

namespace expou::filter {

// depth[t] says how far into its tails the law of Y[t] is followed: masses
// below 2^-depth[t] are dropped. It has one entry more than the series.
using Depths = std::vector<int>;

// A law of Y on the grid.
struct Masses {
  Window window;
  double spacing;
  const double* mass;
};

// Sees the law of Y[t] at each step, if it is set.
using Watcher = std::function<void(Index t, const Masses& law)>;

// The forward and backward recursions of the sampled model on one grid. Each
// step works on the window of nodes that holds mass, so the cost follows the
// uncertainty about Y and not its range. Tested against a dense filter in R.
//
// The objective is the sum of each return's log density given all earlier data,
// plus `measure_weight` times that of its measure given the return too. At a
// weight of 1, or without a measure, that is the log-likelihood.
class Pass {
 public:
  // The pass writes over `record`.
  Pass(const Series& series, const SampledModel& model, double measure_weight,
       double fineness, Record& record, Isa isa, std::function<void()> poll)
      : model_(model),
        measure_weight_(model.measured ? measure_weight : 1),
        grid_(model, fineness),
        observations_(series, model, grid_.spacing),
        kernels_(EXPOU_DISPATCH(isa, filter_step::kernels_for)(model)),
        lanes_(EXPOU_DISPATCH(isa, kLanes)),
        poll_(std::move(poll)),
        steps_(record.steps),
        masses_(record.masses),
        bands_(record.bands) {
    steps_.resize(series.returns.size());
  }

  // Filters. `on_predicted` also sees the step after the last return. Only a
  // `recorded` pass can be run backward.
  void forward(const Depths& depth, bool recorded,
               const Watcher& on_predicted = {},
               const Watcher& on_filtered = {}) {
    nodes_ = 0;
    Window window = start_ = start(depth[0]);
    for (Index t = 0; t < size(); ++t) {
      if (on_predicted) on_predicted(t, law(window, first_.data()));
      if (t == 0 || !recorded) {
        masses_.rewind();
        bands_.rewind();
      }
      Step& step = steps_[t];
      double* weight = second_.data();
      if (static_cast<Index>(scores_.size()) < capacity_)
        scores_.resize(capacity_ + kMaxLanes);
      step.evidence =
          kernels_.weigh(grid_, observations_.at(t, window), first_.data(),
                         half_to_the(depth[t] + 4), weight, scores_.data());
      const double total = step.evidence.total;
      if (!(total > 0)) throw Runaway();
      const Window live = kernels_.trim(weight, window.count,
                                        total * half_to_the(depth[t + 1]));
      std::fill_n(weight + live.first + live.count, kMaxLanes, 0.0);

      step.source = {window.first + live.first, live.count};
      const Index vectors = (live.count + lanes_ - 1) / lanes_;
      step.filtered = masses_.take(vectors * lanes_);
      step.bands = bands_.take(vectors);
      const double* z = scores_.data() + live.first;
      window = step.target =
          kernels_.plan(grid_, step.source, z, weight + live.first, 1 / total,
                        depth[t + 1], step.filtered, step.bands);
      reserve(window.count);
      kernels_.spread(grid_, step.source, z, step.filtered, step.bands, window,
                      rows_.data(), first_.data());
      if (on_filtered) on_filtered(t, law(step.source, step.filtered));
      nodes_ += static_cast<double>(live.count);
      if (recorded && nodes_ > kMaxNodes) throw GridTooLarge();
      count_work(window.count);
    }
    last_ = law(window, first_.data());
    if (on_predicted) on_predicted(size(), last_);
  }

  // Smooths, and gives the objective's derivative by each parameter. Mass
  // dropped from the law of Y[t] costs it about 2^-depth[t] * influence[t],
  // where `influence` is filled here.
  Parameters backward(const Depths& depth, std::vector<double>& influence,
                      const Watcher& on_smoothed = {}) {
    const double source = 1 - measure_weight_;
    double* future = first_.data();
    double* present = second_.data();
    double* smoothed = rows_.data();
    influence.resize(size() + 1);
    influence[size()] = static_cast<double>(steps_.back().target.count);
    std::fill_n(future, steps_.back().target.count, measure_weight_);
    ScoreSums sums{};
    for (Index t = size() - 1; t >= 0; --t) {
      const Step& step = steps_[t];
      const Window window = t > 0 ? steps_[t - 1].target : start_;
      if (t >= 2) prefetch(steps_[t - 2]);
      std::fill_n(present, window.count, -source);
      const Gathered found = kernels_.gather(
          grid_, observations_.at(t, step.source), step, source, future,
          present + (step.source.first - window.first), smoothed, sums);
      observations_.add_step(t, found.offsets, sums.offsets);
      influence[t] = found.influence;
      // A sharp measure drops nodes that the return alone would keep, and that
      // the score needs.
      constexpr double kRounding = 1e-13;
      if (source * found.unseen > kRounding)
        influence[t + 1] += source * found.unseen / half_to_the(depth[t + 1]);
      if (on_smoothed) on_smoothed(t, law(step.source, smoothed));
      std::swap(future, present);
      count_work(window.count);
    }
    Parameters result = score(sums, law(steps_[0].source, smoothed));
    std::fill_n(smoothed, capacity_, 0.0);
    return result;
  }

  // Of return t given all earlier data.
  double log_density(Index t) const {
    return observations_.log_density(t, steps_[t].evidence);
  }

  // Of measure t given those and return t.
  double log_measure_density(Index t) const {
    return observations_.log_measure_density(t, steps_[t].evidence);
  }

  double term(Index t) const {
    return log_density(t) + measure_weight_ * log_measure_density(t);
  }

  double objective() const {
    long double total = 0;
    for (Index t = 0; t < size(); ++t) total += term(t);
    return static_cast<double>(total);
  }

  // The law of Y after the last return, until the next pass.
  const Masses& last() const { return last_; }
  double nodes() const { return nodes_; }
  Index size() const { return static_cast<Index>(steps_.size()); }

 private:
  static double half_to_the(int power) {
    const auto bits = static_cast<std::uint64_t>(1023 - power) << 52;
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  // The processor does not foresee a record that is read backward step by step
  // but forward within each. GCC would drop this call if it were not inlined.
  static EXPOU_INLINE void prefetch(const Step& step) {
    __builtin_prefetch(step.bands);
    for (Index i = 0; i < step.source.count; i += kMaxLanes)
      __builtin_prefetch(step.filtered + i);
  }

  Masses law(Window window, const double* mass) const {
    return {window, grid_.spacing, mass};
  }

  // Puts the stationary law in `first_`.
  Window start(int depth) {
    const bool constant = model_.is_constant();
    const double sd =
        constant ? 1 / kRootTwoPi : std::sqrt(model_.beta) / grid_.spacing;
    const double reach =
        constant ? 0 : std::ceil(sd * std::sqrt(2 * kLogTwo * depth));
    if (!(reach < kMaxWindow)) throw GridTooLarge();
    const Window window{-static_cast<Index>(reach),
                        2 * static_cast<Index>(reach) + 1};
    reserve(window.count);
    double* mass = first_.data();
    for (Index i = 0; i < window.count; ++i) {
      const double z = static_cast<double>(window.first + i) / sd;
      mass[i] = std::exp(-z * z / 2) / (kRootTwoPi * sd);
    }
    std::fill_n(mass + window.count, kMaxLanes, 0.0);
    return window;
  }

  // Makes room for a window. The arrays lose their contents if they grow.
  void reserve(Index count) {
    if (count + kMaxLanes <= capacity_) return;
    if (static_cast<double>(count) > kMaxWindow) throw GridTooLarge();
    capacity_ = 2 * (count + kMaxLanes);
    first_ = Buffer(capacity_);
    second_ = Buffer(capacity_);
    rows_ = Buffer(capacity_ * lanes_);
    std::fill_n(rows_.data(), capacity_ * lanes_, 0.0);
  }

  void count_work(Index count) {
    constexpr Index kNodesBetweenPolls = 1 << 20;
    unpolled_ += count;
    if (unpolled_ < kNodesBetweenPolls) return;
    unpolled_ = 0;
    if (poll_) poll_();
  }

  // Fisher's identity: the score is the smoothed mean of the joint score.
  Parameters score(const ScoreSums& sums, const Masses& initial) const {
    Parameters score;
    observations_.add_score(sums.observation, sums.offsets, score);
    if (model_.is_constant()) {
      for (const char* name : {"alpha", "beta", "rho"}) score.set(name, 0);
      return score;
    }
    double initial_square = 0;  // of Y[1] / sqrt(beta)
    const double unit = grid_.spacing / std::sqrt(model_.beta);
    for (Index i = 0; i < initial.window.count; ++i) {
      const double z = unit * static_cast<double>(initial.window.first + i);
      initial_square += initial.mass[i] * z * z;
    }
    const double rho = model_.rho;
    const double rate = model_.alpha * model_.dt;
    const TransitionSums& moves = sums.transition;
    const double by_phi = grid_.sharpness * moves.miss_node.total();
    const double by_leverage = grid_.sharpness * moves.miss_score.total();
    const double by_log_s = moves.miss_squared.total();
    const double by_log_q = by_log_s + grid_.leverage * by_leverage;
    score.set("alpha", model_.dt * (by_log_q / std::expm1(2 * rate) -
                                    grid_.phi * by_phi));
    score.set("beta", (by_log_q + initial_square - 1) / (2 * model_.beta));
    score.set("rho", model_.move_sd() / grid_.spacing * by_leverage -
                         rho / (1 - rho * rho) * by_log_s);
    return score;
  }

  const SampledModel& model_;
  double measure_weight_;
  Grid grid_;
  Observations observations_;
  StepKernels kernels_;
  Index lanes_;
  std::function<void()> poll_;

  std::vector<Step>& steps_;
  Tape<double>& masses_;
  Tape<Band>& bands_;
  Window start_{};
  Masses last_{};
  double nodes_ = 0;
  Index unpolled_ = 0;

  Index capacity_ = 0;
  Buffer first_{0};
  Buffer second_{0};
  Buffer rows_{0};
  std::vector<double> scores_;  // z, which must outlast reserve()
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_PASS_H_

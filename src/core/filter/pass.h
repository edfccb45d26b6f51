#ifndef EXPOU_CORE_FILTER_PASS_H_
#define EXPOU_CORE_FILTER_PASS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "core/filter/grid.h"
#include "core/filter/record.h"
#include "core/simd/simd.h"

#define EXPOU_KERNEL "core/filter/kernel.h"
#include "core/simd/each_isa.h"

namespace expou::filter {

using Series = std::vector<double>;

// depth[t] says how far into its tails the law of Y[t] is followed: masses
// below 2^-depth[t] are dropped. It has one entry more than the series.
using Depths = std::vector<int>;

// Derivatives by mu, log(m), log(alpha), log(beta) and atanh(rho).
using Score = std::array<double, 5>;

// A law of Y on the grid.
struct Masses {
  Window window;
  double spacing;
  const double* mass;
};

// Sees the law of Y[t] at each step, if it is set.
using Observer = std::function<void(Index t, const Masses& law)>;

// The forward and backward recursions of the sampled model on one grid. Each
// step works on the window of nodes that holds mass, so the cost follows the
// uncertainty about Y and not its range. Tested against a dense filter in R.
class Pass {
 public:
  // The pass writes over `record`.
  Pass(const Series& returns, const SampledModel& model, double fineness,
       Record& record, Isa isa, std::function<void()> poll)
      : returns_(returns),
        model_(model),
        grid_(model, fineness),
        isa_(isa),
        lanes_(EXPOU_DISPATCH(isa, kLanes)),
        poll_(std::move(poll)),
        steps_(record.steps),
        masses_(record.masses),
        bands_(record.bands) {
    steps_.resize(returns.size());
  }

  // Filters. `on_predicted` also sees the step after the last return. Only a
  // `recorded` pass can be run backward.
  void forward(const Depths& depth, bool recorded,
               const Observer& on_predicted = {},
               const Observer& on_filtered = {}) {
    const auto weigh = EXPOU_DISPATCH(isa_, filter_step::weigh);
    const auto trim = EXPOU_DISPATCH(isa_, filter_step::trim);
    const auto plan = EXPOU_DISPATCH(isa_, filter_step::plan);
    const auto spread = EXPOU_DISPATCH(isa_, filter_step::spread);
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
      step.evidence = weigh(grid_, grid_.observe(returns_[t], window),
                            first_.data(), half_to_the(depth[t] + 4), weight);
      const double total = step.evidence.total;
      if (!(total > 0)) throw Runaway();
      const Window live =
          trim(weight, window.count, total * half_to_the(depth[t + 1]));
      std::fill_n(weight + live.first + live.count, kMaxLanes, 0.0);

      step.source = {window.first + live.first, live.count};
      const Index vectors = (live.count + lanes_ - 1) / lanes_;
      step.filtered = masses_.take(vectors * lanes_);
      step.bands = bands_.take(vectors);
      const Observation seen = grid_.observe(returns_[t], step.source);
      window = step.target = plan(grid_, seen, weight + live.first, 1 / total,
                                  depth[t + 1], step.filtered, step.bands);
      reserve(window.count);
      spread(grid_, seen, step.filtered, step.bands, window, rows_.data(),
             first_.data());
      if (on_filtered) on_filtered(t, law(step.source, step.filtered));
      nodes_ += static_cast<double>(live.count);
      if (recorded && nodes_ > kMaxNodes) throw GridTooLarge();
      count_work(window.count);
    }
    last_ = law(window, first_.data());
    if (on_predicted) on_predicted(size(), last_);
  }

  // Smooths. Mass dropped from the law of Y[t] costs the log-likelihood about
  // 2^-depth[t] * influence[t], where `influence` is filled here.
  Score backward(std::vector<double>& influence,
                 const Observer& on_smoothed = {}) {
    const auto gather = EXPOU_DISPATCH(isa_, filter_step::gather);
    double* future = first_.data();
    double* present = second_.data();
    double* smoothed = rows_.data();
    influence.resize(size() + 1);
    influence[size()] = static_cast<double>(steps_.back().target.count);
    std::fill_n(future, steps_.back().target.count, 1.0);
    ScoreSums sums{};
    for (Index t = size() - 1; t >= 0; --t) {
      const Step& step = steps_[t];
      const Window window = t > 0 ? steps_[t - 1].target : start_;
      std::fill_n(present, window.count, 0.0);
      influence[t] =
          gather(grid_, grid_.observe(returns_[t], step.source), step.filtered,
                 step.bands, step.evidence, step.target, future,
                 present + (step.source.first - window.first), smoothed, sums);
      if (on_smoothed) on_smoothed(t, law(step.source, smoothed));
      std::swap(future, present);
      count_work(window.count);
    }
    const Score result = score(sums, law(steps_[0].source, smoothed));
    std::fill_n(smoothed, capacity_, 0.0);
    return result;
  }

  // The log density of return t given the earlier ones.
  double log_density(Index t) const {
    const Evidence& evidence = steps_[t].evidence;
    return evidence.shift + std::log(evidence.total * density_scale_);
  }

  double log_likelihood() const {
    long double total = 0;
    for (Index t = 0; t < size(); ++t) total += log_density(t);
    return static_cast<double>(total);
  }

  // The law of Y after the last return, until the next pass.
  const Masses& last() const { return last_; }
  double nodes() const { return nodes_; }
  Index size() const { return static_cast<Index>(returns_.size()); }

 private:
  static double half_to_the(int power) {
    const auto bits = static_cast<std::uint64_t>(1023 - power) << 52;
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  }

  Masses law(Window window, const double* mass) const {
    return {window, grid_.spacing, mass};
  }

  // Puts the stationary law in `first_`.
  Window start(int depth) {
    const double sd = std::sqrt(model_.beta) / grid_.spacing;
    const double reach = std::ceil(sd * std::sqrt(2 * kLogTwo * depth));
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
  Score score(const ScoreSums& sums, const Masses& initial) const {
    const auto total = [](const double* lanes) {
      return std::accumulate(lanes, lanes + kMaxLanes, 0.0);
    };
    double initial_square = 0;  // of Y[1] / sqrt(beta)
    const double unit = grid_.spacing / std::sqrt(model_.beta);
    for (Index i = 0; i < initial.window.count; ++i) {
      const double z = unit * static_cast<double>(initial.window.first + i);
      initial_square += initial.mass[i] * z * z;
    }
    const double rho = model_.rho;
    const double rate = model_.alpha * model_.dt;
    const double by_phi = grid_.sharpness * total(sums.miss_node);
    const double by_leverage = grid_.sharpness * total(sums.miss_shock);
    const double by_log_s = total(sums.miss_squared);
    const double by_log_q = by_log_s + grid_.leverage * by_leverage;
    return {-model_.dt * total(sums.by_excess), total(sums.by_level),
            rate * (by_log_q / std::expm1(2 * rate) - grid_.phi * by_phi),
            (by_log_q + initial_square - 1) / 2,
            (1 - rho * rho) * model_.q() / grid_.spacing * by_leverage -
                rho * by_log_s};
  }

  const Series& returns_;
  SampledModel model_;
  Grid grid_;
  Isa isa_;
  Index lanes_;
  std::function<void()> poll_;
  double density_scale_ = 1 / (kRootTwoPi * model_.m * std::sqrt(model_.dt));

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
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_PASS_H_

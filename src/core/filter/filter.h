#ifndef EXPOU_CORE_FILTER_FILTER_H_
#define EXPOU_CORE_FILTER_FILTER_H_

// The filter at given parameters, with its accuracy checked: the grid is made
// finer and deeper until two in a row agree on the density of every step.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <vector>

#include "core/filter/likelihood.h"
#include "core/filter/summaries.h"
#include "core/runtime.h"

namespace expou::filter {

enum class Given { kEarlier, kCurrent, kAll };  // predicted, filtered, smoothed

class Filter {
 public:
  // `depth` is as adapt_pass() takes it. Throws GridTooLarge.
  Filter(const Series& series, const SampledModel& model, Depths depth,
         const Runtime& runtime)
      : series_(series),
        model_(model),
        runtime_(runtime),
        depth_(std::move(depth)),
        log_density_(series.returns.size()),
        log_measure_density_(series.returns.size()) {
    if (!confirm_guess()) refine();
  }

  // Of each return, given all earlier data.
  const std::vector<double>& log_density() const { return log_density_; }

  // Of each measure, given those and its return.
  const std::vector<double>& log_measure_density() const {
    return log_measure_density_;
  }

  // Y for the step after the last return.
  const sampled::Start& last() const { return last_; }

  Offsets offsets() const { return {series_, model_.parameters}; }

  // Bounds the error of the log-likelihood, unless the tails were cut short.
  double error() const { return error_; }

  // Shows `watcher` the law of each Y[t]. With Given::kEarlier that includes
  // the step after the last return.
  void replay(Given given, double min_fineness, const Watcher& watcher) const {
    Pass pass = new_pass(std::max(fineness_, min_fineness));
    pass.forward(depth_, given == Given::kAll,
                 given == Given::kEarlier ? watcher : Watcher(),
                 given == Given::kCurrent ? watcher : Watcher());
    std::vector<double> influence;
    if (given == Given::kAll) pass.backward(depth_, influence, watcher);
  }

 private:
  static constexpr Resolution kFirst{1.1, 34};
  static constexpr double kFiner = 1.15;
  static constexpr int kMaxRefinements = 8;
  static constexpr double kTolerance = 1e-5;

  Pass new_pass(double fineness) const {
    return {series_, model_, 1, fineness, record_, runtime_.isa, runtime_.poll};
  }

  // Takes over the densities of `pass` and returns their total change.
  double adopt(const Pass& pass) {
    double change = 0;
    const auto replace = [&](double& old, double value) {
      const double rounding = 1e-13 * std::abs(value);
      change += std::max(std::abs(value - old) - rounding, 0.0);
      old = value;
    };
    for (Index t = 0; t < pass.size(); ++t) {
      replace(log_density_[t], pass.log_density(t));
      replace(log_measure_density_[t], pass.log_measure_density(t));
    }
    return change;
  }

  // Strong leverage folds the map from Y[t] to the mean of Y[t + 1]. The law
  // can then have a second mode that is faint now and dominant later, which
  // nothing at the edge of the first betrays.
  int deepen(int depth) const {
    const double largest_shock = std::sqrt(2 * kLogTwo * depth);
    const bool folded = std::abs(model_.leverage()) * largest_shock > 1;
    return folded ? kMaxDepth : std::min(depth + depth / 4 + 4, kMaxDepth);
  }

  // Makes the grid finer and deeper.
  void tighten() {
    fineness_ *= kFiner;
    for (int& depth : depth_) depth = deepen(depth);
  }

  // Whether `pass` is the last that is needed.
  bool conclude(const Pass& pass, double loss) {
    last_ = as_start(pass.last());
    const double change = adopt(pass);
    error_ = std::max(change, loss);
    // No grid recovers mass that lies beyond the range of a double.
    return change < kTolerance || loss > 1;
  }

  // The depths of a search are all but right, so the first two passes can run
  // side by side. If the first finds that they were not, both are discarded.
  bool confirm_guess() {
    if (depth_.empty() || !is_brief(series_, model_, kFirst.fineness))
      return false;
    const int least = *std::min_element(depth_.begin(), depth_.end());
    const int raise = std::max(kFirst.bits + 5 - least, 0);
    for (int& depth : depth_) depth = std::min(depth + raise, kMaxDepth);
    const Depths guess = depth_;
    tighten();
    Record other;
    Pass first(series_, model_, 1, kFirst.fineness, record_, runtime_.isa, {});
    Pass second(series_, model_, 1, fineness_, other, runtime_.isa, {});
    std::vector<double> influence;
    std::atomic<bool> failed = false;
    runtime_.parallel_for(2, [&](std::size_t begin, std::size_t end) {
      try {
        if (end == 2) second.forward(depth_, false);
        if (begin > 0) return;
        first.forward(guess, true);
        first.backward(guess, influence);
      } catch (const GridTooLarge&) {
        failed = true;
      }
    });
    runtime_.poll();
    Depths needed = guess;
    if (!failed) {
      const auto [loss, again] = adapt_depths(influence, kFirst.bits, needed);
      adopt(first);
      if (!again && conclude(second, loss)) return true;
    }
    depth_ = needed;
    fineness_ = kFirst.fineness;
    return false;
  }

  void refine() {
    double loss = 0;
    {
      Pass pass = new_pass(fineness_);
      loss = adapt_pass(pass, {1, kFirst, true, false, false}, depth_).loss;
      adopt(pass);
    }
    for (int round = 0; round < kMaxRefinements; ++round) {
      tighten();
      Pass pass = new_pass(fineness_);
      pass.forward(depth_, false);
      if (conclude(pass, loss)) break;
    }
  }

  const Series& series_;
  const SampledModel& model_;
  const Runtime& runtime_;
  Depths depth_;
  mutable Record record_;  // scratch for one pass at a time
  double fineness_ = kFirst.fineness;
  std::vector<double> log_density_;
  std::vector<double> log_measure_density_;
  sampled::Start last_;
  double error_ = 0;
};

// The law of Y after so many returns as each of `days`, which ascend.
inline std::vector<sampled::Start> laws_after(const Filter& filter,
                                              const std::vector<int>& days) {
  std::vector<sampled::Start> laws;
  filter.replay(Given::kEarlier, 0, [&](Index t, const Masses& law) {
    while (laws.size() < days.size() && days[laws.size()] == t)
      laws.push_back(as_start(law));
  });
  return laws;
}

struct VolatilityPath {
  std::vector<double> mean;
  std::vector<double> lower;
  std::vector<double> upper;
};

// Volatility at each return, with a band that leaves `tail` on either side.
inline VolatilityPath volatility_path(const Filter& filter, double m,
                                      Given given, double tail) {
  constexpr double kQuantileFineness = 2;
  const std::vector<double> blank(filter.log_density().size());
  VolatilityPath path{blank, blank, blank};
  const Offsets offsets = filter.offsets();
  filter.replay(given, kQuantileFineness, [&](Index t, const Masses& law) {
    if (t == static_cast<Index>(blank.size())) return;
    const double level = m * std::exp(offsets.vol(t));
    path.mean[t] = level * mean_exp(law);
    path.lower[t] = level * std::exp(quantile(law, tail, false));
    path.upper[t] = level * std::exp(quantile(law, tail, true));
  });
  return path;
}

// log_tail() of each return given the earlier ones, less its mean's offset.
inline std::vector<double> log_tails(const Filter& filter,
                                     const std::vector<double>& returns,
                                     const SampledModel& model) {
  std::vector<double> tails;
  const Offsets offsets = filter.offsets();
  filter.replay(Given::kEarlier, 0, [&](Index t, const Masses& law) {
    if (t < static_cast<Index>(returns.size())) {
      tails.push_back(
          log_tail(law, model, returns[t] - offsets.mean(t), offsets.vol(t)));
    }
  });
  return tails;
}

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_FILTER_H_

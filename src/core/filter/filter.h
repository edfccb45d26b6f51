#ifndef EXPOU_CORE_FILTER_FILTER_H_
#define EXPOU_CORE_FILTER_FILTER_H_

// The filter at given parameters, with its accuracy checked: the grid is made
// finer and deeper until two in a row agree on the density of every return.

#include <algorithm>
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
  Filter(const Series& returns, const SampledModel& model, Depths depth,
         const Runtime& runtime)
      : returns_(returns),
        model_(model),
        runtime_(runtime),
        depth_(std::move(depth)),
        log_density_(returns.size()) {
    if (is_constant(model)) {
      const ConstantVolatility law(model);
      std::transform(returns.begin(), returns.end(), log_density_.begin(),
                     [&](double r) { return law.log_density(r); });
    } else {
      refine();
    }
  }

  // Of each return, given the earlier ones.
  const std::vector<double>& log_density() const { return log_density_; }

  // Y for the step after the last return.
  State next() const { return next_; }

  // Bounds the error of the log-likelihood, unless the tails were cut short.
  double error() const { return error_; }

  // Shows `observer` the law of each Y[t]. With Given::kEarlier that includes
  // the step after the last return.
  void replay(Given given, double min_fineness,
              const Observer& observer) const {
    if (is_constant(model_)) {
      const double certain = 1;
      const auto steps = static_cast<Index>(returns_.size()) +
                         (given == Given::kEarlier ? 1 : 0);
      for (Index t = 0; t < steps; ++t) observer(t, {{0, 1}, 0, &certain});
      return;
    }
    Pass pass = new_pass(std::max(fineness_, min_fineness));
    pass.forward(depth_, given == Given::kAll,
                 given == Given::kEarlier ? observer : Observer(),
                 given == Given::kCurrent ? observer : Observer());
    std::vector<double> influence;
    if (given == Given::kAll) pass.backward(influence, observer);
  }

 private:
  static constexpr Resolution kFirst{1.1, 34};
  static constexpr int kMaxRefinements = 8;
  static constexpr double kTolerance = 1e-5;

  Pass new_pass(double fineness) const {
    return {returns_, model_, fineness, record_, runtime_.isa, runtime_.poll};
  }

  // Takes over the densities of `pass` and returns their total change.
  double adopt(const Pass& pass) {
    double change = 0;
    for (Index t = 0; t < pass.size(); ++t) {
      const double value = pass.log_density(t);
      const double rounding = 1e-13 * std::abs(value);
      change += std::max(std::abs(value - log_density_[t]) - rounding, 0.0);
      log_density_[t] = value;
    }
    return change;
  }

  // Strong leverage folds the map from Y[t] to the mean of Y[t + 1]. The law
  // can then have a second mode that is faint now and dominant later, which
  // nothing at the edge of the first betrays.
  int deepen(int depth) const {
    const double largest_shock = std::sqrt(2 * kLogTwo * depth);
    const bool folded = model_.q() * std::abs(model_.rho) * largest_shock > 1;
    return folded ? kMaxDepth : std::min(depth + depth / 4 + 4, kMaxDepth);
  }

  void refine() {
    double loss = 0;
    {
      Pass pass = new_pass(fineness_);
      loss = adapt_pass(pass, kFirst.bits, depth_).loss;
      adopt(pass);
    }
    for (int round = 0; round < kMaxRefinements; ++round) {
      fineness_ *= 1.15;
      for (int& depth : depth_) {
        depth = deepen(depth);
      }
      Pass pass = new_pass(fineness_);
      pass.forward(depth_, false);
      next_ = state_of(pass.last());
      error_ = adopt(pass);
      // No grid recovers mass that lies beyond the range of a double.
      if (error_ < kTolerance || loss > 1) break;
    }
    error_ = std::max(error_, loss);
  }

  const Series& returns_;
  SampledModel model_;
  const Runtime& runtime_;
  Depths depth_;
  mutable Record record_;  // scratch for one pass at a time
  double fineness_ = kFirst.fineness;
  std::vector<double> log_density_;
  State next_{0, 0};
  double error_ = 0;
};

// The mean and variance of each Y[t] given the earlier returns.
inline std::vector<State> predicted_states(const Filter& filter) {
  std::vector<State> states;
  filter.replay(Given::kEarlier, 0, [&](Index, const Masses& law) {
    states.push_back(state_of(law));
  });
  return states;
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
  filter.replay(given, kQuantileFineness, [&](Index t, const Masses& law) {
    if (t == static_cast<Index>(blank.size())) return;
    path.mean[t] = m * mean_exp(law);
    path.lower[t] = m * std::exp(quantile(law, tail, false));
    path.upper[t] = m * std::exp(quantile(law, tail, true));
  });
  return path;
}

// log_tail() of each return given the earlier ones.
inline std::vector<double> log_tails(const Filter& filter,
                                     const Series& returns,
                                     const SampledModel& model) {
  std::vector<double> tails;
  filter.replay(Given::kEarlier, 0, [&](Index t, const Masses& law) {
    if (t < static_cast<Index>(returns.size())) {
      tails.push_back(log_tail(law, model, returns[t]));
    }
  });
  return tails;
}

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_FILTER_H_

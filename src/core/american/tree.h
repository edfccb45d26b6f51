#ifndef EXPOU_CORE_AMERICAN_TREE_H_
#define EXPOU_CORE_AMERICAN_TREE_H_

// What the right to exercise early adds to an option at a constant volatility.
//
// The log of the risky part of the share moves one node up or down with
// probability 1/6 each, which matches the normal law's fourth moment. The nodes
// drift so that the forward is met exactly. Steps end on every dividend's date,
// and the last is Black's formula. The European option goes through the same
// tree, so that most errors cancel in the difference, and trees of two sizes
// are extrapolated.
//
// Tested against QuantLib's tree and its finite differences, and against the
// closed form for a call with one dividend.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/american/contract.h"
#include "core/simd/simd.h"

namespace expou {

// The discounted weights of a node and of each neighbour. Exercise at a node
// whose price is p today pays scale * p + shift.
struct TreeStep {
  double stay, move, scale, shift;
};

}  // namespace expou

#define EXPOU_KERNEL "core/american/kernel.h"
#include "core/simd/each_isa.h"

namespace expou {

struct Premium {
  double value = 0, delta = 0, gamma = 0;
  bool exercised = false;  // today
};

class Tree {
 public:
  // The nodes suit the volatility `usual`. Results at others close to it are
  // smooth enough to difference.
  Tree(const Contract& option, double usual, double volatility, int fineness,
       Isa isa)
      : option_(option),
        volatility_(volatility),
        fineness_(fineness),
        isa_(isa) {
    const double sd = usual * std::sqrt(option.t);
    const double nodes_per_sd = std::sqrt(fineness * kSteps / 3.0);
    spacing_ = sd / nodes_per_sd;
    // A call's value lies one variance above the likely prices.
    centre_ = whole_vectors(static_cast<int>((kDepth + sd) * nodes_per_sd));
    const std::size_t size = 2 * static_cast<std::size_t>(centre_ + 1);
    for (auto* row : {&prices_, &held_, &european_}) row->resize(size);
    const double risky = option.risky();
    for (int j = 0; j <= 2 * centre_ + 1; ++j) {
      prices_[j] = risky * std::exp((j - centre_) * spacing_);
    }
  }

  Premium solve() {
    const std::vector<Span> spans = lay_out();
    double growth = 1;
    int level = 0;
    for (const Span& span : spans) {
      growth *= std::pow(span.growth, span.steps);
      level += span.steps;
    }
    const double sign = option_.sign;
    double owed = 0;  // the value of the dividends that are still to come
    for (auto span = spans.rbegin(); span != spans.rend(); ++span) {
      const bool last = span == spans.rbegin();
      owed += span->dividend;
      if (!last && sign > 0) exercise_before_dividend(growth, owed);
      for (int i = 0; i < span->steps; ++i) {
        growth /= span->growth;
        owed *= span->discount;
        const TreeStep step{span->discount * (1 - 2 * span->chance),
                            span->discount * span->chance, sign * growth,
                            sign * (owed - option_.strike)};
        if (last && i == 0) {
          start(*span, growth, step);
        } else {
          go_back(step, level);
        }
        --level;
      }
    }
    return today();
  }

 private:
  static constexpr int kSteps = 256;   // at a fineness of 1
  static constexpr double kDepth = 6;  // in standard deviations

  // Equal steps that end at a dividend, or at expiry.
  struct Span {
    int steps;
    double dt, chance, growth, discount, dividend;
  };

  static int whole_vectors(int nodes) {
    return (nodes / (kMaxLanes / 2) + 1) * (kMaxLanes / 2);
  }

  std::vector<Span> lay_out() const {
    std::vector<Dividend> ends = option_.dividends;
    if (ends.empty() || ends.back().t < option_.t) {
      ends.push_back({option_.t, 0});
    }
    std::vector<Span> spans;
    double from = 0;
    for (const Dividend& end : ends) {
      const double share = std::ceil(kSteps * ((end.t - from) / option_.t));
      const int steps = fineness_ * std::max(1, static_cast<int>(share));
      const double dt = (end.t - from) / steps;
      const double chance = std::pow(volatility_ / spacing_, 2) * dt / 2;
      const double mean = 1 + 4 * chance * std::pow(std::sinh(spacing_ / 2), 2);
      spans.push_back({steps, dt, chance,
                       std::exp((option_.rate - option_.yield) * dt) / mean,
                       std::exp(-option_.rate * dt), end.amount});
      from = end.t;
    }
    return spans;
  }

  // One step before expiry. A call can still catch a dividend of that day.
  void start(const Span& span, double growth, const TreeStep& step) {
    const double sd = volatility_ * std::sqrt(span.dt);
    const double carry =
        growth * std::exp((option_.rate - option_.yield) * span.dt);
    const double reach = std::exp(sd * (8 + sd));
    const auto value = [&](double price, double strike) {
      const double forward = carry * price;
      const double payoff = std::max(option_.sign * (forward - strike), 0.0);
      const bool near_money =
          strike > forward / reach && strike < forward * reach;
      return span.discount *
             (near_money ? black_on(option_.sign, forward, strike, sd).price
                         : payoff);
    };
    const double early =
        option_.strike - (option_.sign > 0 ? span.dividend : 0);
    for (std::size_t j = 0; j < prices_.size(); ++j) {
      european_[j] = value(prices_[j], option_.strike);
      held_[j] = std::max(value(prices_[j], early),
                          step.scale * prices_[j] + step.shift);
    }
    later_held_ = held_;
    later_european_ = european_;
  }

  // Only the nodes that bear on today's five. The outermost two never change.
  void go_back(const TreeStep& step, int level) {
    std::swap(held_, later_held_);
    std::swap(european_, later_european_);
    const int half = std::min(whole_vectors(level + 1), centre_);
    const int first = centre_ - half + 1;
    EXPOU_DISPATCH(isa_, step_back)
    (step, &prices_[first], &later_held_[first], &later_european_[first],
     &held_[first], &european_[first], 2 * half);
  }

  // That puts a kink between two nodes. The Euler-Maclaurin term makes sums
  // over the nodes independent of where it falls.
  void exercise_before_dividend(double growth, double owed) {
    double below = 0;
    for (std::size_t j = 0; j < held_.size(); ++j) {
      const double gain =
          growth * prices_[j] + owed - option_.strike - held_[j];
      held_[j] += std::max(gain, 0.0);
      if (below * gain < 0) {
        const double place = below / (below - gain);
        const double term =
            std::abs(gain - below) * (place * (place - 1) + 1.0 / 6) / 2;
        held_[j - 1] += (1 - place) * term;
        held_[j] += place * term;
      }
      below = gain;
    }
  }

  // Gamma jumps where exercise begins, so the parabola avoids those nodes.
  Premium today() const {
    const auto exercised = [&](int j) {
      const double payoff =
          option_.payoff() + option_.sign * (prices_[j] - prices_[centre_]);
      return payoff > 0 && held_[j] <= payoff + 1e-12 * option_.spot;
    };
    const int first = centre_ - 1 + (exercised(centre_ - 1) ? 1 : 0) -
                      (exercised(centre_ + 1) ? 1 : 0);
    const auto premium = [&](int j) { return held_[j] - european_[j]; };
    const auto slope = [&](int j) {
      return (premium(j + 1) - premium(j)) / (prices_[j + 1] - prices_[j]);
    };
    const double bend = (slope(first + 1) - slope(first)) /
                        (prices_[first + 2] - prices_[first]);
    const double offset =
        2 * prices_[centre_] - prices_[first] - prices_[first + 1];
    return {premium(centre_), slope(first) + bend * offset, 2 * bend,
            exercised(centre_)};
  }

  const Contract& option_;
  double volatility_;
  int fineness_;
  Isa isa_;
  double spacing_;  // of the log price
  int centre_;      // the node of today's price
  std::vector<double> prices_, held_, european_, later_held_, later_european_;
};

// The least and the greatest volatility times sqrt(t) that a tree takes.
constexpr double kLeastTreeSd = 1e-4;
constexpr double kGreatestTreeSd = 15;

inline double tree_volatility(const Contract& option, double volatility) {
  const double root = std::sqrt(option.t);
  return std::clamp(volatility, kLeastTreeSd / root, kGreatestTreeSd / root);
}

// Quotes are many and lie out of the money, where the coarse tree is as good.
enum Fineness { kForQuotes = 1, kForPrices = 4 };

// At `usual` times `factor`, which must be near 1.
inline Premium early_premium(const Contract& option, double usual,
                             Fineness fineness, Isa isa, double factor = 1) {
  if (!option.may_exercise_early()) return {};
  usual = tree_volatility(option, usual);
  const auto solve = [&](int times) {
    return Tree(option, usual, usual * factor, times * fineness, isa).solve();
  };
  const Premium fine = solve(2);
  if (fine.exercised) return fine;
  const Premium coarse = solve(1);
  if (coarse.exercised) return fine;
  return {std::max(2 * fine.value - coarse.value, 0.0),
          2 * fine.delta - coarse.delta, 2 * fine.gamma - coarse.gamma, false};
}

}  // namespace expou

#endif  // EXPOU_CORE_AMERICAN_TREE_H_

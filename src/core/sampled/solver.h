#ifndef EXPOU_CORE_SAMPLED_SOLVER_H_
#define EXPOU_CORE_SAMPLED_SOLVER_H_

// The characteristic functions of several cases on one grid. A recursion gives
// every start, and every horizon that ends in a last step of the same length.
// Each horizon is at least one whole step.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "core/law/numbers.h"
#include "core/runtime.h"
#include "core/sampled/stepper.h"

namespace expou::sampled {

class Solver {
 public:
  // By frequency, and then by case.
  using Values = std::vector<std::vector<Complex>>;

  // Cheap: the work starts with the first frequencies.
  Solver(const Dynamics& dynamics, const std::vector<Case>& cases,
         const Grid& grid)
      : dynamics_(dynamics),
        cases_(cases),
        grid_(grid),
        table_(dynamics, grid),
        order_(cases.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    const auto rank = [&](std::size_t i) {
      return std::pair(cases[i].horizon.last, cases[i].horizon.whole);
    };
    std::sort(order_.begin(), order_.end(),
              [&](std::size_t a, std::size_t b) { return rank(a) < rank(b); });
  }

  // The multiplications that one frequency takes, or more if the tables would
  // be too large.
  double cost() const {
    const double tables = 30 * grid_.smoothing_size() + 1e3 * table_.scores();
    return std::max(tables, route(runs(0, {})).cost);
  }

  // At frequencies of 0 or more. A case gives 0 beyond its cutoff, if there are
  // any `cutoffs`.
  Values operator()(const std::vector<double>& u,
                    const std::vector<double>& cutoffs,
                    const Runtime& runtime) {
    prepare(u, runtime.isa);
    Values values(u.size(), std::vector<Complex>(cases_.size()));
    const auto round =
        static_cast<std::size_t>(std::max(kBetweenPolls / cost(), 2.0));
    for (std::size_t from = 0; from < u.size(); from += round) {
      runtime.parallel_for(
          std::min(round, u.size() - from),
          [&](std::size_t begin, std::size_t end) {
            Stepper stepper(grid_, smoothing_, table_, runtime.isa);
            for (std::size_t i = from + begin; i < from + end; ++i) {
              solve(u[i], runs(u[i], cutoffs), stepper, values[i]);
            }
          });
      runtime.poll();
    }
    return values;
  }

 private:
  static constexpr double kBetweenPolls = 2e9;

  // The cases that share a recursion, from the shortest.
  using Run = std::vector<std::size_t>;

  struct Route {
    int squarings;
    double cost;
  };

  const Horizon& horizon(std::size_t i) const { return cases_[i].horizon; }

  void prepare(const std::vector<double>& u, Isa isa) {
    if (smoothing_.empty()) {
      for (const auto& rows : grid_.smoothing()) smoothing_.emplace_back(rows);
      for (const Case& c : cases_) weights_.push_back(grid_.weights(c.start));
    }
    double lowest = HUGE_VAL;
    for (const double frequency : u) {
      if (frequency > 0) lowest = std::min(lowest, frequency);
    }
    if (table_.is_spent(lowest)) return;
    table_.cover(lowest * std::sqrt(horizon(order_.front()).last), isa);
  }

  std::vector<Run> runs(double u, const std::vector<double>& cutoffs) const {
    std::vector<Run> all;
    for (const std::size_t i : order_) {
      if (!cutoffs.empty() && u > cutoffs[i]) continue;
      if (all.empty() || horizon(all.back().back()).last != horizon(i).last) {
        all.emplace_back();
      }
      all.back().push_back(i);
    }
    return all;
  }

  Route route(const std::vector<Run>& runs) const {
    const auto n = static_cast<double>(grid_.count);
    const double step =
        2 * grid_.smoothing_size() + 6 * n * static_cast<double>(grid_.taps());
    double plain = 5;  // reading the table
    double total = 0;
    double stops = 0;
    for (const Run& run : runs) {
      const double whole = horizon(run.back()).whole;
      plain += std::min(whole, dynamics_.memory() + 8);
      total += whole;
      for (std::size_t i = 0; i < run.size(); ++i) {
        const double before = i == 0 ? 0 : horizon(run[i - 1]).whole;
        stops += std::log2(1 + horizon(run[i]).whole - before) / 2;
      }
    }
    Route best{0, plain * step};
    for (int k = 1; std::ldexp(1, k) < total; ++k) {
      const double leaps = std::ldexp(total, -k) + stops;
      const double cost = n * step + (3 * n * k + 8 * leaps) * n * n;
      if (cost < best.cost) best = {k, cost};
    }
    return best;
  }

  void solve(double u, const std::vector<Run>& runs, Stepper& stepper,
             std::vector<Complex>& values) const {
    if (u == 0) std::fill(values.begin(), values.end(), 1);
    if (u == 0 || runs.empty() || table_.is_spent(u)) return;
    stepper.tune(u, route(runs).squarings);
    for (const Run& run : runs) {
      stepper.restart(horizon(run.front()).last);
      for (const std::size_t i : run) {
        stepper.advance_to(horizon(i).whole, horizon(run.back()).whole);
        values[i] = stepper.mean(weights_[i]);
      }
    }
  }

  const Dynamics& dynamics_;
  const std::vector<Case>& cases_;
  Grid grid_;
  ShockTable table_;
  std::vector<std::size_t> order_;
  std::vector<Banded> smoothing_;
  std::vector<std::vector<double>> weights_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_SOLVER_H_

#ifndef EXPOU_CORE_LAW_MIXTURE_H_
#define EXPOU_CORE_LAW_MIXTURE_H_

// A mixture of shifted tables, for a law whose modes lie so far apart that one
// table cannot cross the gaps. It answers the same questions as a Table.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "core/law/knots.h"
#include "core/law/table.h"
#include "core/law/tail.h"
#include "core/law/transform.h"

namespace expou {

class Mixture {
 public:
  struct Part {
    double weight, shift;
    std::size_t table;
  };

  // The weights sum to 1.
  Mixture(std::vector<Table> tables, std::vector<Part> parts)
      : tables_(std::move(tables)), parts_(std::move(parts)) {}

  std::size_t size() const { return tables_.size(); }

  // Of a quantile, in lookups of a table.
  std::size_t cost() const { return 8 * parts_.size(); }

  CdfPoint point(double x) const {
    CdfPoint total;
    for (const Part& part : parts_) {
      const CdfPoint p = tables_[part.table].point(x - part.shift);
      total.cdf += part.weight * p.cdf;
      total.density += part.weight * p.density;
      total.slope += part.weight * p.slope;
    }
    return total;
  }

  double density(double x, bool log) const {
    return mean_of(x, log, [](const Table& table, double y, bool in_logs) {
      return table.density(y, in_logs);
    });
  }

  double cdf(double x, bool lower, bool log) const {
    const auto mass = [&](bool below, bool wanted_in_logs) {
      return mean_of(x, wanted_in_logs,
                     [=](const Table& table, double y, bool in_logs) {
                       return table.cdf(y, below, in_logs);
                     });
    };
    // The lesser side keeps its digits.
    if ((x < median_) == lower) return mass(lower, log);
    const double other = mass(!lower, false);
    return log ? std::log1p(-other) : 1 - other;
  }

  double tail_integral(double x, const TailKind& kind) const {
    double total = 0;
    for (const Part& part : parts_) {
      total +=
          part.weight * tables_[part.table].tail_integral(x - part.shift, kind);
    }
    return total;
  }

  // Newton's method on the log odds, kept inside a bracket.
  double quantile(double g) const {
    double low = kInfinity;
    double high = -kInfinity;
    double x = 0;
    if (g > odds_.front() && g < odds_.back()) {
      const std::size_t i = interval_of(odds_, g);
      low = x_[i];
      high = x_[i + 1];
      x = low + (high - low) * (g - odds_[i]) / (odds_[i + 1] - odds_[i]);
    } else {
      for (const Part& part : parts_) {
        x = part.shift + tables_[part.table].quantile(g);
        low = std::min(low, x);
        high = std::max(high, x);
      }
    }
    double last_step = kInfinity;
    for (int round = 0; round < 1200 && low < high; ++round) {
      const Tangent at = odds_at(x, g < 0);
      (at.value < g ? low : high) = x;
      double next = x - (at.value - g) / at.slope;
      const bool inside = next >= low && next <= high;
      if (std::abs(at.value - g) < 1e-9) return inside ? next : x;
      if (!inside || std::abs(next - x) > last_step / 2)
        next = (low + high) / 2;
      last_step = std::abs(next - x);
      if (last_step == 0) break;
      x = next;
    }
    return x;
  }

  // Marks some points in each part, to bracket quantiles. Only point() works
  // before this.
  void prepare() {
    constexpr std::size_t kMostParts = 200;
    const std::size_t stride = 1 + parts_.size() / kMostParts;
    const int steps = parts_.size() < 30 ? 16 : 2;
    std::vector<double> marks;
    for (std::size_t i = 0; i < parts_.size(); i += stride) {
      for (int j = -steps; j <= steps; ++j) {
        marks.push_back(parts_[i].shift +
                        tables_[parts_[i].table].quantile(8.0 * j / steps));
      }
    }
    std::sort(marks.begin(), marks.end());
    for (const double x : marks) {
      const bool lower = odds_.empty() || odds_.back() < 0;
      double g = odds_at(x, lower).value;
      if (lower && !(g < 0)) g = odds_at(x, false).value;
      if (!odds_.empty() && !(g > odds_.back())) continue;
      x_.push_back(x);
      odds_.push_back(g);
    }
    median_ = quantile(0);
    lowest_ = quantile(-kLastOdds);
    highest_ = quantile(kLastOdds);
  }

  // Beyond these, the law rests on the tables' extrapolated tails.
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();
  static constexpr double kTiny = 1e-280;

  // Of f(table, x less its shift, log).
  template <class Function>
  double mean_of(double x, bool log, const Function& f) const {
    double total = 0;
    for (const Part& part : parts_) {
      total += part.weight * f(tables_[part.table], x - part.shift, false);
    }
    if (!log) return total;
    if (total > kTiny) return std::log(total);
    total = -kInfinity;
    for (const Part& part : parts_) {
      const double term =
          std::log(part.weight) + f(tables_[part.table], x - part.shift, true);
      if (std::isinf(term)) continue;
      total =
          std::max(total, term) + std::log1p(std::exp(-std::abs(total - term)));
    }
    return total;
  }

  // From the mass on one side.
  Tangent odds_at(double x, bool lower) const {
    const double log_mass = std::min(
        0.0, mean_of(x, true, [=](const Table& table, double y, bool log) {
          return table.cdf(y, lower, log);
        }));
    return {odds_of(log_mass, lower, true),
            std::exp(density(x, true) - log_mass) / -std::expm1(log_mass)};
  }

  std::vector<Table> tables_;
  std::vector<Part> parts_;
  std::vector<double> x_, odds_;
  double median_ = 0;
  double lowest_ = 0;
  double highest_ = 0;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_MIXTURE_H_

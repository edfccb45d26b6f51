#ifndef EXPOU_CORE_CONTINUOUS_CUMULANTS_H_
#define EXPOU_CORE_CONTINUOUS_CUMULANTS_H_

// Cumulants of the exact and the linear model.
//
// With y = Y - gamma, write the joint generating function at time t as
//
//   log E exp(s X + a y) = a E[y] + a^2 Var[y] / 2 + sum_n s^n g_n(a, t),
//
// so that the n-th cumulant of X is n! g_n(0, t). Ito's formula gives
//
//   dg_n/dt + alpha a dg_n/da = a source that holds only lower orders.
//
// In powers of a, coefficient j just decays at the rate alpha j. No moment is
// ever subtracted from another, so a cumulant keeps its relative accuracy
// however small beta or t is.
//
// Tested against independent reference values, closed forms and derivatives of
// the characteristic function.

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "core/continuous/edgeworth.h"
#include "core/continuous/method.h"
#include "core/continuous/radau.h"
#include "core/law/jumps.h"
#include "core/law/numbers.h"
#include "core/model.h"
#include "core/runtime.h"

namespace expou {
namespace cumulant_system {

constexpr int kOrders = 4;
constexpr int kStages = Radau::kStages;

// A power series in a at each stage of a step: column j holds the coefficients
// of a^j.
using Series = Eigen::Array<double, kStages, Eigen::Dynamic>;
using Stages = Eigen::Array<double, kStages, 1>;
using Orders = std::array<Series, kOrders + 1>;

inline Series product(const Series& x, const Series& y, Eigen::Index terms) {
  Series result(kStages, terms);
  for (Eigen::Index j = 0; j < terms; ++j) {
    Stages total = Stages::Zero();
    for (Eigen::Index i = 0; i <= j; ++i) total += x.col(i) * y.col(j - i);
    result.col(j) = total;
  }
  return result;
}

// By columns, which compilers vectorise.
inline Stages times(const Radau::Matrix& matrix, const Stages& x) {
  Stages total = Stages::Zero();
  for (int i = 0; i < kStages; ++i) total += x(i) * matrix.col(i).array();
  return total;
}

inline Series times_a(const Series& x, Eigen::Index terms) {
  Series result = Series::Zero(kStages, terms);
  result.rightCols(terms - 1) = x.leftCols(terms - 1);
  return result;
}

inline Series derivative(const Series& x) {
  Series result = Series::Zero(kStages, x.cols());
  for (Eigen::Index j = 1; j < x.cols(); ++j) {
    result.col(j - 1) = static_cast<double>(j) * x.col(j);
  }
  return result;
}

// x(a + b) - x(a)
inline Series difference(const Series& x, double b, Eigen::Index terms) {
  Series result(kStages, terms);
  for (Eigen::Index j = 0; j < terms; ++j) {
    Stages total = Stages::Zero();
    double binomial = 1;
    for (Eigen::Index i = j + 1; i < x.cols(); ++i) {
      binomial *= b * static_cast<double>(i) / static_cast<double>(i - j);
      total += binomial * x.col(i);
    }
    result.col(j) = total;
  }
  return result;
}

// With G = sum_n s^n g_n, the exact model's source is
//
//   s rho k a M_1 + (s^2 - s) M_2 / 2,
//   M_b = mbar^b exp(b E[y] + (b^2 / 2 + a b) Var[y] + G(a + b) - G(a)).
class ExactSource {
 public:
  // The steepest series is exp(4 a Var[y]) at a = 4.
  static Eigen::Index terms(double variance) {
    const double x = 16 * variance;
    double term = std::exp(-x);
    int j = 2;
    for (; j < x || term > 1e-17; ++j) term *= x / j;
    return j + 4;
  }

  ExactSource(const Model& model, const Stages& mean, const Stages& variance,
              Eigen::Index terms)
      : leverage_(model.rho * model.k()) {
    for (int b = 1; b <= 2; ++b) {
      Series& first = moments_[b - 1][0];
      first.resize(kStages, terms);
      first.col(0) =
          std::pow(model.mbar(), b) * (b * mean + 0.5 * b * b * variance).exp();
      for (Eigen::Index j = 1; j < terms; ++j) {
        first.col(j) =
            first.col(j - 1) * variance * (b / static_cast<double>(j));
      }
    }
  }

  // Call for n = 1, 2, ... in turn, with the orders of g below n filled in.
  Series operator()(int n, const Orders& g, Eigen::Index terms) {
    if (n > 1) {
      extend(1, n - 1, g[n - 1], terms);
      extend(2, n - 1, g[n - 1], terms);
    }
    Series source = leverage_ * times_a(moments_[0][n - 1], terms) -
                    0.5 * moments_[1][n - 1].leftCols(terms);
    if (n > 1) source += 0.5 * moments_[1][n - 2].leftCols(terms);
    return source;
  }

 private:
  // Order n of M_b, by the recurrence for the exponential of a series.
  void extend(int b, int n, const Series& g, Eigen::Index terms) {
    Orders& gaps = gaps_[b - 1];
    Orders& moments = moments_[b - 1];
    gaps[n] = difference(g, b, terms);
    moments[n] = Series::Zero(kStages, terms);
    for (int j = 1; j <= n; ++j) {
      moments[n] += (1.0 * j / n) * product(gaps[j], moments[n - j], terms);
    }
  }

  double leverage_;
  std::array<Orders, 2> gaps_;
  std::array<Orders, 2> moments_;
};

// With P = 1 + E[y] + a Var[y] + dG/da, the linear model's source is
//
//   s rho k mbar a P + s^2 mbar^2 (dP/da + P^2) / 2 - s mbar^2 (P - 1/2),
//
// and G is quadratic in a.
class LinearSource {
 public:
  static Eigen::Index terms(double /*variance*/) { return 3; }

  LinearSource(const Model& model, const Stages& mean, const Stages& variance,
               Eigen::Index terms)
      : leverage_(model.rho * model.k() * model.mbar()),
        level_(model.mbar() * model.mbar()) {
    p_[0] = Series::Zero(kStages, terms);
    p_[0].col(0) = 1 + mean;
    p_[0].col(1) = variance;
  }

  Series operator()(int n, const Orders& g, Eigen::Index terms) {
    if (n > 1) p_[n - 1] = derivative(g[n - 1]);
    Series source = leverage_ * times_a(p_[n - 1], terms) -
                    level_ * p_[n - 1].leftCols(terms);
    if (n == 1) {
      source.col(0) += level_ / 2;
      return source;
    }
    source += level_ / 2 * derivative(p_[n - 2]).leftCols(terms);
    for (int j = 0; j <= n - 2; ++j) {
      source += level_ / 2 * product(p_[j], p_[n - 2 - j], terms);
    }
    return source;
  }

 private:
  double leverage_;
  double level_;
  Orders p_;
};

// Row n - 1 holds the coefficients of g_n.
using State = Eigen::Array<double, kOrders, Eigen::Dynamic>;

template <class Source>
State advance(const Model& model, State state, double from, double step) {
  const Radau& rule = Radau::rule();
  Stages mean;
  Stages variance;
  for (int i = 0; i < kStages; ++i) {
    mean(i) = model.y_mean(from + step * rule.nodes(i));
    variance(i) = model.y_var(from + step * rule.nodes(i));
  }
  const Radau::Matrix integral = step * rule.integral;
  std::vector<Radau::Matrix> decay;
  decay.reserve(state.cols());
  for (Eigen::Index j = 0; j < state.cols(); ++j) {
    const double rate = model.alpha * static_cast<double>(j);
    decay.push_back(rule.damping(rate * step));
  }

  Source source(model, mean, variance, state.cols());
  Orders g;
  for (int n = 1; n <= kOrders; ++n) {
    // The last order feeds no other, so only its value at a = 0 matters.
    const Eigen::Index terms = n == kOrders ? 1 : state.cols();
    g[n] = source(n, g, terms);
    for (Eigen::Index j = 0; j < terms; ++j) {
      const Stages undamped = times(integral, g[n].col(j)) + state(n - 1, j);
      g[n].col(j) = times(decay[j], undamped);
      state(n - 1, j) = g[n](kStages - 1, j);
    }
  }
  return state;
}

// Steps grow as the transients die out. The fastest are those of E[sigma^8],
// whose logarithm is 8 E[y] + 32 Var[y].
inline double step_from(const Model& model, double t, double variance) {
  if (model.alpha * t > 50) return std::numeric_limits<double>::infinity();
  const double transient = 8 * std::abs(model.y_mean(t)) +
                           64 * std::abs(model.beta - model.y_var(t));
  const double graded = std::max(t / 2, 1 / (model.alpha * (1 + 4 * variance)));
  return std::min(graded, 6 / (model.alpha * transient));
}

template <class Source>
std::vector<Cumulants> solve(const Model& model, const std::vector<double>& t,
                             const Runtime& runtime) {
  constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
  std::vector<Cumulants> result(t.size(), {kNan, kNan, kNan, kNan});
  std::vector<std::size_t> order(t.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t i, std::size_t j) { return t[i] < t[j]; });

  // Past these bounds E[sigma^8] nears overflow, and the answer stays NaN.
  constexpr double kMaxVariance = 10;
  constexpr double kMaxStart = 50;
  while (!order.empty() &&
         !(model.peak_y_var(t[order.back()]) <= kMaxVariance)) {
    order.pop_back();
  }
  if (order.empty() || !(std::abs(model.y_mean(0)) <= kMaxStart)) return result;

  const double variance = model.peak_y_var(t[order.back()]);
  State state = State::Zero(kOrders, Source::terms(variance));
  double now = 0;
  for (const std::size_t i : order) {
    while (now < t[i]) {
      const double end = std::min(t[i], now + step_from(model, now, variance));
      if (!(end > now)) return result;
      state = advance<Source>(model, state, now, end - now);
      now = end;
      runtime.poll();
    }
    result[i] = {state(0, 0), 2 * state(1, 0), 6 * state(2, 0),
                 24 * state(3, 0)};
  }
  return result;
}

}  // namespace cumulant_system

inline std::vector<Cumulants> cumulants(const Model& model,
                                        const std::vector<double>& t,
                                        Method method, const Runtime& runtime) {
  namespace system = cumulant_system;
  std::vector<Cumulants> result;
  if (method == Method::kExact) {
    result = system::solve<system::ExactSource>(model, t, runtime);
  } else if (method == Method::kLinear) {
    result = system::solve<system::LinearSource>(model, t, runtime);
  } else {
    result.reserve(t.size());
    for (const double end : t)
      result.push_back(edgeworth_cumulants(model, end));
  }
  for (std::size_t i = 0; i < t.size(); ++i) {
    const Cumulants added = jumps_of(model, t[i]).cumulants();
    for (std::size_t n = 0; n < added.size(); ++n) result[i][n] += added[n];
  }
  return result;
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_CUMULANTS_H_

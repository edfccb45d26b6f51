#ifndef EXPOU_CORE_FILTER_GRID_H_
#define EXPOU_CORE_FILTER_GRID_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "core/simd/isa.h"

namespace expou::filter {

using Index = std::ptrdiff_t;

constexpr double kRootTwoPi = 2.5066282746310005024;
constexpr double kLogTwo = 0.69314718055994530942;

// The model with volatility held over each step dt:
//
//   r[t]     = (mu - sigma[t]^2 / 2) dt + sigma[t] sqrt(dt) e[t]
//   Y[t + 1] = phi Y[t] + q (rho e[t] + sqrt(1 - rho^2) z[t])
//
// where sigma = m exp(Y), phi = exp(-alpha dt), q^2 = beta (1 - phi^2) and
// Y[1] ~ N(0, beta). Given Y[t] and r[t], Y[t + 1] is normal with sd s.
struct SampledModel {
  double mu;
  double m;
  double alpha;
  double beta;
  double rho;
  double dt;

  double phi() const { return std::exp(-alpha * dt); }
  double q() const {
    return std::sqrt(beta) * std::sqrt(-std::expm1(-2 * alpha * dt));
  }
  double s() const { return q() * std::sqrt((1 - rho) * (1 + rho)); }
};

// The grid would not fit in the memory that the filter allows itself.
struct GridTooLarge : std::length_error {
  GridTooLarge() : std::length_error("the filter's grid is too large") {}
};

// Every node left has so large a shock that leverage throws it off any grid.
// The paths that avoid this were dropped, so more depth may help.
struct Runaway : GridTooLarge {};

// The most nodes at one step, and at all steps together.
constexpr double kMaxWindow = 1 << 19;
constexpr double kMaxNodes = 2.5e8;

// `count` consecutive nodes. Node j lies at Y = j * spacing.
struct Window {
  Index first;
  Index count;
};

// The nodes centre - reach, ..., centre + reach, to which one vector of nodes
// sends mass. Where `direct`, the weights are too steep for their recurrence.
struct Band {
  Index centre;
  int reach;
  bool direct;
};

// One return as the nodes of a window see it. The shock at the i-th of them is
// e = excess * inverse_sd[i] + half_sd[i].
struct Observation {
  Window window;
  double excess;  // r - mu dt
  const double* inverse_sd;
  const double* half_sd;
};

// A uniform grid in Y, and the transition in units of its spacing: mass at
// node j goes to node i in proportion to
//
//   height * exp(-sharpness * (i - phi j - leverage e)^2 / 2).
//
// `fineness` is the number of nodes per s. By Poisson summation a step then
// errs by about 2 exp(-2 pi^2 fineness^2).
class Grid {
 public:
  // The recurrence serves up to this many s from the centre of a band.
  static constexpr double kMaxReach = 30;
  static constexpr double kMaxOffset = 12;

  Grid(const SampledModel& model, double fineness)
      : spacing(choose_spacing(model, fineness)),
        phi(model.phi()),
        leverage(model.q() * model.rho / spacing),
        width(model.s() / spacing),
        sharpness(1 / (width * width)),
        height(1 / (kRootTwoPi * width)),
        step_sd_(model.m * std::sqrt(model.dt)),
        drift_(model.mu * model.dt) {
    if (!(width > 0 && kMaxReach * width < kMaxWindow)) throw GridTooLarge();
    bell.resize(static_cast<std::size_t>(kMaxReach * width) + 2);
    double k = 0;
    for (double& value : bell) {
      value = std::exp(-sharpness * k * k / 2);
      ++k;
    }
  }

  // The pointers in the result last until the next call.
  Observation observe(double r, Window window) {
    const Index end = window.first + window.count + kMaxLanes;
    if (window.first < table_.first || end > table_.first + table_.count) {
      tabulate({window.first - 2 * window.count, 5 * window.count + kMaxLanes});
    }
    const Index offset = window.first - table_.first;
    return {window, r - drift_, inverse_sd_.data() + offset,
            half_sd_.data() + offset};
  }

  double spacing;
  double phi;
  double leverage;
  double width;  // s in nodes
  double sharpness;
  double height;
  std::vector<double> bell;  // exp(-sharpness k^2 / 2)

 private:
  // The grid must resolve the density of a return too. As a function of Y it
  // is analytic only for |Im Y| < pi / 4, which gives an error of
  // exp(-pi^2 / (2 spacing)), and leverage narrows it further.
  static double choose_spacing(const SampledModel& model, double fineness) {
    const double narrowing = std::hypot(1, 3 * model.q() * model.rho);
    return 1 / (fineness * std::hypot(1 / model.s(), 4 * fineness * narrowing));
  }

  void tabulate(Window window) {
    // Keeps the square of a shock finite on nodes that can hold no mass.
    constexpr double kSmallestSd = 1e-100;
    table_ = window;
    inverse_sd_.resize(window.count);
    half_sd_.resize(window.count);
    for (Index i = 0; i < window.count; ++i) {
      const double y = spacing * static_cast<double>(window.first + i);
      const double sd =
          std::clamp(step_sd_ * std::exp(y), kSmallestSd, 1 / kSmallestSd);
      inverse_sd_[i] = 1 / sd;
      half_sd_[i] = sd / 2;
    }
  }

  double step_sd_;
  double drift_;
  Window table_{0, 0};
  std::vector<double> inverse_sd_;
  std::vector<double> half_sd_;
};

// The density of a return at a node is exp(-Y - e^2 / 2) / (m sqrt(2 pi dt)).
// Its mean over the predicted law has `total * exp(shift)` as the numerator.
struct Evidence {
  double shift;
  double total;
};

// Smoothed sums over time, lane by lane, from which the score follows. `miss`
// is i - phi j - leverage e, and `pull` the derivative of the joint log
// density by e.
struct ScoreSums {
  double by_excess[kMaxLanes];     // pull / sd
  double by_level[kMaxLanes];      // pull * de / dlog(m) - 1
  double miss_node[kMaxLanes];     // miss * j
  double miss_shock[kMaxLanes];    // miss * e
  double miss_squared[kMaxLanes];  // sharpness * miss^2 - 1
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_GRID_H_

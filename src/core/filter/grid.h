#ifndef EXPOU_CORE_FILTER_GRID_H_
#define EXPOU_CORE_FILTER_GRID_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "core/filter/model.h"
#include "core/simd/isa.h"

namespace expou::filter {

using Index = std::ptrdiff_t;

constexpr double kRootTwoPi = 2.5066282746310005024;
constexpr double kLogTwo = 0.69314718055994530942;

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

// A sum over time, kept lane by lane.
struct alignas(kMaxLanes * sizeof(double)) LaneSum {
  double total() const {
    return std::accumulate(lanes, lanes + kMaxLanes, 0.0);
  }

  double lanes[kMaxLanes];
};

// A uniform grid in Y, and the transition in units of its spacing: mass at
// node j goes to node i in proportion to
//
//   height * exp(-sharpness * (i - phi j - leverage z)^2 / 2).
//
// `fineness` is the number of nodes per s, the deviation of the noise. By
// Poisson summation a step then errs by about 2 exp(-2 pi^2 fineness^2).
class Grid {
 public:
  // The recurrence serves up to this many s from the centre of a band.
  static constexpr double kMaxReach = 30;
  static constexpr double kMaxOffset = 12;

  Grid(const SampledModel& model, double fineness) {
    if (!model.is_constant()) {
      spacing = choose_spacing(model, fineness);
      phi = model.phi();
      leverage = model.leverage() / spacing;
      width = model.noise() / spacing;
      height = 1 / (kRootTwoPi * width);
    }
    sharpness = 1 / (width * width);
    if (!(width > 0 && kMaxReach * width < kMaxWindow)) throw GridTooLarge();
    bell.resize(static_cast<std::size_t>(kMaxReach * width) + 2);
    double k = 0;
    for (double& value : bell) {
      value = std::exp(-sharpness * k * k / 2);
      ++k;
    }
  }

  // These values are for constant volatility, where all mass stays on node 0.
  double spacing = 0;
  double phi = 0;
  double leverage = 0;
  double width = 0.01;  // s in nodes
  double height = 1;
  double sharpness;
  std::vector<double> bell;  // exp(-sharpness k^2 / 2)

  // The grid must resolve the observation too. As a function of Y, a normal
  // return's density is analytic only for |Im Y| < pi / 4, which gives an error
  // of exp(-pi^2 / (2 spacing)). Leverage, light tails and strong skew narrow
  // that strip. The density of a measure has poles at sqrt(10) noise.
  static double choose_spacing(const SampledModel& model, double fineness) {
    const double bend =
        std::max({1.0, 1 / model.shock.tail, std::abs(model.shock.mean)});
    double detail = 4 * bend * std::hypot(1, 3 * model.leverage());
    if (model.measured) {
      const Measure& law = model.measure;
      const double slope =
          std::max(1.0, std::abs(law.size - 1)) + 3 * std::abs(law.sign);
      detail = std::hypot(detail, 1.5 * slope / law.noise);
    }
    return 1 / (fineness * std::hypot(1 / model.noise(), fineness * detail));
  }
};

// Derivatives of the objective by the transition, summed over time by the
// backward pass. `miss` is i - phi j - leverage z.
struct TransitionSums {
  LaneSum miss_node;     // miss * j
  LaneSum miss_score;    // miss * z
  LaneSum miss_squared;  // sharpness * miss^2 - 1
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_GRID_H_

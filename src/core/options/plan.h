#ifndef EXPOU_CORE_OPTIONS_PLAN_H_
#define EXPOU_CORE_OPTIONS_PLAN_H_

// The resolution at which a model's solver prices options. Prices ask less of
// high frequencies than densities do, and more of low ones. The weight
// exp(damping X) also drags Y along with X, so the depth of the grid is refined
// as well as its nodes and steps.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/law/numbers.h"
#include "core/law/refine.h"
#include "core/law/transform.h"
#include "core/options/lewis.h"
#include "core/runtime.h"
#include "core/simd/simd.h"

namespace expou {

struct PricingPlan {
  Resolution resolution;
  LewisError error;  // that the solver leaves
  double cutoff;     // about where the transform becomes negligible
};

class PricingPlanner {
 public:
  using Values = LineValues;
  static constexpr double kRounding = 10;

  PricingPlanner(const PriceTransform& transform, const Scales& scales,
                 const Contour& contour)
      : transform_(transform), scales_(scales), contour_(contour) {
    // Only low frequencies see the top of the grid: others have died by then.
    const double low = std::min(contour.first_edge / 3, 1.0);
    const double span = std::max(2.0, std::log(0.7 * scales.cutoff / low));
    const int count = kMaxLanes * static_cast<int>(std::ceil(span / 5));
    spacing_ = span / (count - 1);
    for (int i = 0; i < count; ++i) u_.push_back(low * std::exp(spacing_ * i));
  }

  PricingPlan plan(const Runtime& runtime) const {
    const auto first = transform_.first_resolution(scales_, contour_.damping,
                                                   contour_.tolerance);
    if (!first) return {{}, {}, scales_.cutoff};
    const Trial<Values> trial = refine(*this, *first, runtime);
    return {trial.coarse, distance(trial.at_coarse, trial.at_fine),
            cutoff(trial.at_fine.values)};
  }

  Values solve(const Resolution& resolution, Isa isa) const {
    return transform_.line(scales_, contour_.damping, resolution)(
        u_, single_thread(isa));
  }

  static Resolution finer(const Resolution& now) {
    return {now.nodes * 7 / 5, now.steps + 1 + now.steps / 6, now.depth * 1.08};
  }

  double excess(const Values& a, const Values& b) const {
    return contour_.excess(distance(a, b));
  }

  // Two resolutions in between tell the errors of steps, nodes and depth apart.
  Resolution refined(const Trial<Values>& trial, const Runtime& runtime) const {
    const Resolution& now = trial.coarse;
    const Trial<Values> between = try_resolutions(
        *this, {now.nodes, trial.fine.steps, now.depth},
        {trial.fine.nodes, trial.fine.steps, now.depth}, runtime);
    return grown(now, excess(between.at_coarse, between.at_fine),
                 excess(trial.at_coarse, between.at_coarse),
                 excess(between.at_fine, trial.at_fine));
  }

 private:
  static constexpr int kMaxNodes = 1200;
  static constexpr int kMaxSteps = 48;

  // Each part grows by its excess over the tolerance, and by its order.
  static Resolution grown(Resolution now, double nodes, double steps,
                          double depth) {
    const auto growth = [](double excess, double order, double least) {
      if (excess < 0.3) return 1.0;
      return std::clamp(std::pow(4 * excess, 1 / order), least, 2.0);
    };
    // A deeper grid has other nodes, so it shows some of their error too.
    const double deeper =
        depth < nodes / 8
            ? 1
            : std::min({growth(depth, 32, 1.04), 1.25, kMaxDepth / now.depth});
    const auto grow = [](int count, double factor, int most) {
      return std::min(static_cast<int>(std::ceil(count * factor)), most);
    };
    return {grow(now.nodes, growth(nodes, 10, 1.15) * deeper, kMaxNodes),
            grow(now.steps, growth(steps, 13, 1.15), kMaxSteps),
            now.depth * deeper};
  }

  // The integrals of the modulus of the difference, over log(u).
  LewisError distance(const Values& a, const Values& b) const {
    LewisError error;
    double peak = contour_.least_peak();
    double vega = 0;
    for (std::size_t i = 0; i < u_.size(); ++i) {
      const Complex s(contour_.damping, u_[i]);
      const double width = u_[i] * (i == 0 ? 1 + spacing_ : spacing_) / kPi;
      const double gap = std::abs(a.values[i] - b.values[i]) * width;
      const double kernel = 1 / std::abs(s * (1.0 - s));
      error.price += gap * kernel;
      vega += std::abs(a.slopes[i] - b.slopes[i]) * width * kernel;
      error.gamma += gap;
      peak += std::abs(b.values[i]) * width;
    }
    error.gamma /= peak;
    // When Y is nearly certain, a grid that is good for prices can be too
    // shallow for their slope.
    if (transform_.has_slope()) {
      error.gamma += vega / (10 * std::min(contour_.sd, 1.0));
    }
    return error;
  }

  double cutoff(const std::vector<Complex>& values) const {
    std::size_t last = 0;
    while (last + 1 < u_.size() &&
           std::abs(values[last]) > contour_.tolerance / 10) {
      ++last;
    }
    return u_[last];
  }

  const PriceTransform& transform_;
  Scales scales_;
  Contour contour_;
  std::vector<double> u_;  // the probes
  double spacing_;         // between their logs
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_PLAN_H_

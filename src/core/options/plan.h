#ifndef EXPOU_CORE_OPTIONS_PLAN_H_
#define EXPOU_CORE_OPTIONS_PLAN_H_

// The resolution at which the exact solver prices options. Prices ask less of
// high frequencies than densities do, and more of low ones. The weight
// exp(damping X) also drags Y along with X, so the depth of the grid is refined
// as well as its nodes and steps.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/exact_cf.h"
#include "core/law/exact_solver.h"
#include "core/law/method.h"
#include "core/law/scales.h"
#include "core/model.h"
#include "core/options/lewis.h"
#include "core/options/transform.h"
#include "core/runtime.h"

namespace expou {

struct PricingPlan {
  Resolution resolution;
  LewisError error;  // that the solver leaves
  double cutoff;     // about where the transform becomes negligible
};

class PricingPlanner {
 public:
  PricingPlanner(const Model& model, double t, const Scales& scales,
                 const Contour& contour)
      : model_(model), t_(t), scales_(scales), contour_(contour) {
    // Only low frequencies see the top of the grid: others have died by then.
    const double low = std::min(contour.first_edge / 3, 1.0);
    const double span = std::max(2.0, std::log(0.7 * scales.cutoff / low));
    const int count = kMaxLanes * static_cast<int>(std::ceil(span / 5));
    spacing_ = span / (count - 1);
    for (int i = 0; i < count; ++i) u_.push_back(low * std::exp(spacing_ * i));
  }

  // The coarsest resolution found that meets the tolerance, or else the finest
  // affordable.
  PricingPlan plan(const Runtime& runtime) const {
    Resolution now = first_guess();
    double previous = std::numeric_limits<double>::infinity();
    for (;;) {
      const Resolution fine{now.nodes * 7 / 5, now.steps + 1 + now.steps / 6,
                            now.depth * 1.08};
      const auto [coarsest, finest] = solve(now, fine, runtime);
      const LewisError error = distance(coarsest, finest);
      const PricingPlan plan{now, error, cutoff(finest.values)};
      const double excess = contour_.excess(error);
      // Near the tolerance, an error that has stopped falling is rounding.
      const bool stalled = excess < 10 && excess > 0.7 * previous;
      if (excess <= 1 || stalled || !std::isfinite(excess)) return plan;
      previous = excess;

      const auto [stepped, filled] =
          solve({now.nodes, fine.steps, now.depth},
                {fine.nodes, fine.steps, now.depth}, runtime);
      now = refined(now, contour_.excess(distance(stepped, filled)),
                    contour_.excess(distance(coarsest, stepped)),
                    contour_.excess(distance(filled, finest)));
      if (now.nodes == plan.resolution.nodes &&
          now.steps == plan.resolution.steps) {
        return plan;
      }
    }
  }

 private:
  static constexpr int kMaxNodes = 1200;
  static constexpr int kMaxSteps = 48;
  static constexpr double kMaxDepth = 40;

  Resolution first_guess() const {
    Resolution guess = exact_plan::first_guess(model_, t_);
    const double digits = -std::log10(contour_.tolerance);
    guess.nodes = std::max(28, static_cast<int>(guess.nodes * digits / 10));
    guess.steps = digits > 8 ? 4 : 3;
    // How far the weight drags Y, and how deep any path that matters can lie.
    const double memory = -std::expm1(-model_.alpha * t_) / model_.alpha;
    const double drag = contour_.damping * std::abs(model_.rho) * model_.k() *
                        contour_.sd * memory / std::sqrt(t_);
    const double plain = std::sqrt(5 * digits);
    guess.depth =
        std::min({plain + std::log1p(drag) / std::sqrt(model_.peak_y_var(t_)),
                  plain / std::sqrt(1 - contour_.damping), kMaxDepth});
    return guess;
  }

  // Each part grows by its excess over the tolerance, and by its order.
  static Resolution refined(Resolution now, double nodes, double steps,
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

  std::array<Transform, 2> solve(const Resolution& first,
                                 const Resolution& second,
                                 const Runtime& runtime) const {
    const std::vector<Complex> zeros(u_.size());
    std::array<Transform, 2> found{{{zeros, zeros}, {zeros, zeros}}};
    runtime.parallel_for(2, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        ExactSolver(model_, t_, contour_.damping, scales_,
                    i == 0 ? first : second)
            .solve(u_.data(), u_.size(), found[i].values.data(), runtime.isa,
                   found[i].slopes.data());
      }
    });
    runtime.poll();
    return found;
  }

  // The integrals of the modulus of the difference, over log(u).
  LewisError distance(const Transform& a, const Transform& b) const {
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
    if (has_slope(model_, t_)) {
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

  Model model_;
  double t_;
  Scales scales_;
  Contour contour_;
  std::vector<double> u_;  // the probes
  double spacing_;         // between their logs
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_PLAN_H_

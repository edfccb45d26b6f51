#ifndef EXPOU_CORE_CONTINUOUS_TRANSFORM_H_
#define EXPOU_CORE_CONTINUOUS_TRANSFORM_H_

// The transform of the continuous model, by any of its three methods.

#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "core/continuous/edgeworth.h"
#include "core/continuous/exact_cf.h"
#include "core/continuous/exact_solver.h"
#include "core/continuous/linear_cf.h"
#include "core/continuous/method.h"
#include "core/continuous/normal_law.h"
#include "core/continuous/scales.h"
#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/model.h"
#include "core/runtime.h"

namespace expou {

class ContinuousTransform final : public PriceTransform {
 public:
  ContinuousTransform(const Model& model, double t, Method method)
      : model_(model),
        t_(t),
        method_(method),
        drift_(model.mu * t),
        jumps_(jumps_of(model, t)) {
    model_.mu = model_.jump_rate = model_.jump_mean = model_.jump_sd = 0;
  }

  LawKey key() const override { return LawKey(model_, t_, method_); }
  double drift() const override { return drift_; }
  Jumps jumps() const override { return jumps_; }

  // For rho > 0 the exact price is only a local martingale.
  Growth growth() const override {
    if (method_ == Method::kExact) {
      return {model_.rho * model_.beta > 0 ? Growth::kAtMost : Growth::kExactly,
              1};
    }
    return {Growth::kExactly,
            has_forward() ? std::exp(linear_log_cf(model_, t_, {0, -1}).real())
                          : std::numeric_limits<double>::infinity()};
  }

  std::optional<Scales> scales() const override {
    const Scales scales = continuous_scales(model_, t_, method_);
    if (!is_within_reach(model_, t_, scales)) return std::nullopt;
    return scales;
  }

  Characteristic characteristic(const Scales& scales,
                                const Runtime& runtime) const override {
    if (method_ == Method::kExact) {
      return exact_characteristic(model_, t_, scales, runtime);
    }
    return {*closed_form(runtime), 0, scales.cutoff};
  }

  std::optional<Characteristic::Source> closed_form(
      const Runtime& runtime) const override {
    if (method_ == Method::kExact) return std::nullopt;
    return [this, &runtime](const std::vector<double>& u) {
      std::vector<Complex> values(u.size());
      for (std::size_t i = 0; i < u.size(); ++i) {
        values[i] = std::exp(method_ == Method::kLinear
                                 ? linear_log_cf(model_, t_, u[i])
                                 : edgeworth_log_cf(model_, t_, u[i]));
        if (i % 65536 == 65535) runtime.poll();
      }
      return values;
    };
  }

  std::optional<NormalLaw> normal() const override {
    if (!has_normal_law(model_, t_)) return std::nullopt;
    return normal_law(model_, t_, method_);
  }

  std::optional<Cumulants> expansion() const override {
    if (method_ != Method::kEdgeworth) return std::nullopt;
    return edgeworth_cumulants(model_, t_);
  }

  bool has_forward() const override {
    return method_ != Method::kLinear || has_linear_forward(model_, t_);
  }

  double certain_variance(double bump) const override {
    Model bumped = model_;
    bumped.y0 += bump;
    return normal_law(bumped, t_, method_).variance;
  }

  double certain_stretch() const override {
    const double y = model_.y_mean(t_);
    const double sigma =
        model_.mbar() * (method_ == Method::kLinear ? 1 + y : std::exp(y));
    return t_ * sigma * sigma;
  }

  std::optional<Resolution> first_resolution(const Scales& scales,
                                             double damping,
                                             double tolerance) const override {
    if (method_ != Method::kExact) return std::nullopt;
    return first_damped_guess(model_, t_, scales, damping, tolerance);
  }

  Line line(const Scales& scales, double damping,
            const Resolution& resolution) const override {
    if (method_ != Method::kExact) {
      return [this, damping](const std::vector<double>& u,
                             const Runtime& runtime) {
        runtime.poll();
        return linear_line(model_, t_, damping, u);
      };
    }
    return [solver = ExactSolver(model_, t_, damping, scales, resolution)](
               const std::vector<double>& u, const Runtime& runtime) {
      LineValues line(u.size());
      line.values =
          solver(u, runtime, line.slopes.data(), line.stretches.data());
      return line;
    };
  }

  // The solver's rounding grows with the stiffness of its matrix.
  double rounding() const override {
    return 1e-14 *
           (1 + (method_ == Method::kExact ? 2 * model_.alpha * t_ : 0));
  }

  // A slope needs nodes that lie far enough apart.
  bool has_slope() const override { return model_.peak_y_var(t_) > 1e-14; }

 private:
  Model model_;  // of X alone
  double t_;
  Method method_;
  double drift_;
  Jumps jumps_;
};

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_TRANSFORM_H_

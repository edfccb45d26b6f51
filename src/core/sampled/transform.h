#ifndef EXPOU_CORE_SAMPLED_TRANSFORM_H_
#define EXPOU_CORE_SAMPLED_TRANSFORM_H_

// The transform of the sampled model. One step is a sum over nodes of Y, and
// more are solved in a batch with the other laws of the same dynamics. Tested
// against quadrature, a dense recursion in R, and simulated paths.

#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <utility>

#include "core/law/transform.h"
#include "core/runtime.h"
#include "core/sampled/batch.h"
#include "core/sampled/case.h"
#include "core/sampled/one_step.h"
#include "core/sampled/scales.h"

namespace expou::sampled {

class SampledTransform final : public Transform {
 public:
  // Joins the batch, which must be complete before any of its laws is used.
  SampledTransform(Batch& batch, Start start, const Terms& terms, double t,
                   double mu, Isa isa)
      : batch_(batch),
        dynamics_(batch.dynamics()),
        case_(std::move(start), {t, dynamics_.dt}, terms),
        drift_(mu * t + known_shift(terms, case_.horizon, mu * dynamics_.dt)),
        isa_(isa) {
    if (is_normal()) return;
    scales_ = scales_of(dynamics_, case_);
    if (scales_ && !is_one_step()) number_ = batch.add(case_, *scales_);
  }

  double drift() const override { return drift_; }

  LawKey key() const override {
    return LawKey(dynamics_, key_of(case_),
                  is_one_step() ? 0 : batch_.digest());
  }

  // A normal shock keeps the mean price at every step, unless later steps echo
  // it. A bent one grows as z^tail, which outruns the normal density if tail is
  // above 2. At 2 it does so where volatility is high enough, which is for the
  // table to show.
  Growth growth() const override {
    if (dynamics_.shock.is_normal() && !case_.echoed)
      return {Growth::kExactly, 1};
    if (dynamics_.shock.tail <= 2) return {};
    return {Growth::kExactly, std::numeric_limits<double>::infinity()};
  }

  std::optional<Scales> scales() const override {
    std::optional<Scales> scales = scales_;
    if (scales && !is_one_step()) scales->reach = batch_.reach();
    return scales;
  }

  Characteristic characteristic(const Scales& scales,
                                const Runtime& runtime) const override {
    if (!is_one_step()) return batch_.characteristic(number_, runtime);
    if (!alone_) {
      // A part of a step is a whole step of a finer model.
      Dynamics finer = dynamics_;
      finer.m *= case_.last.shock / std::sqrt(case_.horizon.last);
      finer.dt *= case_.horizon.last;
      alone_ = std::make_unique<Batch>(finer);
      alone_->add({case_.start, {1, 1}}, scales);
    }
    return alone_->characteristic(0, runtime);
  }

  std::optional<NormalLaw> normal() const override {
    if (!is_normal()) return std::nullopt;
    return certain_law(dynamics_, case_);
  }

  std::optional<CdfSource> direct(const Scales& scales) const override {
    if (!is_one_step()) return std::nullopt;
    const OneStep* law = one_step();
    return CdfSource{
        [law, centre = scales.centre](double x) { return (*law)(x + centre); },
        100 * scales.reach, law->error()};
  }

  const PointLaw* pointwise() const override {
    return scales_ && is_one_step() ? one_step() : nullptr;
  }

 private:
  bool is_one_step() const { return case_.horizon.whole == 0; }

  // Certain to rounding is enough.
  bool is_normal() const {
    return case_.horizon.last == 0 || (dynamics_.shock.is_normal() &&
                                       peak_variance(dynamics_, case_) < 1e-30);
  }

  const OneStep* one_step() const {
    if (!one_step_) one_step_.emplace(dynamics_, case_, isa_);
    return &*one_step_;
  }

  Batch& batch_;
  const Dynamics& dynamics_;
  Case case_;
  double drift_;
  Isa isa_;
  std::optional<Scales> scales_;
  std::size_t number_ = 0;  // in the batch
  mutable std::optional<OneStep> one_step_;
  mutable std::unique_ptr<Batch> alone_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_TRANSFORM_H_

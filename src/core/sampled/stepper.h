#ifndef EXPOU_CORE_SAMPLED_STEPPER_H_
#define EXPOU_CORE_SAMPLED_STEPPER_H_

// The recursion at one frequency u. With f[n](y) = E[exp(i u X) | Y = y] over n
// steps, f[n + 1] = K f[n], where K is the two stages of grid.h.
//
// Long horizons have two short cuts. Where Y forgets quickly, f soon becomes an
// eigenvector of K. Where it does not, K is squared repeatedly.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/numbers.h"
#include "core/sampled/kernels.h"
#include "core/sampled/shock_table.h"

namespace expou::sampled {

// Holds the scratch space of one thread.
class Stepper {
 public:
  Stepper(const Grid& grid, const std::vector<Banded>& smoothing,
          const ShockTable& table, Isa isa)
      : grid_(grid),
        smoothing_(smoothing),
        table_(table),
        isa_(isa),
        n_(grid.count),
        weights_(2 * n_ * grid.taps()),
        coarse_(2 * smoothing.front().rows()),
        landed_(2 * grid.landings()),
        f_(2 * n_),
        next_(2 * n_) {}

  // Prepares K at u, and its first `squarings` repeated squares.
  void tune(double u, int squarings) {
    u_ = u;
    table_.read_taps(u, weights_.data(), isa_);
    squarings_ = squarings;
    if (squarings == 0) return;
    while (static_cast<int>(powers_.size()) <= squarings) {
      powers_.emplace_back(2 * n_ * n_);
    }
    for (Index j = 0; j < n_; ++j) {
      std::fill_n(f_.data(), 2 * n_, 0);
      f_.data()[j] = 1;
      step(f_.data(), powers_[0].data() + 2 * n_ * j);
    }
    for (int k = 0; k < squarings; ++k) {
      const double* from = powers_[k].data();
      for (Index j = 0; j < n_; j += 4) {
        EXPOU_DISPATCH(isa_, sampled_step::multiply_dense<4>)
        (from, from + 2 * n_ * j, n_, powers_[k + 1].data() + 2 * n_ * j);
      }
    }
  }

  // Starts again from the last step, which has this `share` of dt.
  void restart(double share) {
    table_.read_step(u_, share, f_.data(), isa_);
    eigenvalue_.reset();
    factor_ = 1;
    unchecked_ = 0;
    taken_ = 0;
  }

  // Puts whole steps before it until there are `whole`. No more than `most`
  // will be asked for.
  void advance_to(double whole, double most) {
    for (int k = squarings_; k > 0; --k) {
      const double leap = std::ldexp(1, k);
      while (taken_ + leap <= whole) {
        EXPOU_DISPATCH(isa_, sampled_step::multiply_dense<1>)
        (powers_[k].data(), f_.data(), n_, next_.data());
        std::swap(f_, next_);
        taken_ += leap;
      }
    }
    while (taken_ < whole && !eigenvalue_) {
      step(f_.data(), next_.data());
      std::swap(f_, next_);
      taken_ += 1;
      if (++unchecked_ >= kCheckEvery) find_eigenvalue(most - taken_);
    }
    if (eigenvalue_) {
      factor_ = std::polar(std::pow(std::abs(*eigenvalue_), whole - taken_),
                           std::arg(*eigenvalue_) * (whole - taken_));
    }
  }

  // The mean of f under a start's weights.
  Complex mean(const std::vector<double>& weights) const {
    const auto dot = EXPOU_DISPATCH(isa_, sampled_step::dot);
    return factor_ * Complex(dot(weights.data(), f_.data(), n_),
                             dot(weights.data(), f_.data() + n_, n_));
  }

 private:
  static constexpr int kCheckEvery = 8;

  void step(const double* from, double* to) {
    Index size = n_;
    for (const Banded& matrix : smoothing_) {
      double* out = (&matrix == &smoothing_.back() ? landed_ : coarse_).data();
      EXPOU_DISPATCH(isa_, sampled_step::multiply_banded<2>)
      (matrix, from, size, out, matrix.rows());
      from = out;
      size = matrix.rows();
    }
    EXPOU_DISPATCH(isa_, sampled_step::gather_taps)
    (weights_.data(), grid_.taps(), grid_.stride, landed_.data(), size, n_, to);
  }

  // K contracts, so the steps `left` can add up the residual but not grow it.
  void find_eigenvalue(double left) {
    unchecked_ = 0;
    const auto dot = EXPOU_DISPATCH(isa_, sampled_step::dot);
    const double* now = f_.data();
    const double* before = next_.data();
    const double norm = dot(before, before, 2 * n_) + 1e-300;
    const double re = dot(before, now, 2 * n_) / norm;
    const double im =
        (dot(before, now + n_, n_) - dot(before + n_, now, n_)) / norm;
    const double allowed = std::max(
        1e-13 / (left + 1), 4e-15 * std::sqrt(norm / static_cast<double>(n_)));
    for (Index i = n_ - 1; i >= 0; --i) {
      const double x = now[i] - (re * before[i] - im * before[n_ + i]);
      const double y = now[n_ + i] - (re * before[n_ + i] + im * before[i]);
      if (!(std::abs(x) + std::abs(y) < allowed)) return;
    }
    eigenvalue_ = Complex(re, im) / std::max(1.0, std::hypot(re, im));
  }

  const Grid& grid_;
  const std::vector<Banded>& smoothing_;
  const ShockTable& table_;
  Isa isa_;
  Index n_;
  Buffer weights_, coarse_, landed_, f_, next_;
  std::vector<Buffer> powers_;
  double u_ = 0;
  int squarings_ = 0;
  int unchecked_ = 0;
  double taken_ = 0;
  std::optional<Complex> eigenvalue_;
  Complex factor_ = 1;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_STEPPER_H_

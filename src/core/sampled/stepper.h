#ifndef EXPOU_CORE_SAMPLED_STEPPER_H_
#define EXPOU_CORE_SAMPLED_STEPPER_H_

// The recursion at one frequency u. With f[n](y) = E[exp(i u X) | Y = y] over
// the last n steps, f[n + 1] = K f[n], where K is the two stages of grid.h at
// that step's loading. Forward, the transpose of K moves the start's weights.
//
// Long stretches have two short cuts. Where Y forgets quickly, f soon becomes
// an eigenvector of K. Where it does not, K is squared repeatedly.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/numbers.h"
#include "core/sampled/kernels.h"
#include "core/sampled/shock_table.h"
#include "core/sampled/tree.h"

namespace expou::sampled {

// The first stage, as matrices to apply in turn in a tree's direction.
inline std::vector<Banded> smoothing_of(const Grid& grid, const Tree& tree) {
  const bool forward = tree.direction == Tree::kForward;
  std::vector<Banded> matrices;
  Index columns = grid.count;
  for (const auto& rows : grid.smoothing()) {
    matrices.emplace_back(rows, forward ? columns : 0);
    columns = static_cast<Index>(rows.size());
  }
  if (forward) std::reverse(matrices.begin(), matrices.end());
  return matrices;
}

// One kind of step, and how often its K is squared.
struct Squaring {
  std::size_t kind = 0;
  int times = 0;
};

// Holds the scratch space of one thread.
class Stepper {
 public:
  Stepper(const Grid& grid, const std::vector<Banded>& smoothing,
          const ShockTable& table, const Tree& tree, Isa isa)
      : grid_(grid),
        smoothing_(smoothing),
        table_(table),
        tree_(tree),
        isa_(isa),
        n_(grid.count),
        coarse_(2 * smoothing.front().rows()),
        landed_(2 * grid.landings()),
        next_(2 * n_) {
    for (std::size_t i = 0; i < tree.slots; ++i) slots_.emplace_back(2 * n_);
    const auto size = static_cast<std::size_t>(2 * n_ * grid.taps());
    held_.resize(std::min(tree.kinds.size(), 1 + kMostWeights / size));
    while (weights_.size() < held_.size()) weights_.emplace_back(size);
  }

  void tune(double u, const Squaring& squaring) {
    u_ = u;
    std::fill(held_.begin(), held_.end(), tree_.kinds.size());
    squaring_ = squaring;
    if (squaring.times == 0) return;
    while (static_cast<int>(powers_.size()) <= squaring.times) {
      powers_.emplace_back(2 * n_ * n_);
    }
    for (Index j = 0; j < n_; ++j) {
      std::fill_n(next_.data(), 2 * n_, 0);
      next_.data()[j] = 1;
      step(squaring.kind, next_.data(), powers_[0].data() + 2 * n_ * j);
    }
    for (int k = 0; k < squaring.times; ++k) {
      const double* from = powers_[k].data();
      for (Index j = 0; j < n_; j += 4) {
        EXPOU_DISPATCH(isa_, sampled_step::multiply_dense<4>)
        (from, from + 2 * n_ * j, n_, powers_[k + 1].data() + 2 * n_ * j);
      }
    }
  }

  // Begins at a case's `last` step, or forward at the weights of its `start`.
  void begin(const Loading& last, const std::vector<double>& start) {
    double* f = slots_[0].data();
    if (tree_.direction == Tree::kBackward) {
      table_.read_step(u_, last, f, isa_);
    } else {
      std::fill_n(std::copy(start.begin(), start.end(), f), n_, 0);
    }
  }

  // No case has more than `most` steps.
  void advance(const Tree::Branch& branch, double most) {
    Buffer& f = slots_[branch.to];
    if (branch.from != branch.to) {
      std::copy_n(slots_[branch.from].data(), 2 * n_, f.data());
    }
    double left = branch.count;
    for (int k = branch.kind == squaring_.kind ? squaring_.times : 0; k > 0;
         --k) {
      const double leap = std::ldexp(1, k);
      while (left >= leap) {
        EXPOU_DISPATCH(isa_, sampled_step::multiply_dense<1>)
        (powers_[k].data(), f.data(), n_, next_.data());
        std::swap(f, next_);
        left -= leap;
      }
    }
    for (int unchecked = 1; left > 0; ++unchecked) {
      step(branch.kind, f.data(), next_.data());
      std::swap(f, next_);
      left -= 1;
      if (unchecked < kCheckEvery || tree_.direction == Tree::kForward)
        continue;
      unchecked = 0;
      if (const auto value = eigenvalue(f.data(), next_.data(), most)) {
        scale(f.data(), std::polar(std::pow(std::abs(*value), left),
                                   std::arg(*value) * left));
        return;
      }
    }
  }

  // The characteristic function of a case that is complete in `slot`.
  Complex finish(std::size_t slot, const Loading& last,
                 const std::vector<double>& start) {
    const auto dot = EXPOU_DISPATCH(isa_, sampled_step::dot);
    const double* f = slots_[slot].data();
    const auto mean = [&](const double* weights) {
      return Complex(dot(weights, f, n_), dot(weights, f + n_, n_));
    };
    if (tree_.direction == Tree::kBackward) return mean(start.data());
    table_.read_step(u_, last, next_.data(), isa_);
    return mean(next_.data()) + Complex(0, 1) * mean(next_.data() + n_);
  }

 private:
  static constexpr int kCheckEvery = 8;
  static constexpr std::size_t kMostWeights = 1 << 22;

  // Those of the second stage. Kinds that do not all fit take turns.
  const double* weights(std::size_t kind) {
    const std::size_t place = kind % held_.size();
    if (held_[place] != kind) {
      table_.read_taps(u_, tree_.kinds[kind], weights_[place].data(), isa_);
      held_[place] = kind;
    }
    return weights_[place].data();
  }

  void smooth(const double* from, Index size, double* to) {
    for (const Banded& matrix : smoothing_) {
      double* out = &matrix == &smoothing_.back() ? to : coarse_.data();
      EXPOU_DISPATCH(isa_, sampled_step::multiply_banded<2>)
      (matrix, from, size, out, matrix.rows());
      from = out;
      size = matrix.rows();
    }
  }

  void step(std::size_t kind, const double* from, double* to) {
    const Index size = grid_.landings();
    double* landed = landed_.data();
    if (tree_.direction == Tree::kBackward) {
      smooth(from, n_, landed);
      EXPOU_DISPATCH(isa_, sampled_step::gather_taps)
      (weights(kind), grid_.taps(), grid_.stride, landed, size, n_, to);
    } else {
      std::fill_n(landed, 2 * size, 0);
      EXPOU_DISPATCH(isa_, sampled_step::spread_taps)
      (weights(kind), grid_.taps(), grid_.stride, from, n_, landed, size);
      smooth(landed, size, to);
    }
  }

  void scale(double* f, Complex factor) const {
    if (std::abs(factor) < 1e-100) factor = 0;
    for (Index i = 0; i < n_; ++i) {
      const Complex value = factor * Complex(f[i], f[n_ + i]);
      f[i] = value.real();
      f[n_ + i] = value.imag();
    }
  }

  // K contracts, so the steps `left` can add up the residual but not grow it.
  std::optional<Complex> eigenvalue(const double* now, const double* before,
                                    double left) const {
    const auto dot = EXPOU_DISPATCH(isa_, sampled_step::dot);
    const double norm = dot(before, before, 2 * n_) + 1e-300;
    const double re = dot(before, now, 2 * n_) / norm;
    const double im =
        (dot(before, now + n_, n_) - dot(before + n_, now, n_)) / norm;
    const double allowed = std::max(
        1e-13 / (left + 1), 4e-15 * std::sqrt(norm / static_cast<double>(n_)));
    for (Index i = n_ - 1; i >= 0; --i) {
      const double x = now[i] - (re * before[i] - im * before[n_ + i]);
      const double y = now[n_ + i] - (re * before[n_ + i] + im * before[i]);
      if (!(std::abs(x) + std::abs(y) < allowed)) return std::nullopt;
    }
    return Complex(re, im) / std::max(1.0, std::hypot(re, im));
  }

  const Grid& grid_;
  const std::vector<Banded>& smoothing_;
  const ShockTable& table_;
  const Tree& tree_;
  Isa isa_;
  Index n_;
  Buffer coarse_, landed_, next_;
  std::vector<Buffer> slots_, weights_, powers_;
  std::vector<std::size_t> held_;  // the kind in each of `weights_`
  double u_ = 0;
  Squaring squaring_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_STEPPER_H_

#ifndef EXPOU_CORE_SAMPLED_STEPPER_H_
#define EXPOU_CORE_SAMPLED_STEPPER_H_

// The recursion over a tree's branches at one frequency. It has three short
// cuts. Where Y forgets quickly, f soon becomes an eigenvector of K. Many steps
// of a few kinds are taken in a subspace. For very many of one kind, K is
// squared repeatedly.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/numbers.h"
#include "core/sampled/operators.h"
#include "core/sampled/route.h"
#include "core/sampled/subspace.h"

namespace expou::sampled {

// Holds the scratch space of one thread.
class Stepper {
 public:
  // No case has more than `longest` steps.
  Stepper(Operators& operators, const std::vector<double>& emphasis,
          double longest)
      : operators_(operators),
        tree_(operators.tree),
        isa_(operators.isa),
        n_(operators.n),
        longest_(longest),
        subspace_(operators, emphasis, 6e-12 * std::min(256 / longest, 1.0)),
        next_(2 * n_) {
    for (std::size_t i = 0; i < tree_.slots; ++i) slots_.emplace_back(2 * n_);
  }

  // Whether the results since tune() are void, and need another route.
  bool has_failed() const {
    return route_.has_subspace() && subspace_.is_full();
  }

  void tune(double u, const Route& route) {
    operators_.tune(u);
    route_ = route;
    if (route.has_subspace()) subspace_.clear();
    if (route.squarings == 0) return;
    while (static_cast<int>(powers_.size()) <= route.squarings) {
      powers_.emplace_back(2 * n_ * n_);
    }
    for (Index j = 0; j < n_; ++j) {
      std::fill_n(next_.data(), 2 * n_, 0);
      next_.data()[j] = 1;
      operators_.step(route.squared, next_.data(),
                      powers_[0].data() + 2 * n_ * j);
    }
    for (int k = 0; k < route.squarings; ++k) {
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
      operators_.last_step(last, f);
    } else {
      std::fill_n(std::copy(start.begin(), start.end(), f), n_, 0);
    }
  }

  void advance(const Tree::Branch& branch) {
    Buffer& f = slots_[branch.to];
    if (branch.from != branch.to) {
      std::copy_n(slots_[branch.from].data(), 2 * n_, f.data());
    }
    double left = branch.count;
    for (int k = branch.kind == route_.squared ? route_.squarings : 0; k > 0;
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
      const double taken = branch.depth - left;
      if (taken == route_.entry) subspace_.enter(f.data());
      if (taken >= route_.entry) {
        subspace_.step(branch.kind, f.data(), next_.data());
      } else {
        operators_.step(branch.kind, f.data(), next_.data());
      }
      std::swap(f, next_);
      left -= 1;
      const int patience = taken < route_.entry ? kCheckEvery : 4 * kCheckEvery;
      if (unchecked < patience || tree_.direction == Tree::kForward) continue;
      unchecked = 0;
      if (const auto value = eigenvalue(f.data(), next_.data())) {
        const double reached = branch.depth - left;
        if (reached <= route_.entry && branch.depth > route_.entry)
          subspace_.enter(f.data());
        scale(f.data(), std::polar(std::pow(std::abs(*value), left),
                                   std::arg(*value) * left));
        return;
      }
    }
  }

  // The characteristic function of a case that is complete after `branch`.
  Complex finish(const Tree::Branch& branch, const Loading& last,
                 const std::vector<double>& start) {
    const auto dot = EXPOU_DISPATCH(isa_, sampled_step::dot);
    const double* f = slots_[branch.to].data();
    if (branch.depth > route_.entry) {
      subspace_.leave(f, next_.data());
      f = next_.data();
    }
    const auto mean = [&](const double* weights) {
      return Complex(dot(weights, f, n_), dot(weights, f + n_, n_));
    };
    if (tree_.direction == Tree::kBackward) return mean(start.data());
    operators_.last_step(last, next_.data());
    return mean(next_.data()) + Complex(0, 1) * mean(next_.data() + n_);
  }

 private:
  static constexpr int kCheckEvery = 8;

  void scale(double* f, Complex factor) const {
    if (std::abs(factor) < 1e-100) factor = 0;
    for (Index i = 0; i < n_; ++i) {
      const Complex value = factor * Complex(f[i], f[n_ + i]);
      f[i] = value.real();
      f[n_ + i] = value.imag();
    }
  }

  // K contracts, so the steps that are left can add up the residual but not
  // grow it.
  std::optional<Complex> eigenvalue(const double* now,
                                    const double* before) const {
    const auto dot = EXPOU_DISPATCH(isa_, sampled_step::dot);
    const double norm = dot(before, before, 2 * n_) + 1e-300;
    const double re = dot(before, now, 2 * n_) / norm;
    const double im =
        (dot(before, now + n_, n_) - dot(before + n_, now, n_)) / norm;
    const double allowed = std::max(
        1e-13 / longest_, 4e-15 * std::sqrt(norm / static_cast<double>(n_)));
    for (Index i = n_ - 1; i >= 0; --i) {
      const double x = now[i] - (re * before[i] - im * before[n_ + i]);
      const double y = now[n_ + i] - (re * before[n_ + i] + im * before[i]);
      if (!(std::abs(x) + std::abs(y) < allowed)) return std::nullopt;
    }
    return Complex(re, im) / std::max(1.0, std::hypot(re, im));
  }

  Operators& operators_;
  const Tree& tree_;
  Isa isa_;
  Index n_;
  double longest_;
  Subspace subspace_;
  Route route_;
  Buffer next_;
  std::vector<Buffer> slots_, powers_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_STEPPER_H_

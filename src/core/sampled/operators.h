#ifndef EXPOU_CORE_SAMPLED_OPERATORS_H_
#define EXPOU_CORE_SAMPLED_OPERATORS_H_

// The steps of a tree at one frequency u. With f[n](y) = E[exp(i u X) | Y = y]
// over the last n steps, f[n + 1] = K f[n], where K is the two stages of grid.h
// at that step's loading. Forward, the transpose of K moves the start's
// weights.

#include <algorithm>
#include <cstddef>
#include <vector>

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

// Holds the scratch space of one thread.
class Operators {
 public:
  Operators(const Grid& grid, const std::vector<Banded>& smoothing,
            const ShockTable& table, const Tree& tree, Isa isa)
      : n(grid.count),
        tree(tree),
        isa(isa),
        grid_(grid),
        smoothing_(smoothing),
        table_(table),
        coarse_(2 * smoothing.front().rows()),
        landed_(2 * grid.landings()) {
    const auto size = static_cast<std::size_t>(2 * n * grid.taps());
    held_.resize(std::min(tree.kinds.size(), 1 + kMostWeights / size));
    while (weights_.size() < held_.size()) weights_.emplace_back(size);
  }

  void tune(double u) {
    u_ = u;
    std::fill(held_.begin(), held_.end(), tree.kinds.size());
  }

  // f over the `last` step alone.
  void last_step(const Loading& last, double* to) const {
    table_.read_step(u_, last, to, isa);
  }

  void step(std::size_t kind, const double* from, double* to) {
    if (tree.direction == Tree::kBackward) {
      first_stage(from);
      second_stage(kind, to);
      return;
    }
    const Index size = grid_.landings();
    std::fill_n(landed_.data(), 2 * size, 0);
    EXPOU_DISPATCH(isa, sampled_step::spread_taps)
    (weights(kind), grid_.taps(), grid_.stride, from, n, landed_.data(), size);
    smooth(landed_.data(), size, to);
  }

  // A step backward in two calls. The first serves every kind.
  void first_stage(const double* from) { smooth(from, n, landed_.data()); }
  void second_stage(std::size_t kind, double* to) {
    EXPOU_DISPATCH(isa, sampled_step::gather_taps)
    (weights(kind), grid_.taps(), grid_.stride, landed_.data(),
     grid_.landings(), n, to);
  }

  const Index n;
  const Tree& tree;
  const Isa isa;

 private:
  static constexpr std::size_t kMostWeights = 1 << 22;

  // Those of the second stage. Kinds that do not all fit take turns.
  const double* weights(std::size_t kind) {
    const std::size_t place = kind % held_.size();
    if (held_[place] != kind) {
      table_.read_taps(u_, tree.kinds[kind], weights_[place].data(), isa);
      held_[place] = kind;
    }
    return weights_[place].data();
  }

  void smooth(const double* from, Index size, double* to) {
    for (const Banded& matrix : smoothing_) {
      double* out = &matrix == &smoothing_.back() ? to : coarse_.data();
      EXPOU_DISPATCH(isa, sampled_step::multiply_banded<2>)
      (matrix, from, size, out, matrix.rows());
      from = out;
      size = matrix.rows();
    }
  }

  const Grid& grid_;
  const std::vector<Banded>& smoothing_;
  const ShockTable& table_;
  Buffer coarse_, landed_;
  std::vector<Buffer> weights_;
  std::vector<std::size_t> held_;  // the kind in each of `weights_`
  double u_ = 0;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_OPERATORS_H_

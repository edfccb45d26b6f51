#ifndef EXPOU_CORE_SAMPLED_SHOCK_TABLE_H_
#define EXPOU_CORE_SAMPLED_SHOCK_TABLE_H_

// The weights W[d](v) = E exp(i v e(z)) L[d](leverage z) of a grid's taps.
//
// At the frequency u, node y needs them at v = u m sqrt(dt) exp(y), times the
// step's loading. So one table in log v, at the grid's own spacing, serves
// every node, step and frequency, and the oscillating integrals are done once.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/numbers.h"
#include "core/sampled/grid.h"
#include "core/sampled/kernels.h"
#include "core/shock.h"

namespace expou::sampled {

// The v beyond which E exp(i v e(z)) g(z) is below 1e-13, for a bounded g that
// is analytic within `strip` of the real line. Each shift of the path of
// integration gives a bound, and the best is taken.
inline double shock_cutoff(const Shock& shock, double strip) {
  double best = std::numeric_limits<double>::infinity();
  for (const double share : {0.1, 0.25, 0.5, 0.75, 0.95}) {
    const double shift = share * std::min(strip, shock.is_normal() ? 8.0 : 2.0);
    double needed = 0;
    for (int i = -15; i <= 15 && needed < best; ++i) {
      const Complex z(i / 2.0, shift);
      const double height =
          shock.is_normal()
              ? shift
              : std::sinh(shock.tail * std::asinh(z / 2.0) + shock.skew)
                        .imag() /
                    shock.sd;
      const double odds = 30 - (z * z).real() / 2;
      needed = height > 0 ? std::max(needed, odds / height) : best;
    }
    best = std::min(best, needed);
  }
  return best;
}

class ShockTable {
 public:
  ShockTable(const Dynamics& dynamics, const Grid& grid)
      : grid_(grid),
        shock_(dynamics.shock),
        log_sd_(std::log(dynamics.step_sd(0)) + grid.origin),
        cutoff_(shock_cutoff(shock_, kStrip / grid.score_frequency())),
        top_(static_cast<Index>(std::ceil(std::log(cutoff_) / grid.spacing))),
        first_(top_ + 1) {
    for (Index i = 0; i < grid.count; ++i) {
      variance_.push_back(std::pow(dynamics.step_sd(grid.node(i)), 2));
    }
  }

  // The number of values of z at the highest v.
  double scores() const {
    return 2 * grid_.score_depth() / score_step(cutoff_);
  }

  // Extends the table down to the frequency u at a loading of 1.
  void cover(double u, Isa isa) {
    if (is_spent(u)) return;
    const Index needed = Stencil(position(u)).first;
    if (needed >= first_) return;
    // In whole parts, so that no value depends on the order of the requests.
    const Index parts = (top_ - needed) / kPart + 1;
    const Index size = parts * kPart + grid_.count + Index{2} * kOrder;
    const Index first = top_ + 1 - parts * kPart;
    std::vector<double> table(2 * size * (grid_.taps() + 1));
    for (Index row = 0; size_ > 0 && row < 2 * (grid_.taps() + 1); ++row) {
      std::copy_n(&table_[row * size_], size_,
                  &table[row * size + first_ - first]);
    }
    for (Index from = first; from < first_; from += kPart) {
      fill(from, &table[from - first], size, isa);
    }
    table_ = std::move(table);
    first_ = first;
    size_ = size;
  }

  // A complex vector over the nodes for each tap, with the drift's phase.
  void read_taps(double u, const Loading& loading, double* out, Isa isa) const {
    read(u, loading, 0, grid_.taps(), out, isa);
  }

  // The characteristic function of a step, by node.
  void read_step(double u, const Loading& loading, double* out, Isa isa) const {
    read(u, loading, grid_.taps(), 1, out, isa);
  }

 private:
  static constexpr Index kPart = 4 * kBlock;

  // What a grid resolves is analytic about this far from the real line, in
  // units of its shortest wave over 2 pi.
  static constexpr double kStrip = 25;

  // Whether the shock alone leaves nothing of the frequency u, at any node.
  bool is_spent(double u) const {
    return position(u) > static_cast<double>(top_);
  }

  // Of the first node's v in the table. Below 1e-18, v is as good as 0.
  double position(double u) const {
    return std::max((std::log(u) + log_sd_) / grid_.spacing,
                    -42 / grid_.spacing - static_cast<double>(grid_.count));
  }

  // The rule must outrun the phase v e(z), wherever the normal weight is felt.
  double score_step(double v) const {
    double fastest = 0;
    for (const double z : {-7.0, -5.0, 0.0, 5.0, 7.0}) {
      fastest = std::max(fastest, v * shock_.slope(z));
    }
    const double own = shock_.is_normal() ? 9 : 18;
    return 2 * kPi / (own + fastest + grid_.score_frequency());
  }

  void fill(Index from, double* table, Index size, Isa isa) const {
    std::array<double, kPart> v{};
    for (Index i = 0; i < kPart; ++i) {
      v[i] = std::exp(grid_.spacing * static_cast<double>(from + i));
    }
    const NormalRule rule(score_step(v.back()), grid_.score_depth());
    for (std::size_t k = 0; k < rule.z.size(); ++k) {
      EXPOU_DISPATCH(isa, sampled_step::add_score)
      (v.data(), kPart, shock_(rule.z[k]), rule.weight[k],
       grid_.taps_at(rule.z[k]), grid_.taps(), table, size);
    }
  }

  void read(double u, const Loading& loading, Index row, Index rows,
            double* out, Isa isa) const {
    const double scaled = u * std::abs(loading.shock);
    if (is_spent(scaled)) {
      std::fill_n(out, 2 * grid_.count * rows, 0);
      return;
    }
    const Stencil stencil(position(scaled));
    EXPOU_DISPATCH(isa, sampled_step::read_rows)
    (&table_[2 * size_ * row + stencil.first - first_], size_, rows, row == 0,
     stencil.weight.data(), std::copysign(1.0, loading.shock), variance_.data(),
     -u * loading.drift / 2, grid_.count, out);
  }

  Grid grid_;
  Shock shock_;
  double log_sd_;
  double cutoff_;
  Index top_;    // log(v) / spacing at the last entry that is not 0
  Index first_;  // and at the first entry
  Index size_ = 0;
  std::vector<double> table_;     // a row for each tap, and then their sum
  std::vector<double> variance_;  // of a step, by node
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_SHOCK_TABLE_H_

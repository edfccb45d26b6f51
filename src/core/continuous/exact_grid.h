#ifndef EXPOU_CORE_CONTINUOUS_EXACT_GRID_H_
#define EXPOU_CORE_CONTINUOUS_EXACT_GRID_H_

// With y = Y - gamma, sigma = mbar exp(y) and s = damping + i u, the function
// f(t, y) = E[exp(s X_t) | y] solves
//
//   f_t = k^2/2 f_yy + (s rho k sigma - alpha y) f_y + (s^2 - s)/2 sigma^2 f
//
// from f(0, y) = 1. This file turns the right-hand side into a banded matrix.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <vector>

#include "core/model.h"

namespace expou {

constexpr int kHalfBand = 6;  // central differences of order 2 kHalfBand
constexpr int kBand = 2 * kHalfBand + 1;

// One row of t times the operator: real + i u imaginary, and (s^2 - s) killing
// on the diagonal.
template <int kHalf>
struct BandRow {
  std::array<double, 2 * kHalf + 1> real{};
  std::array<double, 2 * kHalf + 1> imaginary{};
  double killing = 0;
  double weight = 0;        // of this node in the average over the start
  double slope_weight = 0;  // likewise in that average's derivative by y0
  // Its derivative by log(t) is the average of the operator's result. These are
  // the node's weights in the three parts of that.
  double real_weight = 0, imaginary_weight = 0, killing_weight = 0;
};

using OperatorRow = BandRow<kHalfBand>;

// Nodes at y = centre + width sinh(xi), equally spaced in xi. They are densest
// where Y is likeliest, and end where it is all but sure not to go.
class VolatilityAxis {
 public:
  // `depth` is the number of standard deviations of Y to cover.
  VolatilityAxis(const Model& model, double t, int nodes, double depth) {
    const double start = model.y_mean(0);
    const double travelled = -std::expm1(-model.alpha * t);
    const double half_path = std::abs(start) * travelled / 2;
    centre_ = start * (1 - travelled / 2);

    // Even when Y is nearly certain, the ends must be some nodes away.
    const double margin = 1.5 * half_path;
    double low = -half_path - margin;
    double high = half_path + margin;
    double widest = 0;
    constexpr int kTimes = 16;
    for (int i = 0; i <= kTimes; ++i) {
      const double gone = travelled * i * i / (kTimes * kTimes);
      const double mean = start * (travelled / 2 - gone);
      const double variance = model.y0_var * (1 - gone) * (1 - gone) +
                              model.beta * gone * (2 - gone);
      const double sd = std::sqrt(variance);
      // The density's peak weighs each path by 1 / sigma, so it reaches lower.
      low = std::min(low, mean - (depth - 0.5) * sd - variance);
      high = std::max(high, mean + depth * sd);
      widest = std::max(widest, sd);
    }
    width_ = 6 * half_path + 4 * widest;
    first_ = std::asinh(low / width_);
    step_ = (std::asinh(high / width_) - first_) / (nodes - 1);
  }

  // y - centre at a node, and the first two derivatives by the node's index.
  std::array<double, 3> node(int i) const {
    const double rise = std::exp(first_ + i * step_);
    const double offset = width_ * (rise - 1 / rise) / 2;
    return {offset, step_ * width_ * (rise + 1 / rise) / 2,
            step_ * step_ * offset};
  }

  // The fractional index at which y - centre is `offset`.
  double index(double offset) const {
    return (std::asinh(offset / width_) - first_) / step_;
  }

  double centre() const { return centre_; }

 private:
  double centre_, width_, first_, step_;
};

// Adds `mass` times the weights that interpolate at a fractional index.
template <int kHalf>
void spread_weight(double index, double mass,
                   std::vector<BandRow<kHalf>>& rows) {
  constexpr int kPoints = 2 * kHalf + 2;
  const int last = static_cast<int>(rows.size()) - kPoints;
  const int first =
      std::clamp(static_cast<int>(index) - kPoints / 2 + 1, 0, last);
  for (int i = 0; i < kPoints; ++i) {
    double above = mass;
    double below = 1;
    for (int j = 0; j < kPoints; ++j) {
      if (j == i) continue;
      above *= index - first - j;
      below *= i - j;
    }
    rows[first + i].weight += above / below;
  }
}

// The trapezoidal rule for the normal start: on the nodes if they resolve it,
// and otherwise on finer points between them.
template <int kHalf>
void weigh_start(const Model& model, double t, const VolatilityAxis& axis,
                 std::vector<BandRow<kHalf>>& rows) {
  const double start = model.y_mean(0) * -std::expm1(-model.alpha * t) / 2;
  const double sd = std::sqrt(model.y0_var);
  if (sd == 0) {
    spread_weight(axis.index(start), 1, rows);
  } else if (axis.index(start + sd) - axis.index(start - sd) > 4) {
    for (int i = 0; i < static_cast<int>(rows.size()); ++i) {
      const auto node = axis.node(i);
      const double z = (node[0] - start) / sd;
      rows[i].weight = node[1] * std::exp(-z * z / 2);
    }
  } else {
    const auto end = static_cast<double>(rows.size() - 1);
    for (int i = -18; i <= 18; ++i) {
      const double z = 0.4 * i;
      const double index = std::clamp(axis.index(start + z * sd), 0.0, end);
      spread_weight(index, std::exp(-z * z / 2), rows);
    }
  }
  double total = 0;
  for (const BandRow<kHalf>& row : rows) total += row.weight;
  for (BandRow<kHalf>& row : rows) row.weight /= total;
}

template <int kHalf = kHalfBand>
std::vector<BandRow<kHalf>> discretise(const Model& model, double t,
                                       double damping, int nodes,
                                       double depth) {
  const VolatilityAxis axis(model, t, nodes, depth);
  const double k = model.k();
  const double level = model.mbar() * std::exp(axis.centre());
  std::vector<BandRow<kHalf>> rows(nodes);
  weigh_start(model, t, axis, rows);
  for (int i = 0; i < nodes; ++i) {
    const auto [offset, slope, bend] = axis.node(i);
    const double sigma = level * std::exp(offset);
    const double diffusion = t * k * k / (2 * slope * slope);
    const double leverage = t * model.rho * k * sigma / slope;
    const double drift = damping * leverage - diffusion * bend / slope -
                         t * model.alpha * (axis.centre() + offset) / slope;
    // Where drift swamps diffusion, central differences would carry ripples in
    // from the ends. This blends into the upwind rule of one order less.
    const double swamping = drift * drift + 4 * diffusion * diffusion;
    const double upwind =
        swamping > 0 ? drift * drift * std::abs(drift) / swamping : 0;

    BandRow<kHalf>& row = rows[i];
    double c = -1;  // (-1)^(d + 1) B!^2 / ((B - d)! (B + d)!), B = kHalf
    for (int d = 1; d <= kHalf; ++d) {
      c *= -(kHalf - d + 1.0) / (kHalf + d);
      for (const int side : {-1, 1}) {
        const double spreading = c * 2 * diffusion / (d * d);
        const double carrying = c * (side * drift / d + upwind / kHalf);
        row.real[kHalf] -= spreading + c * upwind / kHalf;
        // The ends reflect.
        const int target = i + side * d;
        const int j = nodes - 1 - std::abs(nodes - 1 - std::abs(target));
        row.real[kHalf + j - i] += spreading + carrying;
        row.imaginary[kHalf + j - i] += side * c * leverage / d;
        rows[j].slope_weight += side * c * (row.weight / slope) / d;
        // An inward drift needs no condition at the end, so it extrapolates.
        if (j != target && side * drift < 0) {
          row.real[kHalf + (target + j) / 2 - i] += 2 * carrying;
          row.real[kHalf + j - i] -= 2 * carrying;
        }
      }
    }
    row.killing = t * sigma * sigma / 2;
    row.killing_weight = row.weight * row.killing;
    if (row.weight == 0) continue;
    for (int j = std::max(i - kHalf, 0); j < std::min(i + kHalf + 1, nodes);
         ++j) {
      rows[j].real_weight += row.weight * row.real[kHalf + j - i];
      rows[j].imaginary_weight += row.weight * row.imaginary[kHalf + j - i];
    }
  }
  return rows;
}

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_EXACT_GRID_H_

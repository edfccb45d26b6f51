#ifndef EXPOU_CORE_SAMPLED_GRID_H_
#define EXPOU_CORE_SAMPLED_GRID_H_

// A uniform grid in Y, and one step of Y on it.
//
// A function of Y is known at the nodes and interpolated between them, so the
// spacing follows the function and not the step, however small that is. The
// mean of h(z) f(next Y) from node i is then taken in two banded stages:
//
//   g(x) = E f(x + noise w)                  at the landing points x,
//   sum over d of W[d] g(phi y[i] + d gap),  W[d] = E h(z) L[d](leverage z),
//
// where L[d] interpolates between landing points. These are spaced so that all
// nodes share them: the d-th of node i is number i + d stride.
//
// Where the noise spans many nodes, g is far smoother than f. The gap then
// follows the noise, and g is found on a coarse grid and interpolated from it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/law/numbers.h"
#include "core/sampled/case.h"
#include "core/sampled/weights.h"

namespace expou::sampled {

class Grid {
 public:
  // Covers `extent` and `margin` nodes beyond it. The functions on it may grow
  // as exp(growth Y), and are constant past its ends.
  Grid(const Dynamics& dynamics, Interval extent, double spacing, double margin,
       double growth = 0)
      : spacing(spacing),
        count(in_blocks(static_cast<Index>(
            (extent.high - extent.low) / spacing + 2 * margin + 1))),
        origin((extent.low + extent.high -
                spacing * static_cast<double>(count - 1)) /
               2),
        phi_(dynamics.phi()),
        leverage_(dynamics.leverage()),
        noise_(dynamics.noise()),
        growth_(growth),
        coarse_(growth > 0 ? spacing : std::max(spacing, noise_ / kSmooth)) {
    const auto nodes = static_cast<double>(count);
    stride = static_cast<Index>(std::min(coarse_ / spacing / phi_, nodes));
    gap_ =
        stride < count ? spacing * phi_ * static_cast<double>(stride) : coarse_;
    const double farthest = score_depth() * std::abs(leverage_) / gap_;
    reach = leverage_ == 0 ? 0 : static_cast<Index>(farthest) + kOrder / 2;
  }

  double node(Index i) const {
    return origin + spacing * static_cast<double>(i);
  }

  Index taps() const { return 2 * reach + 1; }
  Index landings() const { return in_blocks(count + 2 * reach * stride); }

  // About the number of weights in smoothing().
  double smoothing_size() const { return smoothing_size(has_coarse_grid()); }

  // The first stage, as matrices to apply in turn: two at most, and one if
  // there is growth. The last has a row for each landing point.
  std::vector<std::vector<Row>> smoothing() const {
    const NormalRule rule = fine_rule(noise_);
    std::vector<Row> last;
    if (!has_coarse_grid()) {
      for (Index p = 0; p < landings(); ++p) {
        last.push_back(normal_row(landing(p), noise_, rule));
      }
      return {last};
    }
    std::vector<Row> first;
    const Index side = coarse_side();
    for (Index j = -side; j <= side; ++j) {
      first.push_back(
          normal_row(coarse_ * static_cast<double>(j), noise_, rule));
    }
    for (Index p = 0; p < landings(); ++p) {
      last.push_back(Stencil(landing(p) / coarse_).row(side));
    }
    return {first, last};
  }

  // The second stage needs z out to this size.
  double score_depth() const {
    return growth_ > 0 ? 11 + growth_ * std::abs(leverage_) : kDepth;
  }

  // The fastest wave in z that the landing points can hold.
  double score_frequency() const { return kPi * std::abs(leverage_) / gap_; }

  // L[d](leverage z), by tap.
  Row taps_at(double z) const {
    if (reach == 0) return {0, {1}};
    return Stencil(leverage_ * z / gap_).row(reach);
  }

  // The weight of each node in a mean over the start.
  std::vector<double> weights(const Start& start) const {
    std::vector<double> all(count);
    if (start.mass.empty()) {
      const double sd = std::sqrt(start.variance);
      const Row row = normal_row(start.mean, sd, fine_rule(sd));
      std::copy(row.weight.begin(), row.weight.end(), all.begin() + row.first);
      return all;
    }
    double total = 0;
    for (const double mass : start.mass) total += mass;
    for (std::size_t i = 0; i < start.mass.size(); ++i) {
      add_point(start.node(i), start.mass[i] / total, 0, all);
    }
    return all;
  }

  double spacing;
  Index count;
  double origin;
  Index stride = 1;
  Index reach = 0;  // taps on each side

 private:
  static constexpr double kDepth = 7.7;

  // The nodes themselves resolve a normal law that is this many of them wide.
  static constexpr double kResolved = 1.35;

  // Points to a deviation of the noise, for interpolation of g to 1e-13.
  static constexpr double kSmooth = 5.5;

  double landing(Index p) const {
    const Index tap = p / stride - reach;
    return phi_ * node(p % stride) + gap_ * static_cast<double>(tap);
  }

  // The coarse grid has points at multiples of its spacing, this many each side
  // of 0.
  Index coarse_side() const {
    const double farthest = phi_ * std::max(-node(0), node(count - 1)) +
                            gap_ * static_cast<double>(reach + kBlock + 1);
    return static_cast<Index>(farthest / coarse_) + kOrder;
  }

  // About the number of weights in the first stage, by either route.
  double smoothing_size(bool coarse) const {
    const double band =
        std::min(kOrder + kBlock + 2 * kDepth * noise_ / spacing,
                 static_cast<double>(count));
    const auto points = static_cast<double>(landings());
    if (!coarse) return points * band;
    return 2 * static_cast<double>(coarse_side()) * band +
           points * (kOrder + kBlock);
  }

  bool has_coarse_grid() const {
    return coarse_ > spacing && smoothing_size(true) < smoothing_size(false);
  }

  double depth_for(double sd) const { return kDepth + growth_ * sd; }

  NormalRule fine_rule(double sd) const {
    return sd == 0 ? NormalRule(1, 0) : NormalRule(0.6, depth_for(sd));
  }

  Index inside(Index i) const { return std::clamp<Index>(i, 0, count - 1); }

  double position(double y) const {
    return std::clamp((y - origin) / spacing, -1e9, 1e9);
  }

  void add_point(double y, double mass, Index first,
                 std::vector<double>& weight) const {
    const Stencil stencil(position(y));
    for (int j = 0; j < kOrder; ++j) {
      weight[inside(stencil.first + j) - first] += mass * stencil.weight[j];
    }
  }

  Row normal_row(double mean, double sd, const NormalRule& rule) const {
    const double width = sd / spacing;
    const bool resolved = width >= kResolved;
    const double centre = position(mean);
    const double side = depth_for(sd) * width + (resolved ? 0 : kOrder / 2 + 1);
    const auto from = static_cast<Index>(std::floor(centre - side));
    const auto to = static_cast<Index>(std::ceil(centre + side));
    Row row{inside(from), std::vector<double>(inside(to) - inside(from) + 1)};
    if (resolved) {
      for (Index j = from; j <= to; ++j) {
        const double w = (static_cast<double>(j) - centre) / width;
        row.weight[inside(j) - row.first] += std::exp(-w * w / 2);
      }
    } else {
      for (std::size_t k = 0; k < rule.z.size(); ++k) {
        add_point(mean + sd * rule.z[k], rule.weight[k], row.first, row.weight);
      }
    }
    if (growth_ == 0) trim(row);
    double total = 0;
    for (const double weight : row.weight) total += weight;
    for (double& weight : row.weight) weight /= total;
    return row;
  }

  static void trim(Row& row) {
    const auto matters = [](double weight) { return std::abs(weight) > 1e-15; };
    auto& weight = row.weight;
    while (!matters(weight.back())) weight.pop_back();
    const auto first = std::find_if(weight.begin(), weight.end(), matters);
    row.first += first - weight.begin();
    weight.erase(weight.begin(), first);
  }

  double phi_, leverage_, noise_, growth_;
  double coarse_;  // a spacing that resolves g
  double gap_ = 0;
};

// The nodes to add at each end. An error made there dies at once where Y
// diffuses from node to node, but only slowly where it drifts.
inline double margin_for(const Dynamics& dynamics, Interval extent,
                         double spacing) {
  const double farthest = std::max(-extent.low, extent.high) + 10 * spacing;
  const double peclet = farthest * spacing / (dynamics.beta + 1e-300);
  return std::clamp(4 * peclet, 4.0, 24.0);
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_GRID_H_

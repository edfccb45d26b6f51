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

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/sampled/dynamics.h"
#include "core/simd/isa.h"

namespace expou::sampled {

using Index = std::ptrdiff_t;

constexpr Index kBlock = kMaxLanes;
constexpr int kOrder = 20;

inline Index in_blocks(Index n) { return (n + kBlock - 1) / kBlock * kBlock; }

// Lagrange's weights at x on the integers from `first`. An even number of them
// damps the shortest waves, which keeps errors at a grid's ends from spreading.
struct Stencil {
  explicit Stencil(double x) {
    static const auto barycentric = [] {
      std::array<double, kOrder> all{1};
      for (int j = 1; j < kOrder; ++j) all[j] = -all[j - 1] * (kOrder - j) / j;
      return all;
    }();
    constexpr int kBefore = kOrder / 2 - 1;
    const double below = std::floor(x + 1e-15);
    const double offset = x - below;
    first = static_cast<Index>(below) - kBefore;
    if (offset <= 1e-15) {
      weight[kBefore] = 1;
      return;
    }
    double total = 0;
    for (int j = 0; j < kOrder; ++j) {
      weight[j] = barycentric[j] / (offset - (j - kBefore));
      total += weight[j];
    }
    for (double& value : weight) value *= 1 / total;
  }

  Index first;
  std::array<double, kOrder> weight{};
};

// The trapezoidal rule for a standard normal variable.
struct NormalRule {
  NormalRule(double step, double depth) {
    const auto side = static_cast<Index>(depth / step);
    double total = 0;
    for (Index k = -side; k <= side; ++k) {
      z.push_back(step * static_cast<double>(k));
      weight.push_back(std::exp(-z.back() * z.back() / 2));
      total += weight.back();
    }
    for (double& value : weight) value /= total;
  }

  std::vector<double> z, weight;
};

// Weights on consecutive nodes.
struct Row {
  Index first = 0;
  std::vector<double> weight;

  Index end() const { return first + static_cast<Index>(weight.size()); }
};

// A matrix in blocks of kBlock rows, each with only the columns that it uses.
struct Banded {
  struct Block {
    Index first, count, offset;
  };

  // Of `rows`, or of their transpose if that has `transposed` rows.
  explicit Banded(const std::vector<Row>& rows, Index transposed = 0) {
    const auto count = static_cast<Index>(rows.size());
    const auto each_entry = [&](const auto& visit) {
      for (Index i = 0; i < count; ++i) {
        for (Index j = rows[i].first; j < rows[i].end(); ++j) {
          const double value = rows[i].weight[j - rows[i].first];
          transposed > 0 ? visit(j, i, value) : visit(i, j, value);
        }
      }
    };
    blocks.resize(in_blocks(transposed > 0 ? transposed : count) / kBlock);
    each_entry([&](Index i, Index j, double /*value*/) {
      Block& block = blocks[i / kBlock];
      if (block.count == 0) block.first = j;
      const Index end = std::max(block.first + block.count, j + 1);
      block.first = std::min(block.first, j);
      block.count = end - block.first;
    });
    Index size = 0;
    for (Block& block : blocks) {
      block.offset = size;
      size += block.count * kBlock;
    }
    values.resize(size);
    each_entry([&](Index i, Index j, double value) {
      const Block& block = blocks[i / kBlock];
      values[block.offset + (j - block.first) * kBlock + i % kBlock] = value;
    });
  }

  std::vector<Block> blocks;
  std::vector<double> values;
};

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
        growth_(growth) {
    const auto nodes = static_cast<double>(count);
    stride = static_cast<Index>(std::min(1 / phi_, nodes));
    gap_ = spacing * (stride < count ? phi_ * static_cast<double>(stride) : 1);
    const double farthest = score_depth() * std::abs(leverage_) / gap_;
    reach = leverage_ == 0 ? 0 : static_cast<Index>(farthest) + kOrder / 2;
  }

  double node(Index i) const {
    return origin + spacing * static_cast<double>(i);
  }

  Index taps() const { return 2 * reach + 1; }
  Index landings() const { return in_blocks(count + 2 * reach * stride); }

  // About the number of weights in smoothing().
  double smoothing_size() const {
    const double band = kOrder + kBlock + 2 * kDepth * noise_ / spacing;
    return static_cast<double>(landings()) *
           std::min(band, static_cast<double>(count));
  }

  // The first stage: a row for each landing point.
  std::vector<Row> smoothing() const {
    std::vector<Row> rows;
    const NormalRule rule = fine_rule(noise_);
    for (Index p = 0; p < landings(); ++p) {
      const Index tap = p / stride - reach;
      const double x =
          phi_ * node(p % stride) + gap_ * static_cast<double>(tap);
      rows.push_back(normal_row(x, noise_, rule));
    }
    return rows;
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
    const Stencil stencil(leverage_ * z / gap_);
    return {stencil.first + reach,
            {stencil.weight.begin(), stencil.weight.end()}};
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

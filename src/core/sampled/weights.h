#ifndef EXPOU_CORE_SAMPLED_WEIGHTS_H_
#define EXPOU_CORE_SAMPLED_WEIGHTS_H_

// Weights of interpolation and quadrature, and banded matrices of them.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/simd/buffer.h"
#include "core/simd/isa.h"

namespace expou::sampled {

using Index = std::ptrdiff_t;

constexpr Index kBlock = kMaxLanes;
constexpr int kOrder = 20;

inline Index in_blocks(Index n) { return (n + kBlock - 1) / kBlock * kBlock; }

// Weights on consecutive nodes.
struct Row {
  Index first = 0;
  std::vector<double> weight;

  Index end() const { return first + static_cast<Index>(weight.size()); }
};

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

  Row row(Index shift) const {
    return {first + shift, {weight.begin(), weight.end()}};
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
    values = Buffer(size);
    std::fill_n(values.data(), size, 0);
    each_entry([&](Index i, Index j, double value) {
      const Block& block = blocks[i / kBlock];
      values.data()[block.offset + (j - block.first) * kBlock + i % kBlock] =
          value;
    });
  }

  Index rows() const { return kBlock * static_cast<Index>(blocks.size()); }

  std::vector<Block> blocks;
  Buffer values{0};
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_WEIGHTS_H_

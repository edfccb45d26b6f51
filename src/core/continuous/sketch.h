#ifndef EXPOU_CORE_CONTINUOUS_SKETCH_H_
#define EXPOU_CORE_CONTINUOUS_SKETCH_H_

// The continuous model's part in the sketch of a smile (options/sketch.h).
//
// The equation of exact_grid.h is taken on a coarse grid, in one step of the
// Pade approximant, as partial fractions. With A the operator and w the weights
// of the start, the transform is then the sum over the poles of
//
//   residue w' x,    where (pole - A) x = 1.
//
// One more solve with the same factors, (pole - A)' a = w, gives its derivative
// by any parameter: the sum of residue (dw' x + a' dA x).

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/continuous/exact_cf.h"
#include "core/continuous/exact_grid.h"
#include "core/continuous/exact_solver.h"
#include "core/continuous/linear_cf.h"
#include "core/continuous/method.h"
#include "core/continuous/normal_law.h"
#include "core/continuous/scales.h"
#include "core/model.h"
#include "core/options/sketch.h"
#include "core/simd/simd.h"

namespace expou::sketch {

constexpr int kHalf = 3;
constexpr int kRows = 36;
using Row = BandRow<kHalf>;

// The operator, then its derivatives by the parameters.
using Operators = std::array<std::vector<Row>, kSolved>;

struct Fraction {
  Complex pole, residue;
};

inline const std::array<Fraction, 8>& fractions() {
  static const std::array<Fraction, 8> all = [] {
    std::array<Fraction, 8> found;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const Complex z = pade_factors()[i].pole;
      Complex residue = 1;
      for (const auto& [pole, keep] : pade_factors()) {
        const Complex gain = (1.0 - keep) * pole;
        residue *= pole == z ? gain : keep + gain / (pole - z);
      }
      found[i] = {z, residue};
    }
    return found;
  }();
  return all;
}

}  // namespace expou::sketch

#define EXPOU_KERNEL "core/continuous/sketch_kernel.h"
#include "core/simd/each_isa.h"

namespace expou::sketch {

constexpr double kStep = 1e-6;

// The model after a step in the working coordinate of parameter number `c`,
// counted from 1: log(m), log(alpha), log(beta), atanh(rho) or y0.
inline Model stepped(Model model, int c) {
  if (c == 1) model.m *= 1 + kStep;
  if (c == 2) model.alpha *= 1 + kStep;
  if (c == 3) model.beta *= 1 + kStep;
  if (c == 4) model.rho += kStep * (1 - model.rho * model.rho);
  if (c == 5) model.y0 += kStep;
  return model;
}

inline Solved solve_exact(const Model& model, double t, const Frequencies& u,
                          Isa isa) {
  constexpr double kDepth = 4.8;
  Operators rows;
  for (int c = 0; c < kSolved; ++c) {
    rows[c] = discretise<kHalf>(stepped(model, c), t, 0.5, kRows, kDepth);
    for (int i = 0; c > 0 && i < kRows; ++i) {
      const auto slope = [](double& moved, double base) {
        moved = (moved - base) * (1 / kStep);
      };
      Row& row = rows[c][i];
      for (int j = 0; j <= 2 * kHalf; ++j) {
        slope(row.real[j], rows[0][i].real[j]);
        slope(row.imaginary[j], rows[0][i].imaginary[j]);
      }
      slope(row.killing, rows[0][i].killing);
      slope(row.weight, rows[0][i].weight);
    }
  }
  Solved solved;
  EXPOU_DISPATCH(isa, solve_sketch)(rows, u, solved);
  return solved;
}

inline Solved solve_linear(const Model& model, double t, const Frequencies& u) {
  Solved solved;
  for (int c = 0; c < kSolved; ++c) {
    const Model moved = stepped(model, c);
    const double excess = linear_log_cf(moved, t, {0, -1}).real();
    for (int k = 0; k < kNodes; ++k) {
      const Complex value = std::exp(linear_log_cf(moved, t, {u[k], -0.5}) -
                                     Complex(0.5, u[k]) * excess);
      solved[k][c] = c == 0 ? value : (value - solved[k][0]) / kStep;
    }
  }
  return solved;
}

// The smile of `model` at `t`, by the rules that suit a similar model `like` at
// `like_t`. NaN for a model that no solver can price, or whose Y is certain.
inline std::vector<Channels> continuous_smile(const Model& model, double t,
                                              const Model& like, double like_t,
                                              Method method,
                                              const std::vector<double>& x,
                                              Isa isa) {
  const Scales scales = continuous_scales(like, like_t, method, Rules::kOdds);
  const Jumps jumps = jumps_of(model, t);
  if (!is_within_reach(model, t, scales) || !jumps.is_within_reach() ||
      has_normal_law(model, t) ||
      (method == Method::kLinear && !has_linear_forward(model, t))) {
    Channels none;
    none.fill(std::numeric_limits<double>::quiet_NaN());
    return {x.size(), none};
  }
  const auto solve = [&](const Frequencies& u) {
    return method == Method::kLinear ? solve_linear(model, t, u)
                                     : solve_exact(model, t, u, isa);
  };
  return smile(x, Rules(scales, jumps_of(like, like_t), x), jumps, solve, isa);
}

}  // namespace expou::sketch

#endif  // EXPOU_CORE_CONTINUOUS_SKETCH_H_

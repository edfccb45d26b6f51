#ifndef EXPOU_CORE_OPTIONS_SKETCH_H_
#define EXPOU_CORE_OPTIONS_SKETCH_H_

// A sketch of one expiry's smile, with its derivatives by the parameters, to
// steer a search. It follows fixed rules and estimates no error, so the search
// must check its end against a Chain.
//
// The transform without jumps is costly but smooth, so it is taken at a few
// frequencies, equally spaced in asinh(u / width), and interpolated by a
// Fourier series. The jumps and the strikes make it oscillate, so Lewis's
// integral (see lewis.h) is then a midpoint rule on many. A spacing of 2 pi /
// period adds to each price those that lie a period away in the log of the
// strike.
//
// Tested against the prices of a Chain, and differences of them.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/jumps.h"
#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/options/black.h"
#include "core/simd/simd.h"

namespace expou::sketch {

constexpr int kNodes = 16;
constexpr int kDiffusion = 5;  // parameters of the transform

// A value, then its derivatives by those parameters.
constexpr int kSolved = 1 + kDiffusion;
using Solved = std::array<std::array<Complex, kSolved>, kNodes>;
using Frequencies = std::array<double, kNodes>;

// Those, then its derivatives by the jumps' log(count), mean and log(sd).
constexpr int kChannels = kSolved + 3;
using Channels = std::array<double, kChannels>;

// Where the transform is taken, and where the integrand. With these held, the
// sketch is smooth in the parameters and its derivatives are exact.
struct Rules {
  static constexpr double kOdds = 16;  // at which to take the scales

  Rules(const Scales& scales, const Jumps& jumps, const std::vector<double>& x)
      : variance(scales.variance),
        width(0.8 * std::exp(-std::sqrt(scales.spread) / 2) /
              std::sqrt(variance)) {
    constexpr double kLongestReach = 30;  // which damps by exp(-15)
    constexpr double kMaxPoints = 16384;
    const double cutoff = 1.5 * scales.cutoff;
    pace = kPi / std::asinh(cutoff / width);
    double farthest = 0;
    for (const double at : x) farthest = std::max(farthest, std::abs(at));
    const double reach =
        std::hypot(2 * scales.reach, jumps.any() ? 0.6 * jumps.reach() : 0);
    spacing = 2 * kPi / (farthest + std::min(kLongestReach, reach));
    points = static_cast<int>(std::min(kMaxPoints, cutoff / spacing));
  }

  double variance;  // of the normal law that is subtracted
  double width, pace;
  double spacing;
  int points;
};

// With q = u^2 + 1/4 and theta = pace asinh(u / width), the series is
//
//   (transform - exp(-q variance / 2)) sqrt(u^2 + width^2) / q
//     = sum of Re(series[j]) cos(j theta) + i Im(series[j]) sin((j + 1) theta).
struct Integrand : Rules {
  Solved series;
  Jumps jumps;
};

}  // namespace expou::sketch

#define EXPOU_KERNEL "core/options/sketch_kernel.h"
#include "core/simd/each_isa.h"

namespace expou::sketch {

// The weights that take values at the nodes to the series. They also fade the
// last nodes, so that what is cut off leaves no ripple.
inline const Complex* analysis(int term) {
  static const auto table = [] {
    std::array<std::array<Complex, kNodes>, kNodes> weights;
    for (int k = 0; k < kNodes; ++k) {
      const double theta = kPi * (k + 0.5) / kNodes;
      const double weight = std::erfc(k + 1.5 - kNodes) / kNodes;
      for (int j = 0; j < kNodes; ++j) {
        weights[j][k] = {
            weight * (j == 0 ? 0.5 : std::cos(j * theta)),
            weight * std::sin((j + 1) * theta) * (j + 1 == kNodes ? 0.5 : 1)};
      }
    }
    return weights;
  }();
  return table[term].data();
}

// solve(u) gives the transform at 1/2 + i u.
template <class Solve>
Solved interpolate(const Rules& f, const Solve& solve) {
  Frequencies u;
  for (int k = 0; k < kNodes; ++k) {
    u[k] = f.width * std::sinh(kPi * (k + 0.5) / kNodes / f.pace);
  }
  Solved values = solve(u);
  for (int k = 0; k < kNodes; ++k) {
    const double q = u[k] * u[k] + 0.25;
    values[k][0] -= std::exp(-q * f.variance / 2);
    const double weight = std::sqrt(u[k] * u[k] + f.width * f.width) / q;
    for (Complex& value : values[k]) value *= weight;
  }
  Solved series;
  for (int j = 0; j < kNodes; ++j) {
    const Complex* weights = analysis(j);
    std::array<Complex, kSolved> total{};
    for (int k = 0; k < kNodes; ++k) {
      EXPOU_UNROLL
      for (int c = 0; c < kSolved; ++c) {
        total[c] += Complex(weights[k].real() * values[k][c].real(),
                            weights[k].imag() * values[k][c].imag());
      }
    }
    series[j] = total;
  }
  return series;
}

// The implied sd and its derivatives, from the price and its own. A price that
// sinks into the sketch's error levels off, so that a search meets no noise.
inline Channels implied(double x, Channels price, double least) {
  double slope = 1;
  if (price[0] < least) {
    const double gap = std::max(price[0] / least - 1, -30.0);
    slope = std::exp(gap);
    price[0] = least * slope;
  }
  const double sd = implied_sd(x, price[0]);
  slope /= price_ceiling(x) * gauss::density(sd / 2 - std::abs(x) / sd);
  for (double& derivative : price) derivative *= slope;
  price[0] = sd;
  return price;
}

// For each log strike over the forward in `x`.
template <class Solve>
std::vector<Channels> smile(const std::vector<double>& x, const Rules& rules,
                            const Jumps& jumps, const Solve& solve, Isa isa) {
  constexpr double kLeastPrice = 1e-6;  // over about the price at the money
  const Integrand f{rules, interpolate(rules, solve), jumps};
  std::vector<Channels> found(x.size());
  EXPOU_DISPATCH(isa, integrate_sketch)(f, x, found);
  const double sd = std::sqrt(f.variance);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double growth = std::exp(x[i] / 2);
    for (double& value : found[i]) value *= -growth * f.spacing / kPi;
    found[i][0] += black(x[i], sd).price;
    found[i] =
        implied(x[i], found[i], kLeastPrice * growth * std::min(sd, 1.0));
  }
  return found;
}

}  // namespace expou::sketch

#endif  // EXPOU_CORE_OPTIONS_SKETCH_H_

#ifndef EXPOU_CORE_OPTIONS_FILON_H_
#define EXPOU_CORE_OPTIONS_FILON_H_

// Filon's method on [-1, 1]: expand f in Legendre polynomials, and integrate
// each against exp(-i w s) exactly. That gives 2 (-i)^n j_n(w), with j_n the
// spherical Bessel function, so neither cost nor error grows with w.

#include <algorithm>
#include <array>
#include <cmath>

#include "core/law/numbers.h"
#include "core/simd/simd.h"

namespace expou {

class Filon {
 public:
  static constexpr int kTerms = 24;
  using Series = std::array<Complex, kTerms>;
  using Reals = std::array<double, kTerms>;

  static const Filon& rule() {
    static const Filon instance;
    return instance;
  }

  // Gauss's nodes, in rising order.
  const Reals& nodes() const { return nodes_; }

  // From values at the nodes to the coefficients of bessel(w) in the integral.
  Series expand(const Series& values) const {
    Series series{};
    Complex turn = 1;
    for (int n = 0; n < kTerms; ++n) {
      Complex total = 0;
      for (int i = 0; i < kTerms; ++i) total += analysis_[n][i] * values[i];
      series[n] = total * turn;
      turn = {turn.imag(), -turn.real()};
    }
    return series;
  }

  // The expansion's value at s is the sum of its coefficients times these, and
  // times i for the odd ones.
  static Reals legendre(double s) {
    Reals p{0.5, s / 2};
    EXPOU_UNROLL
    for (int n = 1; n + 1 < kTerms; ++n) {
      const double rise = (2 * n + 1.0) / (n + 1) * (n % 2 == 0 ? s : -s);
      p[n + 1] = rise * p[n] + n / (n + 1.0) * p[n - 1];
    }
    return p;
  }

  static Complex value(const Series& series, const Reals& legendre) {
    Complex even = 0;
    Complex odd = 0;
    for (int n = 0; n < kTerms; n += 2) {
      even += legendre[n] * series[n];
      odd += legendre[n + 1] * series[n + 1];
    }
    return {even.real() - odd.imag(), even.imag() + odd.real()};
  }

  // j_n(w) for each n. The recurrence is stable upwards while n < |w|, and
  // downwards, as a continued fraction, beyond.
  static Reals bessel(double w) {
    Reals j{};
    const int rising = static_cast<int>(std::min(std::abs(w), kTerms - 1.0));
    if (rising < kTerms - 1) {
      double ratio = 0;
      for (int n = std::max(kTerms, 2 * rising + 8); n > rising; --n) {
        ratio = w / (2 * n + 1 - w * ratio);
        if (n < kTerms) j[n] = ratio;
      }
    }
    j[0] = w == 0 ? 1 : std::sin(w) / w;
    if (rising > 0) j[1] = (j[0] - std::cos(w)) / w;
    for (int n = 1; n < rising; ++n) {
      j[n + 1] = (2 * n + 1) / w * j[n] - j[n - 1];
    }
    for (int n = rising + 1; n < kTerms; ++n) j[n] *= j[n - 1];
    return j;
  }

 private:
  Filon() {
    for (int i = 0; i < kTerms; ++i) {
      double s = -std::cos(kPi * (i + 0.75) / (kTerms + 0.5));
      double slope = 0;
      std::array<double, kTerms + 1> p{};
      for (int newton = 0; newton < 6; ++newton) {
        p[0] = 1;
        p[1] = s;
        for (int n = 1; n < kTerms; ++n) {
          p[n + 1] = ((2 * n + 1) * s * p[n] - n * p[n - 1]) / (n + 1);
        }
        slope = kTerms * (p[kTerms - 1] - s * p[kTerms]) / (1 - s * s);
        s -= p[kTerms] / slope;
      }
      nodes_[i] = s;
      const double weight = 2 / ((1 - s * s) * slope * slope);
      for (int n = 0; n < kTerms; ++n) {
        analysis_[n][i] = (2 * n + 1) * weight * p[n];
      }
    }
  }

  Reals nodes_{};
  std::array<Reals, kTerms> analysis_{};
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_FILON_H_

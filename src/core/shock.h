#ifndef EXPOU_CORE_SHOCK_H_
#define EXPOU_CORE_SHOCK_H_

#include <cmath>

namespace expou {

// The shock of the sampled model, a bent standard normal score z:
//
//   e = (g(z) - mean) / sd,   g(z) = sinh(tail asinh(z / 2) + skew)
//
// This is the law of Jones and Pewsey (2009), with z halved. `mean` and `sd`
// are those of g, so e has mean 0 and variance 1. Tested against integrate().
struct Shock {
  Shock(double skew, double tail) : skew(skew), tail(tail) {
    if (!is_normal()) standardise();
  }

  bool is_normal() const { return skew == 0 && tail == 1; }

  // e at z.
  double operator()(double z) const {
    if (is_normal()) return z;
    return (std::sinh(tail * std::asinh(z / 2) + skew) - mean) / sd;
  }

  // z at e.
  double score(double e) const {
    if (is_normal()) return e;
    return 2 * std::sinh((std::asinh(mean + sd * e) - skew) / tail);
  }

  // de / dz at z.
  double slope(double z) const {
    return tail * std::cosh(tail * std::asinh(z / 2) + skew) /
           (sd * std::hypot(2, z));
  }

  // Derivatives of `mean` and `sd` by one parameter.
  struct Slopes {
    double mean = 0;
    double sd = 0;
  };

  // By `skew` if `of_skew`, and otherwise by `tail`.
  Slopes slopes(bool of_skew) const {
    Slopes found;
    integrate([&](double w, double weight) {
      const double angle = tail * w + skew;
      const double change = weight * std::cosh(angle) * (of_skew ? 1 : w);
      found.mean += change;
      found.sd += change * (std::sinh(angle) - mean) / sd;
    });
    return found;
  }

  double skew;
  double tail;
  double mean = 0;
  double sd = 0.5;

 private:
  // The trapezoidal rule, which gives `visit` each asinh(z / 2) and its weight.
  // The integrands are analytic for |Im z| < 2, so it is exact to rounding.
  template <typename Visit>
  static void integrate(const Visit& visit) {
    constexpr double kStep = 0.25;
    constexpr double kNormalHeight = 0.39894228040143267794;
    for (int i = -48; i <= 48; ++i) {
      const double z = kStep * i;
      visit(std::asinh(z / 2), kStep * kNormalHeight * std::exp(-z * z / 2));
    }
  }

  void standardise() {
    integrate([&](double w, double weight) {
      mean += weight * std::sinh(tail * w + skew);
    });
    double variance = 0;
    integrate([&](double w, double weight) {
      variance += weight * std::pow(std::sinh(tail * w + skew) - mean, 2);
    });
    sd = std::sqrt(variance);
  }
};

}  // namespace expou

#endif  // EXPOU_CORE_SHOCK_H_

#ifndef EXPOU_CORE_OPTIONS_JUMP_PRICES_H_
#define EXPOU_CORE_OPTIONS_JUMP_PRICES_H_

// Options with jumps, from the solved integral without them.
//
// Jumps multiply the transform, so one more integral usually serves. But when
// they are large against the diffusion and nearly of one size, that factor
// oscillates, and it is cheaper to price each number of jumps apart.
//
// Tested against Poisson mixtures of prices without jumps.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/jumps.h"
#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/options/black.h"
#include "core/options/lewis.h"
#include "core/runtime.h"

namespace expou {

// The weight of the Poisson terms that prices leave out.
constexpr double kNegligibleJumps = 1e-18;

// value_of(i, y) is the option at the log strike y given terms[i], on that
// term's own forward.
template <class ValueOf>
OptionValue poisson_sum(const Jumps& jumps,
                        const std::vector<Jumps::Term>& terms, double x,
                        const ValueOf& value_of) {
  OptionValue total;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double log_forward = terms[i].mean + terms[i].variance / 2;
    const double weight = std::exp(terms[i].log_weight + log_forward);
    const double y = x - log_forward;
    const OptionValue value = value_of(i, y);
    double price = weight * value.price;
    double delta = weight * value.delta;
    // The option may be in the money on that forward.
    if ((x < 0) != (y < 0)) {
      price -= std::exp(terms[i].log_weight + std::max(x, log_forward)) *
               std::expm1(-std::abs(y));
      delta += x < 0 ? -weight : weight;
    }
    total.price += price;
    total.delta += delta;
    total.gamma += weight * value.gamma;
    total.vega += weight * value.vega;
    // Time also moves the term's weight and its forward.
    total.stretch += weight * value.stretch +
                     (terms[i].number - jumps.count) * price -
                     jumps.compensation() * delta;
  }
  return total;
}

class JumpPrices {
 public:
  JumpPrices(const LewisIntegral& plain, const Scales& scales,
             const Jumps& jumps, const Runtime& runtime)
      : jumps_(jumps),
        terms_(jumps.terms(kNegligibleJumps, true)),
        like_sized_(jumps.sd == 0) {
    if (auto whole = integrate_whole(plain, scales, jumps)) {
      error_ = whole->error();
      integrals_.push_back(std::move(*whole));
      terms_.clear();
    } else if (terms_.size() > Jumps::kMaxApart) {
      error_.price = std::numeric_limits<double>::infinity();
    } else if (like_sized_) {
      integrals_.push_back(plain);
    } else {
      for (const Jumps::Term& term : terms_) {
        integrals_.push_back(integrate_term(plain, scales, term.variance));
        const LewisError error = integrals_.back().error();
        error_.price = std::max(error_.price, error.price);
        error_.gamma = std::max(error_.gamma, error.gamma);
        runtime.poll();
      }
    }
  }

  // Only if the error is finite.
  OptionValue at(double x) const {
    if (terms_.empty()) return integrals_[0].at(x);
    return poisson_sum(jumps_, terms_, x, [&](std::size_t i, double y) {
      // So far out the integral would overflow, and the term adds nothing.
      if (std::abs(y) > 600) return OptionValue{};
      return integrals_[like_sized_ ? 0 : i].at(y);
    });
  }

  // Besides that of the plain integral, which averaging cannot increase.
  LewisError error() const { return error_; }

 private:
  static constexpr std::size_t kMaxPanels = 500;

  // The log of the factor is proportional to t if it `grows`, or else constant.
  template <class LogFactor>
  static LewisIntegral::Source times(const LewisIntegral& plain,
                                     const LogFactor& log_factor, bool grows) {
    return [&plain, log_factor, grows](const std::vector<double>& u) {
      LineValues line = plain.interpolate(u);
      for (std::size_t i = 0; i < u.size(); ++i) {
        const Complex exponent =
            log_factor(Complex(plain.contour().damping, u[i]));
        const Complex factor = std::exp(exponent);
        if (grows) line.stretches[i] += exponent * line.values[i];
        line.stretches[i] *= factor;
        line.values[i] *= factor;
        line.slopes[i] *= factor;
      }
      return line;
    };
  }

  static Contour widened(const Contour& contour, Scales scales, double variance,
                         double reach) {
    scales.variance += variance;
    scales.reach += reach;
    return {scales, contour.damping, contour.tolerance};
  }

  // The edges of the plain panels, where interpolation is not smooth, and
  // others down to the first edge of a wider law.
  static std::vector<double> edges_for(const LewisIntegral& plain,
                                       const Contour& contour) {
    std::vector<double> edges = plain.edges();
    while (edges[0] > 1.5 * contour.first_edge) {
      edges.insert(edges.begin(), edges[0] / 3);
    }
    return edges;
  }

  static LewisIntegral integrate_term(const LewisIntegral& plain,
                                      const Scales& scales, double variance) {
    const Contour contour =
        widened(plain.contour(), scales, variance, 7 * std::sqrt(variance));
    return {
        times(
            plain, [=](Complex s) { return s * (s - 1.0) * variance / 2.0; },
            false),
        contour, edges_for(plain, contour), kMaxPanels};
  }

  // None if it would cost more than the terms apart.
  std::optional<LewisIntegral> integrate_whole(const LewisIntegral& plain,
                                               const Scales& scales,
                                               const Jumps& jumps) const {
    const Contour contour =
        widened(plain.contour(), scales, jumps.cumulants()[1], jumps.reach());
    const std::vector<double> coarse = edges_for(plain, contour);
    const std::size_t budget =
        std::min(coarse.size() * (2 + terms_.size() / 2), kMaxPanels);
    const double d = contour.damping;
    std::vector<double> edges;
    double from = 0;
    for (const double to : coarse) {
      // With a the count that is still in phase, the factor has peaks of width
      // 1 / (mean sqrt(a)), which the nodes must not step over.
      const double in_phase =
          jumps.count * std::exp(d * jumps.mean + (d * d - from * from) *
                                                      jumps.sd * jumps.sd / 2);
      const double log_peak = in_phase - jumps.count - d * jumps.compensation();
      if (log_peak < std::log(1e-4 * contour.tolerance) &&
          from * contour.sd > 9) {
        break;
      }
      const double pieces =
          in_phase < 1 ? 1
                       : std::floor(1 + (to - from) * std::abs(jumps.mean) *
                                            std::sqrt(in_phase) / 30);
      if (!(static_cast<double>(edges.size()) + pieces <=
            static_cast<double>(budget))) {
        return std::nullopt;
      }
      for (int i = static_cast<int>(pieces) - 1; i >= 0; --i) {
        edges.push_back(to - (to - from) * i / pieces);
      }
      from = to;
    }
    LewisIntegral whole(
        times(
            plain, [&](Complex s) { return jumps.log_transform(s); }, true),
        contour, edges, budget);
    if (!(contour.excess(whole.error()) <= 1)) return std::nullopt;
    return whole;
  }

  Jumps jumps_;
  std::vector<Jumps::Term> terms_;  // none if one integral serves
  bool like_sized_;
  std::vector<LewisIntegral> integrals_;
  LewisError error_;
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_JUMP_PRICES_H_

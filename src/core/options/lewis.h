#ifndef EXPOU_CORE_OPTIONS_LEWIS_H_
#define EXPOU_CORE_OPTIONS_LEWIS_H_

// Lewis's integral. With s = damping + i u and a damping between 0 and 1,
//
//   E min(e^X, e^x) = 1/pi Re int_0^inf e^((1 - s) x) E e^(s X) / (s (1 - s))
//   du
//
// which needs no moment outside [0, 1], and gives the put whether or not e^X is
// a martingale. A normal law's transform is subtracted, to cancel the poles,
// and its Black-Scholes price added back. The integrands of the price and of
// each Greek are expanded once on panels of u, which then serve every strike.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "core/law/method.h"
#include "core/options/black.h"
#include "core/options/filon.h"
#include "core/options/transform.h"

namespace expou {

class LewisIntegral {
 public:
  using Source = std::function<Transform(const std::vector<double>&)>;

  // Panels start at `first` and grow up to about `cutoff`. They are then split
  // and extended until the price is within `tolerance` of its scale.
  LewisIntegral(const Source& source, double damping, double sd, double first,
                double cutoff, double tolerance)
      : damping_(damping), sd_(sd) {
    std::vector<Panel> pending{{0, first}};
    const double span = std::log(std::max(cutoff / first, 2.0));
    const int count = static_cast<int>(std::ceil(span / std::log(kGrowth)));
    for (int i = 1; i <= count; ++i) {
      pending.push_back(
          {pending.back().to, first * std::exp(span * i / count)});
    }
    refine(source, std::move(pending), tolerance);
  }

  // Another model on the panels of `like`, so that their difference is smooth.
  LewisIntegral(const Source& source, LewisIntegral like)
      : LewisIntegral(std::move(like)) {
    fit(source, panels_);
  }

  OptionValue at(double x) const {
    std::array<double, kChannels> total{};
    for (const Panel& panel : panels_) {
      const Filon::Reals bessel = Filon::bessel(x * panel.half());
      const Complex turn = std::polar(1.0, x * (panel.from + panel.half()));
      for (int c = 0; c < kChannels; ++c) {
        Complex sum = 0;
        for (int n = 0; n < kTerms; ++n) sum += bessel[n] * panel.series[c][n];
        total[c] += sum.real() * turn.real() + sum.imag() * turn.imag();
      }
    }
    const double scale = amplification(x);
    const OptionValue control = black(x, sd_);
    return {control.price - scale * total[kPrice],
            control.delta - scale * total[kDelta],
            control.gamma + scale * total[kGamma], -scale * total[kVega]};
  }

  // The factor by which an error at the money grows at x.
  double amplification(double x) const { return std::exp((1 - damping_) * x); }

  // Of the price at the money, from the quadrature alone.
  double error() const { return error_[kPrice]; }

  // Of gamma, relative to its peak. The other Greeks converge sooner.
  double gamma_error() const { return error_[kGamma] / peak_; }

 private:
  enum Channel { kPrice, kDelta, kGamma, kVega, kChannels };
  using Sizes = std::array<double, kChannels>;

  static constexpr int kTerms = Filon::kTerms;
  static constexpr double kGrowth = 3;
  static constexpr std::size_t kMaxPanels = 500;

  struct Panel {
    double from, to;
    double parent_excess = std::numeric_limits<double>::infinity();
    std::array<Filon::Series, kChannels> series{};
    Sizes error{};
    Sizes beyond{};   // what is lost if the integral ends here
    double mass = 0;  // the integral of the modulus of the transform

    double half() const { return (to - from) / 2; }
  };

  void refine(const Source& source, std::vector<Panel> pending,
              double tolerance) {
    double end = pending.back().to;
    const double farthest = 1e9 * end;
    while (!pending.empty()) {
      fit(source, pending);
      // Under a large variance the transform is tiny, and only its noise shows.
      if (panels_.empty()) peak_ = 1e-3 / sd_;
      for (const Panel& panel : pending) {
        if (std::isinf(panel.parent_excess)) peak_ += panel.mass;
      }
      const auto excess = [&](const Sizes& sizes) {
        return std::max(sizes[kPrice] / std::min(sd_, 1.0),
                        sizes[kGamma] / (100 * peak_)) /
               tolerance;
      };
      const bool affordable = panels_.size() + 2 * pending.size() < kMaxPanels;
      std::vector<Panel> next;
      for (const Panel& panel : pending) {
        if (panel.to == end) {
          if (excess(panel.beyond) > 1 && end < farthest && affordable) {
            end *= excess(panel.beyond) > 1e3 ? kGrowth : 2;
            next.push_back({panel.to, end});
          } else {
            end = 0;
            add_error(panel.beyond);
          }
        }
        // A small error that splitting did not reduce is the source's rounding.
        const double over = excess(panel.error);
        const bool noise = over < 100 && over > panel.parent_excess / 4;
        if (over > 1 && std::isfinite(over) && !noise && affordable) {
          const double middle = panel.from > 0
                                    ? std::sqrt(panel.from * panel.to)
                                    : panel.to / kGrowth;
          next.push_back({panel.from, middle, over});
          next.push_back({middle, panel.to, over});
        } else {
          panels_.push_back(panel);
          add_error(panel.error);
        }
      }
      pending = std::move(next);
    }
  }

  void add_error(const Sizes& sizes) {
    for (int c = 0; c < kChannels; ++c) error_[c] += sizes[c];
  }

  void fit(const Source& source, std::vector<Panel>& panels) const {
    const Filon& rule = Filon::rule();
    std::vector<double> u;
    for (const Panel& panel : panels) {
      for (const double node : rule.nodes()) {
        u.push_back(panel.from + panel.half() * (1 + node));
      }
    }
    const Transform transform = source(u);
    std::size_t next = 0;
    for (Panel& panel : panels) {
      const double weight = panel.half() / kPi;
      std::array<Filon::Series, kChannels> values;
      panel.mass = 0;
      for (int i = 0; i < kTerms; ++i, ++next) {
        const Complex s(damping_, u[next]);
        const Complex product = s * (1.0 - s);
        const Complex kernel =
            std::conj(product) * (weight / std::norm(product));
        const Complex gap =
            transform.values[next] - std::exp(-product * (sd_ * sd_ / 2));
        values[kPrice][i] = gap * kernel;
        values[kDelta][i] = gap * kernel * s;
        values[kGamma][i] = gap * weight;
        values[kVega][i] = transform.slopes[next] * kernel;
        panel.mass +=
            2 * weight * std::sqrt(std::norm(transform.values[next])) / kTerms;
      }
      for (int c = 0; c < kChannels; ++c) {
        const Filon::Series& series = panel.series[c] = rule.expand(values[c]);
        // No Bessel function of this order passes 0.07.
        panel.error[c] =
            (std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2])) / 16;
        panel.beyond[c] = std::abs(values[c].back()) * panel.to / panel.half();
      }
    }
  }

  double damping_;
  double sd_;        // of the normal law that is subtracted
  double peak_ = 0;  // about the largest gamma
  Sizes error_{};
  std::vector<Panel> panels_;
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_LEWIS_H_

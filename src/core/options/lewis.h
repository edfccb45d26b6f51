#ifndef EXPOU_CORE_OPTIONS_LEWIS_H_
#define EXPOU_CORE_OPTIONS_LEWIS_H_

// Lewis's integral. With s = damping + i u and a damping between 0 and 1,
//
//   E min(e^X, e^x)
//     = 1/pi Re int_0^inf e^((1 - s) x) E e^(s X) / (s (1 - s)) du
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

#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/options/black.h"
#include "core/options/filon.h"

namespace expou {

struct LewisError {
  double price = 0;  // at the money
  double gamma = 0;  // relative to its peak; it stands for all the Greeks
};

// The line of integration, and the accuracy wanted along it.
struct Contour {
  double damping;
  double tolerance;   // of the price, relative to its size at the money
  double sd;          // of the normal law that is subtracted
  double first_edge;  // the first panel sees the far tails, or the nearer pole

  Contour(const Scales& scales, double damping, double tolerance)
      : damping(damping), tolerance(tolerance), sd(std::sqrt(scales.variance)) {
    const double pole = std::min(damping, 1 - damping);
    first_edge = std::min(std::max(60 / scales.reach, 3 * pole), 3 / sd);
  }

  // How many times an error exceeds what is allowed.
  double excess(const LewisError& error) const {
    return std::max(error.price / std::min(sd, 1.0), error.gamma / 100) /
           tolerance;
  }

  // Under a large variance the transform is tiny, and only its noise shows.
  double least_peak() const { return 1e-3 / sd; }
};

class LewisIntegral {
 public:
  using Source = std::function<LineValues(const std::vector<double>&)>;

  // Panels grow up to `cutoff`. They are then split and extended until they
  // leave a tenth of the error that is allowed.
  LewisIntegral(const Source& source, const Contour& contour, double cutoff)
      : contour_(contour), peak_(contour.least_peak()) {
    const double first = contour.first_edge;
    std::vector<Panel> pending{{0, first}};
    const double span = std::log(std::max(cutoff / first, 2.0));
    const int count = static_cast<int>(std::ceil(span / std::log(kGrowth)));
    for (int i = 1; i <= count; ++i) {
      pending.push_back(
          {pending.back().to, first * std::exp(span * i / count)});
    }
    refine(source, std::move(pending), kMaxPanels, true);
  }

  // From panels that end at `edges`, for a source that has no noise.
  LewisIntegral(const Source& source, const Contour& contour,
                const std::vector<double>& edges, std::size_t max_panels)
      : contour_(contour), peak_(contour.least_peak()) {
    std::vector<Panel> pending;
    pending.reserve(edges.size());
    for (const double edge : edges) {
      pending.push_back({pending.empty() ? 0 : pending.back().to, edge});
    }
    refine(source, std::move(pending), max_panels, false);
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
    const OptionValue normal = black(x, contour_.sd);
    return {normal.price - scale * total[kPrice],
            normal.delta - scale * total[kDelta],
            normal.gamma + scale * total[kGamma], -scale * total[kVega],
            -scale * total[kStretch]};
  }

  // The factor by which an error at the money grows at x.
  double amplification(double x) const {
    return std::exp((1 - contour_.damping) * x);
  }

  // From the quadrature alone.
  LewisError error() const { return {error_.price, error_.gamma / peak_}; }

  const Contour& contour() const { return contour_; }

  // Where the panels end, in rising order.
  std::vector<double> edges() const {
    std::vector<double> all;
    all.reserve(panels_.size());
    for (const Panel& panel : panels_) all.push_back(panel.to);
    std::sort(all.begin(), all.end());
    return all;
  }

  // The source's values, as the panels hold them.
  LineValues interpolate(const std::vector<double>& u) const {
    LineValues line(u.size());
    auto panel = panels_.begin();
    for (std::size_t i = 0; i < u.size(); ++i) {
      const auto holds = [&](const Panel& p) {
        return p.from <= u[i] && u[i] <= p.to;
      };
      if (panel == panels_.end() || !holds(*panel)) {
        panel = std::find_if(panels_.begin(), panels_.end(), holds);
      }
      const Complex s(contour_.damping, u[i]);
      const Complex product = s * (1.0 - s);
      line.values[i] = control(product);
      if (panel == panels_.end()) continue;
      const Filon::Reals legendre =
          Filon::legendre((u[i] - panel->from) / panel->half() - 1);
      const Complex scale = product * (kPi / panel->half());
      line.values[i] += scale * Filon::value(panel->series[kPrice], legendre);
      line.slopes[i] = scale * Filon::value(panel->series[kVega], legendre);
      line.stretches[i] =
          scale * Filon::value(panel->series[kStretch], legendre);
    }
    return line;
  }

 private:
  enum Channel { kPrice, kDelta, kGamma, kVega, kStretch, kChannels };

  static constexpr int kTerms = Filon::kTerms;
  static constexpr double kGrowth = 3;
  static constexpr std::size_t kMaxPanels = 500;

  struct Panel {
    double from, to;
    double parent_excess = std::numeric_limits<double>::infinity();
    std::array<Filon::Series, kChannels> series{};
    // Here the errors in gamma are absolute.
    LewisError error{};
    LewisError beyond{};  // what is lost if the integral ends here
    double mass = 0;      // the integral of the modulus of the transform

    double half() const { return (to - from) / 2; }
  };

  void refine(const Source& source, std::vector<Panel> pending,
              std::size_t max_panels, bool noisy) {
    double end = pending.back().to;
    const double farthest = 1e9 * end;
    while (!pending.empty()) {
      fit(source, pending);
      for (const Panel& panel : pending) {
        if (std::isinf(panel.parent_excess)) peak_ += panel.mass;
      }
      const auto excess = [&](const LewisError& error) {
        return 10 * contour_.excess({error.price, error.gamma / peak_});
      };
      const bool affordable = panels_.size() + 2 * pending.size() < max_panels;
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
        const bool noise =
            noisy && over < 100 && over > panel.parent_excess / 4;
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

  // The normal law's transform, from s (1 - s).
  Complex control(Complex product) const {
    return std::exp(-product * (contour_.sd * contour_.sd / 2));
  }

  void add_error(const LewisError& error) {
    error_.price += error.price;
    error_.gamma += error.gamma;
  }

  void fit(const Source& source, std::vector<Panel>& panels) const {
    const Filon& rule = Filon::rule();
    std::vector<double> u;
    for (const Panel& panel : panels) {
      for (const double node : rule.nodes()) {
        u.push_back(panel.from + panel.half() * (1 + node));
      }
    }
    const LineValues transform = source(u);
    std::size_t next = 0;
    for (Panel& panel : panels) {
      const double weight = panel.half() / kPi;
      std::array<Filon::Series, kChannels> values;
      panel.mass = 0;
      for (int i = 0; i < kTerms; ++i, ++next) {
        const Complex s(contour_.damping, u[next]);
        const Complex product = s * (1.0 - s);
        const Complex kernel =
            std::conj(product) * (weight / std::norm(product));
        const Complex gap = transform.values[next] - control(product);
        values[kPrice][i] = gap * kernel;
        values[kDelta][i] = gap * kernel * s;
        values[kGamma][i] = gap * weight;
        values[kVega][i] = transform.slopes[next] * kernel;
        values[kStretch][i] = transform.stretches[next] * kernel;
        panel.mass +=
            2 * weight * std::sqrt(std::norm(transform.values[next])) / kTerms;
      }
      for (int c = 0; c < kChannels; ++c) {
        panel.series[c] = rule.expand(values[c]);
      }
      // No Bessel function of the last orders passes 1/16.
      const auto tail = [&](Channel c) {
        const Filon::Series& series = panel.series[c];
        return (std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2])) /
               16;
      };
      const auto rest = [&](Channel c) {
        return std::abs(values[c].back()) * panel.to / panel.half();
      };
      panel.error = {tail(kPrice), tail(kGamma)};
      panel.beyond = {rest(kPrice), rest(kGamma)};
    }
  }

  Contour contour_;
  double peak_;  // about the largest gamma
  LewisError error_;
  std::vector<Panel> panels_;
};

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_LEWIS_H_

#ifndef EXPOU_CORE_LAW_SPECTRUM_H_
#define EXPOU_CORE_LAW_SPECTRUM_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/simd/simd.h"

namespace expou {

// A characteristic function of X - centre for u >= 0, as Chebyshev series on
// panels of w = asinh(u / unit). A return is a mixture over many scales, so its
// transform is far smoother in w than in u: a hundred or so values serve the
// thousands that inversion needs.
class Spectrum {
 public:
  using Source = Characteristic::Source;

  // `reach` and `cutoff` are guesses, as in Scales.
  Spectrum(const Source& source, double centre, double reach, double cutoff,
           double tolerance)
      : centre_(centre), unit_(std::min(cutoff / 2, 30 / reach)) {
    const double top = std::asinh(cutoff / unit_);
    const int count = static_cast<int>(std::ceil(top / kPanelWidth));
    std::vector<Panel> pending;
    pending.reserve(count);
    for (int i = 0; i < count; ++i) {
      pending.push_back({top * i / count, top * (i + 1) / count});
    }
    double end = pending.back().to;
    while (!pending.empty()) {
      fit(source, pending);
      const bool affordable = panels_.size() + 2 * pending.size() < kMaxPanels;
      std::vector<Panel> next;
      for (const Panel& panel : pending) {
        if (panel.to == end) {
          const double left = std::abs(panel.at(1));
          if (left > tolerance / 10 && end < top + 12 && affordable) {
            end += left > 1e3 * tolerance ? 1 : 0.5;
            next.push_back({panel.to, end});
          } else {
            end = std::numeric_limits<double>::infinity();
            error_ = std::max(error_, left);
          }
        }
        // A small error that halving did not reduce is the source's rounding.
        const double error = panel.error();
        const bool noise = error < 1e-9 && error > panel.parent_error / 4;
        if (error > tolerance && !noise && affordable) {
          const double middle = (panel.from + panel.to) / 2;
          next.push_back({panel.from, middle, error});
          next.push_back({middle, panel.to, error});
        } else {
          panels_.push_back(panel);
          error_ = std::max(error_, error);
          if (std::isnan(error)) error_ = kUnknown;
        }
      }
      pending = next;
    }
    std::sort(panels_.begin(), panels_.end(),
              [](const Panel& a, const Panel& b) { return a.from < b.from; });
    trim(tolerance / 10);
  }

  double centre() const { return centre_; }
  double cutoff() const { return cutoff_; }
  double error() const { return error_; }

  Complex at(double u) const {
    Complex value = 0;
    if (u < cutoff_) sample(u, 0, 1, &value);
    return value;
  }

  // The values at first + j step, for j from 0 to n - 1, all below the cutoff.
  void sample(double first, double step, std::size_t n, Complex* values) const {
    std::size_t j = 0;
    for (const Panel& panel : panels_) {
      const double end =
          &panel == &panels_.back() ? kUnknown : frequency(panel.to);
      const double scale = 2 / (panel.to - panel.from);
      for (;;) {
        // Several recurrences at once hide each other's latency.
        std::array<double, kAtOnce> s{};
        std::size_t count = 0;
        for (; count < kAtOnce && j + count < n; ++count) {
          const double u = first + static_cast<double>(j + count) * step;
          if (u > end) break;
          const double x = u / unit_;
          s[count] =
              (std::log(x + std::sqrt(x * x + 1)) - panel.from) * scale - 1;
        }
        if (count == 0) break;
        std::copy_n(panel.at(s).begin(), count, values + j);
        j += count;
      }
    }
  }

  // The narrowest panel that touches [low, high]. It takes a narrow panel to
  // follow a feature of the density that lies far from the centre.
  double narrowest(double low, double high) const {
    double width = kUnknown;
    for (const Panel& panel : panels_) {
      const double from = frequency(panel.from);
      const double to = frequency(panel.to);
      if (to > low && from < high) width = std::min(width, to - from);
    }
    return width;
  }

 private:
  static constexpr int kTerms = 32;
  static constexpr std::size_t kAtOnce = 4;
  static constexpr std::size_t kMaxPanels = 300;
  static constexpr double kPanelWidth = 1.4;
  static constexpr double kUnknown = std::numeric_limits<double>::infinity();

  struct Panel {
    double from, to;
    double parent_error = kUnknown;
    std::array<Complex, kTerms> series{};

    double error() const {
      return std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2]) / 2;
    }

    // Clenshaw's recurrence, for s from -1 to 1.
    template <std::size_t kCount>
    std::array<Complex, kCount> at(const std::array<double, kCount>& s) const {
      std::array<Complex, kCount> odd{};
      std::array<Complex, kCount> even{};
      for (int j = kTerms - 1; j > 0; j -= 2) {
        EXPOU_UNROLL
        for (std::size_t i = 0; i < kCount; ++i) {
          odd[i] = (series[j] - odd[i]) + 2 * s[i] * even[i];
          even[i] = (series[j - 1] - even[i]) + 2 * s[i] * odd[i];
        }
      }
      for (std::size_t i = 0; i < kCount; ++i) even[i] -= s[i] * odd[i];
      return even;
    }

    Complex at(double s) const { return at(std::array<double, 1>{s})[0]; }
  };

  double frequency(double w) const { return unit_ * std::sinh(w); }

  // cos(pi i / (2 kTerms))
  static const std::array<double, std::size_t{4} * kTerms>& cosines() {
    static const auto table = [] {
      std::array<double, std::size_t{4} * kTerms> all{};
      for (int i = 0; i < 4 * kTerms; ++i)
        all[i] = std::cos(kPi * i / (2 * kTerms));
      return all;
    }();
    return table;
  }

  void fit(const Source& source, std::vector<Panel>& panels) const {
    const auto& cosine = cosines();
    std::vector<double> u;
    for (const Panel& panel : panels) {
      for (int i = 0; i < kTerms; ++i) {
        const double share = (1 + cosine[2 * i + 1]) / 2;
        u.push_back(frequency(panel.from + share * (panel.to - panel.from)));
      }
    }
    const std::vector<Complex> values = source(u);
    std::size_t next = 0;
    for (Panel& panel : panels) {
      for (int i = 0; i < kTerms; ++i, ++next) {
        const Complex value =
            values[next] * std::polar(2.0 / kTerms, -u[next] * centre_);
        for (int j = 0; j < kTerms; ++j) {
          panel.series[j] += value * cosine[j * (2 * i + 1) % (4 * kTerms)];
        }
      }
      panel.series[0] /= 2;
    }
  }

  // Puts the cutoff where the modulus has fallen below `negligible` for good.
  void trim(double negligible) {
    for (;; panels_.pop_back()) {
      const Panel& last = panels_.back();
      for (int i = 16; i >= 0; --i) {
        cutoff_ = frequency(last.from +
                            (last.to - last.from) * std::min(i + 1, 16) / 16);
        if (std::abs(last.at(i / 8.0 - 1)) > negligible) return;
      }
      if (panels_.size() == 1) return;
    }
  }

  double centre_;
  double unit_;
  double cutoff_ = 0;
  double error_ = 0;
  std::vector<Panel> panels_;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_SPECTRUM_H_

#ifndef EXPOU_CORE_LAW_INVERSION_H_
#define EXPOU_CORE_LAW_INVERSION_H_

// From a characteristic function to the distribution function at any point.
//
// A return's density has a narrow peak and very long tails, so one Fourier
// transform could need millions of points. Smooth windows cut the spectrum into
// bands instead, each an eighth as high as the last. A high band matters only
// near the peak and a low one needs only a coarse grid, so each takes a small
// transform. Between its grid points, a band is evaluated by convolution with a
// Gaussian whose transform was divided out beforehand.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "core/law/numbers.h"
#include "core/law/spectrum.h"
#include "core/law/transform.h"

namespace expou {

// Replaces x[j] by the sum over i of x[i] exp(-2 pi sqrt(-1) i j / n), where
// the length n is a power of two.
using Fft = std::function<void(std::vector<Complex>&)>;

class Inversion {
 public:
  Inversion(const Spectrum& spectrum, double reach, const Fft& fft) {
    for (double top = spectrum.cutoff();; top /= kBandRatio) {
      const bool last = top * reach <= 1024 * kPi;
      const double bottom = last ? 0 : top / kBandRatio;
      const double needed =
          std::max(last ? reach : 0, 40 / spectrum.narrowest(bottom / 2, top));
      std::size_t frequencies = last ? 64 : 512;
      while (frequencies < kMaxFrequencies &&
             kPi * static_cast<double>(frequencies) < needed * top) {
        frequencies *= 2;
      }
      // The period doubles until the band has died out at its ends.
      Band band = transform(spectrum, bottom, top, frequencies, fft);
      while (band.leak > kLeak && frequencies < kMaxFrequencies) {
        const double before = band.leak;
        frequencies *= 2;
        band = transform(spectrum, bottom, top, frequencies, fft);
        if (band.leak < 100 * kLeak && band.leak > 0.7 * before) break;
      }
      error_ += band.leak;
      bands_.push_back(std::move(band));
      if (last) break;
    }
  }

  double error() const { return error_; }

  // Points are measured from the spectrum's centre, and lie within this reach.
  double reach() const { return bands_.back().reach(); }

  CdfPoint operator()(double x) const {
    CdfPoint point;
    for (const Band& band : bands_) {
      if (std::abs(x) < band.reach()) band.add(x, point);
    }
    return point;
  }

 private:
  static constexpr double kBandRatio = 8;
  static constexpr std::size_t kMaxFrequencies = 1 << 16;
  static constexpr double kLeak = 2e-12;

  // With four grid points to a frequency, this Gaussian's aliasing and its
  // truncation are both near 1e-15.
  static constexpr std::size_t kOversampling = 4;
  static constexpr double kGaussianVariance = 2.2;
  static constexpr int kTaps = 13;  // on each side

  struct Band {
    std::vector<double> grid;  // with x = 0 in the middle
    double spacing = 0;
    // The lowest band carries the rise from 0 to 1, which is not periodic.
    double level = 0;
    double rise = 0;
    double leak = 0;

    double reach() const {
      return spacing * (static_cast<double>(grid.size()) / 2 - kTaps - 1);
    }

    void add(double x, CdfPoint& point) const {
      static const auto gaussian = [] {
        std::array<double, kTaps> all{};
        for (int j = 0; j < kTaps; ++j) {
          all[j] = std::exp(-j * j / (2 * kGaussianVariance));
        }
        return all;
      }();
      const double nearest = std::floor(x / spacing + 0.5);
      const double offset = x / spacing - nearest;
      const double* middle =
          &grid[grid.size() / 2] + static_cast<std::ptrdiff_t>(nearest);
      const double ratio = std::exp(offset / kGaussianVariance);
      const double inverse = 1 / ratio;
      double up = 1;
      double down = 1;
      double sum = middle[0];
      double first = 0;  // moments of j
      double second = 0;
      for (int j = 1; j < kTaps; ++j) {
        up *= ratio;
        down *= inverse;
        const double right = gaussian[j] * up * middle[j];
        const double left = gaussian[j] * down * middle[-j];
        sum += right + left;
        first += j * (right - left);
        second += j * j * (right + left);
      }
      const double common =
          std::exp(-offset * offset / (2 * kGaussianVariance));
      const double unit = 1 / (kGaussianVariance * spacing);
      point.cdf += level + rise * x + common * sum;
      point.density += rise + common * unit * (first - offset * sum);
      point.slope += common * unit * unit *
                     (second - 2 * offset * first +
                      (offset * offset - kGaussianVariance) * sum);
    }
  };

  // 1 at u = 0 and 0 at u = top, both to rounding.
  static double window(double u, double top) {
    return u < top ? std::erfc(12 * u / top - 6) / 2 : 0;
  }

  static Band transform(const Spectrum& spectrum, double bottom, double top,
                        std::size_t frequencies, const Fft& fft) {
    const std::size_t size = kOversampling * frequencies;
    const double step = top / static_cast<double>(frequencies);
    std::vector<Complex> values(size);
    spectrum.sample(step, step, frequencies - 1, &values[1]);
    const double norm = 1 / (kPi * std::sqrt(2 * kPi * kGaussianVariance));
    for (std::size_t j = 1; j < frequencies; ++j) {
      const auto index = static_cast<double>(j);
      const double angle = 2 * kPi * index / static_cast<double>(size);
      const double above =
          top < spectrum.cutoff() ? window(index * step, top) : 1;
      // The alternating sign moves x = 0 to the middle of the grid.
      values[j] *= (above - window(index * step, bottom)) *
                   std::exp(kGaussianVariance * angle * angle / 2) *
                   (j % 2 == 0 ? -norm : norm) / index;
    }
    fft(values);

    Band band;
    band.spacing = 2 * kPi / (step * static_cast<double>(size));
    band.grid.resize(size);
    for (std::size_t i = 0; i < size; ++i) band.grid[i] = values[i].imag();
    if (bottom == 0) {
      band.rise = step / (2 * kPi);
      CdfPoint end;
      band.add(-band.reach(), end);
      band.level = -end.cdf;
    }
    for (int i = 0; i < 6; ++i) {
      for (const double side : {-1.0, 1.0}) {
        CdfPoint point;
        band.add(side * band.reach() * (1 - 0.0271 * i), point);
        const double limit = bottom == 0 && side > 0 ? 1 : 0;
        band.leak = std::max(band.leak, std::abs(point.cdf - limit));
      }
    }
    return band;
  }

  std::vector<Band> bands_;
  double error_ = 0;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_INVERSION_H_

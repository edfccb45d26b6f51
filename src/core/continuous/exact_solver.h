#ifndef EXPOU_CORE_CONTINUOUS_EXACT_SOLVER_H_
#define EXPOU_CORE_CONTINUOUS_EXACT_SOLVER_H_

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <vector>

#include "core/continuous/exact_grid.h"
#include "core/law/numbers.h"
#include "core/law/refine.h"
#include "core/law/transform.h"
#include "core/model.h"
#include "core/runtime.h"
#include "core/simd/simd.h"

namespace expou {

// (1 - z / zero) / (1 - z / pole) = keep + (1 - keep) pole / (pole - z)
struct PadeFactor {
  Complex pole;
  Complex keep;
};

// The (5, 8) Pade approximant of exp(z), as a product. It falls as z^-3, so
// four steps leave 1e-12 of the stiffest mode. Each zero goes with the pole
// nearest its mirror image, so that no factor is far above 1.
inline const std::array<PadeFactor, 8>& pade_factors() {
  static const std::array<PadeFactor, 8> factors = [] {
    const Complex poles[] = {{2.706832733539489, 10.475682880419173},
                             {5.744470296037327, 7.3686139080094755},
                             {7.396983588257159, 4.395261731624725},
                             {8.151713382166026, 1.461831479153343}};
    const Complex zeros[] = {{-7.638118413759678, 8.691527681016748},
                             {-9.709108252317026, 4.203228353245501},
                             {-10.30554666784659, 0.0}};
    std::array<PadeFactor, 8> all;
    for (std::size_t i = 0; i < 4; ++i) {
      const Complex keep = i < 3 ? poles[i] / zeros[i] : 0;
      all[2 * i] = {poles[i], keep};
      all[2 * i + 1] = {std::conj(poles[i]), i < 2 ? std::conj(keep) : 0};
    }
    return all;
  }();
  return factors;
}

// Frequencies that the kernel advances together, and their results.
struct FrequencyBatch {
  int size = 0;
  std::array<double, kMaxLanes> u{}, spin{}, baseline{}, re{}, im{};
  bool with_slopes = false;
  std::array<double, kMaxLanes> slope_re{}, slope_im{};
  std::array<double, kMaxLanes> stretch_re{}, stretch_im{};
};

}  // namespace expou

#define EXPOU_KERNEL "core/continuous/exact_kernel.h"
#include "core/simd/each_isa.h"

namespace expou {

// E exp((damping + i u) X_t) for the full model at one fixed resolution, with
// damping from 0 to 1. The result is smooth in u and in the parameters, so it
// can be interpolated and differenced. The model must not have a normal
// law (see normal_law.h).
class ExactSolver {
 public:
  ExactSolver(const Model& model, double t, double damping,
              const Scales& scales, const Resolution& resolution)
      : rows_(
            discretise(model, t, damping, resolution.nodes, resolution.depth)),
        scales_(scales),
        damping_(damping),
        steps_(resolution.steps) {}

  // On the calling thread. `slopes` and `stretches`, if both are given, get the
  // derivatives by y0 and by log(t).
  void solve(const double* u, std::size_t n, Complex* values, Isa isa,
             Complex* slopes = nullptr, Complex* stretches = nullptr) const {
    Buffer memory((rows_.size() + kHalfBand) * (kBand + 3) * 2 * kMaxLanes);
    for (std::size_t first = 0; first < n; first += kMaxLanes) {
      FrequencyBatch batch;
      batch.with_slopes = slopes != nullptr;
      batch.size =
          static_cast<int>(std::min<std::size_t>(kMaxLanes, n - first));
      for (int i = 0; i < batch.size; ++i) {
        const double decay = u[first + i] * u[first + i] * scales_.variance / 2;
        batch.u[i] = u[first + i];
        batch.baseline[i] = decay < 2 ? 1 : 0;
        // Undoing the turn of phase that the mean gives saves time steps. High
        // frequencies see only the calm paths, whose mean is near 0.
        batch.spin[i] = batch.u[i] * (2 * damping_ - 1) * scales_.centre /
                        (1 + scales_.spread * decay);
      }
      EXPOU_DISPATCH(isa, advance_batch)
      (rows_, damping_, steps_, batch, memory.data());
      for (int i = 0; i < batch.size; ++i) {
        const Complex turn = std::polar(1.0, -batch.spin[i]);
        values[first + i] = Complex(batch.re[i], batch.im[i]) * turn;
        if (slopes == nullptr) continue;
        slopes[first + i] =
            Complex(batch.slope_re[i], batch.slope_im[i]) * turn;
        stretches[first + i] =
            Complex(batch.stretch_re[i], batch.stretch_im[i]) * turn;
      }
    }
  }

  // On all threads.
  std::vector<Complex> operator()(const std::vector<double>& u,
                                  const Runtime& runtime,
                                  Complex* slopes = nullptr,
                                  Complex* stretches = nullptr) const {
    std::vector<Complex> values(u.size());
    // Some tens of milliseconds of work between polls.
    const std::size_t round =
        kMaxLanes * std::max<std::size_t>(4, 200000 / (rows_.size() * steps_));
    for (std::size_t from = 0; from < u.size(); from += round) {
      const std::size_t n = std::min(round, u.size() - from);
      runtime.parallel_for(
          (n + kMaxLanes - 1) / kMaxLanes,
          [&](std::size_t begin, std::size_t end) {
            const std::size_t first = from + begin * kMaxLanes;
            solve(&u[first], std::min(end * kMaxLanes, n) - begin * kMaxLanes,
                  &values[first], runtime.isa,
                  slopes == nullptr ? nullptr : slopes + first,
                  slopes == nullptr ? nullptr : stretches + first);
          });
      runtime.poll();
    }
    return values;
  }

 private:
  std::vector<OperatorRow> rows_;
  Scales scales_;
  double damping_;
  int steps_;
};

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_EXACT_SOLVER_H_

// Kernel file (see core/simd/each_isa.h): advances the discretised equation of
// exact_grid.h by a rational approximation, with one frequency in each lane.

// Solves (pole - A) x = r over and over for one banded A. The real part of
// pole - A is positive definite, so the factors need no pivoting.
class BandSolver {
 public:
  static constexpr std::ptrdiff_t kSlot = 2 * std::ptrdiff_t{kLanes};

  // The solver carries f - baseline, which the potential forces. A baseline of
  // 1 keeps the digits of 1 - f at low frequencies, which the tails need.
  BandSolver(const std::vector<OperatorRow>& rows, double* memory)
      : rows_(rows.data()),
        n_(static_cast<std::ptrdiff_t>(rows.size())),
        lower_(memory),
        upper_(lower_ + n_ * (kHalfBand + 2) * kSlot + kHalfBand * kUpperRow),
        state_(upper_ + n_ * kUpperRow),
        work_(state_ + n_ * kSlot) {
    std::memset(upper_ - kHalfBand * kUpperRow, 0,
                kHalfBand * kUpperRow * sizeof(double));
    std::memset(state_, 0, n_ * kSlot * sizeof(double));
  }

  void start(Vec value) {
    for (std::ptrdiff_t i = 0; i < n_; ++i) store(state_ + i * kSlot, value);
  }

  // Prepares the factor keep + gain / (pole - A), where A has the potential
  // exponent * killing + i spin.
  void factorise(Complex pole, Complex gain, Vec u, const ComplexVec& exponent,
                 Vec spin, Vec baseline) {
    const Complex ratio = gain / pole;
    const ComplexVec forcing{baseline * ratio.real(), baseline * ratio.imag()};
    for (std::ptrdiff_t i = 0; i < n_; ++i) {
      const OperatorRow& row = rows_[i];
      const ComplexVec potential{exponent.re * row.killing,
                                 exponent.im * row.killing + spin};
      ComplexVec w[kBand];
      EXPOU_UNROLL
      for (int j = 0; j < kBand; ++j) {
        w[j] = {splat(-row.real[j]), -u * row.imaginary[j]};
      }
      w[kHalfBand].re += pole.real() - potential.re;
      w[kHalfBand].im += pole.imag() - potential.im;
      EXPOU_UNROLL
      for (int j = 0; j < kHalfBand; ++j) {
        const double* above = upper_ + (i - kHalfBand + j) * kUpperRow;
        EXPOU_UNROLL
        for (int d = 0; d < kHalfBand; ++d) {
          subtract_product(w[j + 1 + d], w[j], load_complex(above + d * kSlot));
        }
      }
      const ComplexVec inverse = reciprocal(w[kHalfBand]);
      double* lower = lower_ + i * kLowerRow;
      EXPOU_UNROLL
      for (int d = 0; d < kHalfBand; ++d) {
        store_complex(upper_ + i * kUpperRow + d * kSlot,
                      times(w[kHalfBand + 1 + d], inverse));
        store_complex(lower + d * kSlot, times(w[kHalfBand - 1 - d], inverse));
      }
      store_complex(lower + kHalfBand * kSlot,
                    times(splat_complex(-gain), inverse));
      store_complex(lower + (kHalfBand + 1) * kSlot,
                    times(times(forcing, potential), inverse));
    }
  }

  void apply(Complex keep) {
    ComplexVec recent[kHalfBand] = {};
    for (std::ptrdiff_t i = 0; i < n_; ++i) {
      const double* lower = lower_ + i * kLowerRow;
      ComplexVec x = load_complex(lower + (kHalfBand + 1) * kSlot);
      subtract_product(x, load_complex(lower + kHalfBand * kSlot),
                       load_complex(state_ + i * kSlot));
      substitute(x, lower, recent);
      store_complex(work_ + i * kSlot, x);
    }
    const ComplexVec lose = splat_complex(-keep);
    ComplexVec later[kHalfBand] = {};
    for (std::ptrdiff_t i = n_ - 1; i >= 0; --i) {
      ComplexVec x = load_complex(work_ + i * kSlot);
      substitute(x, upper_ + i * kUpperRow, later);
      subtract_product(x, lose, load_complex(state_ + i * kSlot));
      store_complex(state_ + i * kSlot, x);
    }
  }

  ComplexVec average(double OperatorRow::*weight, Vec baseline = Vec{}) const {
    ComplexVec total{};
    for (std::ptrdiff_t i = 0; i < n_; ++i) {
      const ComplexVec x = load_complex(state_ + i * kSlot);
      total.re += rows_[i].*weight * (x.re + baseline);
      total.im += rows_[i].*weight * x.im;
    }
    return total;
  }

 private:
  static constexpr std::ptrdiff_t kLowerRow = (kHalfBand + 2) * kSlot;
  static constexpr std::ptrdiff_t kUpperRow = kHalfBand * kSlot;

  // The nearest neighbour comes last, because the processor waits for it.
  static EXPOU_INLINE void substitute(ComplexVec& x, const double* factors,
                                      ComplexVec (&neighbours)[kHalfBand]) {
    EXPOU_UNROLL
    for (int d = kHalfBand - 1; d >= 0; --d) {
      subtract_product(x, load_complex(factors + d * kSlot), neighbours[d]);
      neighbours[d] = d > 0 ? neighbours[d - 1] : x;
    }
  }

  const OperatorRow* rows_;
  std::ptrdiff_t n_;
  double* lower_;  // a row: L, then the scale of the state, then the forcing
  double* upper_;  // preceded by kHalfBand rows of zeros
  double* state_;
  double* work_;
};

inline void advance_batch(const std::vector<OperatorRow>& rows, double damping,
                          int steps, FrequencyBatch& batch, double* memory) {
  for (int lane = 0; lane < batch.size; lane += kLanes) {
    const Vec u = load(batch.u.data() + lane);
    const Vec spin = load(batch.spin.data() + lane);
    const Vec baseline = load(batch.baseline.data() + lane);
    const ComplexVec exponent{damping * (damping - 1) - u * u,
                              (2 * damping - 1) * u};
    BandSolver solver(rows, memory);
    solver.start(1 - baseline);
    // The factors commute, so one factorisation serves several steps. Alone, a
    // factor can amplify a little, which limits how many.
    constexpr int kStepsAtOnce = 8;
    for (int done = 0; done < steps; done += kStepsAtOnce) {
      for (const PadeFactor& factor : pade_factors()) {
        const Complex pole = factor.pole * static_cast<double>(steps);
        solver.factorise(pole, pole * (1.0 - factor.keep), u, exponent, spin,
                         baseline);
        for (int i = done; i < steps && i < done + kStepsAtOnce; ++i) {
          solver.apply(factor.keep);
        }
      }
    }
    const ComplexVec value = solver.average(&OperatorRow::weight);
    store(batch.re.data() + lane, value.re + baseline);
    store(batch.im.data() + lane, value.im);
    if (batch.with_slopes) {
      const ComplexVec slope = solver.average(&OperatorRow::slope_weight);
      store(batch.slope_re.data() + lane, slope.re);
      store(batch.slope_im.data() + lane, slope.im);
      const ComplexVec spread = solver.average(&OperatorRow::real_weight);
      const ComplexVec lever = solver.average(&OperatorRow::imaginary_weight);
      const ComplexVec killed = times(
          exponent, solver.average(&OperatorRow::killing_weight, baseline));
      store(batch.stretch_re.data() + lane,
            spread.re - u * lever.im + killed.re);
      store(batch.stretch_im.data() + lane,
            spread.im + u * lever.re + killed.im);
    }
  }
}

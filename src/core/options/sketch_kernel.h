// Kernel file (see core/simd/each_isa.h): the midpoint rule of sketch.h, with
// one frequency in each lane.

// Every channel of the integrand at `u`, given sqrt(u^2 + width^2).
EXPOU_INLINE void sum_series(const sketch::Integrand& f, Vec u, Vec radius,
                             ComplexVec (&total)[sketch::kSolved]) {
  const ComplexVec turn = unit_complex(f.pace * log((u + radius) / f.width));
  const Vec twice = 2 * turn.re;
  // cos(j theta) and sin((j + 1) theta), over the radius.
  const Vec scale = 1 / radius;
  ComplexVec before{turn.re * scale, Vec{}};
  ComplexVec now{scale, turn.im * scale};
  for (const auto& term : f.series) {
    EXPOU_UNROLL
    for (int c = 0; c < sketch::kSolved; ++c) {
      total[c].re += term[c].real() * now.re;
      total[c].im += term[c].imag() * now.im;
    }
    const ComplexVec next{twice * now.re - before.re,
                          twice * now.im - before.im};
    before = now;
    now = next;
  }
}

// Stores every channel of the integrand at `u`, times `weight`.
inline void store_integrand(const sketch::Integrand& f, double mean_factor,
                            Vec u, Vec weight, double* to) {
  constexpr std::ptrdiff_t kSlot = 2 * std::ptrdiff_t{kLanes};
  ComplexVec solved[sketch::kSolved] = {};
  sum_series(f, u, sqrt(u * u + f.width * f.width), solved);
  const Vec q = u * u + 0.25;
  const Vec control = exp(max(splat(-200), q * (-f.variance / 2))) / q;
  solved[0].re += control;

  // One jump's transform, and all the jumps' (see Jumps::log_transform).
  const Jumps& jumps = f.jumps;
  const ComplexVec s{splat(0.5), u};
  const double variance = jumps.sd * jumps.sd;
  const Vec size =
      exp(max(splat(-200), jumps.mean / 2 + (0.25 - u * u) * (variance / 2)));
  const ComplexVec phase = unit_complex(u * (jumps.mean + variance / 2));
  const ComplexVec one{size * phase.re, size * phase.im};
  const ComplexVec exponent{one.re - (1 + mean_factor) / 2,
                            one.im - u * (mean_factor - 1)};
  const Vec modulus = weight * exp(max(splat(-200), jumps.count * exponent.re));
  const ComplexVec turn = unit_complex(jumps.count * exponent.im);
  const ComplexVec all{modulus * turn.re, modulus * turn.im};

  const ComplexVec whole = times(all, solved[0]);
  store_complex(to, {whole.re - weight * control, whole.im});
  EXPOU_UNROLL
  for (int c = 1; c < sketch::kSolved; ++c) {
    store_complex(to + c * kSlot, times(all, solved[c]));
  }
  to += sketch::kSolved * kSlot;
  const ComplexVec counted{whole.re * jumps.count, whole.im * jumps.count};
  const ComplexVec rate = times(counted, s);
  const ComplexVec spread = times(s, one);
  store_complex(to, times(counted, exponent));
  store_complex(to + kSlot, times(rate, {one.re - mean_factor, one.im}));
  store_complex(to + 2 * kSlot,
                times(rate, {(spread.re - mean_factor) * variance,
                             spread.im * variance}));
}

// Adds to `total` the real parts of the sums against exp(-i u x), over `count`
// vectors of frequencies that start with `u`.
template <int kUsed>
void add_waves(const double* integrand, int count, Vec u, double spacing,
               double x, sketch::Channels& total) {
  constexpr std::ptrdiff_t kSlot = 2 * std::ptrdiff_t{kLanes};
  ComplexVec wave = unit_complex(u * x);
  const ComplexVec turn = unit_complex(splat(kLanes * spacing * x));
  Vec sums[kUsed] = {};
  for (int i = 0; i < count; ++i, integrand += sketch::kChannels * kSlot) {
    EXPOU_UNROLL
    for (int c = 0; c < kUsed; ++c) {
      const ComplexVec value = load_complex(integrand + c * kSlot);
      sums[c] = (sums[c] + value.re * wave.re) + value.im * wave.im;
    }
    wave = times(wave, turn);
  }
  EXPOU_UNROLL
  for (int c = 0; c < kUsed; ++c) total[c] += sum(sums[c]);
}

inline void integrate_sketch(const sketch::Integrand& f,
                             const std::vector<double>& x,
                             std::vector<sketch::Channels>& totals) {
  constexpr int kBlock = 192;  // frequencies that stay in the fastest cache
  constexpr std::ptrdiff_t kStride =
      std::ptrdiff_t{2} * kLanes * sketch::kChannels;
  alignas(64) double integrand[kBlock / kLanes * kStride];
  const double mean_factor = std::exp(f.jumps.log_factor());
  for (int first = 0; first < f.points; first += kBlock) {
    const int count =
        (std::min(kBlock, f.points - first) + kLanes - 1) / kLanes;
    const Vec start = lane_index() + (first + 0.5);
    for (int i = 0; i < count; ++i) {
      const Vec index = start + static_cast<double>(i * kLanes);
      store_integrand(f, mean_factor, index * f.spacing,
                      index < splat(f.points) ? splat(1) : Vec{},
                      integrand + i * kStride);
    }
    const auto add = f.jumps.count > 0 ? add_waves<sketch::kChannels>
                                       : add_waves<sketch::kSolved>;
    for (std::size_t i = 0; i < x.size(); ++i) {
      add(integrand, count, start * f.spacing, f.spacing, x[i], totals[i]);
    }
  }
}

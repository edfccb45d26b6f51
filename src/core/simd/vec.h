// Kernel file (see each_isa.h): the vector types and their basic operations.
// Arithmetic, comparisons and `mask ? a : b` come from the compiler.

constexpr int kLanes = EXPOU_LANES;
using Vec = double __attribute__((vector_size(8 * EXPOU_LANES)));
using Bits = std::uint64_t __attribute__((vector_size(8 * EXPOU_LANES)));

// Subtracting zero, unlike adding it, is exact for -0 and so compiles away.
EXPOU_INLINE Vec splat(double x) { return x - Vec{}; }

EXPOU_INLINE Vec load(const double* from) {
  Vec x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

EXPOU_INLINE void store(double* to, Vec x) { std::memcpy(to, &x, sizeof x); }

EXPOU_INLINE Bits as_bits(Vec x) { return reinterpret_cast<Bits>(x); }
EXPOU_INLINE Vec as_vec(Bits x) { return reinterpret_cast<Vec>(x); }

// 0, 1, 2, ...
EXPOU_INLINE Vec lane_index() {
  Vec x{};
  EXPOU_UNROLL
  for (int i = 0; i < kLanes; ++i) x[i] = i;
  return x;
}

EXPOU_INLINE double sum(Vec x) {
  double total = 0;
  EXPOU_UNROLL
  for (int i = 0; i < kLanes / 2; ++i) total += x[i] + x[i + kLanes / 2];
  return total;
}

// Both return `b` where either is NaN.
EXPOU_INLINE Vec min(Vec a, Vec b) {
#if EXPOU_LANES == 8
  return _mm512_maskz_min_pd(0xFF, a, b);
#elif EXPOU_LANES == 4
  return _mm256_min_pd(a, b);
#elif EXPOU_X86
  return _mm_min_pd(a, b);
#else
  return a < b ? a : b;
#endif
}

EXPOU_INLINE Vec max(Vec a, Vec b) {
#if EXPOU_LANES == 8
  return _mm512_maskz_max_pd(0xFF, a, b);
#elif EXPOU_LANES == 4
  return _mm256_max_pd(a, b);
#elif EXPOU_X86
  return _mm_max_pd(a, b);
#else
  return a > b ? a : b;
#endif
}

EXPOU_INLINE Vec abs(Vec x) { return as_vec((as_bits(x) << 1) >> 1); }

EXPOU_INLINE Vec sqrt(Vec x) {
#if EXPOU_LANES == 8
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif EXPOU_LANES == 4
  return _mm256_sqrt_pd(x);
#elif EXPOU_X86
  return _mm_sqrt_pd(x);
#else
  return Vec{std::sqrt(x[0]), std::sqrt(x[1])};
#endif
}

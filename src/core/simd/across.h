// Kernel file (see each_isa.h): reductions across the lanes of several vectors
// at once, which share their shuffles.

#if defined(__clang__)
#define EXPOU_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define EXPOU_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Bits{__VA_ARGS__})
#endif

// The even lanes of `a`, then those of `b`.
EXPOU_INLINE Vec even_lanes(Vec a, Vec b) {
#if EXPOU_LANES == 8
  return EXPOU_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14);
#elif EXPOU_LANES == 4
  return EXPOU_SHUFFLE(a, b, 0, 2, 4, 6);
#else
  return EXPOU_SHUFFLE(a, b, 0, 2);
#endif
}

EXPOU_INLINE Vec odd_lanes(Vec a, Vec b) {
#if EXPOU_LANES == 8
  return EXPOU_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15);
#elif EXPOU_LANES == 4
  return EXPOU_SHUFFLE(a, b, 1, 3, 5, 7);
#else
  return EXPOU_SHUFFLE(a, b, 1, 3);
#endif
}

#undef EXPOU_SHUFFLE

// Lane 0 is the largest lane of `a`, and lane 1 that of `b`.
EXPOU_INLINE Vec largest_of_each(Vec a, Vec b) {
  Vec x = max(even_lanes(a, b), odd_lanes(a, b));
  EXPOU_UNROLL
  for (int width = kLanes / 2; width > 1; width /= 2) {
    x = max(even_lanes(x, x), odd_lanes(x, x));
  }
  return x;
}

// Lane i is the sum of the i-th of the kLanes vectors stored at `rows`.
EXPOU_INLINE Vec sum_of_each(const double* rows) {
  Vec x[kLanes];
  EXPOU_UNROLL
  for (std::ptrdiff_t i = 0; i < kLanes; ++i) x[i] = load(rows + i * kLanes);
  EXPOU_UNROLL
  for (std::ptrdiff_t i = 0; i < kLanes - 1; ++i) {
    const Vec a = x[2 * i % kLanes];
    const Vec b = x[(2 * i + 1) % kLanes];
    x[i] = even_lanes(a, b) + odd_lanes(a, b);
  }
  return x[kLanes - 2];
}

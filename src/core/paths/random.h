// Kernel file (see each_isa.h): a stream of normal variates in each lane.

// The output function of SplitMix64, a bijection that scatters its input.
EXPOU_INLINE Bits scatter(Bits x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return x ^ (x >> 31);
}

// The generator xoshiro256++ of Blackman and Vigna, with period 2^256 - 1.
struct Streams {
  Bits s0, s1, s2, s3;
};

// Lane i gets stream number `first + i` of `key`. Stream j starts from outputs
// 4 j + 1 to 4 j + 4 of SplitMix64, so no two start from the same state.
EXPOU_INLINE Streams open_streams(std::uint64_t key, std::uint64_t first) {
  constexpr std::uint64_t kStride = 0x9E3779B97F4A7C15;
  Bits origin{};
  EXPOU_UNROLL
  for (int i = 0; i < kLanes; ++i) origin[i] = key + 4 * kStride * (first + i);
  return {scatter(origin + kStride), scatter(origin + 2 * kStride),
          scatter(origin + 3 * kStride), scatter(origin + 4 * kStride)};
}

template <int kCount>
EXPOU_INLINE Bits rotate_left(Bits x) {
#if EXPOU_LANES == 8
  return reinterpret_cast<Bits>(
      _mm512_maskz_rol_epi64(0xFF, reinterpret_cast<__m512i>(x), kCount));
#else
  return (x << kCount) | (x >> (64 - kCount));
#endif
}

EXPOU_INLINE Bits next_bits(Streams& g) {
  const Streams old = g;
  g.s0 = old.s0 ^ old.s1 ^ old.s3;
  g.s1 = old.s0 ^ old.s1 ^ old.s2;
  g.s2 = old.s0 ^ old.s2 ^ (old.s1 << 17);
  g.s3 = rotate_left<45>(old.s1 ^ old.s3);
  return rotate_left<23>(old.s0 + old.s3) + old.s0;
}

// Uniform on [1, 2), from the low 52 bits.
EXPOU_INLINE Vec one_to_two(Bits bits) {
  return as_vec((bits & 0x000FFFFFFFFFFFFF) | 0x3FF0000000000000);
}

// Fills `a` and `b` with `count` independent standard normals a lane, by the
// Box-Muller transform. It has no rejection, so lanes stay in step. The radius
// ends at 8.57, beyond which lies a probability of 2^-53.
//
// The work is cut into short loops so that the processor overlaps their
// iterations. One loop would wait on a single long chain of operations.
EXPOU_INLINE void fill_normals(Streams& streams, int count, Vec* a, Vec* b) {
  constexpr std::uint64_t kSignBit = 0x8000000000000000;
  constexpr double kHalfSpacing = 0x1p-53;
  Streams local = streams;
  for (int i = 0; i < count; ++i) {
    a[i] = log(one_to_two(next_bits(local)) - (1 - kHalfSpacing));
    b[i] = as_vec(next_bits(local));
  }
  streams = local;
  for (int i = 0; i < count; ++i) {
    // The angle covers a quarter of the circle. Two spare bits mirror it in the
    // diagonal and in the origin.
    const Bits bits = as_bits(b[i]);
    const Vec angle = one_to_two(bits) - 1.5;
    const Vec radius = as_vec(as_bits(sqrt(-2 * a[i])) ^ (bits & kSignBit));
    const Vec sine = radius * sin_right_angles(angle);
    const Vec cosine = radius * cos_right_angles(angle);
    const auto mirrored = one_to_two(bits >> 11) < 1.5;
    a[i] = mirrored ? sine : cosine;
    b[i] = mirrored ? cosine : sine;
  }
}

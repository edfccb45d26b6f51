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

EXPOU_INLINE Bits xor3(Bits a, Bits b, Bits c) {
#if EXPOU_LANES == 8
  return reinterpret_cast<Bits>(_mm512_ternarylogic_epi64(
      reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(b),
      reinterpret_cast<__m512i>(c), 0x96));
#else
  return a ^ (b ^ c);
#endif
}

EXPOU_INLINE Bits next_bits(Streams& g) {
  const Bits result = rotate_left<23>(g.s0 + g.s3) + g.s0;
  const Bits mixed = g.s1 ^ g.s3;
  const Bits shifted = g.s1 << 17;
  g.s1 = xor3(g.s1, g.s0, g.s2);
  g.s2 = xor3(shifted, g.s0, g.s2);
  g.s0 ^= mixed;
  g.s3 = rotate_left<45>(mixed);
  return result;
}

// Uniform on [1, 2), from the low 52 bits.
EXPOU_INLINE Vec one_to_two(Bits bits) {
  return as_vec((bits & 0x000FFFFFFFFFFFFF) | 0x3FF0000000000000);
}

// The middle of one of 2^52 cells of (0, 1), so never 0 or 1.
EXPOU_INLINE Vec next_uniform(Streams& streams) {
  return one_to_two(next_bits(streams)) - (1 - 0x1p-53);
}

// Negates x where the top bit is set.
EXPOU_INLINE Vec flip_sign(Vec x, Bits bits) {
  return as_vec(as_bits(x) ^ (bits & 0x8000000000000000));
}

struct NormalPair {
  Vec a;
  Vec b;
};

// Normals come from the Box-Muller transform, which has no rejection and so
// keeps the lanes in step. Its radius ends at 8.57, beyond which lies a
// probability of 2^-53.
//
// One pair is a chain of some 150 cycles, on which the processor would wait. So
// pairs pass through an assembly line: a step uses the pair that is ready and
// moves three others on by a stage, and kNormalLines lines take turns.
struct NormalLine {
  LogParts uniform;
  Vec exponential;
  Bits angle;
  NormalPair ready;
};

EXPOU_INLINE void advance_line(NormalLine& line, Streams& streams) {
  // With the angle within 45 degrees of zero, (cos - sin, cos + sin) / sqrt(2)
  // covers the first quadrant. Two spare bits give the signs.
  const Bits bits = line.angle;
  const Vec angle = one_to_two(bits) - 1.5;
  const Vec radius = sqrt(line.exponential);
  const Vec cosine = cos_right_angles(angle);
  const Vec sine = sin_right_angles(angle);
  line.ready = {flip_sign(radius * (cosine - sine), bits),
                flip_sign(radius * (cosine + sine), bits + bits)};

  line.exponential = -log_from_parts(line.uniform);

  line.uniform = split_for_log(next_uniform(streams));
  line.angle = next_bits(streams);
}

EXPOU_INLINE NormalLine start_line(Streams& streams) {
  NormalLine line{};
  EXPOU_UNROLL
  for (int stage = 0; stage < 3; ++stage) advance_line(line, streams);
  return line;
}

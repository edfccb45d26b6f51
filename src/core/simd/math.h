// Kernel file (see each_isa.h): elementary functions on vectors.

// exp(x) to about 2 ulp. The argument is clamped to [-708, 709], so the result
// is never zero, subnormal or infinite. NaN gives NaN.
EXPOU_INLINE Vec exp(Vec x) {
  constexpr double kShift = 0x1.8p52;  // adding it rounds to an integer
  x = min(splat(709), max(splat(-708), x));
  const Vec shifted = x * 0x1.71547652b82fep0 + kShift;
  const Vec n = shifted - kShift;
  const Vec r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;
  const Vec r2 = r * r;
  Vec even = r2 * (1.0 / 479001600) + 1.0 / 3628800;
  Vec odd = r2 * (1.0 / 39916800) + 1.0 / 362880;
  even = even * r2 + 1.0 / 40320;
  odd = odd * r2 + 1.0 / 5040;
  even = even * r2 + 1.0 / 720;
  odd = odd * r2 + 1.0 / 120;
  even = even * r2 + 1.0 / 24;
  odd = odd * r2 + 1.0 / 6;
  const Vec series = 1 + (r + r2 * (0.5 + (even * r2 + odd * r)));
  return series * as_vec((as_bits(shifted) + 1023) << 52);
}

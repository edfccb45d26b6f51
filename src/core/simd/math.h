// Kernel file (see each_isa.h): elementary functions on vectors. The
// polynomials are Taylor series, shortened by Chebyshev economisation.

// c[0] + c[1] x + c[2] x^2 + ...
template <int kTerms>
EXPOU_INLINE Vec polynomial(Vec x, const double (&c)[kTerms]) {
  Vec value = splat(c[kTerms - 1]);
  EXPOU_UNROLL
  for (int i = kTerms - 2; i >= 0; --i) value = value * x + c[i];
  return value;
}

// exp(x) to about 2 ulp. The argument is clamped to [-708, 709], so the result
// is never zero, subnormal or infinite. NaN gives NaN.
EXPOU_INLINE Vec exp(Vec x) {
#if EXPOU_LANES == 8
  // Two registers hold a table of 2^(j / 16), which halves the polynomial.
  constexpr double kShift = 0x1.8p48;  // adding it rounds to a sixteenth
  constexpr Vec kLow = {0x1.0000000000000p0, 0x1.0b5586cf9890fp0,
                        0x1.172b83c7d517bp0, 0x1.2387a6e756238p0,
                        0x1.306fe0a31b715p0, 0x1.3dea64c123422p0,
                        0x1.4bfdad5362a27p0, 0x1.5ab07dd485429p0};
  constexpr Vec kHigh = {0x1.6a09e667f3bcdp0, 0x1.7a11473eb0187p0,
                         0x1.8ace5422aa0dbp0, 0x1.9c49182a3f090p0,
                         0x1.ae89f995ad3adp0, 0x1.c199bdd85529cp0,
                         0x1.d5818dcfba487p0, 0x1.ea4afa2a490dap0};
  static constexpr double kSeries[] = {1,
                                       1.0000000000000007,
                                       0.5000000000000003,
                                       0.1666666666420555,
                                       0.04166666666188117,
                                       0.008333473092997963,
                                       0.0013889092704882904};
#else
  constexpr double kShift = 0x1.8p52;  // adding it rounds to an integer
  static constexpr double kEven[] = {
      0.5000000000000006, 0.04166666666657308, 0.0013888888932511072,
      2.4801504318888373e-05, 2.7626368812298987e-07};
  static constexpr double kOdd[] = {
      0.1666666666666668, 0.00833333333331959, 0.00019841269890071613,
      2.75572408926159e-06, 2.5110047135431707e-08};
#endif
  x = min(splat(709), max(splat(-708), x));
  const Vec shifted = x * 0x1.71547652b82fep0 + kShift;
  const Vec n = shifted - kShift;
  const Vec r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;
#if EXPOU_LANES == 8
  const Vec power =
      _mm512_permutex2var_pd(kLow, _mm512_castpd_si512(shifted), kHigh);
  return _mm512_maskz_scalef_pd(0xFF, power * polynomial(r, kSeries), n);
#else
  const Vec r2 = r * r;
  const Vec rest = polynomial(r2, kEven) + r * polynomial(r2, kOdd);
  return (1 + (r + r2 * rest)) * as_vec((as_bits(shifted) + 1023) << 52);
#endif
}

// log(x) to about 2 ulp, for finite x of at least 2.3e-308 only.
EXPOU_INLINE Vec log(Vec x) {
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  constexpr std::uint64_t kTwoTo52 = 0x4330000000000000;
  constexpr std::uint64_t kFraction = 0x000FFFFFFFFFFFFF;
  static constexpr double kSeries[] = {2,
                                       0.666666666666667,
                                       0.3999999999989895,
                                       0.28571428626199113,
                                       0.22222211101879027,
                                       0.18182891314269,
                                       0.15331654528864494,
                                       0.14617220101703512};
  // x = 2^n f with f in [sqrt(1/2), sqrt(2)), and log(f) = 2 atanh(s).
  const Bits moved = as_bits(x) + (kOne - kRootHalf);
  const Vec n = as_vec((moved >> 52) | kTwoTo52) - (0x1p52 + 1023);
  const Vec f = as_vec((moved & kFraction) + kRootHalf);
  const Vec s = (f - 1) / (f + 1);
  return n * 0x1.62e42fefa39efp-1 + s * polynomial(s * s, kSeries);
}

// Sine and cosine of x right angles, to about 1 ulp, for |x| <= 1/2 only.
EXPOU_INLINE Vec sin_right_angles(Vec x) {
  static constexpr double kSeries[] = {
      1.5707963267948966,    -0.6459640975062443,    0.07969262624604304,
      -0.004681754132341619, 0.00016044115074714992, -3.5986433706134926e-06,
      5.633936132273839e-08};
  return x * polynomial(x * x, kSeries);
}

EXPOU_INLINE Vec cos_right_angles(Vec x) {
  static constexpr double kSeries[] = {1,
                                       -1.2337005501361513,
                                       0.25366950789986514,
                                       -0.02086348073495352,
                                       0.0009192599500952791,
                                       -2.520013545491748e-05,
                                       4.655298729149094e-07};
  return polynomial(x * x, kSeries);
}

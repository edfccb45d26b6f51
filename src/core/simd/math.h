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

constexpr double kLog2 = 0x1.62e42fefa39efp-1;

// exp(x) = 2^n exp(r), where adding kExpShift to x / log(2) rounds it to n.
#if EXPOU_LANES == 8
// n is a multiple of 1/16. A table in two registers then halves the polynomial.
constexpr double kExpShift = 0x1.8p48;

EXPOU_INLINE Vec exp_from_parts(Vec shifted, Vec r) {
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
  const Vec power =
      _mm512_permutex2var_pd(kLow, _mm512_castpd_si512(shifted), kHigh);
  return _mm512_maskz_scalef_pd(0xFF, power * polynomial(r, kSeries),
                                shifted - kExpShift);
}
#else
constexpr double kExpShift = 0x1.8p52;

EXPOU_INLINE Vec exp_from_parts(Vec shifted, Vec r) {
  static constexpr double kEven[] = {
      0.5000000000000006, 0.04166666666657308, 0.0013888888932511072,
      2.4801504318888373e-05, 2.7626368812298987e-07};
  static constexpr double kOdd[] = {
      0.1666666666666668, 0.00833333333331959, 0.00019841269890071613,
      2.75572408926159e-06, 2.5110047135431707e-08};
  const Vec r2 = r * r;
  const Vec rest = polynomial(r2, kEven) + r * polynomial(r2, kOdd);
  return (1 + (r + r2 * rest)) * as_vec((as_bits(shifted) + 1023) << 52);
}
#endif

EXPOU_INLINE Vec clamp_exponent(Vec x) {
  return min(splat(709), max(splat(-708), x));
}

// exp(x) to about 2 ulp. The argument is clamped to [-708, 709], so the result
// is never zero, subnormal or infinite. NaN gives NaN.
EXPOU_INLINE Vec exp(Vec x) {
  x = clamp_exponent(x);
  const Vec shifted = x * (1 / kLog2) + kExpShift;
  const Vec n = shifted - kExpShift;
  return exp_from_parts(shifted,
                        (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33);
}

// A quicker exp for an argument that is itself rounded: the error grows by up
// to |x| ulp, as that rounding does. Past the clamp it may be 0 or infinite.
EXPOU_INLINE Vec quick_exp(Vec x) {
  if constexpr (kLanes != 8) x = clamp_exponent(x);
  const Vec shifted = x * (1 / kLog2) + kExpShift;
  return exp_from_parts(shifted, x - (shifted - kExpShift) * kLog2);
}

// log(x) = n log(2) + 2 atanh(s), with |s| < 0.172.
struct LogParts {
  Vec n;
  Vec s;
};

// For x from 2.3e-308 to 6e307 only.
EXPOU_INLINE LogParts split_for_log(Vec x) {
  // This carries into the exponent when the significand is above sqrt(2).
  const Bits raised = as_bits(x) + 0x00095F619980C433;
  const Vec power = as_vec(raised & 0x7FF0000000000000);
#if EXPOU_LANES == 8
  const Vec n = _mm512_maskz_getexp_pd(0xFF, power);
#else
  const Vec n = as_vec((raised >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
#endif
  return {n, (x - power) / (x + power)};
}

// To about 2 ulp.
EXPOU_INLINE Vec log_from_parts(const LogParts& parts) {
  static constexpr double kSeries[] = {2,
                                       0.666666666666667,
                                       0.3999999999989895,
                                       0.28571428626199113,
                                       0.22222211101879027,
                                       0.18182891314269,
                                       0.15331654528864494,
                                       0.14617220101703512};
  return parts.n * kLog2 + parts.s * polynomial(parts.s * parts.s, kSeries);
}

EXPOU_INLINE Vec log(Vec x) { return log_from_parts(split_for_log(x)); }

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

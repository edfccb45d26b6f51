// Kernel file (see each_isa.h): a complex number in each lane.

struct ComplexVec {
  Vec re, im;
};

EXPOU_INLINE ComplexVec load_complex(const double* from) {
  return {load(from), load(from + kLanes)};
}

EXPOU_INLINE void store_complex(double* to, const ComplexVec& x) {
  store(to, x.re);
  store(to + kLanes, x.im);
}

EXPOU_INLINE ComplexVec splat_complex(std::complex<double> x) {
  return {splat(x.real()), splat(x.imag())};
}

EXPOU_INLINE ComplexVec times(const ComplexVec& a, const ComplexVec& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// sum -= a b, as four fused operations.
EXPOU_INLINE void subtract_product(ComplexVec& sum, const ComplexVec& a,
                                   const ComplexVec& b) {
  sum.re = (sum.re - a.re * b.re) + a.im * b.im;
  sum.im = (sum.im - a.im * b.re) - a.re * b.im;
}

// sum += a b
EXPOU_INLINE void add_product(ComplexVec& sum, const ComplexVec& a,
                              const ComplexVec& b) {
  sum.re = (sum.re + a.re * b.re) - a.im * b.im;
  sum.im = (sum.im + a.im * b.re) + a.re * b.im;
}

EXPOU_INLINE ComplexVec reciprocal(const ComplexVec& x) {
  const Vec norm = 1 / (x.re * x.re + x.im * x.im);
  return {x.re * norm, -x.im * norm};
}

// exp(i angle), for an angle below 1e15. Its error grows as the angle's ulp.
EXPOU_INLINE ComplexVec unit_complex(Vec angle) {
  constexpr double kRound = 0x1.8p52;
  const Vec turns = angle * 0.15915494309189535;
  const Vec quarter = turns - ((turns + kRound) - kRound);
  ComplexVec z{cos_right_angles(quarter), sin_right_angles(quarter)};
  z = times(z, z);
  return times(z, z);
}

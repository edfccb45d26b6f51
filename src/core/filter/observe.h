// Kernel file (see core/simd/each_isa.h): the kinds of observation.
//
// A kind of shock turns e into the normal score `z`, which is all that the
// transition knows, in the two stages begin() and finish(). The return's
// density at a node is in proportion to exp(-Y - z^2 / 2) * factor(). A measure
// divides that by its rarity(). Each has a pull_back(), which takes the
// derivatives of the objective by its log weight (`share`) and by z, adds up
// those by its parameters, and gives that by e.

namespace filter_step {

using filter::Index;
using filter::LaneSum;
using filter::Observation;
using filter::ObservationSums;

EXPOU_INLINE void add_to(double* to, Vec x) { store(to, load(to) + x); }
EXPOU_INLINE void add_to(LaneSum& to, Vec x) { add_to(to.lanes, x); }

EXPOU_INLINE Vec shock_at(const Observation& seen, Index i) {
  return seen.excess * load(seen.inverse_sd + i) +
         seen.level * load(seen.half_sd + i);
}

struct NormalShock {
  static constexpr bool kHasFactor = false;

  EXPOU_INLINE void begin(const Shock& /*law*/, Vec e) { z = e; }
  EXPOU_INLINE void finish(const Shock& /*law*/) {}

  EXPOU_INLINE Vec factor() const { return splat(1); }

  EXPOU_INLINE Vec pull_back(const Shock& /*law*/, Vec /*e*/, Vec share,
                             Vec by_z, ObservationSums& /*sums*/) const {
    return by_z - z * share;
  }

  Vec z;
};

// The inverse of core/shock.h: z = 2 sinh(angle), where
// angle = (asinh(g) - skew) / tail and g = mean + sd e.
struct SkewedShock {
  static constexpr bool kHasFactor = true;

  EXPOU_INLINE void begin(const Shock& law, Vec e) {
    g = law.mean + law.sd * e;
    root = sqrt(1 + g * g);
    size = log(abs(g) + root);
  }

  EXPOU_INLINE void finish(const Shock& law) {
    // Keeps the square of z finite on nodes that can hold no mass.
    constexpr double kMaxAngle = 100;
    angle = ((g < 0 ? -size : size) - law.skew) * (1 / law.tail);
    angle = min(splat(kMaxAngle), max(splat(-kMaxAngle), angle));
    const Vec rise = quick_exp(angle);
    const Vec both = 1 / (rise * root);
    z = rise - both * root;
    z_slope = rise + both * root;
    inverse_root = both * rise;
  }

  EXPOU_INLINE Vec factor() const { return z_slope * inverse_root; }

  EXPOU_INLINE Vec pull_back(const Shock& law, Vec e, Vec share, Vec by_z,
                             ObservationSums& sums) const {
    const Vec by_angle = share * z * (1 / z_slope - z_slope) + by_z * z_slope;
    const Vec by_g =
        inverse_root * (by_angle * (1 / law.tail) - share * g * inverse_root);
    add_to(sums.by_angle, by_angle);
    add_to(sums.by_log_tail, -by_angle * angle - share);
    add_to(sums.by_mean, by_g);
    add_to(sums.by_sd, by_g * e + share * (1 / law.sd));
    return by_g * law.sd;
  }

  Vec g;
  Vec root;  // sqrt(1 + g^2)
  Vec size;  // asinh(|g|)
  Vec angle;
  Vec z;
  Vec z_slope;  // by the angle
  Vec inverse_root;
};

// See filter::Measure.
struct StudentMeasure {
  static constexpr double kDegrees = filter::Measure::kDegrees;

  StudentMeasure() = default;
  EXPOU_INLINE StudentMeasure(const Observation& seen, Vec y, Vec e, Vec z)
      : size_term(0.5 * log(1 + e * e)),
        u((seen.measure_excess - y - seen.model.measure.sign * z -
           seen.model.measure.size * size_term) *
          seen.inverse_noise),
        base(1 + u * u * (1 / kDegrees)) {}

  // base^((kDegrees + 1) / 2)
  static EXPOU_INLINE Vec rarity(Vec base) {
    const Vec square = base * base;
    return square * square * base * sqrt(base);
  }

  // Also adds to `by_z` and `by_log_sd`.
  EXPOU_INLINE Vec pull_back(const Observation& seen, Vec e, Vec z, Vec share,
                             Vec& by_z, Vec& by_log_sd,
                             ObservationSums& sums) const {
    const Vec scaled = share * seen.inverse_noise;
    const Vec by_centre = (1 + 1 / kDegrees) * scaled * u / base;
    add_to(sums.by_level, by_centre);
    add_to(sums.by_sign, by_centre * z);
    add_to(sums.by_size, by_centre * size_term);
    add_to(sums.by_noise, by_centre * u - scaled);
    by_log_sd += by_centre;
    by_z += by_centre * seen.model.measure.sign;
    return by_centre * seen.model.measure.size * e / (1 + e * e);
  }

  Vec size_term;
  Vec u;
  Vec base;
};

}  // namespace filter_step

// Kernel file (see core/simd/each_isa.h): sums over the nodes of a mixture.

namespace sampled_mixture {

using sampled::Components;
using sampled::Index;
using sampled::Scaled;

constexpr double kNormalHeight = 0.39894228040143267794;

// The score z of a return at each node, with z' and z'' / z' by the return.
struct Score {
  Vec z, slope, bend;
};

EXPOU_INLINE Score score_at(const Components& parts, Index i, double x) {
  const Shock& shock = parts.shock;
  const Vec inverse = load(&parts.inverse_sd[i]);
  const Vec e = max(min(x * inverse + load(&parts.half_sd[i]), splat(1e150)),
                    splat(-1e150));
  if (shock.is_normal()) return {e, inverse, Vec{}};
  const Vec g = shock.mean + shock.sd * e;
  const Vec root = sqrt(1 + g * g);
  const Vec size = log(abs(g) + root);
  const Vec angle = ((g < 0 ? -size : size) - shock.skew) * (1 / shock.tail);
  const Vec up = exp(max(min(angle, splat(350)), splat(-350)));
  const Vec down = 1 / up;
  const Vec rate = shock.sd * inverse / root;
  return {up - down, (up + down) * rate * (1 / shock.tail),
          rate * ((up - down) / (shock.tail * (up + down)) - g / root)};
}

// The normal tail beyond x >= 0 over the density there.
EXPOU_INLINE Vec mills_ratio(const sampled::MillsSeries& series, Vec x) {
  const Vec inverse = 1 / (x + sampled::kMillsCentre);
  const Vec twice = 2 * (x - sampled::kMillsCentre) * inverse;
  Vec later{};
  Vec value{};
  EXPOU_UNROLL
  for (int j = sampled::kMillsTerms - 1; j > 0; --j) {
    const Vec next = (series[j] - later) + twice * value;
    later = value;
    value = next;
  }
  return (series[0] - later + twice / 2 * value) * inverse;
}

inline CdfPoint cdf_point(const Components& parts, double x) {
  const sampled::MillsSeries& series = sampled::mills_series();
  Vec cdf{}, density{}, slope{};
  for (Index i = 0; i < parts.count; i += kLanes) {
    const Score score = score_at(parts, i, x);
    const Vec z = max(min(score.z, splat(25)), splat(-25));
    const Vec mass = load(&parts.mass[i]);
    const Vec height =
        abs(z) < 25 ? mass * kNormalHeight * exp(-z * z / 2) : Vec{};
    const Vec beyond = height * mills_ratio(series, abs(z));
    cdf += z < 0 ? beyond : mass - beyond;
    density += height * score.slope;
    slope += height * score.slope * (score.bend - z * score.slope);
  }
  return {sum(cdf), sum(density), sum(slope)};
}

// The density at x if `side` is 0. Otherwise the probability below x if it is
// 1, and above x if it is -1. No term underflows before the sum does.
inline Scaled scaled_sum(const Components& parts, double x, double side) {
  const sampled::MillsSeries& series = sampled::mills_series();
  Vec largest = splat(-1e308);
  Vec total{};
  for (Index i = 0; i < parts.count; i += kLanes) {
    const Score score = score_at(parts, i, x);
    Vec exponent = -score.z * score.z / 2;
    Vec factor = kNormalHeight * score.slope;
    if (side != 0) {
      const auto far = side * score.z < 0;
      const Vec ratio = kNormalHeight * mills_ratio(series, abs(score.z));
      factor = far ? ratio : 1 - ratio * exp(exponent);
      exponent = far ? exponent : Vec{};
    }
    exponent += load(&parts.log_mass[i]);
    const Vec smaller = exp(-abs(exponent - largest));
    total = exponent > largest ? total * smaller + factor
                               : total + factor * smaller;
    largest = max(largest, exponent);
  }
  double top = largest[0];
  for (int lane = 1; lane < kLanes; ++lane) top = std::max(top, largest[lane]);
  return {top, sum(total * exp(largest - top))};
}

}  // namespace sampled_mixture

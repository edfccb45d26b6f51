// Kernel file (see core/simd/each_isa.h): one step of the grid filter, forward
// and backward. A vector holds consecutive source nodes, and every array is
// padded with zeros to a whole number of vectors.
//
// With d the distance of a source's conditional mean from the centre of its
// band, its weight on the k-th node from that centre factors as
//
//   exp(-sharpness d^2 / 2) * exp(sharpness d)^k * bell[k],
//
// so a band costs two exponentials however wide it is.

namespace filter_step {

using filter::Band;
using filter::Evidence;
using filter::Grid;
using filter::Window;

constexpr double kHuge = 1e300;

EXPOU_INLINE Vec nodes(Window window, Index i) {
  return lane_index() + static_cast<double>(window.first + i);
}

EXPOU_INLINE Vec log_weight(const Grid& grid, Vec node, Vec z) {
  return -grid.spacing * node - 0.5 * z * z;
}

// log2(x) for positive x, too low by at most 0.09, read off its bits.
EXPOU_INLINE Vec rough_log2(Vec x) {
  const Vec top_bits = as_vec((as_bits(x) >> 32) | as_bits(splat(0x1p52)));
  return (top_bits - 0x1p52) * 0x1p-20 - 1023;
}

// weight = predicted * density, where `predicted` is above `cutoff`. Also
// writes the normal scores `z`, and may write over `predicted`.
template <class ShockKind, bool kMeasured>
inline Evidence weigh(const Grid& grid, const Observation& seen,
                      double* predicted, double cutoff, double* weight,
                      double* z) {
  const Window window = seen.window;
  Vec top = splat(-kHuge);
  for (Index i = 0; i < window.count; i += kLanes) {
    const ShockKind shock(seen.model.shock, shock_at(seen, i));
    const Vec mass = load(predicted + i);
    const Vec value = log_weight(grid, nodes(window, i), shock.z);
    const Vec kept = mass > cutoff ? value : splat(-kHuge);
    top = max(top, kept);
    store(weight + i, kept);
    store(z + i, shock.z);
    if constexpr (ShockKind::kHasFactor)
      store(predicted + i, mass * shock.factor());
  }
  const double shift = largest_of_each(top, top)[0];
  Vec of_return{};
  Vec total{};
  for (Index i = 0; i < window.count; i += kLanes) {
    const Vec value = load(weight + i) - shift;
    const Vec product = load(predicted + i) * exp(max(value, splat(-700)));
    Vec kept = value > -700 ? product : Vec{};
    of_return += kept;
    if constexpr (kMeasured) {
      kept /= StudentMeasure(seen, grid.spacing * nodes(window, i),
                             shock_at(seen, i), load(z + i))
                  .rarity();
      total += kept;
    }
    store(weight + i, kept);
  }
  return {shift, sum(of_return), sum(kMeasured ? total : of_return)};
}

// The positions from the first to the last weight above `cutoff`.
inline Window trim(const double* weight, Index count, double cutoff) {
  Vec below = splat(-kHuge);
  Vec above = splat(-kHuge);
  for (Index i = 0; i < count; i += kLanes) {
    const Vec position = lane_index() + static_cast<double>(i);
    const auto live = load(weight + i) > cutoff;
    below = live ? max(below, -position) : below;
    above = live ? position : above;
  }
  const Vec ends = largest_of_each(below, above);
  return {static_cast<Index>(-ends[0]),
          static_cast<Index>(ends[0] + ends[1]) + 1};
}

// Writes the filtered masses `scale * weight`, and for each vector of them the
// band on which it puts more than 2^-depth. Returns the union of the bands.
inline Window plan(const Grid& grid, Window source, const double* z,
                   const double* weight, double scale, double depth,
                   double* filtered, Band* bands) {
  const double spread = 2 * filter::kLogTwo * grid.width * grid.width;
  Index first = PTRDIFF_MAX;
  Index last = PTRDIFF_MIN;
  Index centre = 0;
  for (Index i = 0; i < source.count; i += kLanes, ++bands) {
    const Vec mass = scale * load(weight + i);
    const Vec room = rough_log2(mass) + depth;
    const auto live = room > 0;
    store(filtered + i, live ? mass : Vec{});

    const Vec mean = grid.phi * nodes(source, i) + grid.leverage * load(z + i);
    const Vec radius = sqrt(spread * max(room, Vec{}));
    const Vec ends = largest_of_each(live ? radius - mean : splat(-kHuge),
                                     live ? radius + mean : splat(-kHuge));
    const double reach = (ends[0] + ends[1]) / 2;
    if (reach < -1) {  // no lane is live
      *bands = {centre, 0, false};
      continue;
    }
    const double middle = (ends[1] - ends[0]) / 2;
    if (!(reach < filter::kMaxWindow && std::abs(middle) < 1e15)) {
      throw filter::Runaway();
    }
    centre = static_cast<Index>(middle + std::copysign(0.5, middle));
    bool direct = reach > Grid::kMaxReach * grid.width;
    if (reach > Grid::kMaxOffset * grid.width) {
      const Vec offset = live ? abs(mean - middle) : Vec{};
      direct |=
          largest_of_each(offset, offset)[0] > Grid::kMaxOffset * grid.width;
    }
    *bands = {centre, static_cast<int>(reach + 1), direct};
    first = std::min(first, centre - bands->reach);
    last = std::max(last, centre + bands->reach);
  }
  return {first, last - first + 1};
}

// The conditional means less the centre of their band, and 0 on empty nodes.
EXPOU_INLINE Vec band_offset(const Grid& grid, Vec node, Vec z, Vec mass,
                             const Band& band) {
  const Vec mean = grid.phi * node + grid.leverage * z;
  return mass > 0 ? mean - static_cast<double>(band.centre) : Vec{};
}

EXPOU_INLINE Vec transition(const Grid& grid, Vec miss) {
  return grid.height * exp(-0.5 * grid.sharpness * miss * miss);
}

// The predicted masses on `target`. `rows` holds a vector of zeros for each of
// its nodes, and does so again on return.
inline void spread(const Grid& grid, Window source, const double* z,
                   const double* filtered, const Band* bands, Window target,
                   double* rows, double* predicted) {
  const double* bell = grid.bell.data();
  for (Index i = 0; i < source.count; i += kLanes, ++bands) {
    const Index reach = bands->reach;
    if (reach == 0) continue;
    const Vec mass = load(filtered + i);
    const Vec d =
        band_offset(grid, nodes(source, i), load(z + i), mass, *bands);
    double* centre = rows + (bands->centre - target.first) * kLanes;
    if (bands->direct) {
      for (Index k = -reach; k <= reach; ++k) {
        add_to(centre + k * kLanes,
               mass * transition(grid, static_cast<double>(k) - d));
      }
      continue;
    }
    const Vec rise = exp(grid.sharpness * d);
    const Vec fall = 1 / rise;
    Vec up = mass * transition(grid, d);
    Vec down = up;
    add_to(centre, up);
    for (Index k = 1; k <= reach; ++k) {
      up *= rise;
      down *= fall;
      const double factor = bell[k];
      add_to(centre + k * kLanes, up * factor);
      add_to(centre - k * kLanes, down * factor);
    }
  }
  for (Index i = 0; i < target.count; i += kLanes) {
    double* block = rows + i * kLanes;
    store(predicted + i, sum_of_each(block));
    EXPOU_UNROLL
    for (Index k = 0; k < kLanes; ++k) store(block + k * kLanes, Vec{});
  }
}

// Sums over a band of transition * future * miss^p, for p = 0, 1, 2.
struct Moments {
  Vec zeroth;
  Vec first;
  Vec second;
};

EXPOU_INLINE Moments gather_directly(const Grid& grid, const double* centre,
                                     Index reach, Vec d) {
  Moments total{};
  for (Index k = -reach; k <= reach; ++k) {
    const Vec miss = static_cast<double>(k) - d;
    const Vec term = transition(grid, miss) * centre[k];
    total.zeroth += term;
    total.first += term * miss;
    total.second += term * miss * miss;
  }
  return total;
}

// Each side of the band is a polynomial in exp(+-sharpness d). Horner's rule
// gives it with its first derivative and half its second.
EXPOU_INLINE Moments gather_by_horner(const Grid& grid, const double* centre,
                                      Index reach, Vec d) {
  const double* bell = grid.bell.data();
  const Vec rise = exp(grid.sharpness * d);
  const Vec fall = 1 / rise;
  const Vec scale = transition(grid, d);
  Moments up{};
  Moments down{};
  for (Index k = reach; k > 0; --k) {
    up.second = up.second * rise + up.first;
    up.first = up.first * rise + up.zeroth;
    up.zeroth = up.zeroth * rise + bell[k] * centre[k];
    down.second = down.second * fall + down.first;
    down.first = down.first * fall + down.zeroth;
    down.zeroth = down.zeroth * fall + bell[k] * centre[-k];
  }
  const Vec up1 = rise * (up.zeroth + rise * up.first);
  const Vec down1 = fall * (down.zeroth + fall * down.first);
  const Vec k0 = centre[0] + rise * up.zeroth + fall * down.zeroth;
  const Vec k1 = up1 - down1;
  const Vec k2 = up1 + down1 +
                 2 * (rise * rise * (up.first + rise * up.second) +
                      fall * fall * (down.first + fall * down.second));
  const Vec first = k1 - d * k0;
  return {scale * k0, scale * first, scale * (k2 - d * (k1 + first))};
}

// One step backward. `future` is the derivative of the objective by each
// predicted mass on the step's target, which for a likelihood is the ratio of
// smoothed to predicted mass. Writes the same for this step to `present` and
// the smoothed masses to `smoothed`, and adds to the sums.
//
// An objective that gives the weight `source` to the return's own density, as
// against the joint one, adds source * (density / mean density - 1) to
// `present`.
template <class ShockKind, bool kMeasured>
inline filter::Gathered gather(const Grid& grid, const Observation& seen,
                               const filter::Step& step, double source,
                               const double* future, double* present,
                               double* smoothed, filter::ScoreSums& score) {
  const Evidence evidence = step.evidence;
  const Window window = seen.window;
  const Index target = step.target.first;
  const double* filtered = step.filtered;
  const Band* bands = step.bands;
  Vec total{};
  Vec seen_share{};
  Vec by_excess{};
  Vec by_log_sd{};
  for (Index i = 0; i < window.count; i += kLanes, ++bands) {
    if (bands->reach == 0) {
      store(present + i, splat(-source));
      store(smoothed + i, Vec{});
      continue;
    }
    const Vec mass = load(filtered + i);
    const Vec node = nodes(window, i);
    const Vec e = mass > 0 ? shock_at(seen, i) : Vec{};
    const ShockKind shock(seen.model.shock, e);
    const Vec d = band_offset(grid, node, shock.z, mass, *bands);
    const Vec density =
        exp(log_weight(grid, node, shock.z) - evidence.shift) * shock.factor();
    const double* centre = future + (bands->centre - target);
    const Moments sums = bands->direct
                             ? gather_directly(grid, centre, bands->reach, d)
                             : gather_by_horner(grid, centre, bands->reach, d);

    Vec share = mass * sums.zeroth;
    const Vec miss = mass * sums.first;
    add_to(score.transition.miss_node, miss * node);
    add_to(score.transition.miss_score, miss * shock.z);
    add_to(score.transition.miss_squared,
           grid.sharpness * mass * sums.second - share);

    Vec ratio = density * (1 / evidence.total) * sums.zeroth;
    Vec by_z = grid.sharpness * grid.leverage * miss;
    Vec by_e;
    if constexpr (kMeasured) {
      const StudentMeasure measure(seen, grid.spacing * node, e, shock.z);
      const Vec rarity = measure.rarity();
      by_e = measure.pull_back(seen, e, shock.z, share, by_z, by_log_sd,
                               score.observation);
      ratio = ratio / rarity + density * (source / evidence.of_return);
      const Vec own = mass * rarity * (evidence.total / evidence.of_return);
      seen_share += own;
      share += source * own;
      by_e +=
          shock.pull_back(seen.model.shock, e, share, by_z, score.observation);
    } else {
      by_e =
          shock.pull_back(seen.model.shock, e, share, by_z, score.observation);
    }
    ratio = mass > 0 ? ratio : Vec{};
    store(present + i, kMeasured ? ratio - source : ratio);
    total += kMeasured ? abs(ratio) : ratio;

    store(smoothed + i, share);
    by_excess += by_e * load(seen.inverse_sd + i);
    by_log_sd += by_e * (2 * seen.level * load(seen.half_sd + i) - e) - share;
  }
  return {sum(total),
          kMeasured ? 1 - sum(seen_share) : 0,
          {sum(by_log_sd), -sum(by_excess) / seen.level}};
}

template <class ShockKind, bool kMeasured>
constexpr filter::StepKernels kKernels = {weigh<ShockKind, kMeasured>, trim,
                                          plan, spread,
                                          gather<ShockKind, kMeasured>};

inline filter::StepKernels kernels_for(const filter::SampledModel& model) {
  if (model.measured) {
    return model.skewed ? kKernels<SkewedShock, true>
                        : kKernels<NormalShock, true>;
  }
  return model.skewed ? kKernels<SkewedShock, false>
                      : kKernels<NormalShock, false>;
}

}  // namespace filter_step

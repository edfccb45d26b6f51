// Kernel file (see core/simd/each_isa.h): one step of the grid filter,
// backward. It has the layout and the factors of forward.h.

namespace filter_step {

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
                                      Index reach, const Aim& aim) {
  const double* bell = grid.bell.data();
  const auto [d, rise, fall, scale] = aim;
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

// What a vector of nodes saw of a step, and what became of their masses.
template <class ShockKind>
struct Sighting {
  Vec e;
  ShockKind shock;
  Vec density;  // of the return, as weigh() scaled it
  StudentMeasure measure;
  Moments sums;
};

// Fills `count` sightings from position `first` of the step's window.
template <class ShockKind, bool kMeasured>
EXPOU_INLINE void revisit(const Grid& grid, const Observation& seen,
                          const filter::Step& step, const double* future,
                          Index first, Index count,
                          Sighting<ShockKind>* sights) {
  const Window window = seen.window;
  const Band* bands = step.bands + first / kLanes;
  double z[kBatch * kLanes];
  for (Index v = 0, i = first; v < count; ++v, i += kLanes) {
    sights[v].e = load(step.filtered + i) > 0 ? shock_at(seen, i) : Vec{};
    sights[v].shock.begin(seen.model.shock, sights[v].e);
  }
  for (Index v = 0; v < count; ++v) {
    sights[v].shock.finish(seen.model.shock);
    store(z + v * kLanes, sights[v].shock.z);
  }
  for (Index v = 0, i = first; v < count; ++v, i += kLanes) {
    const ShockKind& shock = sights[v].shock;
    sights[v].density = quick_exp(log_weight(grid, nodes(window, i), shock.z) -
                                  step.evidence.shift) *
                        shock.factor();
  }
  for (Index v = 0, i = first; kMeasured && v < count; ++v, i += kLanes) {
    sights[v].measure = StudentMeasure(seen, grid.spacing * nodes(window, i),
                                       sights[v].e, sights[v].shock.z);
  }
  Aim aims[kBatch];
  take_aim(grid, window, first, count, z, step.filtered, bands, aims);
  for (Index v = 0; v < count; ++v) {
    const Band& band = bands[v];
    if (band.reach == 0) {
      sights[v].sums = Moments{};
      continue;
    }
    const double* centre = future + (band.centre - step.target.first);
    sights[v].sums = band.direct
                         ? gather_directly(grid, centre, band.reach, aims[v].d)
                         : gather_by_horner(grid, centre, band.reach, aims[v]);
  }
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
  const double inverse_total = 1 / evidence.total;
  const double inverse_return = kMeasured ? 1 / evidence.of_return : 0;
  Vec total{}, seen_share{}, by_excess{}, by_log_sd{};
  Sighting<ShockKind> sights[kBatch];
  for (Index i = 0; i < window.count; i += kLanes) {
    const Index v = i / kLanes % kBatch;
    if (v == 0) {
      revisit<ShockKind, kMeasured>(grid, seen, step, future, i,
                                    batch_size(window, i), sights);
    }
    const auto& [e, shock, density, measure, sums] = sights[v];
    const Vec mass = load(step.filtered + i);
    Vec share = mass * sums.zeroth;
    const Vec miss = mass * sums.first;
    add_to(score.transition.miss_node, miss * nodes(window, i));
    add_to(score.transition.miss_score, miss * shock.z);
    add_to(score.transition.miss_squared,
           grid.sharpness * mass * sums.second - share);

    Vec ratio = density * inverse_total * sums.zeroth;
    Vec by_z = grid.sharpness * grid.leverage * miss;
    Vec by_e{};
    if constexpr (kMeasured) {
      const Vec rarity = StudentMeasure::rarity(measure.base);
      by_e = measure.pull_back(seen, e, shock.z, share, by_z, by_log_sd,
                               score.observation);
      ratio = ratio / rarity + density * (source * inverse_return);
      const Vec own = mass * rarity * (evidence.total * inverse_return);
      seen_share += own;
      share += source * own;
    }
    by_e +=
        shock.pull_back(seen.model.shock, e, share, by_z, score.observation);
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

// Kernel file (see core/simd/each_isa.h): one step of the grid filter,
// forward. A vector holds consecutive source nodes, and every array is
// padded with zeros to a whole number of vectors.
//
// With d the distance of a source's conditional mean from the centre of its
// band, its weight on the k-th node from that centre factors as
//
//   exp(-sharpness d^2 / 2) * exp(sharpness d)^k * bell[k],
//
// so a band costs two exponentials however wide it is. The processor would wait
// on each, so the work is cut into short loops over a batch of vectors, whose
// turns it can overlap.

namespace filter_step {

using filter::Band;
using filter::Evidence;
using filter::Grid;
using filter::Window;

constexpr double kHuge = 1e300;
constexpr Index kBatch = 16;  // vectors

EXPOU_INLINE Vec nodes(Window window, Index i) {
  return lane_index() + static_cast<double>(window.first + i);
}

EXPOU_INLINE Index batch_size(Window window, Index first) {
  return std::min(kBatch, (window.count - first + kLanes - 1) / kLanes);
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
  ShockKind shocks[kBatch];
  for (Index first = 0; first < window.count; first += kBatch * kLanes) {
    const Index count = batch_size(window, first);
    for (Index v = 0, i = first; v < count; ++v, i += kLanes) {
      shocks[v].begin(seen.model.shock, shock_at(seen, i));
    }
    for (Index v = 0, i = first; v < count; ++v, i += kLanes) {
      ShockKind shock = shocks[v];
      shock.finish(seen.model.shock);
      const Vec mass = load(predicted + i);
      const Vec value = log_weight(grid, nodes(window, i), shock.z);
      const Vec kept = mass > cutoff ? value : splat(-kHuge);
      top = max(top, kept);
      store(weight + i, kept);
      store(z + i, shock.z);
      if constexpr (ShockKind::kHasFactor)
        store(predicted + i, mass * shock.factor());
    }
  }
  const double shift = largest_of_each(top, top)[0];
  Vec of_return{};
  for (Index i = 0; i < window.count; i += kLanes) {
    const Vec value = load(weight + i) - shift;
    const Vec product =
        load(predicted + i) * quick_exp(max(value, splat(-700)));
    const Vec kept = value > -700 ? product : Vec{};
    of_return += kept;
    store(weight + i, kept);
  }
  if constexpr (!kMeasured) return {shift, sum(of_return), sum(of_return)};
  for (Index i = 0; i < window.count; i += kLanes) {
    store(predicted + i, StudentMeasure(seen, grid.spacing * nodes(window, i),
                                        shock_at(seen, i), load(z + i))
                             .base);
  }
  Vec total{};
  for (Index i = 0; i < window.count; i += kLanes) {
    const Vec kept =
        load(weight + i) / StudentMeasure::rarity(load(predicted + i));
    total += kept;
    store(weight + i, kept);
  }
  return {shift, sum(of_return), sum(total)};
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

// How far each lane's mass reaches, as minus its lowest node and its highest.
struct Span {
  Vec below;
  Vec above;
};

// The band that holds the spans of the lanes with `mass`.
EXPOU_INLINE Band band_over(const Grid& grid, const Span& span, Vec mass) {
  const Vec ends = largest_of_each(span.below, span.above);
  const double reach = (ends[0] + ends[1]) / 2;
  if (reach < -1) return {0, 0, false};  // no lane has any
  const double middle = (ends[1] - ends[0]) / 2;
  if (!(reach < filter::kMaxWindow && std::abs(middle) < 1e15)) {
    throw filter::Runaway();
  }
  bool direct = reach > Grid::kMaxReach * grid.width;
  if (reach > Grid::kMaxOffset * grid.width) {
    const Vec mean = (span.above - span.below) / 2;
    const Vec offset = mass > 0 ? abs(mean - middle) : Vec{};
    direct |=
        largest_of_each(offset, offset)[0] > Grid::kMaxOffset * grid.width;
  }
  return {static_cast<Index>(middle + std::copysign(0.5, middle)),
          static_cast<int>(reach + 1), direct};
}

// Writes the filtered masses `scale * weight`, and for each vector of them the
// band on which it puts more than 2^-depth. Returns the union of the bands.
inline Window plan(const Grid& grid, Window source, const double* z,
                   const double* weight, double scale, double depth,
                   double* filtered, Band* bands) {
  const double spread = 2 * filter::kLogTwo * grid.width * grid.width;
  Index low = PTRDIFF_MAX;
  Index high = PTRDIFF_MIN;
  Span spans[kBatch];
  for (Index first = 0; first < source.count; first += kBatch * kLanes) {
    const Index count = batch_size(source, first);
    for (Index v = 0, i = first; v < count; ++v, i += kLanes) {
      const Vec mass = scale * load(weight + i);
      const Vec room = rough_log2(mass) + depth;
      const auto live = room > 0;
      store(filtered + i, live ? mass : Vec{});
      const Vec mean =
          grid.phi * nodes(source, i) + grid.leverage * load(z + i);
      const Vec radius = sqrt(spread * max(room, Vec{}));
      spans[v].below = live ? radius - mean : splat(-kHuge);
      spans[v].above = live ? radius + mean : splat(-kHuge);
    }
    for (Index v = 0, i = first; v < count; ++v, i += kLanes, ++bands) {
      *bands = band_over(grid, spans[v], load(filtered + i));
      if (bands->reach == 0) continue;
      low = std::min(low, bands->centre - bands->reach);
      high = std::max(high, bands->centre + bands->reach);
    }
  }
  return {low, high - low + 1};
}

// The conditional means less the centre of their band, and 0 on empty nodes.
EXPOU_INLINE Vec band_offset(const Grid& grid, Vec node, Vec z, Vec mass,
                             const Band& band) {
  const Vec mean = grid.phi * node + grid.leverage * z;
  return mass > 0 ? mean - static_cast<double>(band.centre) : Vec{};
}

EXPOU_INLINE Vec transition(const Grid& grid, Vec miss) {
  return grid.height * quick_exp(-0.5 * grid.sharpness * miss * miss);
}

// A vector of sources as their band sees them.
struct Aim {
  Vec d;
  Vec rise;    // exp(sharpness d)
  Vec fall;    // 1 / rise
  Vec height;  // the weight on the centre
};

// Of `count` vectors from position `first` of a window.
EXPOU_INLINE void take_aim(const Grid& grid, Window window, Index first,
                           Index count, const double* z, const double* filtered,
                           const Band* bands, Aim* aims) {
  for (Index v = 0; v < count; ++v) {
    const Index i = first + v * kLanes;
    aims[v].d = band_offset(grid, nodes(window, i), load(z + v * kLanes),
                            load(filtered + i), bands[v]);
    aims[v].rise = quick_exp(grid.sharpness * aims[v].d);
  }
  for (Index v = 0; v < count; ++v) {
    aims[v].fall = 1 / aims[v].rise;
    aims[v].height = transition(grid, aims[v].d);
  }
}

EXPOU_INLINE void spread_band(const Grid& grid, const Band& band,
                              const Aim& aim, Vec mass, double* centre) {
  const Index reach = band.reach;
  if (band.direct) {
    for (Index k = -reach; k <= reach; ++k) {
      add_to(centre + k * kLanes,
             mass * transition(grid, static_cast<double>(k) - aim.d));
    }
    return;
  }
  const double* bell = grid.bell.data();
  const Vec rise = aim.rise;
  const Vec fall = aim.fall;
  Vec up = mass * aim.height;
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

// The predicted masses on `target`. `rows` holds a vector of zeros for each of
// its nodes, and does so again on return.
inline void spread(const Grid& grid, Window source, const double* z,
                   const double* filtered, const Band* bands, Window target,
                   double* rows, double* predicted) {
  Aim aims[kBatch];
  for (Index first = 0; first < source.count; first += kBatch * kLanes) {
    const Index count = batch_size(source, first);
    take_aim(grid, source, first, count, z + first, filtered, bands, aims);
    for (Index v = 0; v < count; ++v, ++bands) {
      if (bands->reach == 0) continue;
      spread_band(grid, *bands, aims[v], load(filtered + first + v * kLanes),
                  rows + (bands->centre - target.first) * kLanes);
    }
  }
  for (Index i = 0; i < target.count; i += kLanes) {
    double* block = rows + i * kLanes;
    store(predicted + i, sum_of_each(block));
    EXPOU_UNROLL
    for (Index k = 0; k < kLanes; ++k) store(block + k * kLanes, Vec{});
  }
}

}  // namespace filter_step

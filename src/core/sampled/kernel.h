// Kernel file (see core/simd/each_isa.h): the linear algebra of the recursions
// over steps. Lengths are whole blocks. A complex vector of length n is its n
// real parts and then its n imaginary parts.

namespace sampled_step {

using sampled::Banded;
using sampled::Index;
using sampled::kBlock;
using sampled::kOrder;

// Vectors of a block that are worked on together.
constexpr Index kAtOnce = kLanes == 4 ? 2 : 1;

// Rounds to 0 what would soon be subnormal, and so slow.
EXPOU_INLINE Vec flush(Vec x) { return (x + 1e-100) - 1e-100; }

struct Phase {
  Vec cos, sin;
};

EXPOU_INLINE Phase phase_of(Vec angle) {
  constexpr double kRound = 0x1.8p52;
  const Vec turns = max(min(angle * (2 / kPi), splat(1e15)), splat(-1e15));
  const Vec shifted = turns + kRound;
  const Vec rest = turns - (shifted - kRound);
  const Vec c = cos_right_angles(rest);
  const Vec s = sin_right_angles(rest);
  const Bits quarter = as_bits(shifted);
  const auto swap = (quarter & 1) != 0;
  return {as_vec(as_bits(swap ? s : c) ^ (((quarter + 1) & 2) << 62)),
          as_vec(as_bits(swap ? c : s) ^ ((quarter & 2) << 62))};
}

inline double dot(const double* a, const double* b, Index n) {
  Vec total[kAtOnce] = {};
  for (Index i = 0; i < n; i += kAtOnce * kLanes) {
    EXPOU_UNROLL
    for (Index k = 0; k < kAtOnce; ++k) {
      total[k] += load(a + i + k * kLanes) * load(b + i + k * kLanes);
    }
  }
  return sum(kAtOnce == 1 ? total[0] : total[0] + total[kAtOnce - 1]);
}

// to = a x + b y
inline void blend(double a, const double* x, double b, const double* y, Index n,
                  double* to) {
  for (Index i = 0; i < n; i += kLanes)
    store(to + i, a * load(x + i) + b * load(y + i));
}

// Multiplies each place of a complex vector by its own real factor.
inline void rescale(const double* factor, const double* from, Index n,
                    double* to) {
  for (Index i = 0; i < n; i += kLanes) {
    store(to + i, load(factor + i) * load(from + i));
    store(to + n + i, load(factor + i) * load(from + n + i));
  }
}

template <int kCount>
EXPOU_INLINE void add_column(Vec (&totals)[kCount][kAtOnce],
                             const double* weight, const double* in,
                             Index in_size) {
  EXPOU_UNROLL
  for (Index k = 0; k < kAtOnce; ++k) {
    const Vec column = load(weight + k * kLanes);
    EXPOU_UNROLL
    for (int c = 0; c < kCount; ++c) totals[c][k] += column * in[c * in_size];
  }
}

// Multiplies kCount real vectors, which lie `in_size` apart, by `matrix`.
template <int kCount>
inline void multiply_banded(const Banded& matrix, const double* in,
                            Index in_size, double* out, Index out_size) {
  for (const Banded::Block& block : matrix.blocks) {
    for (Index lane = 0; lane < kBlock; lane += kAtOnce * kLanes) {
      const double* weight = matrix.values.data() + block.offset + lane;
      const double* from = in + block.first;
      Vec even[kCount][kAtOnce] = {};
      Vec odd[kCount][kAtOnce] = {};
      Index j = 0;
      for (; kCount <= 2 && j + 1 < block.count; j += 2) {
        add_column(even, weight + j * kBlock, from + j, in_size);
        add_column(odd, weight + (j + 1) * kBlock, from + j + 1, in_size);
      }
      for (; j < block.count; ++j) {
        add_column(even, weight + j * kBlock, from + j, in_size);
      }
      EXPOU_UNROLL
      for (Index i = 0; i < kCount * kAtOnce; ++i) {
        const Index c = i / kAtOnce;
        const Index k = i % kAtOnce;
        store(out + c * out_size + k * kLanes, even[c][k] + odd[c][k]);
      }
      out += kAtOnce * kLanes;
    }
  }
}

// For the n values of v, adds mass exp(i v e) to row `total` of a table, and
// that times each tap's weight to the tap's row. Rows are complex vectors of
// length `size`.
inline void add_score(const double* v, Index n, double e, double mass,
                      const sampled::Row& taps, Index total, double* table,
                      Index size) {
  for (Index i = 0; i < n; i += kLanes) {
    const Phase phase = phase_of(load(v + i) * e);
    const Vec re = mass * phase.cos;
    const Vec im = mass * phase.sin;
    double* to = table + 2 * size * total + i;
    store(to, load(to) + re);
    store(to + size, load(to + size) + im);
    to = table + 2 * size * taps.first + i;
    for (const double weight : taps.weight) {
      store(to, load(to) + weight * re);
      store(to + size, load(to + size) + weight * im);
      to += 2 * size;
    }
  }
}

// The taps' weights lie in the order in which a step reads them: for each block
// of nodes and each tap, its real parts and then its imaginary ones. This is
// the place of node i's first.
EXPOU_INLINE Index tap_place(Index i, Index taps) {
  return i / kBlock * 2 * kBlock * taps + i % kBlock;
}

// Interpolates `rows` rows of such a table at n consecutive places, conjugates
// them if `sign` is -1, and turns place i by the angle rate * variance[i].
// Writes the weights of `taps`, or else one complex vector.
inline void read_rows(const double* table, Index size, Index rows, bool taps,
                      const double* stencil, double sign,
                      const double* variance, double rate, Index n,
                      double* out) {
  const Index gap = taps ? kBlock : n;
  for (Index i = 0; i < n; i += kLanes) {
    double* to = out + (taps ? tap_place(i, rows) : i);
    const Phase phase = phase_of(rate * load(variance + i));
    for (Index row = 0; row < rows; ++row) {
      const double* from = table + 2 * size * row + i;
      Vec re{};
      Vec im{};
      EXPOU_UNROLL
      for (int j = 0; j < kOrder; ++j) {
        re += stencil[j] * load(from + j);
        im += stencil[j] * load(from + size + j);
      }
      im *= sign;
      store(to + 2 * kBlock * row, re * phase.cos - im * phase.sin);
      store(to + 2 * kBlock * row + gap, re * phase.sin + im * phase.cos);
    }
  }
}

// Sums of products of complex numbers, for a block of places or a part of one.
// The four parts are kept apart, so that no addition waits for another.
struct Products {
  EXPOU_INLINE void add(Index k, Vec a, Vec b, Vec x, Vec y) {
    re_re[k] += a * x;
    im_im[k] += b * y;
    re_im[k] += a * y;
    im_re[k] += b * x;
  }

  EXPOU_INLINE void write(double* re, double* im) const {
    EXPOU_UNROLL
    for (Index k = 0; k < kAtOnce; ++k) {
      store(re + k * kLanes, flush(re_re[k] - im_im[k]));
      store(im + k * kLanes, flush(re_im[k] + im_re[k]));
    }
  }

  Vec re_re[kAtOnce], im_im[kAtOnce], re_im[kAtOnce], im_re[kAtOnce];
};

// f[i] = the sum over d of weights[d][i] g[i + d stride], all complex.
inline void gather_taps(const double* weights, Index taps, Index stride,
                        const double* g, Index g_size, Index n, double* f) {
  for (Index i = 0; i < n; i += kAtOnce * kLanes) {
    Products total{};
    const double* weight = weights + tap_place(i, taps);
    const double* from = g + i;
    for (Index d = 0; d < taps; ++d, weight += 2 * kBlock, from += stride) {
      EXPOU_UNROLL
      for (Index k = 0; k < kAtOnce; ++k) {
        const Index at = k * kLanes;
        total.add(k, load(weight + at), load(weight + kBlock + at),
                  load(from + at), load(from + g_size + at));
      }
    }
    total.write(f + i, f + n + i);
  }
}

// The transpose of that: adds weights[d][i] f[i] to g[i + d stride].
inline void spread_taps(const double* weights, Index taps, Index stride,
                        const double* f, Index n, double* g, Index g_size) {
  for (Index d = 0; d < taps; ++d, weights += 2 * kBlock, g += stride) {
    for (Index i = 0; i < n; i += kLanes) {
      const Vec a = load(weights + tap_place(i, taps));
      const Vec b = load(weights + tap_place(i, taps) + kBlock);
      const Vec x = flush(load(f + i));
      const Vec y = flush(load(f + n + i));
      store(g + i, load(g + i) + a * x - b * y);
      store(g + g_size + i, load(g + g_size + i) + a * y + b * x);
    }
  }
}

// Multiplies kCount complex vectors by a square matrix that is held by column.
template <int kCount>
inline void multiply_dense(const double* matrix, const double* in, Index n,
                           double* out) {
  for (Index i = 0; i < n; i += kLanes) {
    Vec re[kCount] = {};
    Vec im[kCount] = {};
    for (Index j = 0; j < n; ++j) {
      const Vec a = load(matrix + 2 * n * j + i);
      const Vec b = load(matrix + 2 * n * j + n + i);
      EXPOU_UNROLL
      for (int k = 0; k < kCount; ++k) {
        const double x = in[2 * n * k + j];
        const double y = in[2 * n * k + n + j];
        re[k] = (re[k] + a * x) - b * y;
        im[k] = (im[k] + a * y) + b * x;
      }
    }
    EXPOU_UNROLL
    for (int k = 0; k < kCount; ++k) {
      store(out + 2 * n * k + i, flush(re[k]));
      store(out + 2 * n * k + n + i, flush(im[k]));
    }
  }
}

// The first `rows` of a complex matrix with `count` columns of this `length`,
// times x.
inline void combine_columns(const double* matrix, Index length, Index rows,
                            Index count, const double* x_re, const double* x_im,
                            double* re, double* im) {
  for (Index i = 0; i < rows; i += kAtOnce * kLanes) {
    Products total{};
    const double* column = matrix + i;
    for (Index j = 0; j < count; ++j, column += 2 * length) {
      EXPOU_UNROLL
      for (Index k = 0; k < kAtOnce; ++k) {
        total.add(k, load(column + k * kLanes),
                  load(column + length + k * kLanes), splat(x_re[j]),
                  splat(x_im[j]));
      }
    }
    total.write(re + i, im + i);
  }
}

// The conjugate transpose of such a matrix times f.
inline void project_on_columns(const double* column, Index length, Index count,
                               const double* f, double* re, double* im) {
  for (Index j = 0; j < count; ++j, column += 2 * length) {
    Products total{};
    for (Index i = 0; i < length; i += kAtOnce * kLanes) {
      EXPOU_UNROLL
      for (Index k = 0; k < kAtOnce; ++k) {
        const Index at = i + k * kLanes;
        total.add(k, load(column + at), load(column + length + at),
                  load(f + at), load(f + length + at));
      }
    }
    Vec real{}, imaginary{};
    EXPOU_UNROLL
    for (Index k = 0; k < kAtOnce; ++k) {
      real += total.re_re[k] + total.im_im[k];
      imaginary += total.re_im[k] - total.im_re[k];
    }
    re[j] = sum(real);
    im[j] = sum(imaginary);
  }
}

// out[i + d stride] += the sum over l of weights[l][d] in[l][i], for `powers`
// values of l. `in` has `margin` zeros before each row and after the last.
inline void scatter_taps(const double* weights, Index taps, Index stride,
                         const double* in, Index powers, Index n, Index margin,
                         Index out_size, double* out) {
  for (Index p = 0; p < out_size; p += kLanes) {
    const Index from = std::max<Index>(0, (p - n + stride) / stride);
    const Index to = std::min(taps, (p + kLanes - 1) / stride + 1);
    Vec total{};
    for (Index l = 0; l < powers; ++l) {
      const double* row = in + margin + l * (n + margin) + p;
      Vec part{};
      for (Index d = from; d < to; ++d) {
        part += weights[l * taps + d] * load(row - d * stride);
      }
      total += part;
    }
    store(out + p, total);
  }
}

}  // namespace sampled_step

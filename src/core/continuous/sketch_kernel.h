// Kernel file (see core/simd/each_isa.h): the solves of sketch.h, with one
// frequency in each lane.

class SketchSolver {
 public:
  SketchSolver(const sketch::Operators& rows, Vec u)
      : rows_(rows), u_(u), q_(u * u + 0.25) {
    for (int i = 0; i < kHalf; ++i) {
      nodes_[i] = nodes_[kHalf + kRows + i] = Node{};
    }
    std::memset(static_cast<void*>(sums_), 0, sizeof sums_);
  }

  // Factorises pole - A = L U, where U has a unit diagonal, and on the way
  // solves L x = 1 and U' a = w.
  void descend(Complex pole) {
    const sketch::Row* rows = rows_[0].data();
    for (int i = 0; i < kRows; ++i) {
      const sketch::Row& row = rows[i];
      Node* node = nodes_ + kHalf + i;
      ComplexVec w[kWidth];
      EXPOU_UNROLL
      for (int j = 0; j < kWidth; ++j) {
        w[j] = {splat(-row.real[j]), -u_ * row.imaginary[j]};
      }
      w[kHalf].re += pole.real() + q_ * row.killing;
      w[kHalf].im += pole.imag();
      ComplexVec x{splat(1), Vec{}};
      ComplexVec a{splat(row.weight), Vec{}};
      EXPOU_UNROLL
      for (int j = 0; j < kHalf; ++j) {
        const Node& above = node[j - kHalf];
        EXPOU_UNROLL
        for (int d = 0; d < kHalf; ++d) {
          subtract_product(w[j + 1 + d], w[j], above.upper[d]);
        }
        subtract_product(x, w[j], above.x);
        subtract_product(a, above.upper[kHalf - 1 - j], above.a);
        node->lower[kHalf - 1 - j] = w[j];
      }
      node->inverse = reciprocal(w[kHalf]);
      EXPOU_UNROLL
      for (int d = 0; d < kHalf; ++d) {
        node->upper[d] = times(w[kHalf + 1 + d], node->inverse);
      }
      node->x = times(x, node->inverse);
      node->a = a;
    }
  }

  // Finishes both solves.
  void ascend() {
    for (int i = kRows - 1; i >= 0; --i) {
      Node* node = nodes_ + kHalf + i;
      ComplexVec x = node->x;
      ComplexVec a = node->a;
      EXPOU_UNROLL
      for (int d = kHalf - 1; d >= 0; --d) {
        subtract_product(x, node->upper[d], node[d + 1].x);
        subtract_product(a, node[d + 1].lower[d], node[d + 1].a);
      }
      node->x = x;
      node->a = times(a, node->inverse);
    }
  }

  void accumulate(Complex residue) {
    const ComplexVec weight = splat_complex(residue);
    for (int i = 0; i < kRows; ++i) {
      const Node* node = nodes_ + kHalf + i;
      add_product(sums_[i].x, weight, node->x);
      const ComplexVec a = times(weight, node->a);
      EXPOU_UNROLL
      for (int j = 0; j < kWidth; ++j) {
        add_product(sums_[i].products[j], a, node[j - kHalf].x);
      }
    }
  }

  // The transform for c = 0, and otherwise its derivative.
  ComplexVec result(int c) const {
    ComplexVec total{};
    ComplexVec turning{};
    for (int i = 0; i < kRows; ++i) {
      const sketch::Row& row = rows_[c][i];
      const Sums& sums = sums_[i];
      ComplexVec real{row.weight * sums.x.re, row.weight * sums.x.im};
      ComplexVec imaginary{};
      if (c > 0) {
        real.re -= q_ * row.killing * sums.products[kHalf].re;
        real.im -= q_ * row.killing * sums.products[kHalf].im;
        EXPOU_UNROLL
        for (int j = 0; j < kWidth; ++j) {
          real.re += row.real[j] * sums.products[j].re;
          real.im += row.real[j] * sums.products[j].im;
          imaginary.re += row.imaginary[j] * sums.products[j].re;
          imaginary.im += row.imaginary[j] * sums.products[j].im;
        }
      }
      total = {total.re + real.re, total.im + real.im};
      turning = {turning.re + imaginary.re, turning.im + imaginary.im};
    }
    return {total.re - u_ * turning.im, total.im + u_ * turning.re};
  }

 private:
  static constexpr int kHalf = sketch::kHalf;
  static constexpr int kRows = sketch::kRows;
  static constexpr int kWidth = 2 * kHalf + 1;

  // A row of the factors, outwards from the diagonal, and of both solutions.
  struct Node {
    ComplexVec lower[kHalf], inverse, upper[kHalf], x, a;
  };

  // Over the poles, with their residues: x[i], and a[i] x[j] along the band.
  struct Sums {
    ComplexVec x, products[kWidth];
  };

  const sketch::Operators& rows_;
  Vec u_, q_;
  Node nodes_[kRows + 2 * kHalf];  // with zeros beyond both ends
  Sums sums_[kRows];
};

inline void solve_sketch(const sketch::Operators& rows,
                         const sketch::Frequencies& u, sketch::Solved& solved) {
  static_assert(sketch::kNodes % kLanes == 0);
  for (int first = 0; first < sketch::kNodes; first += kLanes) {
    SketchSolver solver(rows, load(u.data() + first));
    for (const sketch::Fraction& fraction : sketch::fractions()) {
      solver.descend(fraction.pole);
      solver.ascend();
      solver.accumulate(fraction.residue);
    }
    for (int c = 0; c < sketch::kSolved; ++c) {
      const ComplexVec found = solver.result(c);
      for (int lane = 0; lane < kLanes; ++lane) {
        solved[first + lane][c] = {found.re[lane], found.im[lane]};
      }
    }
  }
}

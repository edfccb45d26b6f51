#ifndef EXPOU_CORE_SAMPLED_SUBSPACE_H_
#define EXPOU_CORE_SAMPLED_SUBSPACE_H_

// Backward steps in a small subspace, which grows until it holds them.
//
// The functions f that a recursion meets are much alike. With V an orthonormal
// basis for those so far, f = V x, and a step is x -> H x for the small matrix
// H = V* K V. What it leaves out is (K V - V H) x. Four random sums over that
// are further rows of H, so each step learns its own error. If that is above
// the tolerance, the part left out joins the basis. For one kind of step this
// is Arnoldi's method.
//
// Nodes count by their `emphasis`, so little is spent where Y seldom goes.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <random>
#include <vector>

#include "core/sampled/kernels.h"
#include "core/sampled/operators.h"

namespace expou::sampled {

// Coordinates are laid out as a complex vector over the nodes, in which x[j]
// has the place kSums + j.
class Subspace {
 public:
  // `tolerance` is the error of one step.
  Subspace(Operators& operators, const std::vector<double>& emphasis,
           double tolerance)
      : operators_(operators),
        emphasis_(emphasis),
        tolerance_(tolerance),
        n_(operators.n),
        height_(std::min(n_, kMostRows)) {}

  void clear() {
    if (kinds_.empty()) allocate();
    size_ = 0;
    full_ = false;
  }

  // Whether it has wanted more vectors than would pay.
  bool is_full() const { return full_; }

  // Replaces f by its coordinates.
  void enter(double* f) {
    rescale(emphasis_, f, work_.data());
    extend(tolerance_);
    rescale(emphasis_, f, work_.data());
    std::fill_n(f, 2 * n_, 0);
    project(work_.data(), f, n_);
  }

  void leave(const double* x, double* f) const {
    combine(basis_.data(), n_, n_, x, n_, f);
    rescale(restoring_, f, f);
  }

  void step(std::size_t number, const double* x, double* to) {
    const Kind& kind = kinds_[number];
    for (;;) {
      const Index rows = in_blocks(kSums + size_);
      combine(kind.small.data(), height_, rows, x, n_, to);
      if (full_ || squares(to, n_) < kSums * tolerance_ * tolerance_) {
        for (double* part : {to, to + n_}) {
          std::fill_n(part, kSums, 0);
          std::fill(part + rows, part + n_, 0);
        }
        return;
      }
      // Columns that leave out nothing would only add their rounding.
      double* y = coordinates_.data();
      for (Index j = 0; j < size_; ++j) {
        const bool spent = squares(column(kind, j), height_) < 1e-28;
        y[kSums + j] = spent ? 0 : x[kSums + j];
        y[height_ + kSums + j] = spent ? 0 : x[n_ + kSums + j];
      }
      combine(kind.images.data(), n_, n_, y, height_, work_.data());
      full_ = !extend(0);
    }
  }

 private:
  static constexpr Index kSums = 4;
  static constexpr Index kMostRows = 72;

  // By column.
  struct Kind {
    Buffer images;  // K V
    Buffer small;   // the sums, and then H
  };

  void allocate() {
    basis_ = Buffer(2 * n_ * height_);
    work_ = Buffer(2 * n_);
    part_ = Buffer(2 * n_);
    coordinates_ = Buffer(2 * height_);
    sums_.resize(2 * kSums * height_);
    while (kinds_.size() < operators_.tree.kinds.size()) {
      kinds_.push_back(
          {Buffer(2 * n_ * height_), Buffer(2 * height_ * height_)});
    }
    for (const double factor : emphasis_) restoring_.push_back(1 / factor);
    std::minstd_rand bits;
    signs_.resize(kSums * n_);
    for (double& sign : signs_) sign = (bits() & 1024) != 0 ? 1 : -1;
  }

  const double* column(const Kind& kind, Index j) const {
    return kind.small.data() + 2 * height_ * j;
  }

  // Of the sums that head a complex vector of length `n`.
  static double squares(const double* x, Index n) {
    double total = 0;
    for (Index i = 0; i < kSums; ++i)
      total += x[i] * x[i] + x[n + i] * x[n + i];
    return total;
  }

  void rescale(const std::vector<double>& factor, const double* from,
               double* to) const {
    EXPOU_DISPATCH(operators_.isa, sampled_step::rescale)
    (factor.data(), from, n_, to);
  }

  // The first `rows` of a matrix whose columns have this `length`, times the
  // coordinates `x` of length `x_length`. The result has the length n.
  void combine(const double* matrix, Index length, Index rows, const double* x,
               Index x_length, double* to) const {
    EXPOU_DISPATCH(operators_.isa, sampled_step::combine_columns)
    (matrix, length, rows, size_, x + kSums, x + x_length + kSums, to, to + n_);
  }

  // x = V* f, for coordinates of this `length`.
  void project(const double* f, double* x, Index length) const {
    EXPOU_DISPATCH(operators_.isa, sampled_step::project_on_columns)
    (basis_.data(), n_, size_, f, x + kSums, x + length + kSums);
  }

  Complex random_sum(Index i, const double* f) const {
    const auto dot = EXPOU_DISPATCH(operators_.isa, sampled_step::dot);
    return {dot(&signs_[i * n_], f, n_), dot(&signs_[i * n_], f + n_, n_)};
  }

  // Adds to the basis what it lacks of `work_`, if that is more than `least`
  // and it has room.
  bool extend(double least) {
    const auto dot = EXPOU_DISPATCH(operators_.isa, sampled_step::dot);
    const auto blend = EXPOU_DISPATCH(operators_.isa, sampled_step::blend);
    double* f = work_.data();
    double norm = dot(f, f, 2 * n_);
    const double negligible = 1e-30 * norm + least * least + 1e-200;
    // Again, if so much cancelled that rounding may have bent the rest.
    for (double before = HUGE_VAL; norm < before / 100 && norm > negligible;) {
      before = norm;
      project(f, coordinates_.data(), height_);
      combine(basis_.data(), n_, n_, coordinates_.data(), height_,
              part_.data());
      blend(1, f, -1, part_.data(), 2 * n_, f);
      norm = dot(f, f, 2 * n_);
    }
    if (!(norm > negligible)) return false;
    if (kSums + size_ == height_) {
      full_ = true;
      return false;
    }
    double* v = basis_.data() + 2 * n_ * size_;
    blend(1 / std::sqrt(norm), f, 0, f, 2 * n_, v);
    for (Index i = 0; i < kSums; ++i)
      sums_[kSums * size_ + i] = random_sum(i, v);
    for (Kind& kind : kinds_) add_row(kind, v);
    ++size_;
    rescale(restoring_, v, f);
    operators_.first_stage(f);
    for (std::size_t number = 0; number < kinds_.size(); ++number) {
      add_column(number);
    }
    return true;
  }

  // For the vector `v` that is about to join the basis.
  void add_row(Kind& kind, const double* v) {
    double* row = coordinates_.data();
    EXPOU_DISPATCH(operators_.isa, sampled_step::project_on_columns)
    (kind.images.data(), n_, size_, v, row, row + height_);
    for (Index j = 0; j < size_; ++j) {
      set_entry(kind.small.data() + 2 * height_ * j, size_,
                {row[j], -row[height_ + j]});
    }
  }

  // For the vector that has joined it, after the first stage of its step.
  void add_column(std::size_t number) {
    Kind& kind = kinds_[number];
    double* image = kind.images.data() + 2 * n_ * (size_ - 1);
    double* entries = kind.small.data() + 2 * height_ * (size_ - 1);
    operators_.second_stage(number, image);
    rescale(emphasis_, image, image);
    std::fill_n(entries, 2 * height_, 0);
    for (Index i = 0; i < kSums; ++i) {
      const Complex sum = random_sum(i, image);
      entries[i] = sum.real();
      entries[height_ + i] = sum.imag();
    }
    project(image, entries, height_);
    for (Index j = 0; j < size_; ++j) {
      set_entry(entries, j, {entries[kSums + j], entries[height_ + kSums + j]});
    }
  }

  // In row j of a column of H. That much less is then left out.
  void set_entry(double* entries, Index j, Complex value) const {
    entries[kSums + j] = value.real();
    entries[height_ + kSums + j] = value.imag();
    for (Index i = 0; i < kSums; ++i) {
      const Complex sum = sums_[kSums * j + i];
      entries[i] -= sum.real() * value.real() - sum.imag() * value.imag();
      entries[height_ + i] -=
          sum.real() * value.imag() + sum.imag() * value.real();
    }
  }

  Operators& operators_;
  const std::vector<double>& emphasis_;
  std::vector<double> restoring_;  // its inverse
  double tolerance_;
  Index n_;
  Index height_;    // of the columns of H
  Index size_ = 0;  // of the basis
  bool full_ = false;
  Buffer basis_{0}, work_{0}, part_{0}, coordinates_{0};
  std::vector<double> signs_;  // of each random sum, by node
  std::vector<Complex> sums_;  // of each vector of the basis
  std::vector<Kind> kinds_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_SUBSPACE_H_

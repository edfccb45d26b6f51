#ifndef EXPOU_CORE_CONTINUOUS_RADAU_H_
#define EXPOU_CORE_CONTINUOUS_RADAU_H_

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <cmath>

namespace expou {

// Radau IIA collocation on [0, 1]: of order 2 kStages - 1, and L-stable, so a
// step may be far longer than the fastest decay.
struct Radau {
  static constexpr int kStages = 12;
  using Vector = Eigen::Matrix<double, kStages, 1>;
  using Matrix = Eigen::Matrix<double, kStages, kStages>;

  Vector nodes;     // the last is 1
  Matrix integral;  // from values at the nodes to integrals up to the nodes

  static const Radau& rule() {
    static const Radau instance;
    return instance;
  }

  // The inverse of I + z * integral, for z >= 0, by Gauss-Jordan elimination.
  // With its rows scaled the matrix has a positive definite symmetric part, so
  // no pivoting is needed, and at this size that is quicker than Eigen's LU.
  Matrix damping(double z) const {
    Matrix m = Matrix::Identity() + z * integral;
    for (int k = 0; k < kStages; ++k) {
      const double scale = 1 / m(k, k);
      const Vector pivot = scale * m.col(k);
      for (int j = 0; j < kStages; ++j) {
        const double factor = m(k, j);
        m.col(j) -= factor * pivot;
        m(k, j) = -factor * scale;
      }
      m.col(k) = pivot;
      m(k, k) = scale;
    }
    return m;
  }

 private:
  // Golub and Welsch's method, with the last diagonal entry of Legendre's
  // Jacobi matrix changed to put a node on the end.
  Radau() {
    Vector diagonal = Vector::Zero();
    diagonal(kStages - 1) = kStages / (2.0 * kStages - 1);
    Eigen::Matrix<double, kStages - 1, 1> beside;
    for (int i = 1; i < kStages; ++i) {
      beside(i - 1) = i / std::sqrt(4.0 * i * i - 1);
    }
    Eigen::SelfAdjointEigenSolver<Matrix> jacobi;
    jacobi.computeFromTridiagonal(diagonal, beside);
    nodes = (jacobi.eigenvalues().array() + 1) / 2;
    const Vector weights = jacobi.eigenvectors().row(0).array().square();

    integral.setZero();
    for (int i = 0; i < kStages; ++i) {
      for (int j = 0; j < kStages; ++j) {
        for (int q = 0; q < kStages; ++q) {
          integral(i, j) +=
              nodes(i) * weights(q) * lagrange(j, nodes(i) * nodes(q));
        }
      }
    }
  }

  double lagrange(int j, double x) const {
    double value = 1;
    for (int i = 0; i < kStages; ++i) {
      if (i != j) value *= (x - nodes(i)) / (nodes(j) - nodes(i));
    }
    return value;
  }
};

}  // namespace expou

#endif  // EXPOU_CORE_CONTINUOUS_RADAU_H_

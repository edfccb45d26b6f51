#ifndef EXPOU_CORE_PATHS_MOMENTS_H_
#define EXPOU_CORE_PATHS_MOMENTS_H_

#include <algorithm>
#include <cstddef>

#include "core/runtime.h"

namespace expou {

// The standard error of a fourth cumulant needs moments up to the eighth.
constexpr int kSampleMoments = 8;

// For each row of the column-major matrix `x`, adds to the zeros in a column of
// `moments` the mean and then the central moments of order 2 and up.
inline void row_moments(const double* x, std::size_t rows, std::size_t columns,
                        double* moments, const Runtime& runtime) {
  const std::size_t poll_every = std::max<std::size_t>((1 << 22) / rows, 1);
  const auto for_each_value = [&](auto use) {
    for (std::size_t column = 0, due = 0; column < columns; ++column) {
      if (column == due) {
        runtime.poll();
        due += poll_every;
      }
      for (std::size_t row = 0; row < rows; ++row) {
        use(x[column * rows + row], row, moments + row * kSampleMoments);
      }
    }
  };
  const auto n = static_cast<double>(columns);

  // Summing distances from the first value makes a constant row exact.
  for_each_value([&](double value, std::size_t row, double* to) {
    *to += value - x[row];
  });
  for (std::size_t row = 0; row < rows; ++row) {
    double& mean = moments[row * kSampleMoments];
    mean = x[row] + mean / n;
  }
  for_each_value([&](double value, std::size_t, double* to) {
    const double distance = value - to[0];
    double term = distance / n;
    for (int order = 1; order < kSampleMoments; ++order) {
      term *= distance;
      to[order] += term;
    }
  });
}

}  // namespace expou

#endif  // EXPOU_CORE_PATHS_MOMENTS_H_

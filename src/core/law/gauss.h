#ifndef EXPOU_CORE_LAW_GAUSS_H_
#define EXPOU_CORE_LAW_GAUSS_H_

// The standard normal law.

#include <cmath>

#include "core/law/numbers.h"

namespace expou::gauss {

inline double density(double z) {
  return std::exp(-z * z / 2) / std::sqrt(2 * kPi);
}

inline double cdf(double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; }

// cdf(z) / density(z) for z <= 0, also where both underflow.
inline double mills_ratio(double z) {
  if (z > -30) return cdf(z) / density(z);
  double series = 1;
  for (int n = 13; n > 0; n -= 2) series = 1 - n * series / (z * z);
  return -series / z;
}

}  // namespace expou::gauss

#endif  // EXPOU_CORE_LAW_GAUSS_H_

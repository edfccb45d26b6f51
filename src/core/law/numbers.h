#ifndef EXPOU_CORE_LAW_NUMBERS_H_
#define EXPOU_CORE_LAW_NUMBERS_H_

#include <array>
#include <complex>

namespace expou {

using Complex = std::complex<double>;
using Cumulants = std::array<double, 4>;

constexpr double kPi = 3.14159265358979323846;

}  // namespace expou

#endif  // EXPOU_CORE_LAW_NUMBERS_H_

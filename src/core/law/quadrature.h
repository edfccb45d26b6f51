#ifndef EXPOU_CORE_LAW_QUADRATURE_H_
#define EXPOU_CORE_LAW_QUADRATURE_H_

#include <utility>

namespace expou {

// The five-point rule, exact up to degree nine.
template <class Function>
double gauss_legendre(double from, double to, const Function& f) {
  constexpr std::pair<double, double> kRule[] = {
      {0.046910077030668, 0.11846344252809454},
      {0.23076534494715845, 0.23931433524968324},
      {0.5, 0.28444444444444444},
      {0.7692346550528415, 0.23931433524968324},
      {0.953089922969332, 0.11846344252809454}};
  double total = 0;
  for (const auto& [node, weight] : kRule) {
    total += weight * f(from + node * (to - from));
  }
  return total * (to - from);
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_QUADRATURE_H_

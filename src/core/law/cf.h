#ifndef EXPOU_CORE_LAW_CF_H_
#define EXPOU_CORE_LAW_CF_H_

// The characteristic function of the log return, at any frequencies.

#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/numbers.h"
#include "core/law/transform.h"
#include "core/runtime.h"

namespace expou {

struct CfValues {
  std::vector<Complex> values;
  double error = 0;  // estimated; infinite if the solver failed
};

inline std::vector<Complex> normal_cf(const NormalLaw& law,
                                      const std::vector<double>& u) {
  std::vector<Complex> values(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    values[i] = std::exp(u[i] * Complex(-u[i] * law.variance / 2, law.mean));
  }
  return values;
}

inline CfValues solved_cf(const Transform& transform, std::vector<double> u,
                          const Runtime& runtime) {
  const auto scales = transform.scales();
  if (!scales) {
    return {std::vector<Complex>(u.size(), std::nan("")),
            std::numeric_limits<double>::infinity()};
  }
  // Far past the cutoff nothing is left, and the solver could overflow.
  std::vector<bool> spent(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    spent[i] = std::abs(u[i]) > 1e6 * scales->cutoff;
    if (spent[i]) u[i] = 0;
  }
  const Characteristic source = transform.characteristic(*scales, runtime);
  CfValues cf{source.at(u), source.error};
  for (std::size_t i = 0; i < u.size(); ++i) {
    if (spent[i]) cf.values[i] = 0;
  }
  return cf;
}

inline CfValues return_cf(const Transform& transform,
                          const std::vector<double>& u,
                          const Runtime& runtime) {
  const auto normal = transform.normal();
  const auto closed = transform.closed_form(runtime);
  CfValues cf = normal   ? CfValues{normal_cf(*normal, u)}
                : closed ? CfValues{(*closed)(u)}
                         : solved_cf(transform, u, runtime);
  const double drift = transform.drift();
  for (std::size_t i = 0; i < u.size(); ++i) {
    cf.values[i] *= std::polar(1.0, u[i] * drift);
  }
  if (const Jumps jumps = transform.jumps(); jumps.any()) {
    if (!std::isfinite(jumps.compensation())) {
      cf.error = std::numeric_limits<double>::infinity();
    }
    for (std::size_t i = 0; i < u.size(); ++i) {
      cf.values[i] *= std::exp(jumps.log_transform({0, u[i]}));
    }
  }
  return cf;
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_CF_H_

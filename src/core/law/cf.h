#ifndef EXPOU_CORE_LAW_CF_H_
#define EXPOU_CORE_LAW_CF_H_

// The characteristic function of the log return, by any method.

#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/law/edgeworth.h"
#include "core/law/exact_cf.h"
#include "core/law/linear_cf.h"
#include "core/law/method.h"
#include "core/law/normal_law.h"
#include "core/model.h"
#include "core/runtime.h"

namespace expou {

struct CfValues {
  std::vector<Complex> values;
  double error = 0;  // estimated; infinite if the solver failed
};

inline CfValues exact_cf(const Model& model, double t, std::vector<double> u,
                         const Runtime& runtime) {
  const Scales scales(model, t, Method::kExact);
  if (!is_within_reach(model, t, scales)) {
    return {std::vector<Complex>(u.size(), std::nan("")),
            std::numeric_limits<double>::infinity()};
  }
  const ExactPlan plan = plan_exact(model, t, scales, runtime);
  // Far past the cutoff nothing is left, and the solver could overflow.
  std::vector<bool> spent(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    spent[i] = std::abs(u[i]) > 1e6 * scales.cutoff;
    if (spent[i]) u[i] = 0;
  }
  CfValues cf{ExactSolver(model, t, 0, scales, plan.resolution)(u, runtime),
              plan.error};
  for (std::size_t i = 0; i < u.size(); ++i) {
    if (spent[i]) cf.values[i] = 0;
  }
  return cf;
}

// For a method with a closed form.
inline std::vector<Complex> closed_cf(const Model& model, double t,
                                      const std::vector<double>& u,
                                      Method method, const Runtime& runtime) {
  const bool normal = has_normal_law(model, t);
  const NormalLaw law = normal ? normal_law(model, t, method) : NormalLaw{};
  std::vector<Complex> values(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    values[i] = std::exp(
        normal ? u[i] * Complex(-u[i] * law.variance / 2, law.mean)
        : method == Method::kLinear ? linear_log_cf(model, t, u[i])
                                    : edgeworth_log_cf(model, t, u[i]));
    if (i % 65536 == 65535) runtime.poll();
  }
  return values;
}

inline CfValues return_cf(const Model& model, double t,
                          const std::vector<double>& u, Method method,
                          const Runtime& runtime) {
  CfValues cf = method == Method::kExact && !has_normal_law(model, t)
                    ? exact_cf(model, t, u, runtime)
                    : CfValues{closed_cf(model, t, u, method, runtime)};
  for (std::size_t i = 0; i < u.size(); ++i) {
    cf.values[i] *= std::polar(1.0, u[i] * model.mu * t);
  }
  return cf;
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_CF_H_

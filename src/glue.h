#ifndef EXPOU_GLUE_H_
#define EXPOU_GLUE_H_

// Conversions that the glue files share.

#include <Rcpp/Lightest>

#include "core/model.h"
#include "core/runtime.h"

namespace expou {

// The instruction set of expou_simd(), RcppParallel's threads, and Ctrl-C.
Runtime r_runtime();

inline Model as_model(const Rcpp::List& x) {
  return {x["m"],     x["alpha"], x["beta"],   x["rho"],
          x["gamma"], x["y0"],    x["y0_var"], x["mu"]};
}

}  // namespace expou

#endif  // EXPOU_GLUE_H_

#ifndef EXPOU_CORE_FILTER_STEP_H_
#define EXPOU_CORE_FILTER_STEP_H_

// The kernels of one step of the filter, for each instruction set and each kind
// of observation.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/filter/grid.h"
#include "core/filter/observation.h"
#include "core/filter/record.h"
#include "core/simd/simd.h"

namespace expou::filter {

struct ScoreSums {
  ObservationSums observation;
  TransitionSums transition;
  OffsetScore offsets;
};

// What a backward step learns of the mass that the forward one dropped, and of
// its offsets.
struct Gathered {
  double influence;  // the size of the derivatives by its predicted masses
  double unseen;     // the share of the return's own density on dropped nodes
  OffsetScore offsets;
};

// See forward.h and backward.h.
struct StepKernels {
  Evidence (*weigh)(const Grid&, const Observation&, double*, double, double*,
                    double*);
  Window (*trim)(const double*, Index, double);
  Window (*plan)(const Grid&, Window, const double*, const double*, double,
                 double, double*, Band*);
  void (*spread)(const Grid&, Window, const double*, const double*, const Band*,
                 Window, double*, double*);
  Gathered (*gather)(const Grid&, const Observation&, const Step&, double,
                     const double*, double*, double*, ScoreSums&);
};

}  // namespace expou::filter

#define EXPOU_KERNEL "core/filter/observe.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/filter/forward.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/filter/backward.h"
#include "core/simd/each_isa.h"

#endif  // EXPOU_CORE_FILTER_STEP_H_

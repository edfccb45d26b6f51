#ifndef EXPOU_CORE_SAMPLED_KERNELS_H_
#define EXPOU_CORE_SAMPLED_KERNELS_H_

// Compiles kernel.h once for the two recursions that use it.

#include <algorithm>

#include "core/law/numbers.h"
#include "core/sampled/weights.h"
#include "core/simd/simd.h"

#define EXPOU_KERNEL "core/sampled/kernel.h"
#include "core/simd/each_isa.h"

#endif  // EXPOU_CORE_SAMPLED_KERNELS_H_

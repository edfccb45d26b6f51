#ifndef EXPOU_CORE_SIMD_SIMD_H_
#define EXPOU_CORE_SIMD_SIMD_H_

// The SIMD layer that every kernel shares. See each_isa.h for its use.

#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "core/simd/buffer.h"
#include "core/simd/isa.h"

#if EXPOU_X86
#include <immintrin.h>
#endif

#define EXPOU_INLINE inline __attribute__((always_inline))

// R compiles at -O2, where GCC keeps even short fixed loops, and so keeps
// small arrays of vectors out of registers.
#if defined(__clang__)
#define EXPOU_UNROLL _Pragma("unroll")
#else
#define EXPOU_UNROLL _Pragma("GCC unroll 32")
#endif

#define EXPOU_KERNEL "core/simd/vec.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/simd/math.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/simd/across.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/simd/complex.h"
#include "core/simd/each_isa.h"

#endif  // EXPOU_CORE_SIMD_SIMD_H_

// Compiles the file named by EXPOU_KERNEL once for each instruction set, in the
// namespaces expou::portable, expou::avx2 and expou::avx512:
//
//   #include "core/simd/simd.h"
//   #define EXPOU_KERNEL "core/my_kernel.h"
//   #include "core/simd/each_isa.h"
//   ...
//   EXPOU_DISPATCH(runtime.isa, my_function)(arguments);
//
// Only these functions get the wider instructions, so the library needs no
// -march flag and loads on any processor. A kernel file has no include guard,
// includes nothing, and holds no lambda, which would miss the target attribute.
// It keeps vectors out of standard containers for the same reason.

#define EXPOU_LANES 2
namespace expou::portable {
#include EXPOU_KERNEL
}  // namespace expou::portable
#undef EXPOU_LANES

#if EXPOU_X86

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif
#define EXPOU_LANES 4
namespace expou::avx2 {
#include EXPOU_KERNEL
}  // namespace expou::avx2
#undef EXPOU_LANES

#if defined(__clang__)
#pragma clang attribute pop
#pragma clang attribute push(                                      \
    __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl"))), \
    apply_to = function)
#else
#pragma GCC target("avx2,fma,avx512f,avx512dq,avx512vl")
#endif
#define EXPOU_LANES 8
namespace expou::avx512 {
#include EXPOU_KERNEL
}  // namespace expou::avx512
#undef EXPOU_LANES

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

#endif  // EXPOU_X86

#undef EXPOU_KERNEL

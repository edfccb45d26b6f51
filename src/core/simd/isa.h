#ifndef EXPOU_CORE_SIMD_ISA_H_
#define EXPOU_CORE_SIMD_ISA_H_

// MinGW misaligns AVX values on the stack, so Windows gets the portable path.
#if defined(__x86_64__) && !defined(_WIN32)
#define EXPOU_X86 1
#else
#define EXPOU_X86 0
#endif

namespace expou {

enum class Isa { kPortable, kAvx2, kAvx512 };

// The most doubles in one vector on any instruction set.
constexpr int kMaxLanes = 8;

inline bool is_supported(Isa isa) {
#if EXPOU_X86
  const bool avx2 =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (isa == Isa::kAvx2) return avx2;
  if (isa == Isa::kAvx512) {
    return avx2 && __builtin_cpu_supports("avx512f") &&
           __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl");
  }
#endif
  return isa == Isa::kPortable;
}

}  // namespace expou

// The copy of `name` that core/simd/each_isa.h compiled for `isa`.
#if EXPOU_X86
#define EXPOU_DISPATCH(isa, name)                         \
  ((isa) == ::expou::Isa::kAvx512 ? ::expou::avx512::name \
   : (isa) == ::expou::Isa::kAvx2 ? ::expou::avx2::name   \
                                  : ::expou::portable::name)
#else
#define EXPOU_DISPATCH(isa, name) \
  (static_cast<void>(isa), ::expou::portable::name)
#endif

#endif  // EXPOU_CORE_SIMD_ISA_H_

// Lets GCC call glibc's vector functions. glibc itself offers them only under -ffinite-math-only,
// which the equations cannot have: a sigmoid may overflow, and divergence must be seen.
#pragma once
#include <math.h>  // unlike <cmath>, it gives tanh(float) a float result outside std::

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#if __GLIBC_PREREQ(2, 22)
#define RIG_VECTORISED(name)                                                 \
    extern "C" __attribute__((simd("notinbranch"))) double name(double) throw(); \
    extern "C" __attribute__((simd("notinbranch"))) float name##f(float) throw();
RIG_VECTORISED(exp)
RIG_VECTORISED(log)
#endif
#if __GLIBC_PREREQ(2, 35)
RIG_VECTORISED(tanh)
#endif
#endif

// Clang, which is also Zig's and Apple's compiler, has none on most systems, and gets ours. They
// hide the C library's in any namespace that begins with RIG_USE_VECTOR_MATH.
#if defined(__clang__) && __clang_major__ >= 13
#include "inline_math.h"
#define RIG_USE_VECTOR_MATH using ::rig::inlined::exp, ::rig::inlined::log, ::rig::inlined::tanh;
#else
#define RIG_USE_VECTOR_MATH
#endif

namespace rig {
RIG_USE_VECTOR_MATH
}

// exp, log and tanh without calls or branches, so that a loop which uses them can be vectorised.
// Each is within 4 units in the last place, and takes a denormal for 0, as the rig's processor does.
#pragma once
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>

#ifdef __clang__
#define RIG_IN_ORDER _Pragma("clang fp reassociate(off)")
#else
#define RIG_IN_ORDER
#endif
#define RIG_INLINE __attribute__((always_inline)) inline

namespace rig::inlined {

constexpr double LN2_HIGH = 0x1.62e42fee00000p-1, LN2_LOW = 0x1.a39ef35793c76p-33;  // the first times an exponent is exact

template <class To, class From> RIG_INLINE To same_bits(From value) {
    To other;
    std::memcpy(&other, &value, sizeof other);
    return other;
}

// exp(x) is 2^twos * (1 + rest), where x is from -709 to 710.
struct Power {
    int32_t twos;
    double rest;

    RIG_INLINE explicit Power(double x) {
        RIG_IN_ORDER
        twos = int32_t(x * 1.4426950408889634 + 1100.5) - 1100;
        const double r = x - twos * LN2_HIGH - twos * LN2_LOW, r2 = r * r, r4 = r2 * r2;
        // Taylor's series, in three parts that need not wait for one another.
        const double low = 1. / 2 + r * (1. / 6) + r2 * (1. / 24 + r * (1. / 120));
        const double middle = 1. / 720 + r * (1. / 5040) + r2 * (1. / 40320 + r * (1. / 362880));
        const double high = 1. / 3628800 + r * (1. / 39916800) + r2 * (1. / 479001600 + r * (1. / 6227020800));
        rest = r + r2 * (low + r4 * (middle + r4 * high));
    }

    RIG_INLINE double scaled(double value) const { return same_bits<double>(same_bits<uint64_t>(value) + (uint64_t(twos) << 52)); }
};

RIG_INLINE double exp(double x) {
    RIG_IN_ORDER
    const bool is_in_range = (x > -708.39) & (x < 709.782712893384);
    const Power power(is_in_range ? x : 0);
    const double result = power.scaled(1 + power.rest), beyond = x < 0 ? 0 : x * DBL_MAX;  // NaN stays NaN
    return is_in_range ? result : beyond;
}

RIG_INLINE double tanh(double x) {
    RIG_IN_ORDER
    const double size = std::fabs(x);
    const Power power(size < 20 ? 2 * size : 40);
    const double scale = power.scaled(1), excess = scale * power.rest + (scale - 1);
    const double result = std::copysign(size < 20 ? excess / (excess + 2) : 1, x);
    return x != x ? x : result;
}

// x is 2^twos * near_one, and log(near_one) is 2 atanh(s).
RIG_INLINE double log(double x) {
    RIG_IN_ORDER
    const uint64_t bits = same_bits<uint64_t>(x), shifted = bits - same_bits<uint64_t>(0.70710678118654752);
    const double twos = int32_t(shifted >> 32) >> 20, near_one = same_bits<double>(bits - (shifted >> 52 << 52));
    const double s = (near_one - 1) / (near_one + 1), s2 = s * s, s4 = s2 * s2;
    const double odd = 2. / 3 + s4 * (2. / 7 + s4 * (2. / 11 + s4 * (2. / 15 + s4 * (2. / 19))));
    const double even = 2. / 5 + s4 * (2. / 9 + s4 * (2. / 13 + s4 * (2. / 17 + s4 * (2. / 21))));
    const double result = twos * LN2_HIGH + (2 * s + (s * (s2 * odd + s4 * even) + twos * LN2_LOW));
    const double beyond = x < 0 ? NAN : x < DBL_MIN ? -INFINITY : x;
    return (x >= DBL_MIN) & (x <= DBL_MAX) ? result : beyond;
}

// Whole numbers count as doubles, as in <cmath>.
#define RIG_FOR_OTHER_TYPES(name)                                   \
    RIG_INLINE float name(float x) { return name(double(x)); }      \
    template <class T> RIG_INLINE double name(T x) { return name(double(x)); }
RIG_FOR_OTHER_TYPES(exp)
RIG_FOR_OTHER_TYPES(log)
RIG_FOR_OTHER_TYPES(tanh)

}  // namespace rig::inlined

// Arithmetic that gives NumPy's result to the last bit, even under -ffast-math.
#pragma once
#include <cmath>
#include <cstdint>
#include <cstring>

namespace rig {

inline uint64_t read_zero() {
    volatile uint64_t zero = 0;
    return zero;
}
static const uint64_t UNKNOWN_ZERO = read_zero();

inline uint64_t bits_of(double value) {
    uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

// The same value, though the compiler cannot know it. Unlike `volatile`, this lets loops vectorise.
inline double hidden(double value, uint64_t zero = UNKNOWN_ZERO) {
    const uint64_t bits = bits_of(value) ^ zero;
    std::memcpy(&value, &bits, sizeof bits);
    return value;
}

inline double exact_add(double a, double b) { return hidden(hidden(a) + hidden(b)); }
inline double exact_subtract(double a, double b) { return hidden(hidden(a) - hidden(b)); }
inline double exact_multiply(double a, double b) { return hidden(hidden(a) * hidden(b)); }

// The divisor seems to depend on `a`, or a loop would multiply by its reciprocal.
inline double exact_divide(double a, double b) { return hidden(hidden(a) / hidden(b, bits_of(a) & UNKNOWN_ZERO)); }

inline double exact_remainder(double a, double b) {
    const double rest = std::fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? exact_add(rest, b) : rest;
}

inline double exact_quotient(double a, double b) {
    if (b == 0) return exact_divide(a, b);
    return std::floor(exact_divide(exact_subtract(a, exact_remainder(a, b)), b) + 0.5);
}

// As in NumPy, a whole number divided by 0 gives 0. The processor would end the program.
template <class A, class B> auto exact_whole_remainder(A a, B b) {
    if (b == 0) return decltype(a % b)(0);
    const auto rest = a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

template <class A, class B> auto exact_whole_quotient(A a, B b) {
    return b == 0 ? 0 : a / b - (a % b != 0 && (a < 0) != (b < 0));
}

inline float exact_single(double value) { return hidden(value); }

template <class T> T exact_copy(T value) { return value; }

}  // namespace rig

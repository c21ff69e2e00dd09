// The numbers of Brian2's and NumPy's generator (MT19937 and the polar method), made in blocks.
#pragma once
#include <cstdint>

#include "vector_math.h"

namespace rig {

class Random {
public:
    void seed(uint32_t value) {
        words[0] = value;
        for (int i = 1; i < WORDS; i++) words[i] = 1812433253u * (words[i - 1] ^ words[i - 1] >> 30) + i;
        next = UNIFORMS;
        has_spare = false;
    }

    double rand() {
        if (next == UNIFORMS) refill();
        return uniforms[next++];
    }

    double randn() {
        has_spare = !has_spare;
        if (!has_spare) return spare;
        for (;;) {
            if (next + 1 >= UNIFORMS) {  // the pair is not wholly in this block
                const double x = 2 * rand() - 1, y = 2 * rand() - 1, scale = polar_scale(x, y);
                spare = scale * x;
                if (scale != 0) return scale * y;
                continue;
            }
            const int parity = next % 2;
            if (!scaled[parity]) scale_pairs(parity);
            const double scale = scales[parity][next / 2];
            next += 2;
            if (scale == 0) continue;
            spare = scale * (2 * uniforms[next - 2] - 1);
            return scale * (2 * uniforms[next - 1] - 1);
        }
    }

private:
    static constexpr int WORDS = 624, SHIFT = 397, UNIFORMS = WORDS / 2;

    // 0 for a point outside the unit circle, which is rejected.
    static double polar_scale(double x, double y) {
        const double square = x * x + y * y, inside = (square < 1) & (square > 0) ? square : 1;
        return sqrt(-2 * log(inside) / inside);
    }

    __attribute__((noinline)) void scale_pairs(int parity) {
        const double* pairs = uniforms + parity;
        double* scale = scales[parity];
        #pragma omp simd
        for (int i = 0; i < UNIFORMS / 2; i++) scale[i] = polar_scale(2 * pairs[2 * i] - 1, 2 * pairs[2 * i + 1] - 1);
        scaled[parity] = true;
    }

    static uint32_t twist(uint32_t word, uint32_t following) {
        return ((word & 0x80000000) | (following & 0x7FFFFFFF)) >> 1 ^ (-(following & 1) & 0x9908B0DF);
    }

    static uint32_t temper(uint32_t word) {
        word ^= word >> 11;
        word ^= word << 7 & 0x9D2C5680;
        word ^= word << 15 & 0xEFC60000;
        return word ^ word >> 18;
    }

    __attribute__((noinline)) void refill() {
        for (int i = 0; i < WORDS - SHIFT; i++) words[i] = words[i + SHIFT] ^ twist(words[i], words[i + 1]);
        for (int i = WORDS - SHIFT; i < WORDS - 1; i++)
            words[i] = words[i + SHIFT - WORDS] ^ twist(words[i], words[i + 1]);
        words[WORDS - 1] = words[SHIFT - 1] ^ twist(words[WORDS - 1], words[0]);
        for (int i = 0; i < UNIFORMS; i++) {
            const int32_t high = temper(words[2 * i]) >> 5, low = temper(words[2 * i + 1]) >> 6;
            uniforms[i] = (high * 0x1p26 + low) * 0x1p-53;
        }
        next = 0;
        scaled[0] = scaled[1] = false;
    }

    uint32_t words[WORDS] = {};
    double uniforms[UNIFORMS + 1] = {}, scales[2][UNIFORMS / 2] = {}, spare = 0;
    int next = UNIFORMS;
    bool scaled[2] = {}, has_spare = false;
};

inline Random random;

}  // namespace rig

// The numbers of Brian2's and NumPy's generator (MT19937 and the polar method), made in blocks.
#pragma once
#include <algorithm>
#include <cstdint>

#include "vector_math.h"

namespace rig {

class Random {
public:
    void seed(uint32_t value) {
        words[0] = value;
        for (int i = 1; i < WORDS; i++) words[i] = 1812433253u * (words[i - 1] ^ words[i - 1] >> 30) + i;
        next = UNIFORMS;
        taken = ready = 0;
        is_ahead = false;
    }

    double rand() {
        if (is_ahead) {  // give back the pairs that randn() has not begun
            next = after[(taken - 1) / 2];
            ready = taken + taken % 2;
            is_ahead = false;
        }
        if (next == UNIFORMS) refill();
        return uniforms[next++];
    }

    double randn() {
        while (taken == ready) draw_normals();
        return normals[taken++];
    }

private:
    static constexpr int WORDS = 624, SHIFT = 397, UNIFORMS = WORDS / 2, PAIRS = 80;

    // Without a branch on whether a pair is rejected, which could not be predicted.
    __attribute__((noinline)) void draw_normals() {
        double points[2 * PAIRS], scales[PAIRS];
        const int wanted = is_ahead ? PAIRS : 8;  // few, while rand() keeps coming between
        is_ahead = false;
        const double first = rand(), second = rand();  // they may lie in two blocks
        const int count = 1 + std::min(wanted - 1, (UNIFORMS - next) / 2);
        points[0] = 2 * first - 1;
        points[1] = 2 * second - 1;
        for (int i = 2; i < 2 * wanted; i++) points[i] = 2 * uniforms[next + i - 2] - 1;
        #pragma omp simd
        for (int i = 0; i < wanted; i++) scales[i] = polar_scale(points[2 * i], points[2 * i + 1]);
        int kept = 0;
        for (int i = 0; i < count; i++) {
            normals[2 * kept] = scales[i] * points[2 * i + 1];
            normals[2 * kept + 1] = scales[i] * points[2 * i];
            after[kept] = next + 2 * i;
            kept += scales[i] != 0;
        }
        next += 2 * (count - 1);
        taken = 0;
        ready = 2 * kept;
        is_ahead = kept;
    }

    // 0 for a point outside the unit circle, which is rejected.
    static double polar_scale(double x, double y) {
        const double square = x * x + y * y, inside = (square < 1) & (square > 0) ? square : 1;
        return sqrt(-2 * log(inside) / inside);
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
    }

    uint32_t words[WORDS] = {};
    double uniforms[UNIFORMS + 2 * PAIRS] = {}, normals[2 * PAIRS] = {};
    int next = UNIFORMS, taken = 0, ready = 0, after[PAIRS] = {};
    bool is_ahead = false;
};

inline Random random;

}  // namespace rig

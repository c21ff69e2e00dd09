// For square matrices, one after the other in a vector.
#pragma once
#include <cstddef>
#include <vector>

namespace rig {

template <class T, class Action> void for_mirrored_pairs(std::vector<T>& values, size_t side, Action action) {
    for (size_t first = 0; first < values.size(); first += side * side)
        for (size_t row = 0; row < side; row++)
            for (size_t column = 0; column < row; column++)
                action(values[first + row * side + column], values[first + column * side + row]);
}

template <class T> bool is_symmetric(std::vector<T>& values, size_t side) {
    bool symmetric = true;
    for_mirrored_pairs(values, side, [&](T lower, T upper) { symmetric &= lower == upper; });
    return symmetric;
}

template <class T> void mirror_lower_triangle(std::vector<T>& values, size_t side) {
    for_mirrored_pairs(values, side, [](T lower, T& upper) { upper = lower; });
}

}  // namespace rig

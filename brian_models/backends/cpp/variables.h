// The network's arrays, by name.
#pragma once
#include "files.h"
#include "rig.h"

namespace rig {

// By the bits, because -ffast-math lets the compiler assume that isfinite() is true.
inline bool finite(double value) {
    uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return (bits >> 52 & 0x7FF) != 0x7FF;
}

struct Variable {
    std::string name;
    void* data;
    Type type;
    std::vector<size_t> shape;
    std::vector<void (*)()> settlers = {};  // what brings it up to date

    size_t size() const {
        size_t elements = 1;
        for (size_t length : shape) elements *= length;
        return elements;
    }

    template <class Action> void visit(Action action) const {
        switch (type) {
            case Type::float64: return action(static_cast<double*>(data));
            case Type::float32: return action(static_cast<float*>(data));
            case Type::int32: return action(static_cast<int32_t*>(data));
            case Type::boolean: return action(static_cast<char*>(data));
        }
    }

    void get(std::vector<double>& values) const {
        for (const auto settle : settlers) settle();
        visit([&](auto* array) { values.assign(array, array + size()); });
    }

    bool is_finite() const {
        int bad = 0;
        visit([&, count = size()](auto* array) { for (size_t i = 0; i < count; i++) bad |= !finite(array[i]); });
        return !bad;
    }

    void set(const std::vector<double>& values) const {
        visit([&](auto* array) { for (size_t i = 0; i < values.size(); i++) array[i] = values[i]; });
    }
};

inline std::vector<Variable> variables;

inline const Variable& find(const std::string& name) {
    for (const Variable& variable : variables)
        if (variable.name == name) return variable;
    fail("The equations must store " + name + ", and do not.", BAD_INPUT);
}

}  // namespace rig

// Looks at a variable, a subexpression or spikes for a user's recording, and leaves the run as it is.
#pragma once
#include <algorithm>
#include <map>
#include <memory>
#include <sstream>

#include "variables.h"
#include "views.h"

namespace rig {

struct SpikeSpace {
    const int32_t* indices;
    size_t neurons;
    int64_t period;
};

struct Loan {
    void* data;
    std::vector<char> bytes;
};

inline std::map<std::string, SpikeSpace> spike_spaces;
inline std::map<std::string, Variable> views;
inline std::vector<Loan> loans;  // kept between samples, for their memory
inline size_t loan_count;
inline bool is_looking;

void expose_spikes(const char* name, const int32_t* space, size_t neurons, int64_t period) {
    spike_spaces[name] = {space, neurons, period};
}

void expose_view(const char* name, void* data, Type type, std::initializer_list<size_t> shape, void (*compute)()) {
    views[name] = {name, data, type, shape, {compute}};
}

void settle(const void* data) {
    for (const Variable& variable : variables)
        if (variable.data == data)
            for (const auto settler : variable.settlers) settler();
}

void borrow(void* data, size_t bytes) {
    if (!is_looking) return;
    if (loan_count == loans.size()) loans.emplace_back();
    loans[loan_count].data = data;
    loans[loan_count++].bytes.assign(static_cast<char*>(data), static_cast<char*>(data) + bytes);
}

inline bool is_stored(const std::string& name) {
    return std::any_of(variables.begin(), variables.end(), [&](const Variable& own) { return own.name == name; });
}

inline bool is_recordable(const std::string& name) {
    return is_stored(name) || views.count(name) || spike_spaces.count(name);
}

class Viewer {
public:
    // A name, perhaps with indices for each axis, as in feedforward.w[0:2,5;10:20:2].
    explicit Viewer(const std::string& text) : name(text.substr(0, text.find('['))) {
        std::vector<size_t> whole;
        if (name == "protocol.label_changes") {
            variable = &find("protocol.label");
            follows_label = true;
        } else if (spike_spaces.count(name) && !is_stored(name)) {
            space = &spike_spaces[name];
            whole = {space->neurons};
        } else {
            variable = views.count(name) ? &views[name] : &find(name);
            whole = variable->shape;
        }
        shape = whole;
        if (name != text) choose(text.substr(name.size() + 1, text.size() - name.size() - 2), whole);
        if (space) {
            is_chosen.assign(space->neurons, elements.empty());
            for (size_t neuron : elements) is_chosen[neuron] = true;
        }
        if (space || follows_label) shape = {2};
    }

    // Puts this step's rows in `values`, and returns their number.
    size_t rows(int64_t step, std::vector<double>& values) {
        values.clear();
        if (space) {
            add_spikes(step, values);
        } else if (follows_label) {
            const double now = *static_cast<const double*>(variable->data);
            if (now != label) values = {double(step), label = now};
        } else {
            sample(values);
            return 1;
        }
        return values.size() / 2;
    }

    std::vector<size_t> shape_of(size_t rows) const {
        std::vector<size_t> all = shape;
        all.insert(all.begin(), rows);
        return all;
    }

    double label = -1;

private:
    // An update that is carried out early rounds differently, so it is undone after the reading.
    void sample(std::vector<double>& values) const {
        is_looking = true;
        for (const auto settler : variable->settlers) settler();
        variable->visit([&](auto* array) {
            if (elements.empty()) values.assign(array, array + variable->size());
            for (size_t element : elements) values.push_back(array[element]);
        });
        while (loan_count) {
            const Loan& loan = loans[--loan_count];
            std::memcpy(loan.data, loan.bytes.data(), loan.bytes.size());
        }
        is_looking = false;
    }

    void add_spikes(int64_t step, std::vector<double>& values) {
        spiking.clear();
        if (!space->indices) {
            if (const auto* played = input_spikes()) spiking = *played;
            std::sort(spiking.begin(), spiking.end());
        } else if (step % space->period == 0) {
            spiking.assign(space->indices, space->indices + space->indices[space->neurons]);
        }
        for (int32_t neuron : spiking)
            if (is_chosen[neuron]) values.insert(values.end(), {double(step), double(neuron)});
    }

    void choose(const std::string& text, const std::vector<size_t>& whole) {
        if (size_t(std::count(text.begin(), text.end(), ';')) >= whole.size())
            fail(name + " does not have that many axes to index.", BAD_INPUT);
        std::istringstream axes(text);
        elements = {0};
        for (size_t axis = 0; axis < whole.size(); axis++) {
            std::string items;
            if (!std::getline(axes, items, ';')) items = "0:" + std::to_string(whole[axis]);
            const std::vector<size_t> indices = listed(items, whole[axis]);
            std::vector<size_t> inner;
            for (size_t outer : elements)
                for (size_t index : indices) inner.push_back(outer * whole[axis] + index);
            elements = inner;
            shape[axis] = indices.size();
        }
    }

    std::vector<size_t> listed(const std::string& text, size_t length) const {
        std::vector<size_t> indices;
        std::istringstream items(text);
        for (std::string item; std::getline(items, item, ',');) {
            long long start = -1, stop = 0, stride = 1;
            if (std::sscanf(item.c_str(), "%lld:%lld:%lld", &start, &stop, &stride) < 2) stop = start + 1;
            if (start < 0 || size_t(start) >= length || stride < 1)
                fail(name + " has no index " + item + ": it has " + std::to_string(length) + ", from 0.", BAD_INPUT);
            for (long long index = start; index < stop && size_t(index) < length; index += stride)
                indices.push_back(index);
        }
        if (indices.empty()) fail("The indices of " + name + " choose nothing.", BAD_INPUT);
        return indices;
    }

    const std::string name;
    const Variable* variable = nullptr;
    const SpikeSpace* space = nullptr;  // without indices, it stands for the stimulus's spikes
    bool follows_label = false;
    std::vector<size_t> shape, elements;  // of a row; none stands for all
    std::vector<char> is_chosen;
    std::vector<int32_t> spiking;
};

}  // namespace rig

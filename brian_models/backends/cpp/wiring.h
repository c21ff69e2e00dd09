// Connections that are read from the input folder, delays, and the inputs' own spikes.
#pragma once
#include <cmath>

#include "variables.h"

namespace rig {

constexpr int MAX_DELAY_STEPS = 100000, MAX_SPIKES_AT_ONCE = 10000;

// One end of each synapse, and how many synapses each of the neurons has there.
inline void read_ends(const std::string& name, std::vector<int32_t>& ends, std::vector<int32_t>& counts, int neurons) {
    const std::vector<double> values = initial_values(name);
    counts.assign(neurons, 0);
    ends.reserve(values.size());
    for (const double value : values) {
        if (!(value >= 0 && value < neurons) || value != std::floor(value))
            fail(name + " must hold whole numbers from 0 to " + std::to_string(neurons - 1) + ".", BAD_INPUT);
        ends.push_back(value);
        counts[ends.back()]++;
    }
}

inline void check_pairs(const std::string& group, size_t sources, size_t targets) {
    if (sources != targets) fail(group + ".i and " + group + ".j must be equally long.", BAD_INPUT);
}

// A delay halfway between two steps goes to the later, whatever its rounding error.
template <class Real> void settle_delays(const std::string& name, std::vector<Real>& delays, double dt) {
    for (Real& delay : delays) {
        const double steps = delay / dt;
        if (!finite(double(delay)) || delay < 0 || steps > MAX_DELAY_STEPS + 0.25) {
            char text[128];
            std::snprintf(text, sizeof text, " must be from 0 to %g s (100,000 steps), and one is %g s.",
                          MAX_DELAY_STEPS * dt, double(delay));
            fail(name + text, BAD_INPUT);
        }
        if (std::abs(steps - std::floor(steps) - 0.5) < 1e-6 * (1 + steps)) delay = std::ceil(steps) * dt;
    }
}

template <class Pathway> void keep_spikes_in_flight(Pathway& pathway) {
    for (auto* queue : pathway.queue) {
        keep(&queue->offset, sizeof queue->offset);
        for (auto& due : queue->queue) keep(due);
    }
}

// Brian2's own list of spikes has room for each neuron only once.
template <class Pathway, class Count> void push_counted(Pathway& pathway, const Count* counts, int inputs) {
    static std::vector<int32_t> spikes;
    spikes.clear();
    for (int input = 0; input < inputs; input++) {
        const double count = counts[input];
        if (count == 0) continue;
        if (count < 0 || count > MAX_SPIKES_AT_ONCE || count != std::floor(count))
            fail("The inputs drive synapses at spikes, so inputs.X must be a whole number from 0 to 10,000. "
                 "For levels, write an [inputs: threshold] section.", BAD_INPUT);
        spikes.insert(spikes.end(), size_t(count), input);
    }
    pathway.push(spikes.data(), spikes.size());
}

}  // namespace rig

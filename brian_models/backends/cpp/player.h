// Plays playlist.bin, whose cues point into clips.bin, as spike counts or levels in inputs.X.
// Only a small buffer of either file is in memory at a time.
#pragma once
#include <algorithm>
#include <cmath>

#include "checkpoint.h"
#include "variables.h"
#include "vector_math.h"

namespace rig {

struct Cue {
    int64_t steps, training, label, key;
    int64_t table_offset, table_rows, table_columns, has_levels, spikes_offset, spike_count;
    double peak_rate, jump_scale;
};

struct Spike {
    int32_t step, input;
};

// For each of the next candidates: the inputs skipped before it, and the rate it needs to spike.
struct Draws {
    static constexpr int SIZE = 64;
    int64_t skips[SIZE];
    double least_rates[SIZE];
    int32_t next;
};

class Player {
public:
    Player(const std::string& folder, uint64_t seed, bool is_input_written)
        : playlist(folder + "/playlist.bin", "rb"),
          table_file(folder + "/clips.bin", "rb"),
          spike_file(folder + "/clips.bin", "rb"),
          inputs(find("inputs.X")),
          channels(inputs.size()),
          seed(seed),
          is_input_written(is_input_written) {
        File(folder + "/channels.bin", "rb").read(channels.data(), channels.size() * sizeof(int32_t));
    }

    void play() {
        if (step == cue.steps) next_cue();
        *trained_steps = trained;
        trained += cue.training;
        if (step < cue.table_rows) table_file.read(row.data(), row.size() * sizeof(double));
        inputs.visit([&](auto* counts) {
            if (cue.has_levels) {
                for (size_t i = 0; i < channels.size(); i++) counts[i] = row[channels[i]];
                return;
            }
            if (is_input_written) std::fill_n(counts, channels.size(), 0);
            else for (int32_t input : spiking) counts[input] = 0;
            spiking.clear();
            if (cue.peak_rate > 0) add_poisson_spikes();
            add_given_spikes();
            for (int32_t input : spiking) counts[input] += 1;
        });
        step++;
    }

    const std::vector<int32_t>* spikes_now() const { return cue.has_levels ? nullptr : &spiking; }

    void exchange(Archive& archive) {
        archive & playlist & table_file & spike_file & cue & row & spikes & spiking;
        archive & counter & draws & step & trained & candidate & spikes_left & next_spike;
    }

private:
    void next_cue() {
        // Before the first cue, the inputs hold their starting values, or an earlier run's last.
        if (cue.has_levels || !cue.steps) inputs.set(std::vector<double>(channels.size()));
        playlist.read(&cue, sizeof cue);
        step = 0;
        *training = cue.training;
        *label = cue.label;
        spikes_left = cue.spike_count;
        spikes.clear();
        next_spike = 0;
        if (spikes_left) spike_file.seek(cue.spikes_offset);
        if (cue.table_rows) table_file.seek(cue.table_offset);
        row.resize(cue.table_columns);
        if (cue.peak_rate > 0) {
            counter = mix(mix(seed) ^ cue.key);
            draw();
            candidate = draws.skips[0];
        }
    }

    void add_given_spikes() {
        for (;; next_spike++) {
            if (next_spike == spikes.size()) {
                if (!spikes_left) return;
                spikes.resize(std::min<int64_t>(spikes_left, 4096));
                spike_file.read(spikes.data(), spikes.size() * sizeof(Spike));
                spikes_left -= spikes.size();
                next_spike = 0;
            }
            if (spikes[next_spike].step != step) return;
            spiking.push_back(spikes[next_spike].input);
        }
    }

    // Jump between candidate inputs at the cue's peak rate, and thin each to its own rate.
    void add_poisson_spikes() {
        const int64_t size = channels.size();
        while (candidate < size) {
            // Without a branch on the thinning, which could not be predicted.
            int32_t found[Draws::SIZE], count = 0, next = draws.next;
            int64_t place = candidate;
            do {
                found[count] = place;
                count += draws.least_rates[next] <= row[channels[place]];
            } while (++next < Draws::SIZE && (place += 1 + draws.skips[next]) < size);
            for (int n = 0; n < count; n++) spiking.push_back(found[n]);
            draws.next = next;
            if (next == Draws::SIZE) {
                draw();
                place += 1 + draws.skips[0];
            }
            candidate = place;
        }
        candidate -= size;
    }

    __attribute__((noinline)) void draw() {
        const uint64_t first = counter;
        const double scale = cue.jump_scale, peak = cue.peak_rate;
        #pragma omp simd
        for (int n = 0; n < Draws::SIZE; n++) {
            draws.skips[n] = std::min(log(uniform(first + 2 * n * GOLDEN)) * scale, 1e18);
            draws.least_rates[n] = uniform(first + (2 * n + 1) * GOLDEN) * peak;
        }
        counter += 2 * Draws::SIZE * GOLDEN;
        draws.next = 0;
    }

    // SplitMix64, in (0, 1].
    static constexpr uint64_t GOLDEN = 0x9E3779B97F4A7C15;
    static uint64_t mix(uint64_t z) {
        z += GOLDEN;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        return z ^ z >> 31;
    }
    static double uniform(uint64_t counter) { return (int64_t(mix(counter) >> 11) + 1) * 0x1p-53; }

    static double* scalar(const char* name) { return static_cast<double*>(find(name).data); }

    File playlist, table_file, spike_file;
    const Variable& inputs;
    double* const training = scalar("protocol.training");
    double* const trained_steps = scalar("protocol.trained_steps");
    double* const label = scalar("protocol.label");
    std::vector<int32_t> channels, spiking;
    std::vector<double> row;  // of rates or levels
    std::vector<Spike> spikes;
    Cue cue{};
    Draws draws{};
    uint64_t seed, counter = 0;
    const bool is_input_written;  // by the equations too
    int64_t step = 0, trained = 0, candidate = 0, spikes_left = 0;
    size_t next_spike = 0;
};

}  // namespace rig

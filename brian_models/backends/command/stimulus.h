// A new playlist: the exported one at other lengths, or the user's spikes or levels.
#pragma once
#include <numeric>

#include "arrays.h"
#include "plan.h"
#include "rig/player.h"

namespace command {

using rig::Cue;
using rig::Spike;

constexpr double STEP_TOLERANCE = 1e-6;  // of a step: 0.003 / 0.001 is just short of 3 in binary
constexpr double MAX_LEVELS = 2e8;
constexpr int64_t SHORTEST_CUE = 1000;  // or the playlist of a short table would be huge

// One pass through the user's table.
struct Clip {
    int64_t steps = 0;
    std::vector<Spike> spikes;
    std::vector<double> levels;  // a row for each step
};

inline double step_of(double time, double dt) { return std::floor(time / dt + STEP_TOLERANCE); }

inline bool plays_levels(const string& input) {
    Cue first;
    File(input + "/playlist.bin", "rb").read(&first, sizeof first);
    return first.has_levels;
}

struct SpikeColumns {
    Words headings;
    size_t input, time;
};

inline SpikeColumns find_spike_header(Table& table) {
    for (int lines = 0; lines < 1000 && !table.is_over(); lines++, table.skip_line()) {
        for (const char separator : Table::SEPARATORS) {
            const Words cells = table.peek(separator);
            std::vector<size_t> inputs, times;
            // Other names count only where the proper one is missing.
            for (const char* name : {"input", "inputs", "neuron", "unit", "channel"})
                for (size_t i = 0, known = inputs.size(); !known && i < cells.size(); i++)
                    if (plain(cells[i]) == name) inputs.push_back(i);
            for (const bool strictly : {true, false})
                for (size_t i = 0, known = times.size(); !known && i < cells.size(); i++)
                    if (strictly ? plain(cells[i]) == "time" : units_per_second(cells[i]) > 0) times.push_back(i);
            if (inputs.empty() || times.empty()) continue;
            if (separator == ' ' && cells.size() > 2) {  // a title may hold both words too
                Table below = table;
                below.separator = ' ';
                below.skip_line();
                if (!below.next() || below.cells.size() != cells.size()) continue;
            }
            table.separator = separator;
            table.skip_line();
            if (inputs.size() + times.size() > 2) refuse(table.path + " has two columns of inputs or of times. Keep one of each.");
            return {cells, inputs[0], times[0]};
        }
    }
    refuse(table.path + " needs the header input,time above its rows, with times in seconds.");
}

inline Clip read_spikes(const string& path, size_t inputs, double dt) {
    Table table(path, contents(path));
    const SpikeColumns columns = find_spike_header(table);
    const double per_second = units_per_second(columns.headings[columns.time]);
    Clip clip;
    while (table.next()) {
        if (table.cells == columns.headings) continue;  // of files that were joined
        table.check_width(columns.headings.size());
        const double input = table.number(columns.input, "input"), time = table.number(columns.time, "time") / per_second;
        if (input < 0 || input >= inputs || input != std::floor(input))
            table.fail("there is no input " + shown(input) + ". This network's are 0 to " + to_string(inputs - 1) + ".");
        if (time < 0) table.fail("the time " + shown(time) + " s is negative. Count from the start of the recording.");
        if (step_of(time, dt) >= MAX_STEPS)
            table.fail("the time " + shown(time) + " s is past the limit of " + shown(MAX_STEPS * dt) +
                       " s. Give seconds from the start of the recording.");
        clip.spikes.push_back({int32_t(step_of(time, dt)), int32_t(input)});
    }
    if (clip.spikes.empty()) refuse(path + " has no spikes below its header.");
    std::sort(clip.spikes.begin(), clip.spikes.end(),
              [](Spike a, Spike b) { return a.step != b.step ? a.step < b.step : a.input < b.input; });
    clip.steps = clip.spikes.back().step + 1;
    return clip;
}

// Each row holds until the next one's time, and the last for as long as the one before it.
inline Clip held_levels(const string& path, const Array& table, double dt) {
    const size_t rows = table.shape[0], inputs = table.shape[1];
    std::vector<size_t> order(rows);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return table.times[a] < table.times[b]; });
    const auto time = [&](size_t rank) { return table.times[order[rank]]; };
    const double end = time(rows - 1) + (rows > 1 ? time(rows - 1) - time(rows - 2) : dt);
    if (end / dt * inputs > MAX_LEVELS)
        refuse(path + " spans " + shown(end) + " s, and the limit for this network is " + shown(MAX_LEVELS * dt / inputs) +
               " s. Give seconds from the start of the recording.");
    Clip clip;
    clip.steps = std::max(step_of(end, dt), step_of(time(rows - 1), dt) + 1);
    clip.levels.resize(step_of(time(0), dt) * inputs);
    for (size_t rank = 0; rank < rows; rank++) {
        if (rank && time(rank) == time(rank - 1)) refuse(path + " has two rows for the time " + shown(time(rank)) + " s.");
        const size_t stop = rank + 1 < rows ? step_of(time(rank + 1), dt) : clip.steps;
        const double* row = &table.values[order[rank] * inputs];
        while (clip.levels.size() < stop * inputs) clip.levels.insert(clip.levels.end(), row, row + inputs);
    }
    return clip;
}

inline Clip read_levels(const string& path, size_t inputs, double dt) {
    Array table = read_array(path, contents(path));
    if (table.may_start_with_headings) table.drop_first_row();
    if (table.shape.size() == 1) table.shape.push_back(1);
    if (table.shape.size() != 2 || table.shape[1] != inputs || table.values.empty())
        refuse(path + " has levels of shape " + shown(table.shape) + ". This network needs a row for each time, and " +
               to_string(inputs) + " columns, one for each input, beside any that is headed time.");
    if (!table.times.empty()) return held_levels(path, table, dt);
    return {int64_t(table.shape[0]), {}, std::move(table.values)};
}

// Every phase plays the clip from its start, over and over.
inline void write_clip(Clip clip, size_t inputs, const Plan& plan, const Scratch& scratch) {
    const Clip once = clip.steps < SHORTEST_CUE ? clip : Clip();
    for (; clip.steps < SHORTEST_CUE; clip.steps += once.steps) {
        for (const Spike& spike : once.spikes) clip.spikes.push_back({int32_t(spike.step + clip.steps), spike.input});
        clip.levels.insert(clip.levels.end(), once.levels.begin(), once.levels.end());
    }
    Cue cue{};
    cue.label = -1;
    if (clip.levels.empty()) {
        cue.spike_count = clip.spikes.size();
        scratch.write("clips.bin", clip.spikes.data(), clip.spikes.size() * sizeof(Spike));
    } else {
        cue.table_rows = clip.steps, cue.table_columns = inputs, cue.has_levels = true;
        scratch.write("clips.bin", clip.levels.data(), clip.levels.size() * sizeof(double));
    }
    std::vector<int32_t> channels(inputs);
    std::iota(channels.begin(), channels.end(), 0);
    scratch.write("channels.bin", channels.data(), inputs * sizeof(int32_t));
    File playlist(scratch.fresh("playlist.bin"), "wb");
    for (const Phase& phase : plan.phases)
        for (int64_t left = phase.steps; left > 0; left -= cue.steps) {
            cue.steps = std::min(left, clip.steps), cue.training = phase.trains;
            playlist.write(&cue, sizeof cue);
        }
    playlist.close();
}

// A phase that outlasts its exported cues plays them again. Their keys go on counting, so the
// Poisson spikes are new.
inline void write_exported(const string& input, const Plan& plan, const Scratch& scratch) {
    File exported(input + "/playlist.bin", "rb"), playlist(scratch.fresh("playlist.bin"), "wb");
    for (const Phase& phase : plan.phases) {
        const int64_t start = exported.position();
        int64_t left = phase.steps, key = -1;
        do {
            exported.seek(start);
            for (int64_t unread = phase.exported_steps; unread > 0;) {
                Cue cue;
                exported.read(&cue, sizeof cue);
                if (cue.steps <= 0) rig::fail(input + "/playlist.bin is damaged.");
                unread -= cue.steps;
                cue.key = key = key < 0 ? cue.key : key + 1;
                cue.steps = std::min(cue.steps, left);
                if (cue.steps) playlist.write(&cue, sizeof cue);
                left -= cue.steps;
            }
        } while (left);
    }
    playlist.close();
}

}  // namespace command

// The phases of a run, and the input folder that the rig gets in place of the exported one.
#pragma once
#include <cmath>

#include "rig/settings.h"
#include "table.h"

namespace command {

constexpr int64_t MAX_STEPS = 2147483647;

inline string joined(const Words& words, size_t first) {
    string text;
    for (size_t i = first; i < words.size(); i++) text += (i > first ? " " : "") + words[i];
    return text;
}

struct Phase {
    string name;
    int64_t steps, exported_steps;
    bool trains;
    string follows;  // the parameter that gives its length, or "-"
    int64_t period;  // its length is a multiple of this
};

struct Plan {
    double dt = 0;
    std::vector<Phase> phases;
    std::vector<Words> formulas;  // a recording's name, start, stop and stride
    Words requests;               // the export's own --record
    Words scored;                 // the requests that the experiment makes for its scores
    string scored_suffix;         // of their names, where the user records the same variable otherwise

    explicit Plan(const rig::Settings& settings) {
        for (const Words& row : settings.table("timing.txt", 2)) {
            const auto whole = [&](size_t i) { return int64_t(rig::number("timing.txt: " + row[1], row[i])); };
            if (row[0] == "dt") dt = rig::number("dt", row[1]);
            else if (row[0] == "phase" && row.size() == 6) phases.push_back({row[1], whole(2), whole(2), row[3] == "trains", row[4], whole(5)});
            else if (row[0] == "recording" && row.size() == 5) formulas.emplace_back(row.begin() + 1, row.end());
            else if (row[0] == "record") requests.push_back(joined(row, 1));
            else if (row[0] == "scored" && row.size() > 2) scored_suffix = row[1], scored.push_back(joined(row, 2));
            else refuse(settings.input + "/timing.txt is damaged, at " + cited(row[0]) + ".");
        }
        if (!(dt > 0)) refuse(settings.input + "/timing.txt lacks dt.");
    }

    // The step at which a phase begins. That after the last is the length of the run.
    int64_t boundary(size_t index) const {
        int64_t step = 0;
        for (size_t i = 0; i < index && i < phases.size(); i++) step += phases[i].steps;
        return step;
    }

    int64_t steps() const { return boundary(phases.size()); }

    // Halves go to the even step, as in Python.
    int64_t steps_in(double seconds, const string& what) const {
        if (seconds / dt > MAX_STEPS) refuse(what + " is more than the limit of " + shown(MAX_STEPS * dt) + " s.");
        return std::nearbyint(seconds / dt);
    }

    // In reverse Polish notation, with commas between the terms. @2 is `boundary(2)`.
    int64_t evaluate(const string& formula) const {
        std::vector<double> stack;
        for (size_t at = 0, end; at < formula.size(); at = end + 1) {
            end = std::min(formula.find(',', at), formula.size());
            const string term = formula.substr(at, end - at);
            if (term[0] == '@') stack.push_back(boundary(std::atoi(&term[1])));
            else if (is_number(term)) stack.push_back(std::atof(term.c_str()));
            else if (stack.size() < (term == "round" ? 1 : 2)) refuse("timing.txt is damaged, at " + cited(formula) + ".");
            else if (term == "round") stack.back() = std::nearbyint(stack.back());
            else {
                const double b = stack.back();
                stack.pop_back();
                double& a = stack.back();
                a = term == "+" ? a + b : term == "-" ? a - b : term == "*" ? a * b : term == "//" ? std::floor(a / b)
                  : term == "min" ? std::min(a, b) : std::max(a, b);
            }
        }
        return stack.back();
    }
};

// A temporary folder of links to the exported input, in which files can be replaced. To the rig
// it is an input folder like any other, so checkpoints and --reuse cover all that it holds.
class Scratch {
public:
    explicit Scratch(const string& input) {
        string name;
        if (!os::make_temporary_folder("selfteach-input-", name)) rig::fail("Cannot write " + name + ". Set TMPDIR to a folder with room.");
        folder = name;
        std::atexit(remove);
        for (const string& file : os::names_in(input))
            if (!os::link(input + "/" + file, folder + "/" + file))
                rig::fail("Cannot make links in " + folder + ". Set TMPDIR to another folder.");
    }

    // Where to write a file, which then is no longer the exported one.
    string fresh(const string& file) const {
        os::remove_file(folder + "/" + file);
        return folder + "/" + file;
    }

    void write(const string& file, const void* data, size_t bytes) const {
        File written(fresh(file), "wb");
        written.write(data, bytes);
        written.close();
    }

    void write(const string& file, const std::vector<Words>& rows) const {
        string text;
        for (const Words& row : rows) {
            for (const string& word : row) text += word + " ";
            text += "\n";
        }
        write(file, text.data(), text.size());
    }

    static void remove() {
        if (folder.empty()) return;
        for (const string& file : os::names_in(folder)) os::remove_file(folder + "/" + file);
        os::remove_folder(folder);
        folder.clear();
    }

    static inline string folder;
};

// Adds a line to finished.txt, from which `selfteach collect` learns what was run.
inline void note(rig::Settings& settings, const string& name, string value) {
    for (char& letter : value)
        if (static_cast<unsigned char>(letter) < ' ') letter = ' ';
    settings.notes += name + " " + value + "\n";
}

// The file's name, and a digest of what was read from it.
template <class T> string described(const string& path, const std::vector<T>& values) {
    rig::Digest digest;
    digest.add(values.data(), values.size() * sizeof(T));
    char text[24];
    std::snprintf(text, sizeof text, " (%016llx)", (unsigned long long)digest.value);
    return path.substr(path.find_last_of(os::SEPARATORS) + 1) + text;
}

}  // namespace command

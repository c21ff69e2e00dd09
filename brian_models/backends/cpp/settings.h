// What the command line and the input folder ask for.
#pragma once
#include <cmath>

#include "checkpoint.h"
#include "variables.h"

#ifndef RIG_SOURCES
#define RIG_SOURCES ""
#endif

namespace rig {

inline const char* const USAGE =
    "Usage: ./main [--input DIR] [--output DIR] [--no-checkpoints] [--reuse] [--overwrite] [NAME=VALUE ...]\n"
    "Values are in SI units. input/parameters.txt lists the names, and ./main --help says more.";

inline double number(const std::string& name, const std::string& text) {
    char* end;
    const double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end || !finite(value))
        fail(name + "=" + text + ": expected a finite number in SI units, like 0.05 for 50 ms.", BAD_INPUT);
    return value;
}

struct Parameter {
    std::string name;
    double value;
    bool fixed;
};

struct Settings {
    std::string input = "input", output = "output";
    std::vector<Parameter> parameters;
    bool checkpoints = true, reuse = false, overwrite = false;
    double checkpoint_seconds = 5;
    int parent = 0;  // a process that this one must not outlive, and whose own folder the output is
    // An exported project's command line sets these.
    std::string notes;                     // lines for finished.txt
    std::vector<std::string> users_files;  // that were read
    void (*release_input)() = nullptr;     // once the input folder is no longer needed

    void read(const std::vector<std::string>& arguments) {
        std::vector<std::string> changes;
        for (size_t i = 0; i < arguments.size(); i++) {
            const bool has_value = i + 1 < arguments.size();
            if (arguments[i] == "--input" && has_value) input = arguments[++i];
            else if (arguments[i] == "--output" && has_value) output = arguments[++i];
            else if (arguments[i] == "--parent" && has_value) parent = number("--parent", arguments[++i]);
            else if (arguments[i] == "--no-checkpoints") checkpoints = false;
            else if (arguments[i] == "--reuse") reuse = true;
            else if (arguments[i] == "--overwrite") overwrite = true;
            else if (arguments[i].find('=') != std::string::npos) changes.push_back(arguments[i]);
            else fail("Cannot use '" + arguments[i] + "' as it stands.\n" + USAGE, BAD_INPUT);
        }
        if (const char* given = std::getenv("SELFTEACH_CHECKPOINT_SECONDS"))
            checkpoint_seconds = number("SELFTEACH_CHECKPOINT_SECONDS", given);
        for (const auto& row : table("parameters.txt", 2))
            parameters.push_back({row[0], number(row[0], row[1]), row.back() == "fixed"});
        for (const std::string& change : changes) {
            const size_t equals = change.find('=');
            Parameter& changed = parameter(change.substr(0, equals));
            if (changed.fixed) fail(changed.name + " is fixed in this project: export again to change it.", BAD_INPUT);
            changed.value = number(changed.name, change.substr(equals + 1));
            check_limits(changed);
        }
    }

    void check_limits(const Parameter& changed) const {
        for (const auto& row : table("limits.txt", 3)) {
            if (row[0] != changed.name) continue;
            const double excess = changed.value - number(row[0], row[2]);
            std::string relation = row[1];
            const bool lower = relation == "at_least" || relation == "above", inclusive = relation.rfind("at_", 0) == 0;
            if (inclusive) relation[2] = ' ';
            if (excess == 0 ? !inclusive : (excess > 0) != lower)
                fail(changed.name + " must be " + relation + " " + row[2] + ".", BAD_INPUT);
        }
    }

    Parameter& parameter(const std::string& name) {
        for (Parameter& known : parameters)
            if (known.name == name) return known;
        fail("Unknown parameter '" + name + "'.\n" + USAGE, BAD_INPUT);
    }

    std::vector<std::vector<std::string>> table(const std::string& name, size_t columns) const {
        const auto rows = File(input + "/" + name, "r").table();
        for (const auto& row : rows)
            if (row.size() < columns) fail(input + "/" + name + ": '" + row[0] + "' has too few values.", BAD_INPUT);
        return rows;
    }

    // Of all that decides the result.
    uint64_t key() const {
        Digest digest;
        digest.add(RIG_SOURCES, sizeof RIG_SOURCES);
        digest.add(notes.data(), notes.size());
        for (const Parameter& known : parameters) {
            digest.add(known.name.data(), known.name.size());
            digest.add(&known.value, sizeof known.value);
        }
        for (const char* name : {"recordings.txt", "initial.txt", "channels.bin", "playlist.bin", "clips.bin"})
            digest.add_file(input + "/" + name);
        for (const auto& row : table("initial.txt", 2)) digest.add_file(input + "/" + row[1]);
        return digest.value;
    }
};

// Takes the place of `Settings::read` in an exported project: see command/command.cpp.
inline void (*read_command)(Settings&, const std::vector<std::string>&) = nullptr;

}  // namespace rig

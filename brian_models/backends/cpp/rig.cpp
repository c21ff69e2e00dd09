#include "rig.h"

#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <memory>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "player.h"
#include "recorder.h"

namespace rig {
namespace {

const char* const USAGE =
    "Usage: ./main [--input DIR] [--output DIR] [NAME=VALUE ...]\n"
    "Values are in SI units. input/parameters.txt lists the names.";

#ifdef __clang__
const char* const COMPILER = __VERSION__;
#else
const char* const COMPILER = "GCC " __VERSION__;
#endif

struct Parameter {
    std::string name;
    double value;
    bool fixed;
};

std::string input = "input", output = "output";
std::vector<Parameter> parameters;
std::unique_ptr<Player> player;
std::vector<std::unique_ptr<Recorder>> recorders;
std::chrono::steady_clock::time_point started;
int64_t total_steps, steps_done, next_report;

Parameter& parameter(const std::string& name) {
    for (Parameter& known : parameters)
        if (known.name == name) return known;
    fail("Unknown parameter '" + name + "'.\n" + USAGE, BAD_INPUT);
}

double number(const std::string& name, const std::string& text) {
    char* end;
    const double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end || !finite(value))
        fail(name + "=" + text + ": expected a finite number in SI units, like 0.05 for 50 ms.", BAD_INPUT);
    return value;
}

std::vector<std::vector<std::string>> read_table(const std::string& name, size_t columns) {
    const auto rows = File(input + "/" + name, "r").table();
    for (const auto& row : rows)
        if (row.size() < columns) fail(input + "/" + name + ": '" + row[0] + "' has too few values.", BAD_INPUT);
    return rows;
}

void make_folder(const std::string& path) {
    if (mkdir(path.c_str(), 0777) && errno != EEXIST)
        fail("Cannot write " + path + ": " + std::strerror(errno) + ".");
}

void check_finite() {
    for (const Variable& variable : variables)
        variable.visit([&](auto* array) {
            int bad = 0;
            for (size_t i = 0, size = variable.size(); i < size; i++) bad |= !finite(array[i]);
            if (bad)
                fail("The simulation diverged: " + variable.name + " is NaN or infinite by step " +
                     std::to_string(steps_done) + ".");
        });
}

void report_progress() {
    check_finite();
    const bool in_place = isatty(STDOUT_FILENO) && steps_done < total_steps;
    std::printf("%d%%%c", int(100 * steps_done / total_steps), in_place ? '\r' : '\n');
    std::fflush(stdout);
    next_report = std::min(steps_done + (total_steps + 99) / 100, total_steps);
}

void interrupted(int signal_number) {
    const char message[] = "The simulation was interrupted, and its output is incomplete.\n";
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(128 + signal_number);
}

}  // namespace

void expose(const char* name, void* data, Type type, std::vector<size_t> shape) {
    variables.push_back({name, data, type, shape});
}

void configure(const std::vector<std::string>& arguments) {
    // Brian2's own handler would end the run early with status 0.
    std::signal(SIGINT, interrupted);
    std::signal(SIGTERM, interrupted);
    std::signal(SIGXFSZ, SIG_IGN);  // so that the write fails, and says why
    std::vector<std::string> changes;
    for (size_t i = 0; i < arguments.size(); i++) {
        const bool has_value = i + 1 < arguments.size();
        if (arguments[i] == "--input" && has_value) input = arguments[++i];
        else if (arguments[i] == "--output" && has_value) output = arguments[++i];
        else if (arguments[i].find('=') != std::string::npos) changes.push_back(arguments[i]);
        else fail(USAGE, arguments[i] == "--help" ? 0 : BAD_INPUT);
    }
    for (const auto& row : read_table("parameters.txt", 2))
        parameters.push_back({row[0], number(row[0], row[1]), row.back() == "fixed"});
    for (const std::string& change : changes) {
        const size_t equals = change.find('=');
        Parameter& changed = parameter(change.substr(0, equals));
        if (changed.fixed) fail(changed.name + " is fixed in this project: export again to change it.", BAD_INPUT);
        changed.value = number(changed.name, change.substr(equals + 1));
    }
    for (const Parameter& known : parameters)
        if (known.name != "steps" && known.name != "noise_seed") find("protocol." + known.name).set({known.value});
    total_steps = parameter("steps").value;
}

uint32_t seed() {
    const double value = parameter("noise_seed").value;
    if (value < 0 || value > UINT32_MAX || value != std::floor(value))
        fail("noise_seed must be a whole number from 0 to 4294967295.", BAD_INPUT);
    return value;
}

void load_initial_state() {
    for (const auto& row : read_table("initial.txt", 1)) {
        const Variable& variable = find(row[0]);
        std::vector<double> values(variable.size());
        File(input + "/" + row[0] + ".bin", "rb").read(values.data(), values.size() * sizeof(double));
        variable.set(values);
    }
}

void start() {
#ifdef __SSE__
    _mm_setcsr(_mm_getcsr() | 0x8040);  // decaying traces become denormal, which is slow
#endif
    make_folder(output);
    make_folder(output + "/state");
    std::remove((output + "/finished.txt").c_str());
    player = std::make_unique<Player>(input, seed());
    for (const auto& row : read_table("recordings.txt", 7))
        recorders.push_back(std::make_unique<Recorder>(row, output));
    next_report = 1;
    started = std::chrono::steady_clock::now();
}

int64_t steps() { return total_steps; }

int32_t play(int64_t) {
    player->play();
    return 0;
}

int32_t record(int64_t step) {
    for (auto& recorder : recorders) recorder->record(step);
    if (++steps_done == next_report) report_progress();
    return 0;
}

void finish() {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - started;
    if (steps_done != total_steps) fail("The simulation stopped early, at step " + std::to_string(steps_done) + ".");
    for (auto& recorder : recorders) recorder->close();
    std::vector<double> values;
    for (const Variable& variable : variables) {
        if (variable.name.rfind("protocol.", 0) == 0) continue;
        File file(output + "/state/" + variable.name + ".npy", "wb");
        variable.get(values);
        file.write(npy_header(variable.shape));
        file.write(values.data(), values.size() * sizeof(double));
        file.close();
    }
    // This file appears last and whole: it is what marks the output as complete.
    const std::string partial = output + "/finished.partial";
    File summary(partial, "w");
    summary.write("simulate_seconds " + std::to_string(elapsed.count()) + "\ncompiler " + COMPILER + "\n");
    for (const Parameter& known : parameters) {
        char value[32];
        std::snprintf(value, sizeof value, " %.17g\n", known.value);
        summary.write(known.name + value);
    }
    summary.close();
    if (std::rename(partial.c_str(), (output + "/finished.txt").c_str())) fail("Cannot write " + output + ".");
}

}  // namespace rig

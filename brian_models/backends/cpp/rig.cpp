#include "rig.h"

#include <chrono>
#include <csignal>
#include <memory>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "output.h"
#include "player.h"
#include "recorder.h"
#include "settings.h"
#ifdef _WIN32
#include "system_windows.h"
#else
#include "system_posix.h"
#endif

namespace rig {
namespace {

#ifdef __clang__
const char* const COMPILER = __VERSION__;
#else
const char* const COMPILER = "GCC " __VERSION__;
#endif

constexpr double PAUSE_SECONDS = 0.02, CHECKPOINT_SHARE = 0.015, CHECK_SHARE = 0.005;  // of the time

Settings settings;
Output output;
std::vector<std::pair<const Variable*, std::string>> state_files;
bool is_input_written;
std::unique_ptr<Player> player;
std::vector<std::unique_ptr<Recorder>> recorders;
std::vector<std::pair<void*, size_t>> kept;
std::vector<std::vector<int32_t>*> kept_lists;
uint64_t key;
int64_t total_steps, steps_done, next_report = 1, pause_steps = 1;
double started, last_pause, next_checkpoint, next_check;
volatile std::sig_atomic_t stop_signal, stops_at_pause;

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

std::string in_output(const std::string& name) { return settings.output + "/" + name; }

void check_finite() {
    for (const Variable& variable : variables)
        if (!variable.is_finite())
            fail("The simulation diverged: " + variable.name + " is NaN or infinite by step " +
                 std::to_string(steps_done) + ".");
}

void report_progress() {
    if (const double begun = now(); begun >= next_check) {
        check_finite();
        next_check = now() + (now() - begun) / CHECK_SHARE;
    }
    const bool in_place = os::is_terminal() && steps_done < total_steps;
    std::printf("%d%%%c", int(100 * steps_done / total_steps), in_place ? '\r' : '\n');
    std::fflush(stdout);
    next_report = std::min(steps_done + (total_steps + 99) / 100, total_steps);
}

void interrupted(int signal_number) {
    stop_signal = signal_number;
    if (stops_at_pause) return;
    os::stop_at_once("The simulation was interrupted, and its output is incomplete.\n", 128 + signal_number);
}

void exchange_state(Archive& archive) {
    double elapsed = now() - started;
    archive & steps_done & next_report & elapsed;
    started = now() - elapsed;
    player->exchange(archive);
    for (auto& recorder : recorders) recorder->exchange(archive);
    for (const auto& [data, bytes] : kept) archive.bytes(data, bytes);
    for (auto* list : kept_lists) archive & *list;
}

void save_checkpoint() {
    const double begun = now();
    std::vector<int64_t> lengths;
    for (auto& recorder : recorders) lengths.push_back(recorder->sync());
    Archive archive(in_output("checkpoint.partial"), false);
    exchange_state(archive & key & lengths);
    archive.file.close();
    commit_checkpoint(in_output("checkpoint.partial"), in_output("checkpoint.bin"));
    next_checkpoint = now() + std::max(settings.checkpoint_seconds, (now() - begun) / CHECKPOINT_SHARE);
}

// Returns why it cannot, and has then changed nothing.
const char* resume() {
    if (!is_whole_checkpoint(in_output("checkpoint.bin"))) return "is damaged";
    Archive archive(in_output("checkpoint.bin"), true);
    uint64_t saved_key;
    archive & saved_key;
    if (saved_key != key) return "is of another command or program";
    std::vector<int64_t> lengths;
    archive & lengths;
    for (size_t i = 0; i < recorders.size(); i++)
        if (file_size(recorders[i]->path) < lengths[i]) return "has lost its recordings";
    for (size_t i = 0; i < recorders.size(); i++) recorders[i]->keep_first(lengths[i]);
    exchange_state(archive);
    return nullptr;
}

bool is_finished() {
    if (file_size(in_output("finished.txt")) <= 0) return false;
    const auto rows = File(in_output("finished.txt"), "r").table();
    return !rows.empty() && rows.back().back() == std::to_string(key);
}

// Returns the recordings' paths.
std::vector<std::string> plan_output(const std::vector<std::vector<std::string>>& recordings) {
    output.folder = settings.output;
    std::vector<std::string> paths;
    for (const auto& row : recordings) paths.push_back(output.add_array("", row[0]));
    for (const Variable& variable : variables)
        if (variable.name.rfind("protocol.", 0) != 0)
            state_files.push_back({&variable, output.add_array("state/", variable.name)});
    for (const char* name : {"finished.txt", "finished.partial", "checkpoint.bin", "checkpoint.partial"})
        output.add(name);
    return paths;
}

}  // namespace

void expose(const char* name, void* data, Type type, std::initializer_list<size_t> shape) {
    variables.push_back({name, data, type, shape});
}

void settle_before_reading(void* data, void (*settle)()) {
    for (Variable& variable : variables)
        if (variable.data == data) variable.settlers.push_back(settle);
}

void keep(void* data, size_t bytes) { kept.push_back({data, bytes}); }

void keep(std::vector<int32_t>& values) { kept_lists.push_back(&values); }

void note_that_equations_write_input() { is_input_written = true; }

void configure(const std::vector<std::string>& arguments) {
    os::on_stop(interrupted);  // Brian2's own handler would end the run early with status 0
    if (read_command) read_command(settings, os::arguments(arguments));
    else settings.read(os::arguments(arguments));
    for (const Parameter& known : settings.parameters)
        if (known.name != "steps" && known.name != "noise_seed" && known.name != "export-id")
            find("protocol." + known.name).set({known.value});
    total_steps = settings.parameter("steps").value;
}

uint32_t seed() {
    const double value = settings.parameter("noise_seed").value;
    if (value < 0 || value > UINT32_MAX || value != std::floor(value))
        fail("noise_seed must be a whole number from 0 to 4294967295.", BAD_INPUT);
    return value;
}

std::vector<double> initial_values(const std::string& name) {
    for (const auto& row : settings.table("initial.txt", 2)) {
        if (row[0] != name) continue;
        File file(settings.input + "/" + row[1], "rb");
        std::vector<double> values(file_size(settings.input + "/" + row[1]) / sizeof(double));
        file.read(values.data(), values.size() * sizeof(double));
        return values;
    }
    fail(settings.input + "/initial.txt lacks " + name + ".", BAD_INPUT);
}

static void load_state(bool only_given) {
    for (const auto& row : settings.table("initial.txt", 2)) {
        if (only_given && row.back() != "given") continue;
        const Variable& variable = find(row[0]);
        std::vector<double> values(variable.size());
        File(settings.input + "/" + row[1], "rb").read(values.data(), values.size() * sizeof(double));
        variable.set(values);
    }
}

void load_initial_state() { load_state(false); }
void load_given_state() { load_state(true); }

void start() {
#ifdef __SSE__
    _mm_setcsr(_mm_getcsr() | 0x8040);  // decaying traces become denormal, which is slow
#elif defined(__aarch64__)
    uint64_t control;
    asm volatile("mrs %0, fpcr" : "=r"(control));
    asm volatile("msr fpcr, %0" : : "r"(control | 1 << 24));
#endif
    make_folder(settings.output);
    lock_folder(settings.output);
    settings.checkpoints &= !kept.empty();
    if (settings.checkpoints || settings.reuse) key = settings.key();
    if (settings.reuse && is_finished()) std::exit(0);
    player = std::make_unique<Player>(settings.input, seed(), is_input_written);
    const auto recordings = settings.table("recordings.txt", 7);
    const auto paths = plan_output(recordings);
    if (!settings.parent) {
        output.protect(settings.users_files);
        output.check(settings.overwrite);
        output.claim();
    }
    make_folder(in_output("state"));
    os::remove_file(in_output("finished.txt"));
    for (size_t i = 0; i < paths.size(); i++) recorders.push_back(std::make_unique<Recorder>(recordings[i], paths[i]));
    if (settings.release_input) settings.release_input();
    started = now();
    if (settings.checkpoints && file_size(in_output("checkpoint.bin")) >= 0) {
        if (const char* problem = resume()) std::printf("The checkpoint %s, so the run starts afresh.\n", problem);
        else std::printf("Resumed at step %lld of %lld.\n", (long long)steps_done, (long long)total_steps);
    }
    if (!steps_done) {
        os::remove_file(in_output("checkpoint.bin"));
        for (auto& recorder : recorders) recorder->begin();
    }
    last_pause = now();
    next_checkpoint = last_pause + settings.checkpoint_seconds;
    stops_at_pause = settings.checkpoints;
}

int64_t steps_so_far() { return steps_done; }

int64_t next_pause() {
    if (steps_done == total_steps) return steps_done;
    const bool stops = stop_signal;
    if (settings.checkpoints && steps_done && (stops || now() >= next_checkpoint)) save_checkpoint();
    if (settings.parent && os::has_ended(settings.parent)) std::exit(RUN_FAILED);
    if (stops) fail("The simulation was interrupted. The same command goes on from here.", 128 + stop_signal);
    const bool is_soon = now() - last_pause < PAUSE_SECONDS;
    pause_steps = is_soon ? std::min(2 * pause_steps, total_steps) : (pause_steps + 1) / 2;
    last_pause = now();
    return std::min(steps_done + pause_steps, total_steps);
}

int32_t play(int64_t) {
    player->play();
    return 0;
}

const std::vector<int32_t>* input_spikes() { return player->spikes_now(); }

int32_t record(int64_t step) {
    for (auto& recorder : recorders) recorder->record(step);
    if (++steps_done == next_report) report_progress();
    return 0;
}

void finish() {
    const double elapsed = now() - started;
    if (steps_done != total_steps) fail("The simulation stopped early, at step " + std::to_string(steps_done) + ".");
    check_finite();
    for (auto& recorder : recorders) recorder->close();
    std::vector<double> values;
    for (const auto& [variable, path] : state_files) {
        File file(path, "wb");
        variable->get(values);
        file.write(npy_header(variable->shape));
        file.write(values.data(), values.size() * sizeof(double));
        file.close();
    }
    // This file appears last and whole: it is what marks the output as complete.
    File summary(in_output("finished.partial"), "w");
    summary.write("simulate_seconds " + std::to_string(elapsed) + "\ncompiler " + COMPILER + "\n");
    for (const Parameter& known : settings.parameters) {
        char value[32];
        std::snprintf(value, sizeof value, " %.17g\n", known.value);
        summary.write(known.name + value);
    }
    summary.write(settings.notes + output.index + "run-key " + std::to_string(key) + "\n");
    summary.close();
    rename_file(in_output("finished.partial"), in_output("finished.txt"));
    for (const char* name : {"checkpoint.bin", "checkpoint.partial"}) os::remove_file(in_output(name));
    if (!settings.parent) output.seal();
}

}  // namespace rig

// Arrays start on a cache line, and large ones on a huge page, which the caches map evenly.
void* operator new(size_t bytes) {
    constexpr size_t LINE = 64, HUGE_PAGE = 2 << 20;
    const size_t unit = bytes < LINE ? 16 : bytes < HUGE_PAGE / 8 ? LINE : HUGE_PAGE;
    bytes = (bytes / unit + 1) * unit;
    void* const data = rig::os::allocate(bytes, unit, unit == HUGE_PAGE);
    if (!data) rig::fail("The simulation ran out of memory.");
    return data;
}
void operator delete(void* data) noexcept { rig::os::release(data); }
void operator delete(void* data, size_t) noexcept { rig::os::release(data); }

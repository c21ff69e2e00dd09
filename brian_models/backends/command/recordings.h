// The rows of recordings.txt, for phases of other lengths and for --record.
#pragma once
#include "request.h"

namespace command {

constexpr double MAX_RESPONSE_VALUES = 5e7, LIMIT_GB = 20;  // as in selfteach

class Recordings {
public:
    Recordings(rig::Settings& settings, const Plan& plan, const std::vector<Variable>& variables)
        : settings(settings), plan(plan), variables(variables) {
        for (const Words& row : settings.table("recordings.txt", 7))
            if (!starts_with(row[0], "recorded.")) rows.push_back(row);
    }

    // Moves the experiment's own recordings. The user's table has no repeats to take the mean of.
    void follow_phases(bool has_table) {
        for (Words& row : rows)
            for (const Words& formula : plan.formulas) {
                if (formula[0] != row[0]) continue;
                for (size_t i = 1; i < 4; i++) row[i + 1] = to_string(plan.evaluate(formula[i]));
                if (has_table) row[6] = "1";
                if (samples(row) * std::atoll(row[4].c_str()) % std::atoll(row[6].c_str()))
                    refuse("The recording " + row[0] + " needs " + row[6] + " equal parts, which that length does not give.");
            }
    }

    // A request takes the place of the export's own for that variable.
    void add(const Words& asked, bool has_levels) {
        Words names, texts;
        for (size_t i = 0; i < asked.size() + plan.requests.size(); i++) {
            const bool is_new = i < asked.size();
            if (is_new && std::count(asked.begin(), asked.begin() + i, asked[i])) continue;
            const RecordRequest request(is_new ? asked[i] : plan.requests[i - asked.size()], plan, variables, settings.input);
            if (std::count(names.begin(), names.end(), request.name)) {
                if (is_new) request.fail("A variable has one recording, and there is another of " + request.name + ".");
                continue;
            }
            if (has_levels && request.name == "inputs.spikes") request.fail("These inputs get levels, and no spikes. Record inputs.X.");
            if (request.is_empty()) {
                if (is_new) request.fail("No sample falls in this run of " + shown(plan.steps() * plan.dt) + " s.");
                std::printf("No sample of %s falls in this run, so it is not recorded.\n", request.text.c_str());
                continue;
            }
            names.push_back(request.name), texts.push_back(tight(request.text));
            rows.push_back(request.row());
            requested_bytes += request.bytes();
            note(settings, "record:" + request.name, request.text);
        }
        for (const string& text : plan.scored) {
            if (std::count(texts.begin(), texts.end(), tight(text))) continue;
            const RecordRequest request(text, plan, variables, settings.input);
            if (request.is_empty()) request.fail("The experiment needs it for its scores, and no sample falls in this run.");
            rows.push_back(request.row());
            if (std::count(names.begin(), names.end(), request.name)) rows.back()[0] += plan.scored_suffix;
            requested_bytes += request.bytes();
        }
        if (!names.empty() || !plan.scored.empty())
            rows.push_back({"recorded.chunks", "protocol.label_changes", "0", to_string(plan.steps()), "1", "all", "1"});
    }

    void check_size(bool are_tests_longer) const {
        for (const Words& row : rows) {
            if (row[0] != "responses" || !are_tests_longer) continue;
            const double values = double(samples(row)) * find(variables, row[1], settings.input).size();
            if (values > MAX_RESPONSE_VALUES)
                refuse("A test of " + shown(samples(row) * plan.dt) + " s would record " + shown(values) + " responses, and the limit is " +
                       shown(MAX_RESPONSE_VALUES) + ". Check that times are in seconds, or add test_duration=" +
                       shown(std::floor(samples(row) * plan.dt * MAX_RESPONSE_VALUES / values * 1e3) / 1e3) + " or less.");
        }
        const char* const given = std::getenv("SELFTEACH_RECORD_GB");
        const double limit = given && *given ? rig::number("SELFTEACH_RECORD_GB", given) : LIMIT_GB;
        const string size = "The recordings would take " + shown(requested_bytes / 1e9, 4) + " GB, and ";
        const string advice = " GB. Record less often (feedforward.w@1s), fewer elements ('outputs.u[0]') or one phase (outputs.u@test).";
        if (requested_bytes > limit * 1e9) refuse(size + "the limit is " + shown(limit) + advice + " Or set SELFTEACH_RECORD_GB to a higher limit.");
        if (is_folder(settings.output)) return;  // it may hold this run's recordings already
        const double room = os::free_bytes(settings.output.substr(0, settings.output.find_last_of(os::SEPARATORS) + 1) + ".");
        if (room >= 0 && requested_bytes > room) refuse(size + "the disk has room for " + shown(room / 1e9, 4) + advice);
    }

    std::vector<Words> rows;

private:
    static string tight(string text) {
        text.erase(std::remove(text.begin(), text.end(), ' '), text.end());
        return text;
    }

    static int64_t samples(const Words& row) {
        return std::max(std::atoll(row[3].c_str()) - std::atoll(row[2].c_str()), 0LL) / std::atoll(row[4].c_str());
    }

    rig::Settings& settings;
    const Plan& plan;
    const std::vector<Variable>& variables;
    double requested_bytes = 0;
};

}  // namespace command

// What --record asks for, such as outputs.u[0:4]@10ms@test@2s..5s, as a row of recordings.txt.
// selfteach/runs/recording_request.py reads the same syntax.
#pragma once
#include <optional>

#include "initial.h"

namespace command {

// At each `mark` that is outside brackets.
inline Words split_at(const string& text, char mark) {
    Words parts(1);
    int depth = 0;
    for (const char letter : text) {
        depth += (letter == '[') - (letter == ']');
        if (letter == mark && !depth) parts.emplace_back();
        else parts.back() += letter;
    }
    for (string& part : parts) part = trimmed(part);
    return parts;
}

class RecordRequest {
public:
    RecordRequest(const string& text, const Plan& plan, const std::vector<Variable>& variables, const string& input)
        : text(trimmed(text)), name(trimmed(text.substr(0, text.find_first_of("[@")))), variable(find(variables, name, input)), plan(plan) {
        if (variable.role == "unwatched") fail("It is a subexpression of synapses, which needs code of its own. Export again, with --record " + name);
        const Words parts = split_at(text, '@');
        if (const string rest = trimmed(parts[0].substr(name.size())); !rest.empty()) read_indices(rest);
        for (size_t i = 1; i < parts.size(); i++) read_option(parts[i]);
        int64_t length = plan.steps();
        if (phase) start = plan.boundary(*phase), length = plan.phases[*phase].steps;
        stop = start + place(last, length, length);
        start += place(first, 0, length);
    }

    bool is_empty() const { return stop - start < every.value_or(1); }

    Words row() const {
        return {"recorded." + name, name + indices, to_string(start), to_string(stop), to_string(every.value_or(1)), "all", "1"};
    }

    // That of spikes cannot be known.
    double bytes() const { return variable.role == "spikes" ? 0 : 8. * variable.size() * share * ((stop - start) / every.value_or(1)); }

    [[noreturn]] void fail(const string& problem) const { refuse("Cannot record '" + text + "'. " + problem); }

    const string text, name;
    const Variable& variable;

private:
    using End = std::optional<int64_t>;

    // As in a Python slice.
    static int64_t place(End end, int64_t otherwise, int64_t length) {
        return end ? std::clamp<int64_t>(*end < 0 ? *end + length : *end, 0, length) : otherwise;
    }

    void read_indices(const string& brackets) {
        if (brackets[0] != '[' || brackets.back() != ']') fail("Indices go in brackets, as in outputs.u[0:4].");
        if (variable.shape.empty()) fail("It is shared: it has one value, and no indices.");
        std::vector<Words> axes;
        for (const string& part : split_at(brackets.substr(1, brackets.size() - 2), ',')) {
            const Words items = part.size() > 1 && part[0] == '[' && part.back() == ']' ? split_at(part.substr(1, part.size() - 2), ',') : Words{part};
            if (axes.empty() || variable.shape.size() > 1) axes.emplace_back();
            axes.back().insert(axes.back().end(), items.begin(), items.end());
        }
        if (axes.size() > variable.shape.size())
            fail("Synapses take [rows, columns]. Put a list in brackets of its own: " + name + "[[0,2,3], :]");
        for (size_t axis = 0; axis < axes.size(); axis++) {
            int64_t count = 0;
            for (const string& item : axes[axis]) {
                indices += count ? "," : axis ? ";" : "[";
                count += add_item(item, variable.shape[axis]);
            }
            share *= double(count) / variable.shape[axis];
        }
        indices += "]";
    }

    // Returns how many indices it chooses.
    int64_t add_item(const string& item, int64_t length) {
        std::vector<End> numbers;
        bool is_sound = !item.empty();
        for (const string& part : split_at(item, ':')) {
            char* end;
            const int64_t number = std::clamp(std::strtoll(part.c_str(), &end, 10), -(1LL << 60), 1LL << 60);
            is_sound &= !*end && part[0] != '+';
            numbers.push_back(part.empty() ? End() : number);
            if (number < 0 && variable.is_sparse) fail("Sparse synapses are counted from 0.");
        }
        const int64_t stride = numbers.size() == 3 ? numbers[2].value_or(1) : 1;
        if (!is_sound || numbers.size() > 3 || stride < 1) fail(cited(item) + " is not an index like 3, or a slice like 0:10 or 0:10:2.");
        if (numbers.size() == 1 && (*numbers[0] < -length || *numbers[0] >= length))
            fail("There is no index " + item + ": they go from 0 to " + to_string(length - 1) + ".");
        const int64_t from = place(numbers[0], 0, length), to = numbers.size() == 1 ? from + 1 : place(numbers[1], length, length);
        if (to <= from) fail("A slice chooses none of the " + to_string(length) + " elements.");
        indices += to_string(from) + ":" + to_string(to) + ":" + to_string(stride);
        return (to - from + stride - 1) / stride;
    }

    void read_option(const string& option) {
        size_t mark = option.find(".."), width = 2;
        if (mark == string::npos) mark = option.find(':'), width = 1;
        for (size_t i = 1; mark == string::npos && i < option.size(); i++)
            if (option[i] == '-' && std::islower(option[i - 1]) && option[i - 1] != 'e') mark = i;
        if (std::isalpha(option[0]) || option[0] == '_' || option[0] & 0x80) read_phase(option);
        else if (mark != string::npos) {
            if (has_span) fail("It has more than one span.");
            has_span = true, first = end_of_span(option.substr(0, mark)), last = end_of_span(option.substr(mark + width));
        } else {
            if (every) fail("It has more than one interval.");
            if (variable.role == "spikes") fail("Spikes have no interval. For a span of time, write @0s..1s.");
            const double steps = steps_in(option);
            if (steps <= 0.5 || std::abs(steps - std::nearbyint(steps)) > 1e-6 * steps)
                fail("The interval must be a whole number of time steps of " + shown(plan.dt * 1e3) + " ms.");
            every = std::nearbyint(steps);
        }
    }

    void read_phase(string wanted) {
        if (phase) fail("It has more than one phase.");
        std::replace(wanted.begin(), wanted.end(), ' ', '_');
        string known;
        for (size_t i = 0; i < plan.phases.size() && !phase; i++) {
            if (plan.phases[i].name == wanted) phase = i;
            known += (i ? ", " : "") + plan.phases[i].name;
        }
        if (!phase) fail("The phases are " + known + ".");
    }

    End end_of_span(const string& time) const { return trimmed(time).empty() ? End() : int64_t(std::nearbyint(steps_in(trimmed(time)))); }

    double steps_in(const string& time) const {
        char* unit;
        const double number = std::strtod(time.c_str(), &unit);
        const std::pair<const char*, double> units[] = {
            {"s", 1},     {"sec", 1},   {"second", 1}, {"seconds", 1},    {"ms", 1e-3}, {"msecond", 1e-3},
            {"us", 1e-6}, {"µs", 1e-6}, {"min", 60},   {"usecond", 1e-6}, {"h", 3600},  {"", 0}};
        for (const auto& [symbol, seconds] : units)
            if (unit != time.c_str() && rig::finite(number) && trimmed(unit, " *") == symbol && (seconds || !number))
                return std::clamp(number * seconds / plan.dt, -1e18, 1e18);
        fail(cited(time) + " is not a time with its unit. After @ comes an interval like 10ms, a phase like test, or a span like 2s..5s.");
    }

    const Plan& plan;
    string indices;
    double share = 1;  // of the elements
    End every, first, last;
    std::optional<size_t> phase;
    bool has_span = false;
    int64_t start = 0, stop = 0;
};

}  // namespace command

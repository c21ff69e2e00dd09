// --initial: starting values from the user's files, or from an earlier output.
#pragma once
#include <cfloat>

#include "arrays.h"
#include "plan.h"

namespace command {

// A line of variables.txt.
struct Variable {
    string name, type, role;
    Shape shape;
    bool is_sparse = false;

    size_t size() const {
        size_t elements = 1;
        for (const size_t length : shape) elements *= length;
        return elements;
    }
};

inline std::vector<Variable> read_variables(const rig::Settings& settings) {
    std::vector<Variable> variables;
    for (const Words& row : settings.table("variables.txt", 3)) {
        variables.push_back({row[0], row[1], row[2]});
        for (size_t i = 3; i < row.size(); i++) variables.back().shape.push_back(std::atoll(row[i].c_str()));
    }
    for (const Variable& ends : variables)
        for (Variable& variable : variables)
            variable.is_sparse |= ends.role == "wiring" && starts_with(variable.name, ends.name.substr(0, ends.name.size() - 1));
    return variables;
}

inline const Variable& find(const std::vector<Variable>& variables, const string& name, const string& input) {
    string others;
    for (const Variable& variable : variables) {
        if (variable.name == name) return variable;
        if (starts_with(variable.name, name.substr(0, name.find('.')) + ".")) others += " " + variable.name;
    }
    refuse("This project stores no variable " + cited(name) + ". " + input + "/variables.txt lists those that it does" +
           (others.empty() ? "." : ", such as:" + others));
}

class Initial {
public:
    Initial(rig::Settings& settings, const std::vector<Variable>& variables, const Scratch& scratch)
        : settings(settings), variables(variables), scratch(scratch), rows(settings.table("initial.txt", 2)) {}

    // Whole states first, so that single variables change them in whichever order they were given.
    void apply(const Words& requests) {
        for (const string& request : requests)
            if (is_folder(request)) add_state(request);
        for (const string& request : requests)
            if (!is_folder(request)) add_variable(request);
        scratch.write("initial.txt", rows);
    }

private:
    void add_state(const string& folder) {
        if (rig::file_size(folder + "/finished.txt") < 0)
            refuse(folder + " has no finished.txt. Give the output folder of a finished ./main, or GROUP.VARIABLE=FILE.");
        const auto listed = File(folder + "/finished.txt", "r").table();
        std::vector<double> all;
        for (const Variable& variable : variables) {
            if (variable.role != "state" && variable.role != "index" && variable.role != "wiring") continue;
            string path;
            for (const Words& row : listed)
                if (row.size() == 2 && starts_with(row[0], "file:state/") && row[1] == variable.name) path = folder + "/" + row[0].substr(5);
            if (path.empty()) refuse(folder + " has no " + variable.name + ": it is the output of another model.");
            const std::vector<double> values = read(variable, path);
            if (variable.role == "wiring") check_wiring(variable, values, folder);
            else set(variable, values, "last");
            all.insert(all.end(), values.begin(), values.end());
        }
        note(settings, "note:starting_state", described(trimmed(folder, os::SEPARATORS), all));
    }

    void check_wiring(const Variable& variable, const std::vector<double>& values, const string& folder) const {
        for (const Words& row : rows)
            if (row[0] == variable.name &&
                contents(settings.input + "/" + row[1]) != string(reinterpret_cast<const char*>(values.data()), 8 * values.size()))
                refuse(folder + " is of a network with other connections: its " + variable.name + " differs.");
    }

    void add_variable(const string& request) {
        const size_t equals = request.find('=');
        if (equals == string::npos)
            refuse("--initial takes GROUP.VARIABLE=FILE or an output folder, and " + cited(request) + " is neither.");
        const Variable& variable = find(variables, trimmed(request.substr(0, equals)), settings.input);
        if (variable.role != "state" && variable.role != "transient")
            refuse(variable.name + " cannot be given starting values: it is " +
                   (variable.role == "computed" ? "computed in every step." : "part of the network's structure."));
        if (std::count(given.begin(), given.end(), variable.name)) refuse("--initial has " + variable.name + " twice.");
        given.push_back(variable.name);
        string path = request.substr(equals + 1);
        if (starts_with(path, "~/")) path = os::home() + path.substr(1);
        const std::vector<double> values = read(variable, path);
        set(variable, values, "given");
        note(settings, "initial:" + variable.name, described(path, values));
    }

    std::vector<double> read(const Variable& variable, const string& path) {
        Array array{{}, {0}};
        bool is_text = false;
        if (rig::file_size(path) >= 0 || !read_number(path, array.values[0])) {
            const string bytes = contents(path);
            array = read_array(path, bytes), is_text = !is_npy(bytes);
            settings.users_files.push_back(path);
        }
        if (array.may_start_with_headings && array.values.size() == variable.size() + array.shape[1]) array.drop_first_row();
        // In text, one value for each neuron may be a row or a column.
        if (is_text && array.values.size() == 1) array.shape = {};
        else if (is_text && variable.shape.size() == 1 && (array.shape[0] == 1 || array.shape[1] == 1)) array.shape = {array.values.size()};
        if (!array.shape.empty() && array.shape != variable.shape)
            refuse(path + " has shape " + shown(array.shape) + ", and " + variable.name + " needs " + shown(variable.shape) +
                   (variable.shape.size() == 2 ? ": a row for each postsynaptic neuron." : "."));
        for (const double value : array.values) {
            const bool is_whole = value == std::floor(value);
            const char* needed = !rig::finite(value) ? "finite numbers"
                : variable.type == "bool" && value != 0 && value != 1 ? "0 or 1"
                : starts_with(variable.type, "int") && (!is_whole || std::abs(value) > INT32_MAX) ? "whole numbers below 2^31"
                : variable.type == "float32" && std::abs(value) > FLT_MAX ? "numbers that fit single precision" : nullptr;
            if (needed) refuse(variable.name + " takes " + needed + ", and " + path + " has " + shown(value) + ".");
        }
        if (array.shape.empty()) array.values.resize(variable.size(), array.values[0]);
        return array.values;
    }

    // What is "given" is in place while the lines under `initially` run.
    void set(const Variable& variable, const std::vector<double>& values, const string& when) {
        const string file = "given-" + to_string(&variable - variables.data()) + ".bin";
        scratch.write(file, values.data(), values.size() * sizeof(double));
        for (Words& row : rows)
            if (row[0] == variable.name) return void(row = {variable.name, file, when});
        rows.push_back({variable.name, file, when});
    }

    rig::Settings& settings;
    const std::vector<Variable>& variables;
    const Scratch& scratch;
    std::vector<Words> rows;  // of initial.txt
    Words given;
};

}  // namespace command

// Tables of text, as people and spreadsheets save them.
#pragma once
#include <algorithm>

#include "rig/variables.h"

namespace command {

namespace os = rig::os;
using rig::File;
using std::string;
using std::to_string;
using Words = std::vector<string>;

[[noreturn]] inline void refuse(const string& message) { rig::fail(message, rig::BAD_INPUT); }

inline string shown(double value, int digits = 10) {
    char text[32];
    std::snprintf(text, sizeof text, "%.*g", digits, value);
    return text;
}

// Short, and safe to print on one line.
inline string cited(const string& text) {
    string part = text.size() > 40 ? text.substr(0, 40) + "..." : text;
    for (char& letter : part)
        if (static_cast<unsigned char>(letter) < ' ' || letter & 0x80) letter = '?';
    return "'" + part + "'";
}

inline string trimmed(const string& text, const char* blanks = " \t") {
    const size_t first = text.find_first_not_of(blanks);
    return first == string::npos ? "" : text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

inline bool starts_with(const string& text, const string& start) { return text.compare(0, start.size(), start) == 0; }

inline bool is_folder(const string& path) { return os::status(path).is_folder; }

// It may be a pipe.
inline string contents(const string& path) {
    std::FILE* file = os::open(path, "rb");
    string bytes;
    char block[1 << 16];
    while (const size_t count = file ? std::fread(block, 1, sizeof block, file) : 0) {
        if (bytes.size() > 4e9) refuse(path + " is larger than the limit of 4 GB.");
        bytes.append(block, count);
    }
    if (!file || std::ferror(file)) refuse("Cannot read " + path + ": " + std::strerror(errno) + ".");
    std::fclose(file);
    return bytes;
}

// With a decimal point or comma. It may be NaN or infinite.
inline bool read_number(string text, double& value) {
    std::replace(text.begin(), text.end(), ',', '.');
    char* end;
    value = std::strtod(text.c_str(), &end);
    return !text.empty() && !*end && text.find_first_of("xX") == string::npos;
}

inline bool is_number(const string& text) {
    double value;
    return read_number(text, value);
}

// A heading in lower case, with one _ for whatever stands between its words: "Time (s)" is time_s.
inline string plain(const string& heading) {
    string name;
    for (const char letter : heading)
        if (letter & 0x80 || std::isalnum(letter)) name += letter & 0x80 ? letter : std::tolower(letter);
        else if (!name.empty() && name.back() != '_') name += '_';
    return trimmed(name, "_");
}

// How many of a column's units make a second, or 0 if its heading is not that of times.
inline double units_per_second(const string& heading) {
    const string name = plain(heading);
    for (const string stem : {"time", "times", "t", "spike_time", "spike_times"}) {
        for (const char* unit : {"", "_s", "_sec", "_seconds", "_in_seconds"})
            if (name == stem + unit) return 1;
        for (const char* unit : {"_ms", "_msec", "_milliseconds"})
            if (name == stem + unit) return 1000;
    }
    return 0;
}

class Table {
public:
    static constexpr char SEPARATORS[] = {';', '\t', ',', '|', ' '};

    Table(const string& path, const string& bytes) : path(path), text(decoded(bytes)) {
        if (starts_with(text, "PK\3\4") || text.find('\0') != string::npos)
            refuse(path + " is not a table of text. Save it as CSV.");
    }

    // The cells of the line that comes next, were they split at `candidate`.
    Words peek(char candidate) {
        const size_t start = at, lines = lines_read;
        const Words found = split(candidate, false);
        at = start, lines_read = lines;
        return found;
    }

    bool is_over() const { return at >= text.size(); }
    void skip_line() { split('\n', false); }

    // Not a spreadsheet's error, such as #N/A, which stands where a number is missing.
    bool is_comment() const {
        const string start = text.substr(at, 7);
        for (const char* error : {"#N/A", "#NV", "#DIV/0", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"})
            if (starts_with(start, error)) return false;
        return start[0] == '#' || starts_with(start, "```");
    }

    // Reads the next row that is neither empty nor a comment.
    bool next() {
        while (!is_over()) {
            line = lines_read + 1;
            if (is_comment()) skip_line();
            else if (cells = split(separator, true); !cells.empty()) return true;
        }
        return false;
    }

    [[noreturn]] void fail(const string& problem) const { refuse(path + ", line " + to_string(line) + ": " + problem); }

    double number(size_t column, const string& what) {
        if (column >= cells.size() || cells[column].empty()) fail("the " + what + " is missing.");
        const string& cell = cells[column];
        double value;
        if (!read_number(cell, value) || !rig::finite(value)) fail("the " + what + " " + cited(cell) + " is not a finite number.");
        if (const size_t place = cell.find_first_of(".,"); place != string::npos) {
            if (decimal_mark && decimal_mark != cell[place])
                fail(cited(cell) + " has '" + cell[place] + "' where earlier numbers have '" + decimal_mark +
                     "'. Use one decimal mark, and none for thousands.");
            decimal_mark = cell[place];
        }
        return value;
    }

    void check_width(size_t columns) const {
        if (cells.size() > columns)
            fail("it has " + to_string(cells.size()) + " values, and the table has " + to_string(columns) + " columns." +
                 (separator == ',' ? " With decimal commas, put semicolons between the columns." : ""));
    }

    const string path;
    char separator = ',';
    Words cells;  // of the row that was read last, without empty ones at its end

private:
    // Only ASCII matters to a table, so other letters need not come out right.
    static string decoded(const string& bytes) {
        const bool little = starts_with(bytes, "\xFF\xFE") || (bytes.size() > 3 && bytes[0] && !bytes[1] && !bytes[3]);
        const bool big = starts_with(bytes, "\xFE\xFF") || (bytes.size() > 3 && !bytes[0] && bytes[1] && !bytes[2]);
        string text;
        const auto add = [&](unsigned code) {
            if (code == 0xFEFF || code == 0x200B || code == 0x1A) return;  // marks that have no width
            text += code == 0x2212 ? '-' : code == 0xA0 || code == 0x202F ? ' ' : char(code < 0x80 ? code : 0x80);
        };
        const auto byte = [&](size_t i) -> unsigned { return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0; };
        const auto goes_on = [&](size_t i) { return (byte(i) & 0xC0) == 0x80; };
        for (size_t i = 0; i < bytes.size(); i++) {
            if (little || big) add(byte(i + big) | byte(i + little) << 8), i++;
            else if (byte(i) >> 5 == 6 && goes_on(i + 1)) add((byte(i) & 31) << 6 | (byte(i + 1) & 63)), i++;
            else if (byte(i) >> 4 == 14 && goes_on(i + 1) && goes_on(i + 2))
                add((byte(i) & 15) << 12 | (byte(i + 1) & 63) << 6 | (byte(i + 2) & 63)), i += 2;
            else add(byte(i));
        }
        return text;
    }

    // In a row of data, a quoted cell may run over several lines.
    Words split(char between, bool is_data) {
        Words found(1);
        bool in_quotes = false, was_quoted = false;
        while (at < text.size()) {
            const char letter = text[at++];
            if (letter == '\r' || letter == '\n') {
                at += letter == '\r' && text[at] == '\n';
                lines_read++;
                if (!(in_quotes && is_data)) break;
                found.back() += ' ';
            } else if (letter == '"' && (was_quoted || trimmed(found.back()).empty())) {
                in_quotes = !in_quotes, was_quoted = true;
            } else if (letter != between || in_quotes) {
                found.back() += letter;
            } else if (between != ' ' || !found.back().empty()) {
                found.emplace_back(), was_quoted = false;
            }
        }
        if (in_quotes && is_data) fail("a quote opens here and is never closed.");
        for (string& cell : found) cell = trimmed(cell);
        while (!found.empty() && found.back().empty()) found.pop_back();
        return found;
    }

    const string text;
    size_t at = 0, lines_read = 0, line = 0;
    char decimal_mark = 0;
};

}  // namespace command

// The user's arrays: NumPy's .npy files, and tables of numbers.
#pragma once
#include <cmath>

#include "table.h"

namespace command {

using Shape = std::vector<size_t>;

struct Array {
    Shape shape;
    std::vector<double> values;  // row by row
    std::vector<double> times;   // of the rows in seconds, if the table has such a column
    bool may_start_with_headings = false;  // its first row is 0,1,2 and so on, as pandas writes

    void drop_first_row() {
        values.erase(values.begin(), values.begin() + shape[1]);
        shape[0]--;
    }
};

inline string shown(const Shape& shape) {
    string text;
    for (const size_t length : shape) text += (text.empty() ? "" : ", ") + to_string(length);
    return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

template <class T> double as(const char* bytes) {
    T value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
}

inline double half_precision(const char* bytes) {
    const int bits = as<uint16_t>(bytes), exponent = bits >> 10 & 31, fraction = bits & 1023;
    const double size = exponent == 31 ? NAN : std::ldexp(fraction + (exponent ? 1024 : 0), std::max(exponent, 1) - 25);
    return bits >> 15 ? -size : size;
}

inline Array read_npy(const string& path, const string& bytes) {
    const string damaged = path + " is damaged or cut short.";
    if (bytes.size() < 12) refuse(damaged);
    const size_t first = bytes[6] == 1 ? 10 : 12;
    const size_t start = first + size_t(bytes[6] == 1 ? as<uint16_t>(&bytes[8]) : as<uint32_t>(&bytes[8]));
    if (start > bytes.size()) refuse(damaged);
    const string header = bytes.substr(first, start - first);
    const auto entry = [&](const string& key) {
        const size_t place = header.find("'" + key + "':");
        if (place == string::npos) refuse(damaged);
        return trimmed(header.substr(place + key.size() + 3));
    };
    const string type = entry("descr") + "    ", code = type.substr(2, type.find('\'', 2) - 2);
    const std::pair<const char*, double (*)(const char*)> readers[] = {
        {"f8", as<double>},  {"f4", as<float>},  {"f2", half_precision}, {"i8", as<int64_t>},
        {"i4", as<int32_t>}, {"i2", as<int16_t>}, {"i1", as<int8_t>},    {"u8", as<uint64_t>},
        {"u4", as<uint32_t>}, {"u2", as<uint16_t>}, {"u1", as<uint8_t>},  {"b1", as<uint8_t>}};
    double (*read)(const char*) = nullptr;
    for (const auto& [name, reader] : readers)
        if (code == name) read = reader;
    if (!read) refuse(path + " does not hold plain real numbers. Save it with np.save(file, np.asarray(values, float)).");

    Array array;
    const string lengths = entry("shape");
    double count = 1;
    for (const char* next = lengths.c_str(); *next && *next != ')';) {
        char* end = const_cast<char*>(next) + 1;
        if (std::isdigit(*next)) array.shape.push_back(std::strtoull(next, &end, 10)), count *= array.shape.back();
        next = end;
    }
    const size_t width = code[1] - '0';
    if (count * width > bytes.size() - start) refuse(damaged);
    if (array.shape.size() > 2) refuse(path + " has shape " + shown(array.shape) + ", and may have two axes at most.");
    const bool by_columns = starts_with(entry("fortran_order"), "True") && array.shape.size() == 2;
    for (size_t i = 0; i < count; i++) {
        const size_t place = by_columns ? i % array.shape[1] * array.shape[0] + i / array.shape[1] : i;
        char item[8];
        std::memcpy(item, &bytes[start + place * width], width);
        if (type[1] == '>') std::reverse(item, item + width);
        array.values.push_back(read(item));
        if (!rig::finite(array.values.back())) refuse(path + " holds NaN or infinity, at element " + to_string(i) + ".");
    }
    return array;
}

// Goes to the first row of numbers, and returns the headings above it, if there are any.
inline Words find_numbers(Table& table) {
    std::vector<Words> above(sizeof Table::SEPARATORS);
    for (; !table.is_over(); table.skip_line()) {
        for (size_t i = 0; i < above.size(); i++) {
            table.separator = Table::SEPARATORS[i];
            const Words cells = table.peek(table.separator);
            if (cells.empty()) continue;
            const size_t numbers = std::count_if(cells.begin(), cells.end(), is_number);
            const bool is_under_headings = above[i].size() >= cells.size() && numbers;
            const bool are_numbers = table.separator == ' '
                ? numbers == cells.size()
                : cells.size() > 1 && (is_number(cells[0]) || (is_under_headings && !units_per_second(cells[0])));
            // Under a single heading, 0,5 is one number.
            const bool is_one_number = table.separator == ',' && above[i].size() == 1 && cells.size() == 2 &&
                                       table.peek(' ').size() == 1 && is_number(table.peek(' ')[0]);
            if (are_numbers && !is_one_number && !table.is_comment()) return above[i].size() >= cells.size() ? above[i] : Words();
            above[i] = cells;
        }
    }
    refuse(table.path + " holds no table of numbers.");
}

// Headings such as in0, in1 and in2 say which column is which.
inline void sort_if_numbered(std::vector<size_t>& columns, const Words& headings) {
    const auto stem = [&](size_t i) { return headings[i].substr(0, headings[i].find_last_not_of("0123456789") + 1); };
    const auto number = [&](size_t i) { return std::atof(headings[i].c_str() + stem(i).size()); };
    for (const size_t column : columns)
        if (stem(column) != stem(columns[0]) || stem(column) == headings[column]) return;
    std::stable_sort(columns.begin(), columns.end(), [&](size_t a, size_t b) { return number(a) < number(b); });
}

inline Array read_numbers(Table table) {
    const Words headings = find_numbers(table);
    table.next();
    const size_t width = std::max(headings.size(), table.cells.size());
    std::vector<size_t> columns;
    size_t time = width;
    for (size_t i = 0; i < width; i++) {
        if (headings.empty()) columns.push_back(i);
        else if (time == width && units_per_second(headings[i])) time = i;
        // A column without a heading numbers the rows, and one without a number holds remarks.
        else if (!headings[i].empty() && i < table.cells.size() && is_number(table.cells[i])) columns.push_back(i);
    }
    if (!headings.empty()) sort_if_numbered(columns, headings);
    Array array{{0, columns.size()}};
    array.may_start_with_headings = headings.empty() && width > 2;
    for (size_t i = 0; i < table.cells.size(); i++) array.may_start_with_headings &= table.cells[i] == to_string(i);
    do {
        if (table.cells == headings) continue;
        table.check_width(width);
        for (const size_t column : columns) array.values.push_back(table.number(column, "value"));
        if (time < width) {
            array.times.push_back(table.number(time, "time") / units_per_second(headings[time]));
            if (array.times.back() < 0) table.fail("the time " + cited(table.cells[time]) + " is negative.");
        }
        array.shape[0]++;
    } while (table.next());
    return array;
}

inline bool is_npy(const string& bytes) { return starts_with(bytes, "\x93NUMPY"); }

inline Array read_array(const string& path, const string& bytes) {
    if (starts_with(bytes, "PK\3\4")) refuse(path + " is an archive. Save the one array with np.save, or as CSV.");
    return is_npy(bytes) ? read_npy(path, bytes) : read_numbers(Table(path, bytes));
}

}  // namespace command

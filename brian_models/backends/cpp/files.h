// Files whose every read and write is checked, and NumPy's .npy format.
#pragma once
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "system.h"

namespace rig {

constexpr int RUN_FAILED = 1, BAD_INPUT = 2;

[[noreturn]] inline void fail(const std::string& message, int status = RUN_FAILED) {
    std::fprintf(stderr, "%s\n", message.c_str());
    std::exit(status);
}

class File {
public:
    File(const std::string& path, const char* mode)
        : path(path), verb(mode[0] == 'r' && mode[1] != '+' ? "read" : "write"), handle(os::open(path, mode)) {
        check(handle != nullptr);
    }
    File(const File&) = delete;
    ~File() { if (handle) std::fclose(handle); }

    void read(void* data, size_t bytes) {
        if (std::fread(data, 1, bytes, handle) != bytes) fail("Cannot read " + path + ": it is cut short.");
    }
    void write(const void* data, size_t bytes) { check(std::fwrite(data, 1, bytes, handle) == bytes); }
    void write(const std::string& text) { write(text.data(), text.size()); }
    void seek(int64_t offset) { check(os::seek(handle, offset)); }
    int64_t position() { return os::position(handle); }
    void sync() { check(std::fflush(handle) == 0 && os::sync(handle)); }
    void cut_to(int64_t length) {
        check(os::cut(handle, length));
        seek(length);
    }
    void close() {
        const bool closed = std::fclose(handle) == 0;
        handle = nullptr;
        check(closed);
    }

    // The words of each line that has any, without what follows a #.
    std::vector<std::vector<std::string>> table() {
        std::vector<std::vector<std::string>> rows;
        for (int letter = 0; letter != EOF;) {
            std::string line;
            while ((letter = std::getc(handle)) != EOF && letter != '\n') line += letter == '#' ? 0 : letter;
            std::vector<std::string> words;
            for (char* word = std::strtok(line.data(), " \t\r"); word; word = std::strtok(nullptr, " \t\r"))
                words.push_back(word);
            if (!words.empty()) rows.push_back(words);
        }
        return rows;
    }

private:
    void check(bool succeeded) const {
        if (!succeeded) fail("Cannot " + verb + " " + path + ": " + std::strerror(errno) + ".");
    }
    std::string path, verb;
    std::FILE* handle;
};

// -1 if there is no such file.
inline int64_t file_size(const std::string& path) { return os::status(path).size; }

inline void rename_file(const std::string& from, const std::string& to) {
    if (!os::rename(from, to)) fail("Cannot write " + to + ": " + std::strerror(errno) + ".");
}

inline void make_folder(const std::string& path) {
    if (!os::make_folder(path) && errno != EEXIST) fail("Cannot write " + path + ": " + std::strerror(errno) + ".");
}

// Until the program ends. A run that has just been stopped gets two seconds to let go.
inline void lock_folder(const std::string& path) {
    if (!os::lock(path, 2000)) fail("Another run is writing to " + path + ".", BAD_INPUT);
}

// A float64 array's header. Its length is fixed, so it can be rewritten once the shape is known.
inline std::string npy_header(const std::vector<size_t>& shape) {
    std::string text = "{'descr': '<f8', 'fortran_order': False, 'shape': (";
    for (size_t length : shape) text += std::to_string(length) + ",";
    text += ")}";
    text.resize(117, ' ');
    return std::string("\x93NUMPY\x01\x00\x76\x00", 10) + text + "\n";
}

}  // namespace rig

// Files whose every read and write is checked, and NumPy's .npy format.
#pragma once
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

namespace rig {

constexpr int RUN_FAILED = 1, BAD_INPUT = 2;

[[noreturn]] inline void fail(const std::string& message, int status = RUN_FAILED) {
    std::fprintf(stderr, "%s\n", message.c_str());
    std::exit(status);
}

class File {
public:
    File(const std::string& path, const char* mode)
        : path(path), verb(mode[0] == 'r' ? "read" : "write"), handle(std::fopen(path.c_str(), mode)) {
        check(handle != nullptr);
    }
    File(const File&) = delete;
    ~File() { if (handle) std::fclose(handle); }

    void read(void* data, size_t bytes) {
        if (std::fread(data, 1, bytes, handle) != bytes) fail("Cannot read " + path + ": it is cut short.");
    }
    void write(const void* data, size_t bytes) { check(std::fwrite(data, 1, bytes, handle) == bytes); }
    void write(const std::string& text) { write(text.data(), text.size()); }
    void seek(int64_t offset) { check(fseeko(handle, offset, SEEK_SET) == 0); }
    void close() {
        const bool closed = std::fclose(handle) == 0;
        handle = nullptr;
        check(closed);
    }

    // The words of each line that has any, without what follows a #.
    std::vector<std::vector<std::string>> table() {
        std::vector<std::vector<std::string>> rows;
        char line[4096];
        while (std::fgets(line, sizeof line, handle)) {
            line[std::strcspn(line, "#")] = 0;
            std::vector<std::string> words;
            for (char* word = std::strtok(line, " \t\r\n"); word; word = std::strtok(nullptr, " \t\r\n"))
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

// A float64 array's header. Its length is fixed, so it can be rewritten once the shape is known.
inline std::string npy_header(const std::vector<size_t>& shape) {
    std::string text = "{'descr': '<f8', 'fortran_order': False, 'shape': (";
    for (size_t length : shape) text += std::to_string(length) + ",";
    text += ")}";
    text.resize(117, ' ');
    return std::string("\x93NUMPY\x01\x00\x76\x00", 10) + text + "\n";
}

}  // namespace rig

// Files whose every read and write is checked, and NumPy's .npy format.
#pragma once
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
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
        : path(path), verb(mode[0] == 'r' && mode[1] != '+' ? "read" : "write"), handle(std::fopen(path.c_str(), mode)) {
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
    int64_t position() { return ftello(handle); }
    void sync() { check(std::fflush(handle) == 0 && (fsync(fileno(handle)) == 0 || errno == EINVAL)); }
    void cut_to(int64_t length) {
        check(ftruncate(fileno(handle), length) == 0);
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
        char* line = nullptr;
        for (size_t room = 0; getline(&line, &room, handle) >= 0;) {
            line[std::strcspn(line, "#")] = 0;
            std::vector<std::string> words;
            for (char* word = std::strtok(line, " \t\r\n"); word; word = std::strtok(nullptr, " \t\r\n"))
                words.push_back(word);
            if (!words.empty()) rows.push_back(words);
        }
        std::free(line);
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
inline int64_t file_size(const std::string& path) {
    struct stat status;
    return stat(path.c_str(), &status) ? -1 : status.st_size;
}

inline void rename_file(const std::string& from, const std::string& to) {
    if (std::rename(from.c_str(), to.c_str())) fail("Cannot write " + to + ": " + std::strerror(errno) + ".");
}

inline void make_folder(const std::string& path) {
    if (mkdir(path.c_str(), 0777) && errno != EEXIST) fail("Cannot write " + path + ": " + std::strerror(errno) + ".");
}

// Until the program ends. A run that has just been stopped gets two seconds to let go.
inline void lock_folder(const std::string& path) {
    const int folder = open(path.c_str(), O_RDONLY);
    for (int tries = 0; flock(folder, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK; usleep(20000))
        if (++tries == 100) fail("Another run is writing to " + path + ".", BAD_INPUT);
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

// A checkpoint is a key that says what run it fits, the run's state, and a digest of both.
#pragma once
#include <algorithm>
#include <type_traits>

#include "files.h"

namespace rig {

// It guards against accidents, not forgery.
struct Digest {
    uint64_t value = 0;

    void add(const void* data, size_t bytes) {
        for (size_t at = 0; at < bytes; at += 8) {
            uint64_t word = 0;
            if (bytes - at >= 8) std::memcpy(&word, static_cast<const char*>(data) + at, 8);
            else std::memcpy(&word, static_cast<const char*>(data) + at, bytes - at);
            value = (value ^ word) * 0x9E3779B97F4A7C15 + 1;
            value ^= value >> 32;
        }
        value += bytes;
    }

    void add_file(const std::string& path, int64_t except_last = 0) {
        File file(path, "rb");
        std::vector<char> block(1 << 16);
        for (int64_t left = file_size(path) - except_last; left > 0; left -= block.size()) {
            block.resize(std::min<int64_t>(left, block.size()));
            file.read(block.data(), block.size());
            add(block.data(), block.size());
        }
    }
};

// Saves or loads, so that one function lists an object's state for both.
struct Archive {
    File file;
    const bool loading;

    Archive(const std::string& path, bool loading) : file(path, loading ? "rb" : "wb"), loading(loading) {}

    void bytes(void* data, size_t count) { loading ? file.read(data, count) : file.write(data, count); }

    template <class T> Archive& operator&(T& value) {
        static_assert(std::is_trivially_copyable_v<T>);
        bytes(&value, sizeof value);
        return *this;
    }

    template <class T> Archive& operator&(std::vector<T>& values) {
        size_t count = values.size();
        *this & count;
        values.resize(count);
        bytes(values.data(), count * sizeof(T));
        return *this;
    }

    Archive& operator&(File& other) {
        int64_t position = other.position();
        *this & position;
        if (loading) other.seek(position);
        return *this;
    }
};

// Seals what an archive wrote, and then puts it in the last checkpoint's place.
inline void commit_checkpoint(const std::string& partial, const std::string& path) {
    Digest digest;
    digest.add_file(partial);
    File file(partial, "ab");
    file.write(&digest, sizeof digest);
    file.sync();
    file.close();
    rename_file(partial, path);
}

inline bool is_whole_checkpoint(const std::string& path) {
    Digest found, sealed;
    const int64_t body = file_size(path) - int64_t(sizeof sealed);
    if (body <= 0) return false;
    found.add_file(path, sizeof sealed);
    File file(path, "rb");
    file.seek(body);
    file.read(&sealed, sizeof sealed);
    return found.value == sealed.value;
}

}  // namespace rig

// system.h on Linux and macOS.
#pragma once
#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "system.h"

namespace rig::os {

Status status(const std::string& path, bool follow_links) {
    struct stat found;
    if (follow_links ? stat(path.c_str(), &found) : lstat(path.c_str(), &found)) return {};
    return {found.st_size, S_ISDIR(found.st_mode), S_ISREG(found.st_mode), uint64_t(found.st_dev), found.st_ino};
}

std::vector<std::string> names_in(const std::string& folder) {
    std::vector<std::string> names;
    if (DIR* listing = opendir(folder.c_str())) {
        while (const dirent* entry = readdir(listing))
            if (entry->d_name[0] != '.') names.push_back(entry->d_name);
        closedir(listing);
    }
    return names;
}

double free_bytes(const std::string& folder) {
    struct statvfs disk;
    return statvfs(folder.c_str(), &disk) ? -1 : double(disk.f_bavail) * disk.f_frsize;
}

std::FILE* open(const std::string& path, const char* mode) { return std::fopen(path.c_str(), mode); }
bool seek(std::FILE* file, int64_t offset) { return fseeko(file, offset, SEEK_SET) == 0; }
int64_t position(std::FILE* file) { return ftello(file); }
bool sync(std::FILE* file) { return fsync(fileno(file)) == 0 || errno == EINVAL || errno == ENOTSUP; }
bool cut(std::FILE* file, int64_t length) { return ftruncate(fileno(file), length) == 0; }

bool rename(const std::string& from, const std::string& to) { return std::rename(from.c_str(), to.c_str()) == 0; }

bool link(const std::string& original, const std::string& alias) {
    char* const here = original[0] == '/' ? nullptr : getcwd(nullptr, 0);
    const std::string whole = here ? here + ("/" + original) : original;
    std::free(here);
    return symlink(whole.c_str(), alias.c_str()) == 0;
}

void remove_file(const std::string& path) { unlink(path.c_str()); }
bool make_folder(const std::string& path) { return mkdir(path.c_str(), 0777) == 0; }

bool make_temporary_folder(const std::string& prefix, std::string& path) {
    const char* const place = std::getenv("TMPDIR");
    path = std::string(place && status(place).is_folder ? place : "/tmp") + "/" + prefix + "XXXXXX";
    return mkdtemp(path.data());
}

void remove_folder(const std::string& path) { rmdir(path.c_str()); }

bool lock(const std::string& folder, int milliseconds) {
    const int descriptor = ::open(folder.c_str(), O_RDONLY);
    for (; flock(descriptor, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK; usleep(20000))
        if ((milliseconds -= 20) <= 0) return false;
    return true;
}

std::vector<std::string> arguments(const std::vector<std::string>& of_main) { return of_main; }

std::string home() {
    const char* const folder = std::getenv("HOME");
    return folder ? folder : "~";
}

int process_id() { return getpid(); }
bool has_ended(int parent) { return getppid() != parent; }
bool is_terminal() { return isatty(STDOUT_FILENO); }

void on_stop(void (*handler)(int)) {
    for (int signal_number : {SIGINT, SIGTERM}) std::signal(signal_number, handler);
    std::signal(SIGXFSZ, SIG_IGN);  // so that the write fails, and says why
}

void stop_at_once(const char* message, int status) {
    (void)!write(STDERR_FILENO, message, std::strlen(message));
    _exit(status);
}

inline void* allocate(size_t bytes, size_t alignment, bool on_huge_pages) {
    void* data;
    if (posix_memalign(&data, alignment, bytes)) return nullptr;
#ifdef MADV_HUGEPAGE
    if (on_huge_pages) madvise(data, bytes, MADV_HUGEPAGE);
#endif
    return data;
}

inline void release(void* data) { std::free(data); }

}  // namespace rig::os

// All that the rig asks of the operating system. Paths and other texts are in UTF-8.
// rig.cpp alone includes system_posix.h or system_windows.h, so that the system's macros cannot
// clash with a name in the equations. A function that fails says why in errno.
#pragma once
#include <cstdint>
#include <cstdio>
#include <string>
#include <vector>

namespace rig::os {

#ifdef _WIN32
constexpr const char* SEPARATORS = "/\\";
#else
constexpr const char* SEPARATORS = "/";
#endif

struct Status {
    int64_t size = -1;  // if there is no such file
    bool is_folder = false, is_plain = false;
    uint64_t device = 0, number = 0;
};

Status status(const std::string& path, bool follow_links = true);
std::vector<std::string> names_in(const std::string& folder);  // but for the hidden ones
double free_bytes(const std::string& folder);                  // negative if unknown

std::FILE* open(const std::string& path, const char* mode);  // always as bytes
bool seek(std::FILE* file, int64_t offset);
int64_t position(std::FILE* file);
bool sync(std::FILE* file);
bool cut(std::FILE* file, int64_t length);

bool rename(const std::string& from, const std::string& to);  // over any file that is there
bool link(const std::string& original, const std::string& alias);  // to be read, never written
void remove_file(const std::string& path);
bool make_folder(const std::string& path);
bool make_temporary_folder(const std::string& prefix, std::string& path);
void remove_folder(const std::string& path);
bool lock(const std::string& folder, int milliseconds);  // until the program ends

std::vector<std::string> arguments(const std::vector<std::string>& of_main);
std::string home();
int process_id();
bool has_ended(int parent);
bool is_terminal();
void on_stop(void (*handler)(int));
[[noreturn]] void stop_at_once(const char* message, int status);  // safe in a signal's handler

}  // namespace rig::os

// system.h on Windows, whose plain C functions know only the letters of one code page.
#pragma once
#define WIN32_LEAN_AND_MEAN
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#include <fcntl.h>
#include <io.h>
#include <malloc.h>
#include <shellapi.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "system.h"

namespace rig::os {
namespace {

// As on other systems, a file that we have open may be renamed or removed.
constexpr DWORD SHARED = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

std::string narrow(const wchar_t* text) {
    std::string bytes(WideCharToMultiByte(CP_UTF8, 0, text, -1, nullptr, 0, nullptr, nullptr), 0);
    WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes.data(), bytes.size(), nullptr, nullptr);
    return bytes.c_str();
}

// A long path needs a prefix, after which it must be whole and have only backslashes.
std::wstring wide(const std::string& path) {
    std::wstring given(path.size() + 1, 0);
    MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, given.data(), given.size());
    std::wstring whole(GetFullPathNameW(given.c_str(), 0, nullptr, nullptr), 0);
    whole.resize(GetFullPathNameW(given.c_str(), whole.size(), whole.data(), nullptr));
    if (whole.size() < MAX_PATH - 12 || whole.rfind(L"\\\\?\\", 0) == 0) return whole;
    return whole[0] == L'\\' ? L"\\\\?\\UNC" + whole.substr(1) : L"\\\\?\\" + whole;
}

std::string environment(const wchar_t* name) {
    const wchar_t* const value = _wgetenv(name);
    return value ? narrow(value) : "";
}

bool checked(bool succeeded) {
    if (succeeded) return true;
    switch (GetLastError()) {
        case ERROR_FILE_NOT_FOUND: case ERROR_PATH_NOT_FOUND: errno = ENOENT; break;
        case ERROR_FILE_EXISTS: case ERROR_ALREADY_EXISTS: errno = EEXIST; break;
        case ERROR_DISK_FULL: case ERROR_HANDLE_DISK_FULL: errno = ENOSPC; break;
        case ERROR_ACCESS_DENIED: case ERROR_WRITE_PROTECT: errno = EACCES; break;
        case ERROR_SHARING_VIOLATION: case ERROR_USER_MAPPED_FILE: errno = EBUSY; break;
        case ERROR_INVALID_NAME: errno = EINVAL; break;
        default: errno = EIO;
    }
    return false;
}

}  // namespace

Status status(const std::string& path, bool follow_links) {
    const DWORD flags = FILE_FLAG_BACKUP_SEMANTICS | (follow_links ? 0 : FILE_FLAG_OPEN_REPARSE_POINT);
    const HANDLE file = CreateFileW(wide(path).c_str(), FILE_READ_ATTRIBUTES, SHARED, nullptr, OPEN_EXISTING, flags, nullptr);
    if (file == INVALID_HANDLE_VALUE) return {};
    BY_HANDLE_FILE_INFORMATION found{};
    FILE_ATTRIBUTE_TAG_INFO tag{};  // OneDrive's files have a tag too, but stand for no other name
    GetFileInformationByHandle(file, &found);
    GetFileInformationByHandleEx(file, FileAttributeTagInfo, &tag, sizeof tag);
    CloseHandle(file);
    const bool is_link = found.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT && IsReparseTagNameSurrogate(tag.ReparseTag);
    const bool is_folder = found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY;
    return {int64_t(found.nFileSizeHigh) << 32 | found.nFileSizeLow, is_folder, !is_folder && !is_link,
            found.dwVolumeSerialNumber, uint64_t(found.nFileIndexHigh) << 32 | found.nFileIndexLow};
}

std::vector<std::string> names_in(const std::string& folder) {
    std::vector<std::string> names;
    WIN32_FIND_DATAW entry;
    const HANDLE listing = FindFirstFileW(wide(folder + "/*").c_str(), &entry);
    if (listing == INVALID_HANDLE_VALUE) return names;
    do if (entry.cFileName[0] != L'.') names.push_back(narrow(entry.cFileName));
    while (FindNextFileW(listing, &entry));
    FindClose(listing);
    return names;
}

double free_bytes(const std::string& folder) {
    ULARGE_INTEGER room;
    return GetDiskFreeSpaceExW(wide(folder + "/").c_str(), &room, nullptr, nullptr) ? double(room.QuadPart) : -1;
}

std::FILE* open(const std::string& path, const char* mode) {
    const bool reads = mode[0] == 'r', writes = !reads || mode[1] == '+', appends = mode[0] == 'a';
    const DWORD how = reads ? OPEN_EXISTING : appends ? OPEN_ALWAYS : std::strchr(mode, 'x') ? CREATE_NEW : CREATE_ALWAYS;
    const HANDLE file = CreateFileW(wide(path).c_str(), GENERIC_READ | (writes ? GENERIC_WRITE : 0), SHARED, nullptr,
                                    how, FILE_ATTRIBUTE_NORMAL, nullptr);
    if (!checked(file != INVALID_HANDLE_VALUE)) return nullptr;
    const int descriptor = _open_osfhandle(intptr_t(file), _O_BINARY | (writes ? _O_RDWR : _O_RDONLY) | (appends ? _O_APPEND : 0));
    return _fdopen(descriptor, appends ? "ab" : writes ? "r+b" : "rb");
}

bool seek(std::FILE* file, int64_t offset) { return _fseeki64(file, offset, SEEK_SET) == 0; }
int64_t position(std::FILE* file) { return _ftelli64(file); }
bool sync(std::FILE* file) { return _commit(_fileno(file)) == 0; }
bool cut(std::FILE* file, int64_t length) { return _chsize_s(_fileno(file), length) == 0; }

// A virus scanner may hold a new file for a moment.
bool rename(const std::string& from, const std::string& to) {
    for (int tries = 0; !checked(MoveFileExW(wide(from).c_str(), wide(to).c_str(), MOVEFILE_REPLACE_EXISTING)); Sleep(50))
        if (++tries == 40 || (errno != EACCES && errno != EBUSY)) return false;
    return true;
}

// A copy: symbolic links need an administrator, and a hard link cannot be removed while the
// original is open. The rig reads no folder within its input.
bool link(const std::string& original, const std::string& alias) {
    if (status(original).is_folder) return true;
    return checked(CopyFileW(wide(original).c_str(), wide(alias).c_str(), true) &&
                   SetFileAttributesW(wide(alias).c_str(), FILE_ATTRIBUTE_NORMAL));
}

void remove_file(const std::string& path) { DeleteFileW(wide(path).c_str()); }

bool make_folder(const std::string& path) {
    if (status(path).size >= 0) return errno = EEXIST, false;  // of a drive, Windows would deny access
    return checked(CreateDirectoryW(wide(path).c_str(), nullptr));
}

bool make_temporary_folder(const std::string& prefix, std::string& path) {
    wchar_t usual[MAX_PATH + 1] = L".";
    GetTempPathW(MAX_PATH + 1, usual);
    const std::string chosen = environment(L"TMPDIR"), place = status(chosen).is_folder ? chosen : narrow(usual);
    for (int number = process_id();; number++)
        if (path = place + "/" + prefix + std::to_string(number); make_folder(path) || errno != EEXIST) break;
    return status(path).is_folder;
}

void remove_folder(const std::string& path) { RemoveDirectoryW(wide(path).c_str()); }

// A folder cannot be locked, so a mutex is named after it.
bool lock(const std::string& folder, int milliseconds) {
    const Status own = status(folder);
    const std::string name = "Global\\selfteach-" + std::to_string(own.device) + "-" + std::to_string(own.number);
    return WaitForSingleObject(CreateMutexA(nullptr, false, name.c_str()), milliseconds) != WAIT_TIMEOUT;
}

// Messages name these, so the console is told of UTF-8 too.
std::vector<std::string> arguments(const std::vector<std::string>&) {
    static const UINT code_page = GetConsoleOutputCP();
    if (code_page && SetConsoleOutputCP(CP_UTF8)) std::atexit([] { std::fflush(nullptr), SetConsoleOutputCP(code_page); });
    int count = 0;
    wchar_t** const words = CommandLineToArgvW(GetCommandLineW(), &count);
    std::vector<std::string> found;
    for (int i = 1; i < count; i++) found.push_back(narrow(words[i]));
    LocalFree(words);
    return found;
}

std::string home() { return environment(L"USERPROFILE"); }
int process_id() { return GetCurrentProcessId(); }

bool has_ended(int parent) {
    static const HANDLE process = OpenProcess(SYNCHRONIZE, false, parent);
    static const bool was_gone = !process && GetLastError() == ERROR_INVALID_PARAMETER;
    return was_gone || WaitForSingleObject(process, 0) == WAIT_OBJECT_0;
}

bool is_terminal() { return _isatty(_fileno(stdout)); }

// Ctrl-C, Ctrl-Break and a closed window. The handler runs on a thread of its own.
void on_stop(void (*handler)(int)) {
    static void (*const stop)(int) = handler;
    SetConsoleCtrlHandler([](DWORD event) -> BOOL {
        stop(SIGINT);
        if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT) Sleep(4000);  // to return would end the program
        return true;
    }, true);
}

void stop_at_once(const char* message, int status) {
    _write(2, message, std::strlen(message));
    _exit(status);
}

inline void* allocate(size_t bytes, size_t alignment, bool) { return _aligned_malloc(bytes, alignment < 64 ? alignment : 64); }
inline void release(void* data) { _aligned_free(data); }

}  // namespace rig::os

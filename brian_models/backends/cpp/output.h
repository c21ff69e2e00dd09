// The output folder may hold the user's files too. written.txt lists those that are ours.
#pragma once
#include <cctype>
#include <map>
#include <set>

#include "checkpoint.h"

namespace rig {

class Output {
public:
    std::string folder;

    // A file for a recording or variable. Some file systems take X.npy and x.npy for one.
    std::string add_array(const std::string& subfolder, const std::string& name) {
        std::string file = subfolder + name + ".npy";
        for (int copy = 2; !taken.insert(lower_case(file)).second; copy++)
            file = subfolder + name + "-" + std::to_string(copy) + ".npy";
        index += "file:" + file + " " + name + "\n";
        return add(file);
    }

    std::string add(const std::string& file) {
        files.push_back(file);
        return path(file);
    }

    // Stops, with nothing changed, if one of the files is there and is not as we left it.
    void check(bool overwrite) {
        if (exists(LIST)) read_list();
        for (const std::string& file : files) {
            if (!exists(file)) continue;
            if (!digests.count(file) || !is_plain(file)) in_the_way(file);
            if (!overwrite && digests[file] != UNFINISHED && digests[file] != digest(file))
                fail(path(file) + " has changed since it was written. Choose another folder with "
                     "--output, or replace it with --overwrite.", BAD_INPUT);
        }
    }

    void protect(const std::vector<std::string>& inputs) const {
        for (const std::string& input : inputs)
            for (const std::string& file : files)
                if (const os::Status read = os::status(input), written = os::status(path(file));
                    written.size >= 0 && read.size >= 0 && read.device == written.device && read.number == written.number)
                    fail(input + " would be replaced by a result. Choose another folder with --output.", BAD_INPUT);
    }

    void claim() {
        for (const std::string& file : files) digests[file] = UNFINISHED;
        write_list();
    }

    void seal() {
        for (const std::string& file : files)
            if (exists(file)) digests[file] = digest(file);
            else digests.erase(file);
        write_list();
    }

    std::string index;  // for finished.txt: which file holds which array

private:
    static constexpr const char *LIST = "written.txt", *TITLE = "written-by-selfteach", *UNFINISHED = "unfinished";

    static std::string lower_case(std::string text) {
        for (char& letter : text) letter = std::tolower(static_cast<unsigned char>(letter));
        return text;
    }

    std::string path(const std::string& file) const { return folder + "/" + file; }

    bool exists(const std::string& file) const { return os::status(path(file), false).size >= 0; }
    bool is_plain(const std::string& file) const { return os::status(path(file), false).is_plain; }

    std::string digest(const std::string& file) const {
        Digest found;
        found.add_file(path(file));
        return std::to_string(found.value);
    }

    [[noreturn]] void in_the_way(const std::string& file) const {
        fail(path(file) + " is in the way, and this program has no record of writing it. "
             "Move it, or choose another folder with --output.", BAD_INPUT);
    }

    void read_list() {
        if (!is_plain(LIST)) in_the_way(LIST);
        const auto rows = File(path(LIST), "r").table();
        if (rows.empty() || rows[0][0] != TITLE) in_the_way(LIST);
        for (const auto& row : rows)
            if (row.size() == 2) digests[row[0]] = row[1];
    }

    void write_list() const {
        const std::string partial = path(LIST) + ".partial-" + std::to_string(os::process_id());
        File list(partial, "wx");
        list.write(std::string(TITLE) + "  # each file, and a digest of its contents\n");
        for (const auto& [file, value] : digests) list.write(file + " " + value + "\n");
        list.close();
        rename_file(partial, path(LIST));
    }

    std::vector<std::string> files;
    std::set<std::string> taken;
    std::map<std::string, std::string> digests;
};

}  // namespace rig

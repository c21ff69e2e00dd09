// Streams one variable to a .npy file.
#pragma once
#include "checkpoint.h"
#include "viewer.h"

namespace rig {

class Recorder {
public:
    // `row` is a line of recordings.txt: name, variable, start, stop, every, "events" or "all", repeats.
    Recorder(const std::vector<std::string>& row, const std::string& path)
        : path(path),
          viewer(row[0].rfind("recorded.", 0) == 0 ? std::make_unique<Viewer>(row[1]) : nullptr),
          variable(viewer ? nullptr : &find(row[1])),
          stop(std::atoll(row[3].c_str())),
          every(std::atoll(row[4].c_str())),
          due(std::atoll(row[2].c_str()) + every - 1),
          repeats(std::atoll(row[6].c_str())),
          events(row[5] == "events"),
          file(path, file_size(path) < 0 ? "wb" : "r+b") {
        if (repeats > 1) means.resize((stop - std::atoll(row[2].c_str())) / every / repeats * variable->size());
    }

    void begin() {
        keep_first(0);
        file.write(npy_header({}));
    }

    void keep_first(int64_t bytes) { file.cut_to(bytes); }

    // Returns how many bytes are safely on the disk.
    int64_t sync() {
        file.sync();
        return file.position();
    }

    void exchange(Archive& archive) {
        archive & due & means & samples & event_count;
        if (viewer) archive & viewer->label;
    }

    void record(int64_t step) {
        if (step != due || step >= stop) return;
        if (viewer) {
            samples += viewer->rows(step, values);
            file.write(values.data(), values.size() * sizeof(double));
            due += every;
            return;
        }
        variable->get(values);
        if (repeats > 1) {
            double* mean = &means[samples * values.size() % means.size()];
            for (size_t i = 0; i < values.size(); i++) mean[i] += values[i] / repeats;
        } else if (!events) {
            file.write(values.data(), values.size() * sizeof(double));
        }
        for (size_t i = 0; events && i < values.size(); i++) {
            if (values[i] == 0) continue;
            const double event[] = {double(samples), double(i), values[i]};
            file.write(event, sizeof event);
            event_count++;
        }
        samples++;
        due += every;
    }

    void close() {
        if (repeats > 1) file.write(means.data(), means.size() * sizeof(double));
        file.seek(0);
        if (viewer) file.write(npy_header(viewer->shape_of(samples)));
        else file.write(events ? npy_header({event_count, 3}) : npy_header({samples / size_t(repeats), variable->size()}));
        file.close();
    }

    const std::string path;

private:
    std::unique_ptr<Viewer> viewer;  // for a user's recording
    const Variable* variable;        // for a scorer's
    int64_t stop, every, due, repeats;
    bool events;
    File file;
    std::vector<double> values, means;
    size_t samples = 0, event_count = 0;
};

}  // namespace rig

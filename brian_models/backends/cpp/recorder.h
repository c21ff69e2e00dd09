// Streams one variable to a .npy file.
#pragma once
#include "variables.h"

namespace rig {

class Recorder {
public:
    // `row` is a line of recordings.txt: name, variable, start, stop, every, and "events" or "all".
    Recorder(const std::vector<std::string>& row, const std::string& folder)
        : variable(find(row[1])),
          stop(std::atoll(row[3].c_str())),
          every(std::atoll(row[4].c_str())),
          due(std::atoll(row[2].c_str()) + every - 1),
          events(row[5] == "events"),
          file(folder + "/" + row[0] + ".npy", "wb") {
        file.write(npy_header({}));
    }

    void record(int64_t step) {
        if (step != due || step >= stop) return;
        variable.get(values);
        if (!events) file.write(values.data(), values.size() * sizeof(double));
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
        file.seek(0);
        file.write(events ? npy_header({event_count, 3}) : npy_header({samples, variable.size()}));
        file.close();
    }

private:
    const Variable& variable;
    int64_t stop, every, due;
    bool events;
    File file;
    std::vector<double> values;
    size_t samples = 0, event_count = 0;
};

}  // namespace rig

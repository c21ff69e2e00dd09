// The rig around a Brian2 network: it sets the parameters, plays the stimulus and records.
// It knows variables by name only, and holds no equation.
#pragma once
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace rig {

enum class Type { float64, float32, int32, boolean };

inline Type type_of(double*) { return Type::float64; }
inline Type type_of(float*) { return Type::float32; }
inline Type type_of(int32_t*) { return Type::int32; }
inline Type type_of(char*) { return Type::boolean; }

// main() calls these in this order.
void expose(const char* name, void* data, Type type, std::initializer_list<size_t> shape);
void note_that_equations_write_input();
void configure(const std::vector<std::string>& arguments);
uint32_t seed();
std::vector<double> initial_values(const std::string& name);  // however many the input folder has
void load_initial_state();                                    // may be repeated
void load_given_state();                                      // only what ./main --initial gives
void settle_before_reading(void* data, void (*settle)());  // for an array whose update may wait
void keep(void* data, size_t bytes);                       // in checkpoints
void keep(std::vector<int32_t>& values);                   // likewise, of changing length
void start();
int64_t steps_so_far();
int64_t next_pause();          // looks after signals and checkpoints; returns the step to run up to
int32_t play(int64_t step);    // first in each step
int32_t record(int64_t step);  // last in each step
void finish();

// The inputs that spike in this step, once for each spike. Null while they get levels instead.
const std::vector<int32_t>* input_spikes();

}  // namespace rig

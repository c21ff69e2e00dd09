// What main() offers for recording beyond the stored variables. viewer.h defines these.
#pragma once
#include "rig.h"

namespace rig {

// `space` holds the indices of the neurons that spike, and last their number.
void expose_spikes(const char* name, const int32_t* space, size_t neurons, int64_t period);
// `compute` fills `data`. It is called only for a sample, and is no part of the step.
void expose_view(const char* name, void* data, Type type, std::initializer_list<size_t> shape, void (*compute)());
void settle(const void* data);  // brings an array up to date, if its update may wait
// If it is for a user's recording that an array is about to change, it is put back afterwards.
void borrow(void* data, size_t bytes);

}  // namespace rig

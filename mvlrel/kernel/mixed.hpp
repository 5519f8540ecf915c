// Mixed second differences for all pairs of variables.
#pragma once

#include "sweep.hpp"

namespace mvl {

// Each variable changes from one distribution to another. `gain[state]` is how much more likely
// that makes this state or a later one. out[i][j], zero on entry, receives the mixed difference
// of the mean of `up` when variables i and j both change. `up` and `down` are as in `condition`.
void mixed_differences(const Frozen& diagram, Sets set, const double* gain, const double* up,
                       const double* down, double* out);

}  // namespace mvl

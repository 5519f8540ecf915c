// Mixed second differences for all pairs of variables.
#pragma once

#include "sweep/sweep.hpp"

namespace mvl {

// Each variable changes from one distribution to another. `gain[state]` is how much more likely
// that makes this state or a later one. `out` has a place for each pair of variables i < j, in
// order, which receives the mixed difference of the mean of `up` when both change. `up` and `down`
// are as in `condition`.
void mixed_differences(const Frozen& diagram, Sets set, const double* gain, const double* up,
                       const double* down, double* out);

}  // namespace mvl

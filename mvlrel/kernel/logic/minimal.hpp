// The minimal solutions of a two-valued function.
#pragma once

#include "store/frozen.hpp"

namespace mvl {

// The least vectors that end in terminal `target`, or with `reversed` the greatest, whose states
// then count down from the highest. The result is zero-suppressed: a skipped variable is in
// state 0, and label 1 accepts. Unless `monotone`, the function is first closed upwards.
Frozen minimal_solutions(const Frozen& diagram, u32 target, bool reversed, bool monotone);

}  // namespace mvl

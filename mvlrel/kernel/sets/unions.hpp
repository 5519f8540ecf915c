// From minimal cuts back to a function.
#pragma once

#include "store/frozen.hpp"

namespace mvl {

// The diagram that is 1 where some cut with `variable` in it has occurred. `cuts` comes from
// `minimal_solutions`, so its states count down from the highest; those of the result count up.
Frozen union_of_cuts_with(const Frozen& cuts, u32 variable);

}  // namespace mvl

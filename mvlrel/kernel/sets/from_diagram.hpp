// The small or likely minimal cut sets of a finished diagram, found without the others.
#pragma once

#include "sets/families.hpp"

namespace mvl {

// What `truncated_cuts` gives, for the failure that is ending in terminal `target`.
Frozen truncated_cuts_of(const Frozen& diagram, u32 target, std::span<const Weight> weights,
                         Weight limit);

}  // namespace mvl

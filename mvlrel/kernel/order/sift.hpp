// Dynamic reordering by Rudell's sifting, for variables with any number of states.
#pragma once

#include "store/manager.hpp"

namespace mvl {

// Replaces the manager with one that holds the roots alone, under a better order.
// `variables` lists each level's variable. Stops improving after about `effort` steps.
// Returns the steps that it took.
u64 sift(Manager& manager, std::span<Edge> roots, std::vector<u32>& variables, u64 effort);

}  // namespace mvl

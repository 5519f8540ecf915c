// A first decomposition, by eliminating the axis that joins the fewest unrelated neighbours.
#pragma once

#include <optional>
#include <random>

#include "decomposition/tree.hpp"

namespace mvl {

// Multiplies factors wherever that makes no table larger, and returns the tables that are left.
std::vector<u32> absorb_small_factors(Tree& tree);

// Completes the tree above these tables, or gives up on a table that is far beyond any memory.
std::optional<Tree> eliminate_by_min_fill(Tree tree, const std::vector<u32>& tables,
                                          std::mt19937_64& random);

}  // namespace mvl

// The small or likely minimal cut sets of a gate graph, found without its diagram.
#pragma once

#include "gates/graph.hpp"
#include "sets/families.hpp"

namespace mvl {

// The minimal sets of two-state variables that make the root false by being in state 0 while all
// others are in state 1, as far as their weights add up to no more than `limit`. The result is laid
// out like that of `minimal_solutions`. Throws std::invalid_argument for gates other than logic
// and voting.
Frozen truncated_cuts(const Graph& graph, std::span<const Weight> weights, Weight limit);

}  // namespace mvl

// The states of a dynamic fault tree, as the smallest chain that we can find.
#pragma once

#include "dynamic/rules.hpp"

namespace mvl {

// Equally long lists of elements. Exchanging any two lists leaves the tree as it was.
using Symmetry = std::vector<std::vector<u32>>;

// Three things keep the chain small. What can no longer matter is forgotten. The parts of each
// symmetry are sorted. And since no state recurs, states are finished from the last to the first,
// and those with the same future become one, as the nodes of a decision diagram do.
AcyclicChain explore(Rules rules, const std::vector<Symmetry>& symmetries);

}  // namespace mvl

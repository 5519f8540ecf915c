// Bounds for a two-valued graph whose diagram does not fit.
#pragma once

#include <array>

#include "build/construction.hpp"

namespace mvl {

// Keeps the likeliest nodes on each level of each gate, as many as memory allows, and sends the
// rest to "undecided". Returns the probabilities of false, of true and of undecided. The graph
// may hold only literals, conjunctions, parities, votes and two-way selections.
std::array<double, 3> bound_probability(const Graph& graph, const double* probabilities);

}  // namespace mvl

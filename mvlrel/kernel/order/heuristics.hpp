// Cheap heuristics for a good variable order, from the gate graph alone.
#pragma once

#include "gates/graph.hpp"

namespace mvl {

enum class Heuristic {
  as_written,
  heavy_first,
  interleaved,
  fewest_new,     // next, the argument with the fewest variables still to place
  most_placed,    // or with the largest share already placed, and the smallest among equals
  private_first,  // or the largest among equals, after the variables that only this gate uses
  centred_heavy,
  centred_light,
  weighted
};

// The likeliest to win come first.
inline constexpr Heuristic heuristics[] = {
    Heuristic::as_written,    Heuristic::most_placed,   Heuristic::private_first,
    Heuristic::fewest_new,    Heuristic::heavy_first,   Heuristic::weighted,
    Heuristic::centred_heavy, Heuristic::centred_light, Heuristic::interleaved};

// The variables, top level first, or nothing if the graph is too large for this heuristic.
std::vector<u32> heuristic_order(const Graph& graph, Heuristic heuristic);

}  // namespace mvl

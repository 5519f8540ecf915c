// Cheap guesses at a good variable order, from the gate graph alone.
#pragma once

#include "graph.hpp"

namespace mvl {

enum class Guess {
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
inline constexpr Guess guesses[] = {
    Guess::as_written,    Guess::most_placed,   Guess::private_first,
    Guess::fewest_new,    Guess::heavy_first,   Guess::weighted,
    Guess::centred_heavy, Guess::centred_light, Guess::interleaved};

// The variables, top level first, or nothing if the graph is too large for this guess.
std::vector<u32> guess_order(const Graph& graph, Guess guess);

}  // namespace mvl

// Cheap guesses at a good variable order, from the gate graph alone.
#pragma once

#include "graph.hpp"

namespace mvl {

enum class Guess {
  as_written,
  shared_first,
  heavy_first,
  light_first,
  interleaved,
  centred,
  weighted
};

// The variables, top level first.
std::vector<u32> guess_order(const Graph& graph, Guess guess);

}  // namespace mvl

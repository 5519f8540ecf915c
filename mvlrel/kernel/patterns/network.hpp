// A two-valued function as a straight list of two-input gates, for bit-parallel evaluation.
#pragma once

#include <optional>

#include "gates/graph.hpp"
#include "store/frozen.hpp"

namespace mvl {

// Signal 0 is false, signal i + 1 is input i, and each gate gives the next. A `Wire` is twice a
// signal, plus one if negated.
struct BitNetwork {
  struct Gate {
    Wire a, b;
    bool is_parity;  // or else a conjunction
  };

  std::vector<u32> inputs;  // the graph's variables that the outputs read
  std::vector<Gate> gates;
  std::vector<Wire> outputs;
};

// There is none unless every variable that is read, and every gate, has only two values.
std::optional<BitNetwork> bit_network(const Graph& graph, std::span<const Frozen* const> diagrams);

}  // namespace mvl

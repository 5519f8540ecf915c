// Networks taken an edge at a time, remembering only the nodes that still have edges to come.
#pragma once

#include "machines/sums.hpp"

namespace mvl {

// One variable's arcs. An arc from a node to itself stands for that node's own failure, and
// comes before the node's other arcs.
using Arcs = std::vector<std::pair<u32, u32>>;

// Gives each node a slot from its first step to its last. Pinned nodes get none.
struct Frontier {
  Frontier(u32 nodes, const std::vector<Arcs>& steps, const std::vector<u32>& pinned = {});

  std::vector<u32> slot;
  std::vector<std::vector<u32>> entering, leaving;
  u32 width = 0;
};

// An order of the nodes that keeps the frontier small.
std::vector<u32> order_nodes(u32 nodes, const Arcs& edges);

// Label 1 where the first terminal reaches all the others. Each variable has two states, and
// each terminal must be on an arc. With `two_way`, a step has one arc that works both ways.
Frozen connected(u32 nodes, const std::vector<Arcs>& steps, const std::vector<u32>& terminals,
                 bool two_way);

// With a demand, label 1 where the maximum flow meets it. With a negative one, a terminal's
// label is the index of its flow in `flows`.
Frozen maximum_flow(u32 nodes, const std::vector<Arcs>& steps, const Weights& capacities,
                    u32 source, u32 sink, i64 demand, std::vector<i64>& flows);

}  // namespace mvl

// The order in which factors are multiplied, two at a time: a branch decomposition. An axis is
// summed out once all its factors are in, so a table spans only the axes that cross its branch.
#pragma once

#include <array>

#include "decomposition/factors.hpp"

namespace mvl {

// The factors are tables 0 to n - 1, and step i makes table n + i from two earlier ones.
using Steps = std::vector<std::array<u32, 2>>;

// An axis of a table, and how many of the axis's factors that table has taken in.
struct Leg {
  u32 axis;
  u32 taken : 31, has_reader : 1;
};
using Legs = std::vector<Leg>;

class Tree {
 public:
  struct Node {
    std::array<u32, 2> children{none, none};
    Legs legs;
    double entries = 1;
    double cost = 0;  // of this step alone, in about nanoseconds
  };

  // The axes in `cut` are fixed, so that no table spans them.
  Tree(const FactorGraph& graph, const Steps& steps = {}, const std::vector<u32>& cut = {});

  // Makes `node` the product of two others, without adding it to the tree.
  void multiply(const Node& a, const Node& b, Node& node) const;
  u32 join(u32 a, u32 b);

  bool is_leaf(u32 node) const { return node < graph->factors.size(); }
  double cost() const;
  // What a pass up and back down holds at most.
  double entries() const;
  // Depth first, so that few tables are alive at once.
  Steps steps() const;

  const FactorGraph* graph;
  std::vector<Node> nodes;  // the last is the root

 private:
  std::vector<u32> degrees_;
};

}  // namespace mvl

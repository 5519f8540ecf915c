// A finished diagram: immutable arrays in level order, with no complemented edges.
#pragma once

#include <algorithm>

#include "store/budget.hpp"

namespace mvl {

// Ids count up from the terminals through the deepest level to the top one, so a child's id is
// always below its parent's. Every variable has a level, even one that holds no node.
struct Frozen {
  struct Level {
    u32 variable, arity, width;
    u32 first = 0;    // id of the level's first node
    u32 state = 0;    // where the variable starts in a row of all variables' states
    size_t edge = 0;  // where the level starts in `children`
    u32 end() const { return first + width; }
  };

  std::vector<Level> levels;   // top first
  std::vector<u32> terminals;  // the label of each terminal
  std::vector<u32> roots;
  Array<u32> children;
  u32 size = 0, states = 0;

  // Derives every offset from the levels' variables, arities and widths.
  void lay_out() {
    size = u32(terminals.size());
    size_t edges = 0;
    std::vector<u32> start(levels.size() + 1);
    for (size_t l = levels.size(); l--;) {
      Level& level = levels[l];
      level.first = size;
      level.edge = edges;
      size += level.width;
      edges += size_t(level.width) * level.arity;
      start[level.variable + 1] = level.arity;
    }
    for (size_t v = 0; v < levels.size(); ++v) start[v + 1] += start[v];
    for (Level& level : levels) level.state = start[level.variable];
    states = start.back();
    children.resize(edges);
  }

  u32 depth() const { return u32(levels.size()); }

  const u32* below(const Level& level, u32 node) const {
    return children.data() + level.edge + size_t(node - level.first) * level.arity;
  }

  // The child for `state` where the node is on `level`; a deeper node ignores that variable.
  u32 follow(const Level& level, u32 node, u32 state) const {
    return node >= level.first ? below(level, node)[state] : node;
  }

  // Each node's level, with the terminals at `depth()`.
  Array<u32> node_levels() const {
    Array<u32> result(size, depth());
    for (u32 l = 0; l < depth(); ++l) {
      std::fill_n(result.begin() + levels[l].first, levels[l].width, l);
    }
    return result;
  }
};

}  // namespace mvl

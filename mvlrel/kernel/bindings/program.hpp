// The gate program that Python writes, read into a graph.
#pragma once

#include "gates/graph.hpp"

namespace mvl {

// gates/code.hpp describes `code`.
inline Graph graph_of(std::vector<u32> arities, const std::vector<u32>& code,
                      std::vector<Wire> roots) {
  Graph graph(std::move(arities));
  graph.reserve(code.size() / 4, code.size());
  for (const u32 *at = code.data(), *end = at + code.size(); at < end; at += 3 + at[1] + at[2]) {
    graph.append(Op(at[0]), {at + 3, at[1]}, {at + 3 + at[1], at[2]});
  }
  graph.roots = std::move(roots);
  return graph;
}

}  // namespace mvl

#include "build/read_once.hpp"

namespace mvl {

// The leaves are visited from last to first, each knowing where to go on once it is decided.
std::optional<Frozen> build_read_once(const Graph& graph) {
  if (graph.roots.size() != 1) return {};
  struct Visit {
    Wire wire;
    u32 if_true, if_false;  // `none` stands for the first node of whatever is written next
  };
  constexpr u32 identity[] = {0, 1};
  Frozen diagram;
  diagram.terminals = {0, 1};
  diagram.levels.reserve(graph.variables());
  std::vector<u8> is_read(graph.variables());
  std::vector<Visit> stack{{graph.roots[0], 1, 0}};
  u32 newest = 1;
  while (!stack.empty()) {
    auto [wire, if_true, if_false] = stack.back();
    stack.pop_back();
    if (if_true == none) if_true = newest;
    if (wire & 1) std::swap(if_true, if_false);
    u32 gate = wire >> 1;
    std::span<const Wire> arguments = graph.arguments(gate);
    if (graph.op(gate) == Op::conjunction && !arguments.empty()) {
      for (Wire argument : arguments) stack.push_back({argument, none, if_false});
      stack.back().if_true = if_true;
      continue;
    }
    if (!graph.is_boolean(gate)) return {};
    std::span<const u32> labels = identity;
    if (graph.op(gate) == Op::literal && !(arguments[0] & 1)) {
      labels = graph.data(gate);
      gate = arguments[0] >> 1;
    }
    bool varies = std::ranges::adjacent_find(labels, std::not_equal_to()) != labels.end();
    if (graph.op(gate) != Op::variable || !varies || is_read[gate - 1]++) return {};
    for (u32 label : labels) diagram.children.push_back(label ? if_true : if_false);
    diagram.levels.push_back({gate - 1, u32(labels.size()), 1});
    ++newest;
  }
  std::ranges::reverse(diagram.levels);
  for (u32 v = 0; v < graph.variables(); ++v) {
    if (!is_read[v]) diagram.levels.push_back({v, graph.arities[v], 0});
  }
  diagram.roots = {newest};
  diagram.lay_out();
  return diagram;
}

}  // namespace mvl

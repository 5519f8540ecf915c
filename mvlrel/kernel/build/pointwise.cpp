#include "build/pointwise.hpp"

namespace mvl {
namespace {

// `level_of` gives the builder's level for each of the diagram's variables.
template <class LevelOf>
Edge thaw(Builder& builder, Operand operand, LevelOf level_of) {
  const Frozen& diagram = operand.diagram;
  Array<Edge> copies(diagram.size);
  for (size_t t = 0; t < operand.labels.size(); ++t)
    copies[t] = builder.terminal(operand.labels[t]);
  std::vector<Edge> branches;
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    branches.resize(level.arity);
    for (u32 node = level.first; node < level.end(); ++node) {
      for (u32 s = 0; s < level.arity; ++s) branches[s] = copies[diagram.below(level, node)[s]];
      copies[node] = branch(builder, level_of(level.variable), branches.data());
    }
  }
  return copies[diagram.roots[0]];
}

bool is_boolean(Operand operand) { return std::ranges::max(operand.labels) < 2; }

// Two functions with no variable in common, where the lower one decides if the upper one has the
// label `passes`. No node changes or merges, so the arrays are only copied.
Frozen stacked(Operand upper, Operand lower, u32 passes) {
  Frozen result;
  result.levels.reserve(upper.diagram.depth() + lower.diagram.depth());
  result.levels = upper.diagram.levels;
  for (Frozen::Level level : lower.diagram.levels) {
    level.variable += upper.diagram.depth();
    result.levels.push_back(level);
  }
  result.terminals = {0, 1};
  result.lay_out();
  auto below = [&](u32 node) { return node < 2 ? lower.labels[node] : node; };
  auto above = [&](u32 node) {
    if (node >= 2) return node + lower.diagram.size - 2;
    return upper.labels[node] == passes ? lower.diagram.roots[0] : upper.labels[node];
  };
  auto rest = std::ranges::transform(lower.diagram.children, result.children.begin(), below).out;
  std::ranges::transform(upper.diagram.children, rest, above);
  result.roots = {above(upper.diagram.roots[0])};
  return result;
}

}  // namespace

Frozen pointwise(Op op, Operand left, Operand right, std::span<const u32> places,
                 Numbers& numbers) {
  bool are_boolean = is_boolean(left) && is_boolean(right);
  if (are_boolean && (op == Op::minimum || op == Op::maximum) && left.labels.size() == 2 &&
      right.labels.size() == 2 && places.front() == left.diagram.depth() &&
      std::ranges::is_sorted(places)) {
    return stacked(left, right, op == Op::minimum);
  }
  size_t most = left.diagram.depth() + right.diagram.depth();
  std::vector<u32> order, arities, level_of(most, none);
  order.reserve(most), arities.reserve(most);
  auto place = [&](u32 variable, u32 arity) {
    if (level_of[variable] != none) return;
    level_of[variable] = u32(order.size());
    order.push_back(variable), arities.push_back(arity);
  };
  for (const Frozen::Level& level : left.diagram.levels) place(level.variable, level.arity);
  for (const Frozen::Level& level : right.diagram.levels)
    place(places[level.variable], level.arity);

  Builder builder(std::move(arities));
  Edge b = thaw(builder, right, [&](u32 variable) { return level_of[places[variable]]; });
  Edge a = thaw(builder, left, [&](u32 variable) { return level_of[variable]; });
  builder.is_last = true;
  Edge result = op == Op::parity                   ? differ(builder, a, b)
                : are_boolean && op == Op::minimum ? conjoin(builder, a, b)
                : are_boolean && op == Op::maximum ? conjoin(builder, a ^ 1, b ^ 1) ^ 1
                                                   : combine(builder, numbers, op, a, b);
  return builder.freeze({&result, 1}, order);
}

}  // namespace mvl

#include "sets/from_diagram.hpp"

namespace mvl {
namespace {

// For each node, the least that a path to the target weighs, as far as it is within the limit.
Array<Weight> lightest_paths(const Frozen& diagram, u32 target, std::span<const Weight> weights,
                             Weight limit) {
  Array<Weight> least(diagram.size, limit + Weight{1, 1});
  if (target < diagram.terminals.size()) least[target] = {};
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    for (u32 node = level.first; node < level.end(); ++node) {
      const u32* below = diagram.below(level, node);
      least[node] = lower(least[below[0]] + weights[level.variable], least[below[1]]);
    }
  }
  return least;
}

}  // namespace

// The cuts with the top variable are those of its failed branch that hold no cut of its working
// one, monotone or not. A pass down finds with what room each node is reached, and a pass up
// builds.
Frozen truncated_cuts_of(const Frozen& diagram, u32 target, std::span<const Weight> weights,
                         Weight limit) {
  struct Visit {
    u32 node;
    Weight room;
    u32 failed = 0, working = 0;
  };
  Array<Weight> least = lightest_paths(diagram, target, weights, limit);
  Array<u32> level_of = diagram.node_levels();
  // The first two stand for the two constant families.
  Array<Visit> visits(2);
  std::vector<Array<u32>> by_level(diagram.depth());
  Index index;
  auto visit = [&](u32 node, Weight room) {
    if (!least[node].within(room)) return 0u;
    if (node == target && level_of[node] == diagram.depth()) return 1u;
    auto same = [&](u32 id) { return visits[id].node == node && visits[id].room == room; };
    return index.intern(Key{node, room.order, room.cost}.hash(), same, [&] {
      by_level[level_of[node]].push_back(u32(visits.size()));
      visits.push_back({node, room});
      return u32(visits.size() - 1);
    });
  };

  u32 root = visit(diagram.roots[0], limit);
  std::vector<u32> order;
  Pulse pulse;
  for (u32 l = 0; l < diagram.depth(); ++l) {
    order.push_back(diagram.levels[l].variable);
    Weight weight = weights[order.back()];
    for (u32 id : by_level[l]) {
      pulse();
      Weight room = visits[id].room;
      const u32* below = diagram.below(diagram.levels[l], visits[id].node);
      u32 failed = weight.within(room) ? visit(below[0], room - weight) : 0;
      u32 working = visit(below[1], room);
      visits[id].failed = failed, visits[id].working = working;
    }
  }
  index.reset(0);

  Families families(order, weights, limit);
  Array<Edge> cuts(visits.size());
  cuts[1] = 1;
  for (u32 l = diagram.depth(); l--;) {
    for (u32 id : by_level[l]) {
      Edge others = cuts[visits[id].working];
      cuts[id] = families.make(2 * l, others, families.without(cuts[visits[id].failed], others));
    }
    report_progress(diagram.depth() - l, diagram.depth());
  }
  return families.freeze(cuts[root]);
}

}  // namespace mvl

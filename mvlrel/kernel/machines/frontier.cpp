#include "machines/frontier.hpp"

#include <cmath>
#include <unordered_set>

#include "store/index.hpp"

namespace mvl {

Frontier::Frontier(u32 nodes, const std::vector<Arcs>& steps, const std::vector<u32>& pinned)
    : slot(nodes, none), entering(steps.size()), leaving(steps.size()) {
  std::vector<u32> first(nodes, none), last(nodes);
  for (u32 step = 0; step < steps.size(); ++step) {
    for (auto [from, to] : steps[step]) {
      for (u32 node : {from, to}) first[node] = std::min(first[node], step), last[node] = step;
    }
  }
  for (u32 node : pinned) first[node] = none;
  for (u32 node = 0; node < nodes; ++node) {
    if (first[node] != none)
      entering[first[node]].push_back(node), leaving[last[node]].push_back(node);
  }
  std::vector<u32> vacant;
  for (u32 step = 0; step < steps.size(); ++step) {
    for (u32 node : entering[step]) {
      if (vacant.empty()) vacant.push_back(width++);
      slot[node] = vacant.back();
      vacant.pop_back();
    }
    for (u32 node : leaving[step]) vacant.push_back(slot[node]);
  }
}

// A beam search over the sets of nodes placed so far. A diagram's width grows exponentially with
// the frontier, so that is what each step costs.
std::vector<u32> order_nodes(u32 nodes, const Arcs& edges) {
  std::vector<std::vector<u32>> neighbours(nodes);
  for (auto [a, b] : edges) {
    if (a != b) neighbours[a].push_back(b), neighbours[b].push_back(a);
  }
  for (auto& list : neighbours) {
    std::ranges::sort(list);
    list.erase(std::unique(list.begin(), list.end()), list.end());
  }
  struct Partial {
    std::vector<u32> waiting;  // for a placed node, its neighbours to come; otherwise `none`
    std::vector<u32> order, frontier;
    double cost = 0;
    u64 hash = 0;
  };
  struct Move {
    double cost;
    u32 partial, node;
  };
  size_t beam_size = std::clamp<size_t>(size_t{1000000} / (size_t(nodes) * nodes + 1), 2, 48);
  std::vector<Partial> beam{{std::vector<u32>(nodes, none), {}, {}}}, next;
  for (u32 placed = 0; placed < nodes; ++placed) {
    poll();
    std::vector<Move> moves;
    for (u32 i = 0; i < beam.size(); ++i) {
      const Partial& partial = beam[i];
      auto consider = [&](u32 node) {
        if (partial.waiting[node] != none) return;
        double size = double(partial.frontier.size()), open = 0, closed = 0;
        for (u32 other : neighbours[node]) {
          open += partial.waiting[other] == none;
          closed += partial.waiting[other] != none;
          size -= partial.waiting[other] == 1;
        }
        // Among equals, prefer the node that leaves the fewest edges hanging.
        size += (open > 0) + 0.02 * (open - closed) / (1 + (open + closed) / 8);
        moves.push_back({partial.cost + std::exp2(std::min(1.5 * size, 900.0)), i, node});
      };
      for (u32 node : partial.frontier) std::ranges::for_each(neighbours[node], consider);
      for (u32 node = 0; partial.frontier.empty() && node < nodes; ++node) consider(node);
    }
    std::ranges::stable_sort(moves, {}, &Move::cost);
    std::unordered_set<u64> seen;
    next.clear();
    for (const Move& move : moves) {
      u64 hash = beam[move.partial].hash + mix(mix(1, move.node), 1);
      if (!seen.insert(hash).second) continue;
      Partial& partial = next.emplace_back(beam[move.partial]);
      partial.cost = move.cost, partial.hash = hash;
      partial.order.push_back(move.node);
      partial.frontier.push_back(move.node);
      partial.waiting[move.node] = 0;
      for (u32 other : neighbours[move.node]) {
        partial.waiting[other] == none ? ++partial.waiting[move.node] : --partial.waiting[other];
      }
      std::erase_if(partial.frontier, [&](u32 node) { return !partial.waiting[node]; });
      if (next.size() == beam_size) break;
    }
    beam.swap(next);
  }
  return beam[0].order;
}

}  // namespace mvl

// The store in which diagrams are built: shared nodes, a unique table and a lossy cache.
#pragma once

#include <span>

#include "frozen.hpp"
#include "index.hpp"

namespace mvl {

// Twice a node's index, plus one if complemented. Complementing swaps the terminal labels 2k and
// 2k + 1, which negates a function whose labels are 0 and 1 and is harmless for any other.
using Edge = u32;

// Thrown when an operation passes `Manager::pause_at`. The cache makes repeating it cheap.
struct Paused {};

class Manager {
 public:
  struct Node {
    u32 level;     // `none` for a terminal
    u32 child[2];  // with more than two states, child[0] is an offset into the wide pool
  };
  struct Memo {
    u32 a = none, b = 0, c = 0;
    Edge result = 0;
  };

  explicit Manager(std::vector<u32> arities, size_t expected = 0);

  size_t size() const { return nodes_.size(); }
  const std::vector<u32>& arities() const { return arities_; }
  u32 arity(u32 level) const { return arities_[level]; }
  u32 level(Edge edge) const { return nodes_[edge >> 1].level; }
  bool is_terminal(Edge edge) const { return level(edge) == none; }
  u32 label(Edge terminal) const { return nodes_[terminal >> 1].child[0] * 2 + (terminal & 1); }
  Edge terminal(u32 label);
  void prefetch(Edge edge) const { __builtin_prefetch(&nodes_[edge >> 1]); }

  Edge child(Edge edge, u32 arity, u32 state) const {
    const Node& node = nodes_[edge >> 1];
    return (arity == 2 ? node.child[state] : wide_[node.child[0] + state]) ^ (edge & 1);
  }

  Edge make(u32 level, Edge low, Edge high) {
    if (low == high) return low;
    u32 flip = low & 1;
    return intern(level, low ^ flip, high ^ flip) | flip;
  }

  // The reduced node with these children, which it may overwrite.
  Edge make(u32 level, Edge* children);

  // The node with exactly these children, for callers with a reduction rule of their own.
  Edge intern(u32 level, const Edge* children);

  Memo& memo(u32 a, u32 b, u32 c) {
    return cache_[finish(mix(c, u64(a) << 32 | b)) & (cache_.size() - 1)];
  }

  // Counts a step of an operation, and does the chores that are due.
  void step() {
    if ((++work & 1023) == 0) chores();
  }

  // Drops what the roots do not reach, and renumbers them.
  void collect(std::span<Edge> roots);

  Frozen freeze(std::span<const Edge> roots, std::span<const u32> variables) const;

  u64 work = 0, pause_at = ~u64{0};
  size_t pause_at_size = ~size_t{0};

 private:
  Edge intern(u32 level, Edge low, Edge high) {
    auto same = [&](u32 id) {
      const Node& node = nodes_[id];
      return node.level == level && node.child[0] == low && node.child[1] == high;
    };
    u32 hash = finish(mix(level, u64(low) << 32 | high));
    return 2 * unique_.intern(hash, same, [&] { return append({level, {low, high}}); });
  }

  u32 append(Node node) {
    if (nodes_.size() >= (1u << 30)) throw OverBudget();
    nodes_.push_back(node);
    return u32(nodes_.size() - 1);
  }

  void chores();
  Array<u8> reached(std::span<const Edge> roots) const;

  std::vector<u32> arities_;
  Array<Node> nodes_;  // a child always stands before its parent
  Array<Edge> wide_, terminals_;
  Index unique_;
  Array<Memo> cache_;
};

}  // namespace mvl

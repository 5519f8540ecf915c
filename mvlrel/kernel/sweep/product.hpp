// Pairs of nodes of one diagram, followed down together. Two cofactors are compared this way
// without building either.
#pragma once

#include "store/frozen.hpp"
#include "store/index.hpp"

namespace mvl {

class Product {
 public:
  struct Pair {
    u32 a, b;
    u32 children = none;  // where its children start, once it is expanded
  };

  explicit Product(const Frozen& source)
      : diagram(source), level_of(source.node_levels()), by_level(source.depth() + 1) {}

  u32 level(u32 pair) const { return level_of[std::max(pairs[pair].a, pairs[pair].b)]; }
  bool is_expanded(u32 pair) const { return pairs[pair].children != none; }
  u32 child(u32 pair, u32 state) const { return children_[pairs[pair].children + state]; }

  u32 add(u32 a, u32 b) {
    auto create = [&] {
      u32 id = u32(pairs.size());
      pairs.push_back({a, b});
      by_level[level(id)].push_back(id);
      return id;
    };
    auto same = [&](u32 id) { return pairs[id].a == a && pairs[id].b == b; };
    return index_.intern(finish(mix(a, u64(b) << 32)), same, create);
  }

  // The pair that this one becomes when its two sides see these states.
  u32 follow(const Frozen::Level& row, u32 pair, u32 state_a, u32 state_b) {
    pulse_();
    return add(diagram.follow(row, pairs[pair].a, state_a),
               diagram.follow(row, pairs[pair].b, state_b));
  }

  void expand(const Frozen::Level& row, u32 pair) {
    if (children_.size() + row.arity >= none) throw OverBudget();
    pairs[pair].children = u32(children_.size());
    for (u32 s = 0; s < row.arity; ++s) children_.push_back(follow(row, pair, s, s));
  }

  // Expands, from the top down, every pair for which `wanted(a, b)` holds.
  template <class Wanted>
  void expand_all(Wanted wanted) {
    for (u32 l = 0; l < diagram.depth(); ++l) {
      for (u32 pair : by_level[l]) {
        if (wanted(pairs[pair].a, pairs[pair].b)) expand(diagram.levels[l], pair);
      }
    }
  }

  const Frozen& diagram;
  Array<u32> level_of;
  Array<Pair> pairs;
  std::vector<Array<u32>> by_level;

 private:
  Array<u32> children_;
  Index index_;
  Pulse pulse_;
};

}  // namespace mvl

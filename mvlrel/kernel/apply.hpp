// Operations on the diagrams in a manager.
#pragma once

#include <functional>

#include "manager.hpp"

namespace mvl {

enum class Op : u32 {
  constant,
  variable,
  literal,
  conjunction,
  parity,
  at_least,
  minimum,
  maximum,
  less,
  equal,
  add,
  subtract,
  multiply,
  select,
  compose,
};

// The numbers behind terminal labels. They stay with the caller, who keeps them exact.
struct Numbers {
  std::vector<double> rounded;
  // The label of `a op b`, and that number rounded.
  std::function<std::pair<u32, double>(u32 op, u32 a, u32 b)> exact;

  u32 combine(Op op, u32 a, u32 b) {
    auto [label, value] = exact(u32(op), a, b);
    if (label >= rounded.size()) rounded.resize(label + 1);
    rounded[label] = value;
    return label;
  }

  bool less(u32 a, u32 b) {
    if (rounded[a] != rounded[b]) return rounded[a] < rounded[b];
    return a != b && combine(Op::less, a, b) == 1;
  }
};

// These three need operands with the labels 0 and 1 (for `choose`, only the condition).
Edge conjoin(Manager& manager, Edge a, Edge b);
Edge differ(Manager& manager, Edge a, Edge b);
Edge choose(Manager& manager, Edge condition, Edge then, Edge otherwise);

// Any binary operation from `minimum` to `multiply`.
Edge combine(Manager& manager, Numbers& numbers, Op op, Edge a, Edge b);

// `branches[s]` where the variable on `level` is in state s.
Edge branch(Manager& manager, u32 level, Edge* branches);

// `branch_of(label)` wherever `selector` has that label.
Edge select(Manager& manager, Edge selector, const std::function<Edge(u32)>& branch_of);

}  // namespace mvl

// Operations on the diagrams in a manager.
#pragma once

#include <functional>

#include "store/operation.hpp"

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

// Thrown when a builder passes one of its limits. Repeating the operation resumes it.
struct Paused {};

// A manager that carries out operations, and counts their steps.
struct Builder : Manager {
  using Manager::Manager;

  // Each task takes a step on the way down and another on the way up.
  void step(u64 steps) {
    work += steps;
    pulse(steps + 1);
  }

  // The nodes, and those that a paused operation may add.
  size_t extent() const { return size() + paused.size(); }

  // For when the nodes are about to be renumbered.
  void drop_paused() { current = paused = {}; }

  u64 work = 0, pause_at = ~u64{0};
  size_t pause_at_extent = ~size_t{0};
  // Whether operations repeat much of one another, as the choices of composing always do.
  bool overlaps = false;
  // Whether no operation will follow, so that nothing is worth remembering.
  bool is_last = false;
  Operation current, paused;
  Pulse pulse;
};

// These three need operands with the labels 0 and 1 (for `choose`, only the condition).
Edge conjoin(Builder& builder, Edge a, Edge b);
Edge differ(Builder& builder, Edge a, Edge b);
Edge choose(Builder& builder, Edge condition, Edge then, Edge otherwise);

// Any binary operation from `minimum` to `multiply`.
Edge combine(Builder& builder, Numbers& numbers, Op op, Edge a, Edge b);

// `branches[s]` where the variable on `level` is in state s.
Edge branch(Builder& builder, u32 level, Edge* branches);

// `branch_of(label)` wherever `selector` has that label.
Edge select(Builder& builder, Edge selector, const std::function<Edge(u32)>& branch_of);

}  // namespace mvl

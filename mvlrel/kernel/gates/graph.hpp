// A function written as gates, before it is a diagram.
#pragma once

#include "store/apply.hpp"

namespace mvl {

// Twice a gate's index, plus one if negated.
using Wire = u32;

// Gate 0 is the constant with label 0, gate v + 1 is variable v, and arguments stand before the
// gates that use them. A variable's function has its state numbers for labels.
//
//   operation   arguments              data
//   constant                           the label
//   literal     a variable             a label for each state
//   at_least    the votes              how many must hold
//   select      selector, branches     the selector's label for each branch
//   compose     one for each level     a diagram's index, then a label for each of its terminals
class Graph {
 public:
  explicit Graph(std::vector<u32> variable_arities);

  u32 size() const { return u32(gates_.size()); }
  u32 variables() const { return u32(arities.size()); }
  Op op(u32 gate) const { return gates_[gate].op; }
  bool is_boolean(u32 gate) const { return gates_[gate].boolean; }

  std::span<const Wire> arguments(u32 gate) const {
    return {words_.data() + gates_[gate].start, gates_[gate].arguments};
  }

  std::span<const u32> data(u32 gate) const {
    return {words_.data() + gates_[gate].start + gates_[gate].arguments, gates_[gate].data};
  }

  void reserve(size_t more_gates, size_t more_words) {
    gates_.reserve(gates_.size() + more_gates);
    words_.reserve(words_.size() + more_words);
  }

  Wire append(Op op, std::span<const Wire> arguments, std::span<const u32> data = {});

  // How often each gate is used by the roots and by the gates that they reach.
  std::vector<u32> uses() const;

  bool is_tree() const;

  std::vector<u32> arities;
  std::vector<Wire> roots;

 private:
  struct Gate {
    Op op;
    bool boolean;
    u32 start, arguments, data;
  };
  std::vector<Gate> gates_;
  std::vector<u32> words_;
};

// Walks depth-first from the roots. `enter(gate)` says whether to go into the gate, whose
// arguments `arguments_of(gate)` lists; `leave(gate)` follows once they are done.
template <class Arguments, class Enter, class Leave>
void depth_first(std::span<const Wire> roots, Arguments arguments_of, Enter enter, Leave leave) {
  std::vector<std::pair<u32, std::span<const Wire>>> stack{{none, roots}};
  while (!stack.empty()) {
    auto& [gate, left] = stack.back();
    if (left.empty()) {
      if (gate != none) leave(gate);
      stack.pop_back();
      continue;
    }
    u32 next = left.front() >> 1;
    left = left.subspan(1);
    if (enter(next)) stack.emplace_back(next, arguments_of(next));
  }
}

// Whether each gate is a module: two-valued, with nothing below it used from elsewhere.
std::vector<u8> find_modules(const Graph& graph);

}  // namespace mvl

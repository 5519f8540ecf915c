// A gate program as it is being written, before it is read into a graph.
#pragma once

#include "gates/graph.hpp"

namespace mvl {

// `words` has, for each gate: its operation, how many arguments and data words follow, and those.
class Code {
 public:
  explicit Code(u32 variables) : last_(2 * variables) {}

  const std::vector<u32>& words() const { return words_; }

  Wire gate(Op op, std::span<const Wire> arguments, std::span<const u32> data = {}) {
    for (size_t word : {size_t(op), arguments.size(), data.size()}) words_.push_back(u32(word));
    for (Wire wire : arguments) words_.push_back(wire);
    for (u32 word : data) words_.push_back(word);
    return last_ += 2;
  }

  Wire constant(u32 label) { return label < 2 ? label : gate(Op::constant, {}, {&label, 1}); }

  // The function of one variable that has these labels in its states.
  Wire literal(u32 variable, std::span<const u32> labels) {
    Wire state = 2 * variable + 2;
    if (labels.size() == 2 && labels[0] == 0 && labels[1] == 1) return state;
    if (std::ranges::all_of(labels, [&](u32 label) { return label == labels[0]; }))
      return constant(labels[0]);
    return gate(Op::literal, {&state, 1}, labels);
  }

 private:
  std::vector<u32> words_;
  Wire last_;
};

}  // namespace mvl

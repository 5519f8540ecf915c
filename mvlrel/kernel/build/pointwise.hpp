// One operation on two finished diagrams, with no program in between.
#pragma once

#include "store/apply.hpp"

namespace mvl {

// A diagram, and a label for each of its terminals.
struct Operand {
  const Frozen& diagram;
  std::span<const u32> labels;
};

// `left op right`, for an operation from `parity` to `multiply` other than `at_least`.
//
// The result has the left's variables under the same numbers, and `places` numbers the right's.
// Those that are new follow the left's, both in number and in the order of the levels.
Frozen pointwise(Op op, Operand left, Operand right, std::span<const u32> places, Numbers& numbers);

}  // namespace mvl

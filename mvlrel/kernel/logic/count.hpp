// Exact counts. The numbers are Python's own integers, so these run with the GIL held.
#pragma once

#include <nanobind/nanobind.h>

#include "store/frozen.hpp"

namespace mvl {

using Integer = nanobind::object;

// The sum of the terminals' weights over all assignments.
Integer count(const Frozen& diagram, const std::vector<Integer>& weights);

struct Change {
  u32 from, to;
  bool fixed;
};

// The fixed variables all make their change, together with one other variable. For each choice
// of that other: over the assignments to the rest that end in terminal `start` before the
// change, the sum of the weights of the terminals reached after it.
std::vector<Integer> count_changes(const Frozen& diagram, const std::vector<Change>& changes,
                                   u32 start, const std::vector<Integer>& weights);

}  // namespace mvl

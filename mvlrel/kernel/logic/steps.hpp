// What a step up of one variable does to the function, for all variables from one product graph.
#pragma once

#include "store/frozen.hpp"

namespace mvl {

// For each state, whether a step up into it can lower the rank of the terminal reached.
std::vector<u8> falling_steps(const Frozen& diagram, const std::vector<u32>& ranks);

// out[root][state]: the probability that a step up into the state changes that root's terminal.
void step_changes(const Frozen& diagram, const double* probabilities, double* out);

}  // namespace mvl

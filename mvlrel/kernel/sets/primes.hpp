// The prime implicants of a function of two-state variables.
#pragma once

#include "store/frozen.hpp"

namespace mvl {

// Those of ending in terminal `target`, as a zero-suppressed diagram whose nodes have three
// children: for the products without the variable, with it in state 0, and with it in state 1.
Frozen prime_implicants(const Frozen& diagram, u32 target);

}  // namespace mvl

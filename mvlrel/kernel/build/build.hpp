// From a gate graph to its diagram.
#pragma once

#include "build/construction.hpp"

namespace mvl {

// Under the given order, top level first.
Frozen build_in_order(const Graph& graph, Context& context, std::vector<u32> order);

// Under an order of its own choosing, found for each independent module alone.
Frozen build(const Graph& graph, Context& context);

}  // namespace mvl

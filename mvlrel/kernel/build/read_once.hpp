// The diagram of a series-parallel function, which reads each variable once.
#pragma once

#include <optional>

#include "gates/graph.hpp"

namespace mvl {

// In the written order such a function has one node for each variable, so nothing has to be
// simplified, ordered or looked up. There is no result for any other graph.
std::optional<Frozen> build_read_once(const Graph& graph);

}  // namespace mvl

// No one heuristic orders every graph well, so several are tried side by side.
#pragma once

#include "build/construction.hpp"

namespace mvl {

// The diagram from whichever order finishes first. Work is counted in steps, not seconds, so
// the winner is the same on every run.
Frozen race(const Graph& graph, Context& context);

}  // namespace mvl

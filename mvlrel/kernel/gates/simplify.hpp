// Rewrites of a gate graph that keep its function and make its diagram cheaper to build.
#pragma once

#include "gates/graph.hpp"

namespace mvl {

// Folds constants, shares equal gates, merges nested ones and factors out common arguments.
Graph simplify(const Graph& graph);

// Gathers modules that only ever appear together into one.
Graph group_modules(const Graph& graph);

}  // namespace mvl

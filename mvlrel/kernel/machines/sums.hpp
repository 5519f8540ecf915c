// Sums of one weight from each variable. `weights[v][s]` is never negative.
#pragma once

#include "store/frozen.hpp"

namespace mvl {

using Weights = std::vector<std::vector<i64>>;

// Label 1 where the sum is at least `bound`, else 0.
Frozen sum_reaches(const Weights& weights, i64 bound);

// The sum itself: a terminal's label is its index in `totals`.
Frozen sum_totals(const Weights& weights, std::vector<i64>& totals);

// Label 1 where every `width` neighbours sum to at least `bound`, else 0.
Frozen windows_reach(const Weights& weights, u32 width, i64 bound);

}  // namespace mvl

// A sum of independent whole numbers against a demand, without a diagram. Nothing is subtracted,
// so small probabilities keep their digits.
#pragma once

#include "machines/sums.hpp"
#include "sweep/sweep.hpp"

namespace mvl {

// The demands that occur, and the share of the time for which each does.
struct Load {
  std::span<const i64> demands;
  std::span<const double> shares;
};

// Side 0 is that the sum reaches the demand, and side 1 that it does not.
//   totals[set][side]        their probabilities
//   steps[set][state]        the rise in side 0 from the state before, or 0
//   given[set][side][state]  their probabilities with the variable fixed in that state
// With `steps` and `given` null, it takes about a third of the time.
void convolve(const Weights& weights, Load load, Sets sets, double* totals, double* steps,
              double* given);

// out[total]: the probability of each total, from 0 to the largest.
void sum_distribution(const Weights& weights, const double* row, double* out);

}  // namespace mvl

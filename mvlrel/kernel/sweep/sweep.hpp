// Expectations over a diagram whose variables are independent.
#pragma once

#include <span>

#include "store/frozen.hpp"

namespace mvl {

// Rows of probabilities, each with every state of every variable.
struct Sets {
  const double* rows;
  size_t count;
  size_t threads;
  // If above 0, `expect` refuses a variable whose entries are further from a distribution.
  double tolerance = 0;
};

// out[set][root]: the mean of the terminals' weights.
void expect(const Frozen& diagram, Sets sets, const double* weights, double* out);

// The same for one set and the first root. `values` has room for every node.
double expect_one(const Frozen& diagram, const double* row, const double* weights, double* values);

// out[set][terminal]: the probability of ending there.
void distribute(const Frozen& diagram, Sets sets, double* out);

// `up` and `down` weigh the terminals, are never negative and have a constant sum.
//   totals[set][side]        their means
//   steps[set][state]        the rise in the mean of `up` from the state before, or 0
//   given[set][side][state]  their means with the variable fixed in that state; may be null
void condition(const Frozen& diagram, Sets sets, const double* up, const double* down,
               double* totals, double* steps, double* given);

// For each entry of each row, the sum over its variable's entries before it, or `backwards` after
// it, and with `inclusive` itself too.
void running_sums(std::span<const i64> arities, std::span<const double> rows, bool backwards,
                  bool inclusive, double* out);

}  // namespace mvl

// The factors of a generator matrix, by the elimination of Grassmann, Taksar and Heyman (1985).
// Each pivot is a sum of rates instead of a difference, so tiny probabilities keep their digits.
#pragma once

#include <span>

#include "store/budget.hpp"

namespace mvl {

// Stored by envelope: state i keeps its row and its column from its lowest neighbour on.
class Elimination {
 public:
  Elimination(size_t states, std::span<const i64> sources, std::span<const i64> targets,
              std::span<const double> rates);

  // The state that the later ones are too improbable to be reached from: the last, if all is well.
  size_t stopped_at() const { return stopped_at_; }
  size_t states() const { return first_.size(); }

  // x Q = 0, in some scale.
  void stationary(double* x) const;

  // Both solve in place, with the last entry of the solution 0: -x Q = b, and -Q x = b.
  void solve_left(double* b) const;
  void solve_right(double* b) const;

 private:
  // Both are indexed by the earlier state.
  size_t at(size_t i, size_t j) const { return start_[i] + j - first_[i]; }

  Array<size_t> first_, start_;
  Array<double> lower_, upper_, pivots_;
  size_t stopped_at_ = 0;
};

}  // namespace mvl

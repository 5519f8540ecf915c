// The time until something fails, as a Markov chain that never returns to a state.
#pragma once

#include <array>
#include <span>

#include "store/budget.hpp"

namespace mvl {

// A transition always leads to a lower number. States 0 and 1 are the two ends.
struct AcyclicChain {
  static constexpr u32 failed = 0, never_fails = 1;

  // A timed state's weights are rates. The other two take no time: a draw's weights are
  // probabilities, and a choice is left in a way that the model does not determine.
  enum class Kind : u8 { timed, draw, choice };

  struct Transition {
    u32 target;
    double weight;
    auto operator<=>(const Transition&) const = default;
  };

  Array<Kind> kinds{Kind::timed, Kind::timed};
  Array<size_t> first{0, 0, 0};
  Array<Transition> transitions;
  u32 start = never_fails;
  // For each choice, two events whose order it decides.
  Array<std::array<u32, 2>> races;

  u32 size() const { return u32(kinds.size()); }

  std::span<const Transition> from(u32 state) const {
    return {transitions.data() + first[state], transitions.data() + first[state + 1]};
  }

  u32 add(Kind kind, std::span<const Transition> leaving);
};

AcyclicChain erlang_chain(u32 phases, double rate);

// Writes the probabilities of having failed and of not having failed, for each time, which may be
// infinite. Choices are made for the worst or for the best, knowing how many jumps of the
// uniformised chain remain, so the two bound every way of making them.
// Returns false if that takes more than `max_jumps`.
bool failure_probabilities(const AcyclicChain& chain, std::span<const double> times, bool worst,
                           size_t max_jumps, double* out);

// The least and the greatest mean time to failure over all ways of making the choices.
std::array<double, 2> mean_times(const AcyclicChain& chain);

}  // namespace mvl

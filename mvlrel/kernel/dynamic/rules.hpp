// How a dynamic fault tree's state changes when an event fails.
#pragma once

#include <queue>
#include <utility>

#include "dynamic/acyclic_chain.hpp"

namespace mvl {

struct Element {
  // The order is that of `Kind` in mvlrel/problem/dynamic/tree.py.
  enum class Kind : u8 { event, vote, pand, por, spare, dependency, sequence, exclusion };

  Kind kind;
  // They have lower numbers than the element. A dependency's one input is its trigger.
  std::vector<u32> inputs;
  // A vote's number of inputs that must fail. A priority gate's is 1 if a tie does not count.
  u32 threshold;
  // An event's share of its rate while dormant, or a dependency's probability.
  double factor;
  // An event's own way to failure, which has only timed states.
  const AcyclicChain* lifetime;
  // The dependencies that can fail an event, and the sequences and exclusions that can block it.
  std::vector<u32> influences;
  // For an event or a spare gate that starts dormant, the spare with which it wakes.
  u32 wakes_with;
  // Events of different races fail in the order of these numbers, since their order cannot matter.
  // It is `none` for an event that may always go first.
  u32 race;
};

// An element's state: its status and flags in the low bits, and above them a number. That is an
// event's phase, the failures that a vote still needs, the input that a spare gate uses, or 1 for
// a dependency whose draw is due.
using Cell = u32;
using Cells = std::vector<Cell>;

namespace cell {
inline constexpr Cell failed = 1, safe = 2, dormant = 4, claimed = 8, doomed = 16;
inline constexpr u32 flag_bits = 5;

inline bool is_working(Cell cell) { return !(cell & (failed | safe)); }
inline u32 number(Cell cell) { return cell >> flag_bits; }
inline Cell with_number(Cell cell, u32 number) { return (cell & 31) | number << flag_bits; }
}  // namespace cell

class Rules {
 public:
  Rules(std::vector<Element> elements, u32 top);

  const std::vector<Element>& elements() const { return elements_; }
  u32 top() const { return top_; }

  Cells initial();

  // Pairs of like spares that stand side by side in all their gates, each pair before the next.
  // While both wait, it makes no difference which of the two fails.
  std::vector<std::array<u32, 2>> like_spares() const;

  // Moves an event to another phase, which may be one of its two ends, and lets the gates follow.
  // Returns false, leaving the cells unusable, if a sequence or an exclusion forbids that.
  bool advance(Cells& cells, u32 event, u32 phase);

  // Makes a dependency's draw, which dooms all its dependents or none.
  void draw(Cells& cells, u32 dependency, bool strikes);

  // Gives one fixed value to every element that can no longer affect the top.
  void forget(Cells& cells);

 private:
  void conclude(Cells& cells, u32 element, Cell status);
  bool settle(Cells& cells);
  void update(Cells& cells, u32 gate, u32 new_failures);
  bool allows(const Cells& cells, u32 restriction) const;
  void claim(Cells& cells, u32 gate);
  void wake(Cells& cells, u32 spare);
  void need(const Cells& cells, u32 element);
  void need_claimants(const Cells& cells, u32 spare);

  std::vector<Element> elements_;
  u32 top_;
  std::vector<std::vector<u32>> parents_, claimants_, sleepers_, dependents_;

  // Scratch space, which is clean between calls.
  std::priority_queue<u32, std::vector<u32>, std::greater<>> unsettled_;
  std::vector<u32> new_failures_, stack_;
  std::vector<u8> is_unsettled_, is_needed_;
};

}  // namespace mvl

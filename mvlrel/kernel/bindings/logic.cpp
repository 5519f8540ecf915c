// Minimal solutions, what a step of one variable changes, and exact counts in Python's integers.
#include "bindings/arguments.hpp"
#include "logic/count.hpp"
#include "logic/minimal.hpp"
#include "logic/steps.hpp"

namespace mvl {
namespace {

template <class Work>
auto limited_with_gil(size_t memory, Work work) {
  return limited(memory, [&] {
    nb::gil_scoped_acquire locked;
    return work();
  });
}

}  // namespace

void bind_logic(nb::module_& module) {
  module.def(
      "minimal_solutions",
      [](const Frozen& diagram, u32 target, bool reversed, bool monotone, size_t memory) {
        return limited(memory,
                       [&] { return minimal_solutions(diagram, target, reversed, monotone); });
      },
      "diagram"_a, "target"_a, "reverse"_a, "monotone"_a, "memory"_a,
      "The least (or greatest) vectors that end in `target`, as a zero-suppressed diagram.");
  module.def(
      "falling_steps",
      [](const Frozen& diagram, const std::vector<u32>& ranks, size_t memory) {
        require(ranks.size() == diagram.terminals.size());
        return limited(memory, [&] { return falling_steps(diagram, ranks); });
      },
      "diagram"_a, "ranks"_a, "memory"_a,
      "For each state, whether a step up into it can lower the rank of the terminal reached.");
  module.def(
      "step_changes",
      [](const Frozen& diagram, Input row, Output out, size_t memory) {
        require(row.size() == diagram.states);
        limited(memory, [&] {
          step_changes(diagram, row.data(), sized(out, diagram.roots.size() * diagram.states));
        });
      },
      "diagram"_a, "row"_a, "out"_a, "memory"_a,
      "Fills out[root, state] with the probability that a step up into the state changes the "
      "root.");
  module.def(
      "count",
      [](const Frozen& diagram, const std::vector<Integer>& weights, size_t memory) {
        require(weights.size() == diagram.terminals.size());
        return limited_with_gil(memory, [&] { return count(diagram, weights); });
      },
      "diagram"_a, "weights"_a, "memory"_a,
      nb::sig(
          "def count(diagram: Frozen, weights: collections.abc.Sequence[int], memory: int) -> int"),
      "The sum of the terminals' weights over all assignments.");
  module.def(
      "count_changes",
      [](const Frozen& diagram, const std::vector<std::tuple<u32, u32, bool>>& rows, u32 start,
         const std::vector<Integer>& weights, size_t memory) {
        require(rows.size() == diagram.depth() && weights.size() == diagram.terminals.size());
        std::vector<Change> changes;
        for (auto [from, to, fixed] : rows) changes.push_back({from, to, fixed});
        return limited_with_gil(memory,
                                [&] { return count_changes(diagram, changes, start, weights); });
      },
      "diagram"_a, "changes"_a, "start"_a, "weights"_a, "memory"_a,
      nb::sig(
          "def count_changes(diagram: Frozen, changes: collections.abc.Sequence[tuple[int, int, "
          "bool]], start: int, weights: collections.abc.Sequence[int], memory: int) -> list[int]"),
      "For each variable, the weighted count of the vectors that its change takes out of `start`.");
}

}  // namespace mvl

// Exact counts, in Python's integers.
#include "bindings/arguments.hpp"
#include "logic/count.hpp"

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

void bind_counts(nb::module_& module) {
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

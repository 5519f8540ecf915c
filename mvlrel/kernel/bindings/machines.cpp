// Diagrams of tables, sums and windows.
#include "bindings/arguments.hpp"
#include "machines/sums.hpp"
#include "machines/unfold.hpp"

namespace mvl {

void bind_machines(nb::module_& module) {
  module.def(
      "tabulate",
      [](const std::vector<u32>& arities, const std::vector<u32>& labels, size_t memory) {
        return limited(memory, [&] { return tabulate(arities, labels); });
      },
      "arities"_a, "labels"_a, "memory"_a,
      "The diagram of a truth table, in which the last variable runs fastest.");
  module.def(
      "sum_reaches",
      [](const Weights& weights, i64 bound, size_t memory) {
        return limited(memory, [&] { return sum_reaches(weights, bound); });
      },
      "weights"_a, "bound"_a, "memory"_a,
      "Label 1 where the sum of one weight from each variable is at least `bound`.");
  module.def(
      "sum_totals",
      [](const Weights& weights, size_t memory) {
        std::vector<i64> totals;
        Frozen diagram = limited(memory, [&] { return sum_totals(weights, totals); });
        return std::pair(std::move(diagram), std::move(totals));
      },
      "weights"_a, "memory"_a, "The diagram of the sum, and the total that each label stands for.");
  module.def(
      "windows_reach",
      [](const Weights& weights, u32 width, i64 bound, size_t memory) {
        return limited(memory, [&] { return windows_reach(weights, width, bound); });
      },
      "weights"_a, "width"_a, "bound"_a, "memory"_a,
      "Label 1 where every `width` neighbours sum to at least `bound`.");
}

}  // namespace mvl

// Diagrams of tables, sums, windows, connectivity and flow.
#include "bindings/arguments.hpp"
#include "machines/frontier.hpp"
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
  using Steps = std::vector<Arcs>;
  module.def(
      "order_nodes",
      [](u32 nodes, const Arcs& edges, size_t memory) {
        return limited(memory, [&] { return order_nodes(nodes, edges); });
      },
      "nodes"_a, "edges"_a, "memory"_a, "An order of the nodes that keeps the frontier small.");
  module.def(
      "connected",
      [](u32 nodes, const Steps& steps, const std::vector<u32>& terminals, bool two_way,
         size_t memory) {
        return limited(memory, [&] { return connected(nodes, steps, terminals, two_way); });
      },
      "nodes"_a, "steps"_a, "terminals"_a, "two_way"_a, "memory"_a,
      "Label 1 where the first terminal reaches all the others.");
  module.def(
      "maximum_flow",
      [](u32 nodes, const Steps& steps, const Weights& capacities, u32 source, u32 sink, i64 demand,
         size_t memory) {
        std::vector<i64> flows;
        Frozen diagram = limited(memory, [&] {
          return maximum_flow(nodes, steps, capacities, source, sink, demand, flows);
        });
        return std::pair(std::move(diagram), std::move(flows));
      },
      "nodes"_a, "steps"_a, "capacities"_a, "source"_a, "sink"_a, "demand"_a, "memory"_a,
      "Label 1 where the flow meets the demand; if that is negative, labels index the flows.");
}

}  // namespace mvl

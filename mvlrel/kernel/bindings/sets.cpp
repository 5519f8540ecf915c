// Families of sets: truncated cut sets, prime implicants, and unions of cuts.
#include "bindings/arguments.hpp"
#include "bindings/program.hpp"
#include "sets/primes.hpp"
#include "sets/truncated.hpp"
#include "sets/unions.hpp"

namespace mvl {

void bind_sets(nb::module_& module) {
  module.def(
      "truncated_cuts",
      [](std::vector<u32> arities, const std::vector<u32>& code, Wire root,
         const std::vector<u32>& costs, u32 max_cost, u32 max_order, size_t memory) {
        require(costs.size() == arities.size() && max_cost <= max_weight &&
                std::ranges::all_of(arities, [](u32 arity) { return arity == 2; }));
        bool counts = max_order < std::min(u32(costs.size()), max_weight);
        std::vector<Weight> weights;
        for (u32 cost : costs) weights.push_back({counts, cost});
        return limited(memory, [&] {
          return truncated_cuts(graph_of(std::move(arities), code, {root}), weights,
                                {counts ? max_order : 0, max_cost});
        });
      },
      "arities"_a, "code"_a, "root"_a, "costs"_a, "max_cost"_a, "max_order"_a, "memory"_a,
      "The minimal cut sets of a gate program within two limits, as a zero-suppressed diagram.");
  module.def(
      "prime_implicants",
      [](const Frozen& diagram, u32 target, size_t memory) {
        require(std::ranges::all_of(diagram.levels, [](auto& level) { return level.arity == 2; }));
        return limited(memory, [&] { return prime_implicants(diagram, target); });
      },
      "diagram"_a, "target"_a, "memory"_a,
      "The prime implicants of ending in `target`, as a zero-suppressed diagram of three states.");
  module.def(
      "union_of_cuts_with",
      [](const Frozen& cuts, u32 variable, size_t memory) {
        return limited(memory, [&] { return union_of_cuts_with(cuts, variable); });
      },
      "cuts"_a, "variable"_a, "memory"_a,
      "The diagram that is 1 where some cut with this variable has occurred.");
}

}  // namespace mvl

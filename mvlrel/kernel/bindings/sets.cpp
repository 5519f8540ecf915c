// Families of sets: truncated cut sets, prime implicants, and unions of cuts.
#include "bindings/arguments.hpp"
#include "bindings/program.hpp"
#include "sets/from_diagram.hpp"
#include "sets/primes.hpp"
#include "sets/truncated.hpp"
#include "sets/unions.hpp"

namespace mvl {
namespace {

// The variables' weights and their limit. An order that every set keeps to is not counted.
std::pair<std::vector<Weight>, Weight> weights_of(const std::vector<u32>& costs, u32 max_cost,
                                                  u32 max_order) {
  require(max_cost <= max_weight && (max_order >= costs.size() || max_order <= max_weight));
  bool counts = max_order < costs.size();
  std::vector<Weight> weights;
  for (u32 cost : costs) weights.push_back({counts, cost});
  return {weights, {counts ? max_order : 0, max_cost}};
}

void require_two_states(const Frozen& diagram) {
  require(std::ranges::all_of(diagram.levels, [](auto& level) { return level.arity == 2; }));
}

}  // namespace

void bind_sets(nb::module_& module) {
  module.def(
      "truncated_cuts",
      [](std::vector<u32> arities, const std::vector<u32>& code, Wire root,
         const std::vector<u32>& costs, u32 max_cost, u32 max_order, size_t memory) {
        require(costs.size() == arities.size() &&
                std::ranges::all_of(arities, [](u32 arity) { return arity == 2; }));
        auto limits = weights_of(costs, max_cost, max_order);
        return limited(memory, [&] {
          return truncated_cuts(graph_of(std::move(arities), code, {root}), limits.first,
                                limits.second);
        });
      },
      "arities"_a, "code"_a, "root"_a, "costs"_a, "max_cost"_a, "max_order"_a, "memory"_a,
      "The minimal cut sets of a gate program within two limits, as a zero-suppressed diagram.");
  module.def(
      "truncated_cuts_of",
      [](const Frozen& diagram, u32 target, const std::vector<u32>& costs, u32 max_cost,
         u32 max_order, size_t memory) {
        require(costs.size() == diagram.depth());
        require_two_states(diagram);
        auto limits = weights_of(costs, max_cost, max_order);
        return limited(memory, [&] {
          return truncated_cuts_of(diagram, target, limits.first, limits.second);
        });
      },
      "diagram"_a, "target"_a, "costs"_a, "max_cost"_a, "max_order"_a, "memory"_a,
      "The same for the failure that is ending in a diagram's terminal `target`.");
  module.def(
      "prime_implicants",
      [](const Frozen& diagram, u32 target, size_t memory) {
        require_two_states(diagram);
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

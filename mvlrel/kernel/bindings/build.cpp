// From a gate program to its diagram, or to bounds on its probability.
#include "build/build.hpp"
#include <numeric>
#include "bindings/arguments.hpp"
#include "bindings/program.hpp"
#include "build/bounds.hpp"

namespace mvl {

void bind_build(nb::module_& module) {
  module.def(
      "build",
      [](std::vector<u32> arities, const std::vector<u32>& code, std::vector<Wire> roots,
         std::vector<const Frozen*> diagrams, std::vector<double> rounded,
         std::function<std::pair<u32, double>(u32, u32, u32)> exact, std::vector<u32> order,
         size_t memory, size_t threads, std::function<u64(u64)> review) {
        Context context{{std::move(rounded), std::move(exact)},
                        std::move(diagrams),
                        threads,
                        std::move(review)};
        return limited(memory, [&] {
          Graph graph = graph_of(std::move(arities), code, std::move(roots));
          return order.empty() ? build(graph, context)
                               : build_in_order(graph, context, std::move(order));
        });
      },
      "arities"_a, "code"_a, "roots"_a, "diagrams"_a, "rounded"_a, "exact"_a, "order"_a, "memory"_a,
      "threads"_a, "review"_a = nb::none(),
      "The diagram of a gate program, under `order` or, if that is empty, one of its own "
      "choosing.\n\n"
      "`review` is told the work done in choosing, and returns the amount at which to be told "
      "again.");
  module.def(
      "bound_probability",
      [](std::vector<u32> arities, const std::vector<u32>& code, Wire root, Input row,
         size_t memory) {
        require(row.size() == std::accumulate(arities.begin(), arities.end(), size_t{0}));
        return limited(memory, [&] {
          return bound_probability(graph_of(std::move(arities), code, {root}), row.data());
        });
      },
      "arities"_a, "code"_a, "root"_a, "row"_a, "memory"_a,
      "The probabilities of false, of true and of undecided, from a diagram truncated to fit.");
  module.attr("enclose") = module.attr("bound_probability");
}

}  // namespace mvl

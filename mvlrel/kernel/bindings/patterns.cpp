// Probabilities of two-valued functions, from every pattern of their inputs.
#include <nanobind/stl/optional.h>

#include "bindings/arguments.hpp"
#include "bindings/program.hpp"
#include "gates/code.hpp"
#include "gates/simplify.hpp"
#include "patterns/exhaust.hpp"

namespace mvl {

void bind_patterns(nb::module_& module) {
  nb::class_<BitNetwork>(module, "BitNetwork", "Two-valued functions as gates of two inputs.")
      .def_ro("inputs", &BitNetwork::inputs, "The variables that the functions read.")
      .def_prop_ro(
          "size", [](const BitNetwork& self) { return self.gates.size(); }, "The number of gates.")
      .def(
          "probabilities",
          [](const BitNetwork& self, std::vector<std::array<double, 2>> chances, size_t memory,
             size_t threads) {
            require(chances.size() == self.inputs.size() && chances.size() < 64);
            return limited(memory, [&] { return exhaust(self, chances, threads); });
          },
          "chances"_a, "memory"_a, "threads"_a,
          "The probability that each function is 1, given each input's of 0 and of 1.");
  module.def(
      "bit_network",
      [](std::vector<u32> arities, const Code& code, std::vector<Wire> roots,
         std::vector<const Frozen*> diagrams, size_t memory) {
        return limited(memory, [&] {
          Graph graph = graph_of(std::move(arities), code.words(), std::move(roots));
          return bit_network(simplify(graph), diagrams);
        });
      },
      "arities"_a, "code"_a, "roots"_a, "diagrams"_a, "memory"_a,
      "A gate program as a BitNetwork, or None if anything in it has more than two values.");
}

}  // namespace mvl

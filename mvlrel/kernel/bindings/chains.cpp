// Linear systems of Markov chains.
#include "bindings/arguments.hpp"
#include "chains/elimination.hpp"

namespace mvl {

void bind_chains(nb::module_& module) {
  auto in_place = [](void (Elimination::*solve)(double*) const) {
    return [solve](const Elimination& self, Output vector) {
      limited(size_t{1} << 40, [&] { (self.*solve)(sized(vector, self.states())); });
    };
  };
  nb::class_<Elimination>(module, "Elimination", "The factors of a generator matrix Q.")
      .def_prop_ro("stopped_at", &Elimination::stopped_at, "The last state that was eliminated.")
      .def("stationary", in_place(&Elimination::stationary), "out"_a,
           "Solves x Q = 0, in some scale.")
      .def("solve_left", in_place(&Elimination::solve_left), "vector"_a,
           "Solves -x Q = b in place.")
      .def("solve_right", in_place(&Elimination::solve_right), "vector"_a,
           "Solves -Q x = b in place.");
  module.def(
      "eliminate",
      [](size_t states, Indices sources, Indices targets, Input rates, size_t memory) {
        size_t count = rates.size();
        require(states > 0 && sources.size() == count && targets.size() == count);
        return limited(memory, [&] {
          return Elimination(states, {sources.data(), count}, {targets.data(), count},
                             {rates.data(), count});
        });
      },
      "states"_a, "sources"_a, "targets"_a, "rates"_a, "memory"_a,
      "Factors a generator by the elimination of Grassmann, Taksar and Heyman.");
}

}  // namespace mvl

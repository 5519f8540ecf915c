// The finished diagram, as a Python value that can be pickled.
#include "store/frozen.hpp"
#include <cstring>
#include "bindings/arguments.hpp"

namespace mvl {
namespace {

using LevelRow = std::tuple<u32, u32, u32>;
using State = std::tuple<std::vector<LevelRow>, std::vector<u32>, std::vector<u32>, nb::bytes>;

std::vector<LevelRow> level_rows(const Frozen& diagram) {
  std::vector<LevelRow> rows;
  for (const Frozen::Level& level : diagram.levels)
    rows.emplace_back(level.variable, level.arity, level.width);
  return rows;
}

nb::ndarray<nb::numpy, const u32, nb::ndim<1>> children_of(const Frozen& diagram) {
  return {diagram.children.data(), {diagram.children.size()}};
}

State get_state(const Frozen& self) {
  nb::bytes children(self.children.data(), self.children.size() * sizeof(u32));
  return {level_rows(self), self.terminals, self.roots, children};
}

void set_state(Frozen& self, const State& state) {
  const auto& [rows, terminals, roots, children] = state;
  Frozen diagram;
  for (auto [variable, arity, width] : rows) diagram.levels.push_back({variable, arity, width});
  diagram.terminals = terminals;
  diagram.roots = roots;
  diagram.lay_out();
  require(children.size() == diagram.children.size() * sizeof(u32));
  if (children.size()) std::memcpy(diagram.children.data(), children.data(), children.size());
  new (&self) Frozen(std::move(diagram));
}

}  // namespace

void bind_frozen(nb::module_& module) {
  nb::class_<Frozen>(module, "Frozen", "A finished diagram: immutable arrays in level order.")
      .def_ro("terminals", &Frozen::terminals, "The label of each terminal.")
      .def_ro("roots", &Frozen::roots, "The node at which each function starts.")
      .def_ro("size", &Frozen::size, "The number of nodes, terminals included.")
      .def_prop_ro("levels", level_rows, "Each level's variable, arity and width, top first.")
      .def_prop_ro("children", children_of, "Every node's children, deepest level first.")
      .def("__getstate__", get_state)
      .def("__setstate__", set_state, "state"_a);
}

}  // namespace mvl

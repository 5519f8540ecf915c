// The kernel as a Python module. `_native.pyi` describes it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <numeric>

#include "build.hpp"
#include "count.hpp"
#include "elimination.hpp"
#include "enclose.hpp"
#include "frontier.hpp"
#include "minimal.hpp"
#include "mixed.hpp"
#include "steps.hpp"
#include "sums.hpp"
#include "unfold.hpp"

namespace nb = nanobind;
using namespace mvl;

namespace {

using Input = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const i64, nb::c_contig, nb::device::cpu>;
using LevelRow = std::tuple<u32, u32, u32>;

// Runs `work` within a memory limit, and lets other Python threads run meanwhile.
template <class Work>
auto limited(size_t memory, Work work) {
  Budget own(memory);
  Spending spending(&own);
  nb::gil_scoped_release unlocked;
  return work();
}

template <class Work>
auto limited_with_gil(size_t memory, Work work) {
  return limited(memory, [&] {
    nb::gil_scoped_acquire locked;
    return work();
  });
}

void require(bool condition) {
  if (!condition) throw std::invalid_argument("an array does not fit the diagram");
}

Sets sets_of(const Frozen& diagram, const Input& rows, size_t threads) {
  require(rows.ndim() == 2 && rows.shape(1) == diagram.states);
  return {rows.data(), rows.shape(0), threads};
}

const double* per_terminal(const Frozen& diagram, const Input& weights) {
  require(weights.size() == diagram.terminals.size());
  return weights.data();
}

double* sized(const Output& out, size_t size) {
  require(out.size() == size);
  return out.data();
}

std::vector<LevelRow> level_rows(const Frozen& diagram) {
  std::vector<LevelRow> rows;
  for (const Frozen::Level& level : diagram.levels)
    rows.emplace_back(level.variable, level.arity, level.width);
  return rows;
}

Graph graph_of(std::vector<u32> arities, const std::vector<u32>& code, std::vector<Wire> roots) {
  Graph graph(std::move(arities));
  for (const u32 *at = code.data(), *end = at + code.size(); at < end; at += 3 + at[1] + at[2]) {
    graph.append(Op(at[0]), {at + 3, at[1]}, {at + 3 + at[1], at[2]});
  }
  graph.roots = std::move(roots);
  return graph;
}

void bind_frozen(nb::module_& module) {
  using State = std::tuple<std::vector<LevelRow>, std::vector<u32>, std::vector<u32>, nb::bytes>;
  nb::class_<Frozen>(module, "Frozen")
      .def_ro("terminals", &Frozen::terminals)
      .def_ro("roots", &Frozen::roots)
      .def_ro("size", &Frozen::size)
      .def_prop_ro("levels", level_rows)
      .def_prop_ro("children",
                   [](const Frozen& self) {
                     return nb::ndarray<nb::numpy, const u32, nb::ndim<1>>(self.children.data(),
                                                                           {self.children.size()});
                   })
      .def("__getstate__",
           [](const Frozen& self) {
             nb::bytes children(self.children.data(), self.children.size() * sizeof(u32));
             return State(level_rows(self), self.terminals, self.roots, children);
           })
      .def("__setstate__", [](Frozen& self, const State& state) {
        const auto& [rows, terminals, roots, children] = state;
        Frozen diagram;
        for (auto [variable, arity, width] : rows)
          diagram.levels.push_back({variable, arity, width});
        diagram.terminals = terminals;
        diagram.roots = roots;
        diagram.lay_out();
        require(children.size() == diagram.children.size() * sizeof(u32));
        if (children.size()) std::memcpy(diagram.children.data(), children.data(), children.size());
        new (&self) Frozen(std::move(diagram));
      });
}

void bind_builders(nb::module_& module) {
  module.def(
      "build", [](std::vector<u32> arities, const std::vector<u32>& code, std::vector<Wire> roots,
                  std::vector<const Frozen*> diagrams, std::vector<double> rounded,
                  std::function<std::pair<u32, double>(u32, u32, u32)> exact,
                  std::vector<u32> order, size_t memory, size_t threads) {
        Context context{{std::move(rounded), std::move(exact)}, std::move(diagrams), threads};
        return limited(memory, [&] {
          Graph graph = graph_of(std::move(arities), code, std::move(roots));
          return order.empty() ? build(graph, context)
                               : build_in_order(graph, context, std::move(order));
        });
      });
  module.def("enclose", [](std::vector<u32> arities, const std::vector<u32>& code, Wire root,
                           Input row, size_t memory) {
    require(row.size() == std::accumulate(arities.begin(), arities.end(), size_t{0}));
    return limited(memory,
                   [&] { return enclose(graph_of(std::move(arities), code, {root}), row.data()); });
  });
  module.def("tabulate",
             [](const std::vector<u32>& arities, const std::vector<u32>& labels, size_t memory) {
               return limited(memory, [&] { return tabulate(arities, labels); });
             });
  module.def("sum_reaches", [](const Weights& weights, i64 bound, size_t memory) {
    return limited(memory, [&] { return sum_reaches(weights, bound); });
  });
  module.def("sum_totals", [](const Weights& weights, size_t memory) {
    std::vector<i64> totals;
    Frozen diagram = limited(memory, [&] { return sum_totals(weights, totals); });
    return std::pair(std::move(diagram), std::move(totals));
  });
  module.def("windows_reach", [](const Weights& weights, u32 width, i64 bound, size_t memory) {
    return limited(memory, [&] { return windows_reach(weights, width, bound); });
  });
}

void bind_networks(nb::module_& module) {
  using Steps = std::vector<Arcs>;
  module.def("order_nodes", [](u32 nodes, const Arcs& edges, size_t memory) {
    return limited(memory, [&] { return order_nodes(nodes, edges); });
  });
  module.def("connected", [](u32 nodes, const Steps& steps, const std::vector<u32>& terminals,
                             bool two_way, size_t memory) {
    return limited(memory, [&] { return connected(nodes, steps, terminals, two_way); });
  });
  module.def("maximum_flow", [](u32 nodes, const Steps& steps, const Weights& capacities,
                                u32 source, u32 sink, i64 demand, size_t memory) {
    std::vector<i64> flows;
    Frozen diagram = limited(memory, [&] {
      return maximum_flow(nodes, steps, capacities, source, sink, demand, flows);
    });
    return std::pair(std::move(diagram), std::move(flows));
  });
}

void bind_steps(nb::module_& module) {
  module.def("minimal_solutions", [](const Frozen& diagram, u32 target, bool reversed,
                                     bool monotone, size_t memory) {
    return limited(memory, [&] { return minimal_solutions(diagram, target, reversed, monotone); });
  });
  module.def("falling_steps",
             [](const Frozen& diagram, const std::vector<u32>& ranks, size_t memory) {
               require(ranks.size() == diagram.terminals.size());
               return limited(memory, [&] { return falling_steps(diagram, ranks); });
             });
  module.def("step_changes", [](const Frozen& diagram, Input row, Output out, size_t memory) {
    require(row.size() == diagram.states);
    limited(memory, [&] {
      step_changes(diagram, row.data(), sized(out, diagram.roots.size() * diagram.states));
    });
  });
}

void bind_elimination(nb::module_& module) {
  module.def("eliminate",
             [](size_t states, Indices sources, Indices targets, Input rates, size_t memory) {
               size_t count = rates.size();
               require(states > 0 && sources.size() == count && targets.size() == count);
               return limited(memory, [&] {
                 return Elimination(states, {sources.data(), count}, {targets.data(), count},
                                    {rates.data(), count});
               });
             });
  auto in_place = [](void (Elimination::*solve)(double*) const) {
    return [solve](const Elimination& self, Output vector) {
      limited(size_t{1} << 40, [&] { (self.*solve)(sized(vector, self.states())); });
    };
  };
  nb::class_<Elimination>(module, "Elimination")
      .def_prop_ro("stopped_at", &Elimination::stopped_at)
      .def("stationary", in_place(&Elimination::stationary))
      .def("solve_left", in_place(&Elimination::solve_left))
      .def("solve_right", in_place(&Elimination::solve_right));
}

void bind_sweeps(nb::module_& module) {
  module.def("expect", [](const Frozen& diagram, Input rows, Input weights, Output out,
                          size_t memory, size_t threads, double tolerance) {
    Sets sets = sets_of(diagram, rows, threads);
    sets.tolerance = tolerance;
    limited(memory, [&] {
      expect(diagram, sets, per_terminal(diagram, weights),
             sized(out, sets.count * diagram.roots.size()));
    });
  });
  module.def("distribute",
             [](const Frozen& diagram, Input rows, Output out, size_t memory, size_t threads) {
               Sets sets = sets_of(diagram, rows, threads);
               limited(memory, [&] {
                 distribute(diagram, sets, sized(out, sets.count * diagram.terminals.size()));
               });
             });
  module.def("condition", [](const Frozen& diagram, Input rows, Input up, Input down, Output totals,
                             Output steps, Output given, size_t memory, size_t threads) {
    Sets sets = sets_of(diagram, rows, threads);
    return limited(memory, [&] {
      condition(diagram, sets, per_terminal(diagram, up), per_terminal(diagram, down),
                sized(totals, 2 * sets.count), sized(steps, rows.size()),
                given.size() ? sized(given, 2 * rows.size()) : nullptr);
      return budget->lost_digits.load();
    });
  });
  module.def(
      "running_sums", [](Indices sizes, Input rows, bool backwards, bool inclusive, Output out) {
        std::span arities(sizes.data(), sizes.size());
        require(rows.ndim() > 0 &&
                std::reduce(arities.begin(), arities.end()) == i64(rows.shape(rows.ndim() - 1)));
        running_sums(arities, {rows.data(), rows.size()}, backwards, inclusive,
                     sized(out, rows.size()));
      });
  module.def("mixed_differences", [](const Frozen& diagram, Input row, Input gain, Input up,
                                     Input down, Output out, size_t memory, size_t threads) {
    require(gain.size() == diagram.states && row.size() == diagram.states);
    return limited(memory, [&] {
      mixed_differences(diagram, sets_of(diagram, row, threads), gain.data(),
                        per_terminal(diagram, up), per_terminal(diagram, down),
                        sized(out, size_t{diagram.depth()} * (diagram.depth() - 1) / 2));
      return budget->lost_digits.load();
    });
  });
}

void bind_counts(nb::module_& module) {
  module.def("count",
             [](const Frozen& diagram, const std::vector<Integer>& weights, size_t memory) {
               require(weights.size() == diagram.terminals.size());
               return limited_with_gil(memory, [&] { return count(diagram, weights); });
             });
  module.def("count_changes", [](const Frozen& diagram,
                                 const std::vector<std::tuple<u32, u32, bool>>& rows, u32 start,
                                 const std::vector<Integer>& weights, size_t memory) {
    require(rows.size() == diagram.depth() && weights.size() == diagram.terminals.size());
    std::vector<Change> changes;
    for (auto [from, to, held] : rows) changes.push_back({from, to, held});
    return limited_with_gil(memory,
                            [&] { return count_changes(diagram, changes, start, weights); });
  });
}

}  // namespace

NB_MODULE(_native, module) {
  nb::set_leak_warnings(false);
  check_signals = [] {
    nb::gil_scoped_acquire locked;
    // Counting holds the GIL throughout, so this is where other threads get their turn.
    {
      nb::gil_scoped_release turn;
    }
    if (PyErr_CheckSignals()) throw nb::python_error();
  };
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    auto refuse = [] {
      try {
        nb::module_::import_("mvlrel.kernel.limits").attr("refuse_memory")();
      } catch (nb::python_error& error) {
        error.restore();
      }
    };
    try {
      std::rethrow_exception(thrown);
    } catch (const OverBudget&) {
      refuse();
    } catch (const std::bad_alloc&) {
      refuse();
    }
  });
  module.def("progress", [] { return progress.load(); });
  module.def("report_progress", report_progress);
  bind_frozen(module);
  bind_builders(module);
  bind_networks(module);
  bind_steps(module);
  bind_elimination(module);
  bind_sweeps(module);
  bind_counts(module);
}

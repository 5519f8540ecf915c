#include "gates/graph.hpp"

namespace mvl {

Graph::Graph(std::vector<u32> variable_arities) : arities(std::move(variable_arities)) {
  words_.push_back(0);
  gates_.reserve(arities.size() + 1);
  gates_.push_back({Op::constant, true, 0, 0, 1});
  for (u32 arity : arities) gates_.push_back({Op::variable, arity == 2, 0, 0, 0});
}

Wire Graph::append(Op op, std::span<const Wire> arguments, std::span<const u32> data) {
  auto binary = [](std::span<const u32> labels) {
    return std::all_of(labels.begin(), labels.end(), [](u32 label) { return label < 2; });
  };
  bool boolean = op == Op::conjunction || op == Op::parity || op == Op::at_least ||
                 op == Op::less || op == Op::equal;
  if (op == Op::literal) boolean = binary(data);
  if (op == Op::compose) boolean = binary(data.subspan(1));
  if (op == Op::select) {
    boolean = std::all_of(arguments.begin() + 1, arguments.end(),
                          [&](Wire w) { return is_boolean(w >> 1); });
  }
  gates_.push_back({op, boolean, u32(words_.size()), u32(arguments.size()), u32(data.size())});
  words_.insert(words_.end(), arguments.begin(), arguments.end());
  words_.insert(words_.end(), data.begin(), data.end());
  return 2 * (size() - 1);
}

std::vector<u32> Graph::uses() const {
  std::vector<u32> count(size());
  for (Wire root : roots) ++count[root >> 1];
  for (u32 gate = size(); gate--;) {
    if (!count[gate]) continue;
    for (Wire argument : arguments(gate)) ++count[argument >> 1];
  }
  return count;
}

bool Graph::is_tree() const {
  std::vector<u32> count = uses();
  return std::all_of(count.begin() + 1, count.end(), [](u32 parents) { return parents < 2; });
}

// Dutuit and Rauzy (1996): every visit below a module falls between its entry and its exit.
std::vector<u8> find_modules(const Graph& graph) {
  struct Visits {
    u32 first = 0, exit = 0, last = 0;
  };
  std::vector<Visits> visits(graph.size());
  u32 clock = 0;
  depth_first(
      graph.roots, [&](u32 gate) { return graph.arguments(gate); },
      [&](u32 gate) {
        visits[gate].last = ++clock;
        if (visits[gate].first) return false;
        visits[gate].first = clock;
        return true;
      },
      [&](u32 gate) { visits[gate].exit = visits[gate].last = ++clock; });
  std::vector<u8> modules(graph.size());
  for (u32 gate = 1; gate < graph.size(); ++gate) {
    Visits& dates = visits[gate];
    if (!dates.first) continue;
    u32 earliest = none, latest = 0;
    for (Wire argument : graph.arguments(gate)) {
      if (graph.op(argument >> 1) == Op::constant) continue;
      earliest = std::min(earliest, visits[argument >> 1].first);
      latest = std::max(latest, visits[argument >> 1].last);
    }
    modules[gate] = graph.is_boolean(gate) && earliest > dates.first && latest < dates.exit;
    dates.first = std::min(dates.first, earliest);
    dates.last = std::max(dates.last, latest);
  }
  return modules;
}

}  // namespace mvl

#include "order.hpp"

#include <numeric>

namespace mvl {
namespace {

// The order in which a depth-first walk meets the variables, taking arguments of low rank first.
// With `interleave`, a new variable goes right after the last one met, instead of at the end
// (Fujii, Ootomo and Hori, 1993).
std::vector<u32> walk(const Graph& graph, const std::vector<double>& rank,
                      bool interleave = false) {
  auto ranked = [&](std::span<const Wire> wires, bool movable) {
    std::vector<Wire> result(wires.begin(), wires.end());
    if (movable) std::ranges::stable_sort(result, {}, [&](Wire w) { return rank[w >> 1]; });
    return result;
  };
  std::vector<std::vector<Wire>> arguments(graph.size());
  std::vector<u32> after(graph.size(), none), last_met(graph.size());
  std::vector<u8> seen(graph.size());
  u32 last = 0;
  depth_first(
      ranked(graph.roots, true),
      [&](u32 gate) -> std::span<const Wire> {
        // A diagram is cheap to take in only in the order that it was built in.
        bool movable = graph.op(gate) != Op::compose && graph.op(gate) != Op::select;
        return arguments[gate] = ranked(graph.arguments(gate), movable);
      },
      [&](u32 gate) {
        if (seen[gate]) {
          if (interleave && graph.op(gate) != Op::constant) last = last_met[gate];
          return false;
        }
        if (graph.op(gate) == Op::variable) {
          after[gate] = after[last];
          last = after[last] = gate;
        }
        seen[gate] = true;
        return true;
      },
      [&](u32 gate) { last_met[gate] = last; });
  std::vector<u32> order;
  for (u32 gate = after[0]; gate != none; gate = after[gate]) order.push_back(gate - 1);
  for (u32 v = 0; v < graph.variables(); ++v) {
    if (!seen[v + 1]) order.push_back(v);
  }
  return order;
}

// The number of leaves that each gate would have as a tree.
std::vector<double> weights(const Graph& graph, double sign) {
  std::vector<double> weight(graph.size());
  for (u32 gate = 0; gate < graph.size(); ++gate) {
    if (graph.op(gate) == Op::variable) weight[gate] = sign;
    for (Wire wire : graph.arguments(gate)) weight[gate] += weight[wire >> 1];
  }
  return weight;
}

// FORCE (Aloul, Markov and Sakallah, 2003): pull everything to the centre of the gates it touches.
std::vector<u32> centre(const Graph& graph, std::vector<u32> order) {
  std::vector<double> place(graph.size()), pull(graph.size()), count(graph.size());
  for (u32 i = 0; i < order.size(); ++i) place[order[i] + 1] = i;
  for (u32 gate = 0; gate < graph.size(); ++gate) {
    for (Wire w : graph.arguments(gate))
      place[gate] += place[w >> 1] / double(graph.arguments(gate).size());
  }
  std::vector<u32> gates(graph.size());
  std::iota(gates.begin(), gates.end(), 0);
  for (int round = 0; round < 30; ++round) {
    std::ranges::stable_sort(gates, {}, [&](u32 gate) { return place[gate]; });
    for (u32 i = 0; i < gates.size(); ++i)
      pull[gates[i]] = 1e-9 * (place[gates[i]] = i), count[gates[i]] = 1e-9;
    for (u32 gate = 0; gate < graph.size(); ++gate) {
      std::span<const Wire> arguments = graph.arguments(gate);
      if (arguments.empty()) continue;
      double middle = place[gate];
      for (Wire wire : arguments) middle += place[wire >> 1];
      middle /= double(arguments.size() + 1);
      pull[gate] += middle, ++count[gate];
      for (Wire wire : arguments) pull[wire >> 1] += middle, ++count[wire >> 1];
    }
    for (u32 gate = 0; gate < graph.size(); ++gate) place[gate] = pull[gate] / count[gate];
    poll();
  }
  std::ranges::stable_sort(order, {}, [&](u32 variable) { return place[variable + 1]; });
  return order;
}

// Minato's dynamic weights: each gate shares its weight among its arguments, the heaviest
// variable goes next, and the rest are weighed again without it.
std::vector<u32> weigh(const Graph& graph, std::vector<u32> order) {
  std::vector<u8> placed(graph.size());
  std::vector<u32> open(graph.size());
  std::vector<double> weight(graph.size());
  for (auto next = order.begin(); next != order.end(); ++next) {
    for (u32 gate = 0; gate < graph.size(); ++gate) {
      open[gate] = graph.op(gate) == Op::variable && !placed[gate];
      for (Wire wire : graph.arguments(gate)) open[gate] += open[wire >> 1] > 0;
      weight[gate] = 0;
    }
    for (Wire root : graph.roots) weight[root >> 1] = 1;
    for (u32 gate = graph.size(); gate--;) {
      if (!open[gate]) continue;
      for (Wire wire : graph.arguments(gate)) weight[wire >> 1] += weight[gate] / open[gate];
    }
    auto heaviest =
        std::ranges::max_element(next, order.end(), {}, [&](u32 v) { return weight[v + 1]; });
    std::rotate(next, heaviest, heaviest + 1);
    placed[*next + 1] = true;
    poll();
  }
  return order;
}

}  // namespace

std::vector<u32> guess_order(const Graph& graph, Guess guess) {
  std::vector<double> rank(graph.size());
  switch (guess) {
    case Guess::as_written:
      break;
    case Guess::shared_first: {
      std::vector<u32> uses = graph.uses();
      for (u32 gate = 0; gate < graph.size(); ++gate) {
        rank[gate] = (graph.op(gate) == Op::variable ? 1e9 : 0) - uses[gate];
      }
      break;
    }
    case Guess::heavy_first:
      return walk(graph, weights(graph, -1));
    case Guess::light_first:
      return walk(graph, weights(graph, 1));
    case Guess::interleaved:
      return walk(graph, weights(graph, -1), true);
    case Guess::centred:
      return centre(graph, guess_order(graph, Guess::heavy_first));
    case Guess::weighted:
      return weigh(graph, guess_order(graph, Guess::heavy_first));
  }
  return walk(graph, rank);
}

}  // namespace mvl

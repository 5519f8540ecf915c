#include "order/heuristics.hpp"

#include <bit>
#include <cmath>
#include <numeric>

namespace mvl {
namespace {

// Guesses that take quadratic time are left out beyond this many steps.
constexpr double most_effort = 1e8;

// A diagram is cheap to take in only in the order that it was built in.
bool is_movable(Op op) { return op != Op::compose && op != Op::select; }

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
        return arguments[gate] = ranked(graph.arguments(gate), is_movable(graph.op(gate)));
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
  double words = 0;
  for (u32 gate = 0; gate < graph.size(); ++gate) words += double(graph.arguments(gate).size() + 1);
  if (words * graph.variables() > most_effort) return {};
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

// What is known of an argument when its gate chooses the next one to enter.
struct Candidate {
  double placed, unplaced, uses;
};

// A depth-first walk that always enters the argument with the highest score. Finishing what
// shares variables with the part already placed keeps few gates half done, and so levels narrow.
template <class Score>
std::vector<u32> follow(const Graph& graph, Score score) {
  size_t words = graph.variables() / 64 + 1;
  double effort = std::pow(double(graph.roots.size()), 2) * double(words);
  for (u32 gate = 0; gate < graph.size(); ++gate)
    effort += std::pow(double(graph.arguments(gate).size() + 1), 2) * double(words);
  if (effort > most_effort / 4) return {};
  Array<u64> support(graph.size() * words), placed(words);
  std::vector<u32> sizes(graph.size()), order, uses = graph.uses();
  for (u32 gate = 1; gate < graph.size(); ++gate) {
    u64* bits = &support[gate * words];
    if (graph.op(gate) == Op::variable) bits[(gate - 1) / 64] = u64{1} << (gate - 1) % 64;
    for (Wire wire : graph.arguments(gate)) {
      for (size_t w = 0; w < words; ++w) bits[w] |= support[(wire >> 1) * words + w];
    }
    for (size_t w = 0; w < words; ++w) sizes[gate] += u32(std::popcount(bits[w]));
  }
  Pulse pulse;
  // Each entry is a gate's arguments, and whether they must be taken as written.
  std::vector<std::pair<std::span<const Wire>, bool>> stack{{graph.roots, false}};
  while (!stack.empty()) {
    auto [arguments, is_fixed] = stack.back();
    u32 best = none;
    std::pair<double, double> highest;
    for (Wire wire : arguments) {
      u32 gate = wire >> 1, unplaced = 0;
      for (size_t w = 0; w < words; ++w)
        unplaced += u32(std::popcount(support[gate * words + w] & ~placed[w]));
      pulse(words);
      if (!unplaced) continue;
      auto merit =
          score(Candidate{double(sizes[gate] - unplaced), double(unplaced), double(uses[gate])});
      if (best == none || merit > highest || (merit == highest && uses[gate] > uses[best]))
        highest = merit, best = gate;
      if (is_fixed) break;
    }
    if (best == none) {
      stack.pop_back();
    } else if (graph.op(best) == Op::variable) {
      order.push_back(best - 1);
      placed[(best - 1) / 64] |= u64{1} << (best - 1) % 64;
    } else {
      stack.emplace_back(graph.arguments(best), !is_movable(graph.op(best)));
    }
  }
  for (u32 v = 0; v < graph.variables(); ++v) {
    if (!(placed[v / 64] >> v % 64 & 1)) order.push_back(v);
  }
  return order;
}

}  // namespace

std::vector<u32> heuristic_order(const Graph& graph, Heuristic heuristic) {
  switch (heuristic) {
    case Heuristic::as_written:
      break;
    case Heuristic::heavy_first:
      return walk(graph, weights(graph, -1));
    case Heuristic::interleaved:
      return walk(graph, weights(graph, -1), true);
    case Heuristic::fewest_new:
      return follow(graph, [](Candidate c) { return std::pair(-c.unplaced, c.placed); });
    case Heuristic::most_placed:
      return follow(graph, [](Candidate c) {
        return std::pair(c.placed / (c.placed + c.unplaced), -c.unplaced);
      });
    case Heuristic::private_first:
      return follow(graph, [](Candidate c) {
        double shared = c.placed + c.uses - 1;
        bool is_private = shared == 0 && c.unplaced == 1;
        return std::pair(is_private ? 1 : shared / (shared + c.unplaced + 1), c.unplaced);
      });
    case Heuristic::centred_heavy:
      return centre(graph, walk(graph, weights(graph, -1)));
    case Heuristic::centred_light:
      return centre(graph, walk(graph, weights(graph, 1)));
    case Heuristic::weighted:
      return weigh(graph, walk(graph, weights(graph, -1)));
  }
  return walk(graph, std::vector<double>(graph.size()));
}

}  // namespace mvl

#include "logic/steps.hpp"

#include "sweep/lanes.hpp"
#include "sweep/product.hpp"

namespace mvl {
namespace {

// For each edge, the expectation of `ending(a, b)` over the pairs of terminals that its child
// and the child before it lead to together.
template <class Ending, class Combine>
Array<double> compare_steps(const Frozen& diagram, Ending ending, Combine combine) {
  Product product(diagram);
  Array<u32> pair_of(diagram.children.size(), none);
  for (const Frozen::Level& level : diagram.levels) {
    for (size_t edge = level.edge; edge < level.edge + size_t(level.width) * level.arity; ++edge) {
      if ((edge - level.edge) % level.arity)
        pair_of[edge] = product.add(diagram.children[edge - 1], diagram.children[edge]);
    }
  }
  product.expand_all([](u32 a, u32 b) { return a != b; });
  Array<double> values(product.pairs.size()), result(pair_of.size());
  for (u32 pair : product.by_level[diagram.depth()])
    values[pair] = ending(product.pairs[pair].a, product.pairs[pair].b);
  Pulse pulse;
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    for (u32 pair : product.by_level[l]) {
      pulse();
      for (u32 s = 0; product.is_expanded(pair) && s < level.arity; ++s) {
        values[pair] = combine(values[pair], level.state + s, values[product.child(pair, s)]);
      }
    }
  }
  for (size_t edge = 0; edge < result.size(); ++edge)
    result[edge] = pair_of[edge] == none ? 0 : values[pair_of[edge]];
  return result;
}

// Adds `weight(node) * by_edge` to each state's entry.
template <class Weight>
void gather(const Frozen& diagram, const Array<double>& by_edge, Weight weight, double* out) {
  for (const Frozen::Level& level : diagram.levels) {
    const double* edge = by_edge.data() + level.edge;
    for (u32 node = level.first; node < level.end(); ++node) {
      for (u32 s = 0; s < level.arity; ++s) out[level.state + s] += weight(node) * *edge++;
    }
  }
}

}  // namespace

std::vector<u8> falling_steps(const Frozen& diagram, const std::vector<u32>& ranks) {
  Array<double> falls = compare_steps(
      diagram, [&](u32 a, u32 b) { return ranks[b] < ranks[a]; },
      [](double so_far, u32, double child) { return std::max(so_far, child); });
  std::vector<double> counts(diagram.states);
  gather(diagram, falls, [](u32) { return 1.0; }, counts.data());
  std::vector<u8> result;
  for (double count : counts) result.push_back(count > 0);
  return result;
}

void step_changes(const Frozen& diagram, const double* probabilities, double* out) {
  Array<double> differs = compare_steps(
      diagram, [](u32 a, u32 b) { return a != b; },
      [&](double sum, u32 state, double child) { return sum + probabilities[state] * child; });
  Array<double> reach(diagram.size);
  for (size_t r = 0; r < diagram.roots.size(); ++r) {
    pass_down(diagram, probabilities, reach.data(), r);
    gather(diagram, differs, [&](u32 node) { return reach[node]; }, out + r * diagram.states);
    poll();
  }
}

}  // namespace mvl

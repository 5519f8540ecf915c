#include "decomposition/tree.hpp"

namespace mvl {

Tree::Tree(const FactorGraph& source, const Steps& steps, const std::vector<u32>& cut)
    : graph(&source), degrees_(source.axes.size()) {
  nodes.reserve(2 * source.factors.size());
  for (const Factor& factor : source.factors) {
    Node leaf;
    for (u32 axis : factor.axes) {
      if (std::ranges::find(cut, axis) != cut.end()) continue;
      ++degrees_[axis];
      leaf.legs.push_back({axis, 1, source.axes[axis].reader == nodes.size()});
      leaf.entries *= source.axes[axis].size;
    }
    nodes.push_back(std::move(leaf));
  }
  for (auto [a, b] : steps) join(a, b);
}

void Tree::multiply(const Node& a, const Node& b, Node& node) const {
  node.legs.clear();
  double only_a = 1, only_b = 1, summed = 1, shared = 1, folded = 1;
  auto x = a.legs.begin(), y = b.legs.begin();
  while (x != a.legs.end() || y != b.legs.end()) {
    u32 left = x == a.legs.end() ? none : x->axis, right = y == b.legs.end() ? none : y->axis;
    const Axis& axis = graph->axes[std::min(left, right)];
    if (left != right) {
      (left < right ? only_a : only_b) *= axis.size;
      node.legs.push_back(left < right ? *x++ : *y++);
      continue;
    }
    Leg leg{left, u32(x->taken + y->taken) & 0x7fffffff, x->has_reader || y->has_reader};
    ++x, ++y;
    if (leg.taken == degrees_[left]) {
      summed *= axis.size;
    } else {
      shared *= axis.size;
      if (axis.fold != Fold::no) folded *= axis.size;
      node.legs.push_back(leg);
    }
  }
  node.entries = only_a * only_b * shared;
  // Each block is a product of matrices, whose multiplications are cheap beside moving them.
  double moved = (only_a + only_b) * summed + only_a * only_b;
  node.cost = shared * folded * (moved + only_a * only_b * summed / 12);
}

u32 Tree::join(u32 a, u32 b) {
  Node node{{a, b}, {}};
  multiply(nodes[a], nodes[b], node);
  nodes.push_back(std::move(node));
  return u32(nodes.size() - 1);
}

double Tree::cost() const {
  constexpr double cost_of_a_step = 300;
  double total = 0;
  for (const Node& node : nodes) total += node.cost + cost_of_a_step / 2;
  return total;
}

double Tree::entries() const {
  double total = 0, largest = 0;
  for (const Node& node : nodes) total += node.entries, largest = std::max(largest, node.entries);
  return total + 2 * largest;
}

Steps Tree::steps() const {
  std::vector<u32> order{}, stack{u32(nodes.size() - 1)}, renamed(nodes.size());
  while (!stack.empty()) {
    u32 node = stack.back();
    stack.pop_back();
    renamed[node] = node;
    if (is_leaf(node)) continue;
    order.push_back(node);
    stack.insert(stack.end(), nodes[node].children.begin(), nodes[node].children.end());
  }
  Steps result;
  for (size_t i = order.size(); i--;) {
    auto [a, b] = nodes[order[i]].children;
    renamed[order[i]] = u32(graph->factors.size() + result.size());
    result.push_back({renamed[a], renamed[b]});
  }
  return result;
}

}  // namespace mvl

#include "decomposition/min_fill.hpp"

#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

namespace mvl {
namespace {

constexpr size_t most_neighbours = 120;

// The tables that are still to be multiplied, and which of them span each axis.
class Forest {
 public:
  Forest(Tree& tree, const std::vector<u32>& tables)
      : tree_(tree), spanning_(tree.graph->axes.size()), alive_(2 * tree.graph->factors.size()) {
    for (u32 table : tables) add(table);
  }

  bool is_alive(u32 table) const { return alive_[table]; }

  const std::vector<u32>& spanning(u32 axis) {
    std::erase_if(spanning_[axis], [&](u32 table) { return !alive_[table]; });
    return spanning_[axis];
  }

  u32 join(u32 a, u32 b) {
    alive_[a] = alive_[b] = false;
    return add(tree_.join(a, b));
  }

  // The two smallest first.
  void join_all(const std::vector<u32>& tables) {
    std::priority_queue<std::pair<double, u32>> queue;
    auto push = [&](u32 table) { queue.emplace(-tree_.nodes[table].entries, table); };
    auto pop = [&] {
      u32 table = queue.top().second;
      return queue.pop(), table;
    };
    std::ranges::for_each(tables, push);
    while (queue.size() > 1) {
      u32 first = pop();
      push(join(first, pop()));
    }
  }

  std::vector<u32> tables() const {
    std::vector<u32> result;
    for (u32 table = 0; table < alive_.size(); ++table) {
      if (alive_[table]) result.push_back(table);
    }
    return result;
  }

 private:
  u32 add(u32 table) {
    alive_[table] = true;
    for (Leg leg : tree_.nodes[table].legs) spanning_[leg.axis].push_back(table);
    return table;
  }

  Tree& tree_;
  std::vector<std::vector<u32>> spanning_;
  std::vector<u8> alive_;
};

// The graph in which two axes are neighbours if a table spans both.
class InteractionGraph {
 public:
  InteractionGraph(const Tree& tree, const std::vector<u32>& tables)
      : neighbours(tree.graph->axes.size()), marks_(neighbours.size()) {
    for (const Axis& axis : tree.graph->axes) bits_.push_back(std::log2(axis.size));
    for (u32 table : tables) {
      for (Leg a : tree.nodes[table].legs) {
        for (Leg b : tree.nodes[table].legs) {
          if (a.axis != b.axis) neighbours[a.axis].push_back(b.axis);
        }
      }
    }
    for (std::vector<u32>& list : neighbours) {
      std::ranges::sort(list);
      list.erase(std::unique(list.begin(), list.end()), list.end());
    }
  }

  // The edges that eliminating the axis would add, each weighed by the sizes of its ends.
  double fill(u32 axis) {
    if (neighbours[axis].size() > most_neighbours) return INFINITY;
    double missing = 0;
    for (u32 a : neighbours[axis]) {
      const std::vector<u32>& known = neighbours[a];
      bool is_hub = known.size() > 4 * most_neighbours;
      if (!is_hub) mark(known);
      for (u32 b : neighbours[axis]) {
        if (b >= a) break;
        if (is_hub ? !std::ranges::binary_search(known, b) : marks_[b] != stamp_)
          missing += bits_[a] * bits_[b];
      }
    }
    pulse_(neighbours[axis].size() * neighbours[axis].size());
    return missing;
  }

  // Returns the neighbours that it had.
  std::vector<u32> eliminate(u32 axis) {
    std::vector<u32> clique = std::exchange(neighbours[axis], {}), merged;
    for (u32 a : clique) {
      merged.clear();
      std::ranges::set_union(neighbours[a], clique, std::back_inserter(merged));
      std::erase_if(merged, [&](u32 b) { return b == a || b == axis; });
      neighbours[a] = merged;
      pulse_(merged.size());
    }
    return clique;
  }

  std::vector<std::vector<u32>> neighbours;

 private:
  void mark(const std::vector<u32>& axes) {
    ++stamp_;
    for (u32 axis : axes) marks_[axis] = stamp_;
  }

  std::vector<double> bits_;
  std::vector<u64> marks_;
  u64 stamp_ = 0;
  Pulse pulse_;
};

}  // namespace

std::vector<u32> absorb_small_factors(Tree& tree) {
  std::vector<u32> leaves(tree.nodes.size());
  std::iota(leaves.begin(), leaves.end(), 0);
  Forest forest(tree, leaves);
  Tree::Node product;
  Pulse pulse;
  auto partner = [&](u32 table) {
    for (Leg leg : tree.nodes[table].legs) {
      const std::vector<u32>& others = forest.spanning(leg.axis);
      pulse(others.size());
      // A few are enough: an axis with thousands of factors would make this quadratic.
      for (u32 other : std::span(others).last(std::min<size_t>(others.size(), 32))) {
        if (other == table) continue;
        const Tree::Node &a = tree.nodes[table], &b = tree.nodes[other];
        tree.multiply(a, b, product);
        if (product.entries <= std::max(a.entries, b.entries) &&
            product.legs.size() <= std::max(a.legs.size(), b.legs.size()))
          return other;
      }
    }
    return none;
  };
  for (u32 table = 0; table < tree.nodes.size(); ++table) {
    if (!forest.is_alive(table)) continue;
    if (u32 other = partner(table); other != none) forest.join(table, other);
  }
  return forest.tables();
}

std::optional<Tree> eliminate_by_min_fill(Tree tree, const std::vector<u32>& tables,
                                          std::mt19937_64& random) {
  Forest forest(tree, tables);
  InteractionGraph graph(tree, tables);
  size_t axes = graph.neighbours.size();
  // Noise makes each try different. Stale entries stay in the queue, and are skipped.
  std::vector<double> noise(axes), scores(axes);
  std::priority_queue<std::pair<double, u32>> queue;
  auto rate = [&](u32 axis) {
    queue.emplace(scores[axis] = -(graph.fill(axis) + 1) * noise[axis], axis);
  };
  for (u32 axis = 0; axis < axes; ++axis) {
    noise[axis] = 1 + double(random() % 1024) / 4096;
    if (!forest.spanning(axis).empty()) rate(axis);
  }
  while (!queue.empty()) {
    auto [score, axis] = queue.top();
    queue.pop();
    if (score != scores[axis]) continue;
    if (std::isinf(score)) return {};
    scores[axis] = 0;
    forest.join_all(std::vector(forest.spanning(axis)));
    std::ranges::for_each(graph.eliminate(axis), rate);
  }
  forest.join_all(forest.tables());
  return tree;
}

}  // namespace mvl

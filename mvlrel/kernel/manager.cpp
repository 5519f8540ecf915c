#include "manager.hpp"

namespace mvl {

Manager::Manager(std::vector<u32> arities, size_t expected)
    : arities_(std::move(arities)), unique_(expected), cache_(256) {
  nodes_.reserve(expected);
  terminal(0);
}

Edge Manager::terminal(u32 label) {
  u32 pair = label >> 1;
  if (pair >= terminals_.size()) terminals_.resize(pair + 1, none);
  if (terminals_[pair] == none) terminals_[pair] = 2 * append({none, {pair, 0}});
  return terminals_[pair] | (label & 1);
}

Edge Manager::make(u32 level, Edge* children) {
  u32 count = arities_[level];
  if (count == 2) return make(level, children[0], children[1]);
  if (std::all_of(children + 1, children + count, [&](Edge e) { return e == children[0]; })) {
    return children[0];
  }
  u32 flip = children[0] & 1;
  for (u32 s = 0; s < count; ++s) children[s] ^= flip;
  return intern(level, children) | flip;
}

Edge Manager::intern(u32 level, const Edge* children) {
  u32 count = arities_[level];
  if (count == 2) return intern(level, children[0], children[1]);
  auto same = [&](u32 id) {
    const Node& node = nodes_[id];
    return node.level == level && std::equal(children, children + count, &wide_[node.child[0]]);
  };
  auto create = [&] {
    if (wide_.size() + count >= none) throw OverBudget();
    u32 offset = u32(wide_.size());
    wide_.insert(wide_.end(), children, children + count);
    return append({level, {offset, 0}});
  };
  return 2 * unique_.intern(hash_words(children, count, level), same, create);
}

void Manager::chores() {
  if (nodes_.size() > 2 * cache_.size() && spare_memory() > i64(8 * cache_.size() * sizeof(Memo))) {
    Array<Memo> old(4 * cache_.size());
    old.swap(cache_);
    for (const Memo& entry : old) {
      if (entry.a != none) memo(entry.a, entry.b, entry.c) = entry;
    }
  }
  if ((work & 16383) == 0) poll();
  if (work >= pause_at || nodes_.size() >= pause_at_size) throw Paused();
}

// For each node, bit 0 if the roots reach it plain and bit 1 if they reach it complemented.
Array<u8> Manager::reached(std::span<const Edge> roots) const {
  Array<u8> marks(nodes_.size());
  for (Edge root : roots) marks[root >> 1] |= u8(1 << (root & 1));
  Pulse pulse;
  for (u32 id = u32(nodes_.size()); id--;) {
    pulse();
    u8 mark = marks[id];
    if (!mark || nodes_[id].level == none) continue;
    u8 swapped = u8((mark >> 1 | mark << 1) & 3);
    for (u32 count = arities_[nodes_[id].level], s = 0; s < count; ++s) {
      Edge edge = child(2 * id, count, s);
      marks[edge >> 1] |= edge & 1 ? swapped : mark;
    }
  }
  return marks;
}

void Manager::collect(std::span<Edge> roots) {
  Array<u8> marks = reached(roots);
  size_t cache_size = cache_.size();
  release(cache_);
  unique_.reset(nodes_.size() - size_t(std::count(marks.begin(), marks.end(), 0)));
  Array<Edge> moved(nodes_.size());
  Array<Node> nodes;
  Array<Edge> wide, children;
  nodes.swap(nodes_);
  wide.swap(wide_);
  terminals_.clear();
  terminal(0);
  auto renumber = [&](Edge edge) { return moved[edge >> 1] | (edge & 1); };
  Pulse pulse;
  for (u32 id = 1; id < nodes.size(); ++id) {
    pulse();
    if (!marks[id]) continue;
    const Node& node = nodes[id];
    if (node.level == none) {
      moved[id] = terminal(2 * node.child[0]);
      continue;
    }
    children.resize(arities_[node.level]);
    const Edge* old = children.size() == 2 ? node.child : &wide[node.child[0]];
    for (size_t s = 0; s < children.size(); ++s) children[s] = renumber(old[s]);
    moved[id] = intern(node.level, children.data());
  }
  for (Edge& root : roots) root = renumber(root);
  release(nodes);
  cache_.resize(cache_size);
}

Frozen Manager::freeze(std::span<const Edge> roots, std::span<const u32> variables) const {
  Array<u8> marks = reached(roots);
  auto each_edge = [&](auto visit) {
    Pulse pulse;
    for (u32 id = 0; id < nodes_.size(); ++id) {
      pulse();
      if (marks[id] & 1) visit(2 * id);
      if (marks[id] & 2) visit(2 * id + 1);
    }
  };
  Frozen result;
  for (size_t l = 0; l < arities_.size(); ++l)
    result.levels.push_back({variables[l], arities_[l], 0});
  Array<u32> number(2 * nodes_.size());
  each_edge([&](Edge edge) {
    if (is_terminal(edge)) {
      number[edge] = u32(result.terminals.size());
      result.terminals.push_back(label(edge));
    } else {
      number[edge] = result.levels[level(edge)].width++;
    }
  });
  result.lay_out();
  each_edge([&](Edge edge) {
    if (is_terminal(edge)) return;
    const Frozen::Level& row = result.levels[level(edge)];
    u32* children = &result.children[row.edge + size_t(number[edge]) * row.arity];
    number[edge] += row.first;
    for (u32 s = 0; s < row.arity; ++s) children[s] = number[child(edge, row.arity, s)];
  });
  for (Edge root : roots) result.roots.push_back(number[root]);
  return result;
}

}  // namespace mvl

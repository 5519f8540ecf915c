#include "store/manager.hpp"

namespace mvl {

Manager::Manager(std::vector<u32> arities) : arities_(std::move(arities)), cache_(64) {
  terminal(0);
}

Edge Manager::terminal(u32 label) {
  u32 pair = label >> 1;
  if (pair >= terminals_.size()) terminals_.resize(pair + 1, none);
  if (terminals_[pair] == none) terminals_[pair] = 2 * append(none, pair, 0);
  return terminals_[pair] | (label & 1);
}

Edge Manager::make(u32 level, Edge* children) {
  u32 count = arities_[level];
  if (std::all_of(children + 1, children + count, [&](Edge e) { return e == children[0]; })) {
    return children[0];
  }
  u32 flip = children[0] & 1;
  for (u32 s = 0; s < count; ++s) children[s] ^= flip;
  return intern(level, children) | flip;
}

void Manager::make_all(u32 level, Edge* children, size_t count) {
  if (u32 arity = arities_[level]; arity != 2) {
    for (; count--; children += arity) *children = make(level, children);
    return;
  }
  // Each pass asks for the memory that the next one reads.
  for (constexpr size_t block = 64; count;) {
    size_t size = std::min(block, count), open = 0, left = 0;
    Edge* pairs[block];
    for (size_t i = 0; i < size; ++i, children += 2) {
      prefetch(std::max(children[0], children[1]));
      pairs[open] = children;
      open += children[0] != children[1];
    }
    for (size_t i = 0; i < open; ++i)
      prefetch(2 * nodes_[std::max(pairs[i][0], pairs[i][1]) >> 1].parent);
    for (Edge* pair : std::span(pairs, open)) {
      Edge flip = pair[0] & 1, low = pair[0] ^ flip, high = pair[1] ^ flip;
      if (u32 id = by_child(level, low, high)) {
        pair[0] = 2 * id | flip;
      } else {
        unique_.prefetch(Key{low, high, level}.hash());
        pairs[left++] = pair;
      }
    }
    for (Edge* pair : std::span(pairs, left)) {
      Edge flip = pair[0] & 1;
      pair[0] = 2 * by_table(level, pair[0] ^ flip, pair[1] ^ flip) | flip;
    }
    count -= size;
  }
}

Edge Manager::intern(u32 level, const Edge* children) {
  u32 count = arities_[level];
  if (count == 2) {
    u32 id = by_child(level, children[0], children[1]);
    return 2 * (id ? id : by_table(level, children[0], children[1]));
  }
  auto same = [&](u32 id) {
    const Node& node = nodes_[id];
    return node.level == level && std::equal(children, children + count, &wide_[node.child[0]]);
  };
  auto create = [&] {
    if (wide_.size() + count >= none) throw OverBudget();
    u32 offset = u32(wide_.size());
    wide_.insert(wide_.end(), children, children + count);
    return append(level, offset, 0);
  };
  u32 newest = *std::max_element(children, children + count) >> 1, id = nodes_[newest].parent;
  if (!id) {
    id = create();
    nodes_[newest].parent = id;
  } else if (!same(id)) {
    id = unique_.intern(hash_words(children, count, level), same, create);
  }
  return 2 * id;
}

// The cache keeps pace with what is put into it, but never outgrows the nodes.
void Manager::grow_cache() {
  remembered_ = 0;
  if (nodes_.size() < 2 * cache_.size() || spare_memory() < i64(8 * cache_.size() * sizeof(Memo)))
    return;
  Array<Memo> old(4 * cache_.size());
  old.swap(cache_);
  for (const Memo& entry : old) {
    if (entry.key.a != none) memo(entry.key.hash()) = entry;
  }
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

// In place: a node moves down over the dead ones, so it is read before anything overwrites it.
void Manager::collect(std::span<Edge> roots) {
  Array<u8> marks = reached(roots);
  std::fill(cache_.begin(), cache_.end(), Memo{});
  unique_.reset((marks.size() - size_t(std::count(marks.begin(), marks.end(), 0))) / 2);
  Array<Edge> moved(marks.size()), wide, children;
  wide.swap(wide_);
  terminals_.clear();
  nodes_.rewind();
  terminal(0);
  auto renumber = [&](Edge edge) { return moved[edge >> 1] | (edge & 1); };
  Pulse pulse;
  for (u32 id = 1; id < marks.size(); ++id) {
    pulse();
    if (!marks[id]) continue;
    Node node = nodes_[id];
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
  nodes_.shrink();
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

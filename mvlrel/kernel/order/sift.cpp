#include "order/sift.hpp"

#include <numeric>
#include <utility>

namespace mvl {
namespace {

// Swapping levels needs reference counts and a table for each variable. Ordinary operations need
// neither, so sifting works on a copy that has them. A variable is named by its starting level.
template <bool binary>
class Sifter {
 public:
  Sifter(const Manager& manager, std::span<const Edge> roots)
      : arities_(manager.arities()), tables_(arities_.size()), order_(arities_.size()) {
    widest_ = std::max(2u, *std::max_element(arities_.begin(), arities_.end()));
    std::iota(order_.begin(), order_.end(), 0);
    for (Table& table : tables_) table.buckets.assign(4, none);
    scratch_.resize(2 * widest_);
    Array<Edge> copies(manager.size());
    auto copy = [&](Edge edge) { return copies[edge >> 1] | (edge & 1); };
    for (u32 id = 0; id < manager.size(); ++id) {
      pulse_();
      u32 level = manager.level(2 * id);
      if (level == none) {
        u32 leaf = allocate(none);
        children(leaf)[0] = manager.label(2 * id);
        copies[id] = 2 * leaf;
        continue;
      }
      for (u32 s = 0; s < arity(level); ++s)
        scratch_[s] = copy(manager.child(2 * id, arity(level), s));
      copies[id] = make(level, scratch_.data());
      --references(copies[id] >> 1);
    }
    for (Edge root : roots) {
      roots_.push_back(copy(root));
      ++references(roots_.back() >> 1);
    }
    find_interactions();
  }

  void run(u64 effort) {
    std::vector<u32> by_width = order_;
    std::stable_sort(by_width.begin(), by_width.end(),
                     [&](u32 a, u32 b) { return tables_[a].count > tables_[b].count; });
    size_t average = size_ / order_.size();
    for (u32 variable : by_width) {
      if (work > effort) break;
      // A narrow variable has little to give, and costs as much to move as a wide one.
      if (tables_[variable].count > average / 4) place(variable);
    }
  }

  Manager store(std::span<Edge> roots, std::vector<u32>& variables) {
    std::vector<u32> arities, renamed;
    for (u32 variable : order_) {
      arities.push_back(arities_[variable]);
      renamed.push_back(variables[variable]);
    }
    Manager manager(arities);
    Array<Edge> copies(words_.size() / stride());
    auto copy = [&](Edge edge) {
      u32 id = edge >> 1;
      return (variable_of(id) == none ? manager.terminal(children(id)[0]) : copies[id]) ^
             (edge & 1);
    };
    for (u32 level = u32(order_.size()); level--;) {
      each_node(order_[level], [&](u32 id) {
        for (u32 s = 0; s < arities[level]; ++s) scratch_[s] = copy(children(id)[s]);
        copies[id] = manager.make(level, scratch_.data());
      });
    }
    for (size_t i = 0; i < roots.size(); ++i) roots[i] = copy(roots_[i]);
    variables = renamed;
    return manager;
  }

  u64 work = 0;

 private:
  struct Table {
    Array<u32> buckets;
    size_t count = 0;
  };

  u32 arity(u32 variable) const { return binary ? 2 : arities_[variable]; }
  size_t stride() const { return 3 + (binary ? 2 : widest_); }
  u32& variable_of(u32 id) { return words_[id * stride()]; }
  u32& references(u32 id) { return words_[id * stride() + 1]; }
  u32& next(u32 id) { return words_[id * stride() + 2]; }
  Edge* children(u32 id) { return &words_[id * stride() + 3]; }

  template <class Visit>
  void each_node(u32 variable, Visit visit) {
    pulse_(tables_[variable].count);
    for (u32 head : tables_[variable].buckets) {
      for (u32 id = head; id != none; id = next(id)) visit(id);
    }
  }

  u32 allocate(u32 variable) {
    u32 id = free_;
    if (id == none) {
      id = u32(words_.size() / stride());
      words_.resize(words_.size() + stride());
    } else {
      free_ = next(id);
    }
    variable_of(id) = variable;
    references(id) = 1;
    return id;
  }

  u32& bucket(u32 variable, const Edge* edges) {
    Array<u32>& buckets = tables_[variable].buckets;
    u32 hash = binary ? finish(u64(edges[0]) * 0x9E3779B1u + edges[1])
                      : hash_words(edges, arity(variable));
    return buckets[hash & (buckets.size() - 1)];
  }

  void link(u32 variable, u32 id) {
    u32& head = bucket(variable, children(id));
    next(id) = head;
    head = id;
  }

  // Swaps walk the buckets, so a table must shrink with its contents as well as grow.
  void fit(u32 variable, size_t expected) {
    Table& table = tables_[variable];
    if (expected <= table.buckets.size() && table.buckets.size() <= 6 * expected + 8) return;
    size_t size = 4;
    while (size < expected + expected / 2) size *= 2;
    Array<u32> old(size, none);
    old.swap(table.buckets);
    for (u32 id : old) {
      while (id != none) link(variable, std::exchange(id, next(id)));
    }
  }

  // A counted reference to the reduced node with these children.
  Edge make(u32 variable, Edge* edges) {
    u32 count = arity(variable), flip = edges[0] & 1;
    if (std::all_of(edges + 1, edges + count, [&](Edge e) { return e == edges[0]; })) {
      ++references(edges[0] >> 1);
      return edges[0];
    }
    for (u32 s = 0; s < count; ++s) edges[s] ^= flip;
    u32& head = bucket(variable, edges);
    for (u32 id = head; id != none; id = next(id)) {
      u32 s = 0;
      while (s < count && edges[s] == children(id)[s]) ++s;
      if (s < count) continue;
      ++references(id);
      return 2 * id | flip;
    }
    u32 id = allocate(variable);
    for (u32 s = 0; s < count; ++s) ++references((children(id)[s] = edges[s]) >> 1);
    next(id) = head;
    head = id;
    ++size_;
    Table& table = tables_[variable];
    if (++table.count > 2 * table.buckets.size()) fit(variable, table.count);
    return 2 * id | flip;
  }

  // Unlinks the nodes of a variable for which `take` holds, into `taken_`.
  template <class Take>
  void extract(u32 variable, Take take) {
    taken_.clear();
    for (u32& head : tables_[variable].buckets) {
      for (u32* at = &head; *at != none;) {
        if (take(*at)) {
          taken_.push_back(*at);
          *at = next(*at);
        } else {
          at = &next(*at);
        }
      }
    }
    tables_[variable].count -= taken_.size();
  }

  void swap(u32 level) {
    u32 x = order_[level], y = order_[level + 1];
    std::swap(order_[level], order_[level + 1]);
    ++work;
    if (!interact(x, y)) return;
    work += tables_[x].count + tables_[y].count / 2;
    pulse_(tables_[x].count + 1);
    extract(x, [&](u32 id) {
      return std::any_of(children(id), children(id) + arity(x),
                         [&](Edge e) { return variable_of(e >> 1) == y; });
    });
    if (taken_.empty()) return;
    fit(y, tables_[y].count + taken_.size());
    Edge *row = scratch_.data(), *column = row + widest_;
    for (u32 id : taken_) {
      for (u32 t = 0; t < arity(y); ++t) {
        for (u32 s = 0; s < arity(x); ++s) {
          Edge e = children(id)[s];
          row[s] = variable_of(e >> 1) == y ? children(e >> 1)[t] ^ (e & 1) : e;
        }
        column[t] = make(x, row);
      }
      for (u32 s = 0; s < arity(x); ++s) --references(children(id)[s] >> 1);
      for (u32 t = 0; t < arity(y); ++t) children(id)[t] = column[t];
      variable_of(id) = y;
      link(y, id);
    }
    tables_[y].count += taken_.size();
    // Only nodes of y can die: whatever they pointed to, the new nodes of x point to.
    extract(y, [&](u32 id) { return references(id) == 0; });
    for (u32 id : taken_) {
      for (u32 t = 0; t < arity(y); ++t) --references(children(id)[t] >> 1);
      next(id) = std::exchange(free_, id);
    }
    size_ -= taken_.size();
    fit(x, tables_[x].count);
  }

  void place(u32 variable) {
    u32 start = u32(std::find(order_.begin(), order_.end(), variable) - order_.begin());
    u32 at = start, best = start, last = u32(order_.size() - 1);
    size_t smallest = size_;
    auto move_to = [&](u32 target) {
      while (at < target) swap(at++);
      while (at > target) swap(--at);
    };
    auto explore = [&](bool down) {
      move_to(down ? std::max(at, start) : std::min(at, start));
      // Only the levels ahead that interact with the variable can still shrink.
      size_t ahead = 0;
      auto width = [&](u32 level) {
        return interact(variable, order_[level]) ? tables_[order_[level]].count : 0;
      };
      for (u32 l = down ? at + 1 : 0; l < (down ? last + 1 : at); ++l) ahead += width(l);
      while (at != (down ? last : 0) && size_ < smallest + ahead + tables_[variable].count) {
        u32 target = down ? at + 1 : at - 1;
        ahead -= width(target);
        move_to(target);
        if (size_ < smallest) smallest = size_, best = at;
        if (size_ > smallest + smallest / 8) break;
      }
    };
    bool down_first = last - start < start;
    explore(down_first);
    explore(!down_first);
    move_to(best);
  }

  bool interact(u32 x, u32 y) const {
    return together_.empty() || (together_[x * row_words_ + y / 64] >> (y % 64) & 1);
  }

  // Two variables that no root has together swap for free.
  void find_interactions() {
    row_words_ = (order_.size() + 63) / 64;
    if (row_words_ > 32) return;
    Array<u64> support(words_.size() / stride() * row_words_);
    auto merge = [&](u64* into, Edge edge) {
      for (size_t w = 0; w < row_words_; ++w) into[w] |= support[(edge >> 1) * row_words_ + w];
    };
    for (u32 x = u32(order_.size()); x--;) {
      each_node(x, [&](u32 id) {
        support[id * row_words_ + x / 64] |= u64{1} << (x % 64);
        for (u32 s = 0; s < arity(x); ++s) merge(&support[id * row_words_], children(id)[s]);
      });
    }
    together_.resize(order_.size() * row_words_);
    for (Edge root : roots_) {
      for (u32 x = 0; root > 1 && x < order_.size(); ++x) {
        if (support[(root >> 1) * row_words_ + x / 64] >> (x % 64) & 1)
          merge(&together_[x * row_words_], root);
      }
    }
  }

  std::vector<u32> arities_;
  std::vector<Table> tables_;
  std::vector<u32> order_;
  std::vector<Edge> roots_, scratch_;
  Array<u32> words_, taken_;
  Array<u64> together_;
  size_t size_ = 0, row_words_ = 0;
  u32 widest_ = 2, free_ = none;
  Pulse pulse_;
};

template <bool binary>
u64 sift_as(Manager& manager, std::span<Edge> roots, std::vector<u32>& variables, u64 effort) {
  Sifter<binary> sifter(manager, roots);
  manager = Manager({});
  sifter.run(effort);
  manager = sifter.store(roots, variables);
  return sifter.work;
}

}  // namespace

u64 sift(Manager& manager, std::span<Edge> roots, std::vector<u32>& variables, u64 effort) {
  manager.collect(roots);
  const std::vector<u32>& arities = manager.arities();
  if (arities.size() < 2) return 0;
  bool binary = std::all_of(arities.begin(), arities.end(), [](u32 arity) { return arity == 2; });
  return (binary ? sift_as<true> : sift_as<false>)(manager, roots, variables, effort);
}

}  // namespace mvl

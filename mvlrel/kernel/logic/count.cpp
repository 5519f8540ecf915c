#include "logic/count.hpp"

#include <cmath>
#include <map>
#include <unordered_map>

#include "sweep/product.hpp"

namespace mvl {
namespace {

namespace nb = nanobind;

// A count of assignments to the levels on one side of `level`. It is widened over skipped levels
// only when next used, which keeps the factors small.
struct Tally {
  Integer value;  // empty for zero
  u32 level = 0;
};

class Counter {
 public:
  explicit Counter(const std::vector<u32>& arities) {
    for (u32 arity : arities) before_.try_emplace(arity, arities.size() + 1);
    for (auto& [arity, counts] : before_) {
      for (size_t l = 0; l < arities.size(); ++l) counts[l + 1] = counts[l] + (arities[l] == arity);
    }
    double bits = 0;
    for (u32 arity : arities) bits += std::log2(arity);
    bytes_each_ = 48 + i64(bits / 8);
  }

  // Python allocates the integers, so their room is checked here.
  void make_room(size_t integers) const {
    if (i64(integers) * bytes_each_ / 2 > spare_memory()) throw OverBudget();
  }

  const Integer& widen(Tally& tally, u32 level) {
    pulse_(size_t(bytes_each_));
    if (tally.value && tally.level != level) {
      tally.value = tally.value * span(std::min(level, tally.level), std::max(level, tally.level));
    }
    tally.level = level;
    return tally.value;
  }

  static void add(Integer& total, const Integer& amount) {
    if (amount) total = total ? total + amount : amount;
  }

 private:
  const Integer& span(u32 begin, u32 end) {
    Integer& product = spans_[u64(begin) << 32 | end];
    if (product) return product;
    product = nb::int_(1);
    for (const auto& [arity, counts] : before_) {
      if (counts[end] == counts[begin]) continue;
      product = product * nb::int_(arity).attr("__pow__")(counts[end] - counts[begin]);
    }
    return product;
  }

  std::map<u32, std::vector<u32>> before_;
  std::unordered_map<u64, Integer> spans_;
  i64 bytes_each_;
  Pulse pulse_;
};

Integer nonzero(const Integer& value) { return value.equal(nb::int_(0)) ? Integer() : value; }
Integer or_zero(const Integer& value) { return value ? value : nb::int_(0); }

// Whether each node leads to the terminal.
Array<u8> leading_to(const Frozen& diagram, u32 terminal) {
  Array<u8> leads(diagram.size);
  if (terminal < diagram.terminals.size()) leads[terminal] = true;
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    for (u32 node = level.first; node < level.end(); ++node) {
      for (u32 s = 0; s < level.arity; ++s) leads[node] |= leads[diagram.below(level, node)[s]];
    }
  }
  return leads;
}

}  // namespace

Integer count(const Frozen& diagram, const std::vector<Integer>& weights) {
  std::vector<u32> arities;
  for (const Frozen::Level& level : diagram.levels) arities.push_back(level.arity);
  Counter counter(arities);
  counter.make_room(diagram.size);
  Array<Tally> below(diagram.size);
  for (size_t t = 0; t < weights.size(); ++t) below[t] = {nonzero(weights[t]), diagram.depth()};
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    for (u32 node = level.first; node < level.end(); ++node) {
      below[node].level = l;
      for (u32 s = 0; s < level.arity; ++s)
        Counter::add(below[node].value, counter.widen(below[diagram.below(level, node)[s]], l + 1));
    }
  }
  return or_zero(counter.widen(below[diagram.roots[0]], 0));
}

std::vector<Integer> count_changes(const Frozen& diagram, const std::vector<Change>& changes,
                                   u32 start, const std::vector<Integer>& weights) {
  std::vector<u32> arities;
  for (const Frozen::Level& level : diagram.levels)
    arities.push_back(changes[level.variable].fixed ? 1 : level.arity);
  Counter counter(arities);
  Array<u8> leads = leading_to(diagram, start);

  // Down: how many ways lead to each pair with no free variable changed, and where a change leads.
  Product product(diagram);
  Array<Tally> above;
  Array<u32> changed;
  u32 root = product.add(diagram.roots[0], diagram.roots[0]);
  above.push_back({nb::int_(1), 0});
  for (u32 l = 0; l < diagram.depth(); ++l) {
    const Frozen::Level& level = diagram.levels[l];
    const Change& change = changes[level.variable];
    for (u32 pair : product.by_level[l]) {
      Integer ways = counter.widen(above[pair], l);
      if (!leads[product.pairs[pair].a]) continue;
      changed.resize(product.pairs.size(), none);
      if (ways || change.fixed) changed[pair] = product.follow(level, pair, change.from, change.to);
      if (!change.fixed) product.expand(level, pair);
      above.resize(product.pairs.size());
      for (u32 s = 0; ways && s < arities[l]; ++s) {
        Tally& next = above[change.fixed ? changed[pair] : product.child(pair, s)];
        counter.widen(next, l + 1);
        Counter::add(next.value, ways);
      }
    }
    counter.make_room(2 * product.pairs.size());
  }

  // Up: each level's count differs from the unchanged total only on the paths that test it.
  Array<Tally> below(product.pairs.size());
  for (u32 pair : product.by_level[diagram.depth()]) {
    if (product.pairs[pair].a == start)
      below[pair] = {nonzero(weights[product.pairs[pair].b]), diagram.depth()};
  }
  std::vector<Integer> result(diagram.depth(), nb::int_(0));
  for (u32 l = diagram.depth(); l--;) {
    u32 variable = diagram.levels[l].variable;
    bool fixed = changes[variable].fixed;
    for (u32 pair : product.by_level[l]) {
      if (!leads[product.pairs[pair].a]) continue;
      Tally& tally = below[pair] = {Integer(), l};
      for (u32 s = 0; s < arities[l]; ++s)
        Counter::add(tally.value,
                     counter.widen(below[fixed ? changed[pair] : product.child(pair, s)], l + 1));
      if (fixed || !above[pair].value) continue;
      Integer after = or_zero(counter.widen(below[changed[pair]], l + 1)) * nb::int_(arities[l]);
      result[variable] = result[variable] + above[pair].value * (after - or_zero(tally.value));
    }
  }
  Integer total = or_zero(counter.widen(below[root], 0));
  for (u32 l = 0; l < diagram.depth(); ++l) {
    Integer& entry = result[diagram.levels[l].variable];
    entry = (entry + total).floor_div(nb::int_(arities[l]));
  }
  return result;
}

}  // namespace mvl

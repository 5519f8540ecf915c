#include <map>

#include "machines/frontier.hpp"
#include "machines/unfold.hpp"

namespace mvl {
namespace {

// The maximum flow is the least cut. The state holds, for each way to put the frontier's nodes
// on the source's side, the least capacity that such a cut crosses among the edges so far.
template <class Amount>
class Cuts {
 public:
  Cuts(const Frontier& frontier, const std::vector<Arcs>& steps, const Weights& capacities,
       u32 source, i64 demand, i64 most, std::vector<i64>& flows)
      : frontier_(frontier),
        capacities_(capacities),
        sides_(size_t{1} << frontier.width),
        cap_(demand < 0 ? most : demand),
        is_test_(demand >= 0),
        flows_(flows),
        crossings_(steps.size() * sides_),
        rest_((steps.size() + 1) * sides_),
        cuts_(sides_) {
    for (size_t level = 0; level < steps.size(); ++level) {
      for (size_t side = 0; side < sides_; ++side) {
        auto with_source = [&](u32 node) {
          return frontier.slot[node] == none ? node == source : side >> frontier.slot[node] & 1;
        };
        for (auto [u, v] : steps[level])
          crossings_[level * sides_ + side] |= with_source(u) && !with_source(v);
      }
      poll();
    }
    // The same from the other end at full capacity shows when the demand is already lost.
    for (u32 level = u32(steps.size()); level--;) {
      Amount* rest = &rest_[level * sides_];
      std::copy_n(rest + sides_, sides_, rest);
      cross(rest, level, std::ranges::max(capacities[level]));
      forget(rest, frontier.entering[level]);
    }
    if (!is_test_) cap_ = rest_[0];
  }

  size_t bytes(u32) const { return sides_ * sizeof(Amount); }

  u32 step(u32 level, u32 choice, const u8* from, u8* to) {
    Amount* cuts = cuts_.data();
    std::memcpy(cuts, from, bytes(level));
    cross(cuts, level, capacities_[level][choice]);
    forget(cuts, frontier_.leaving[level]);
    const Amount* rest = &rest_[(level + 1) * sides_];
    Amount least = Amount(cap_), at_best = least;
    for (size_t side = 0; side < sides_; ++side) {
      least = std::min(least, cuts[side]);
      at_best = std::min(at_best, Amount(cuts[side] + rest[side]));
    }
    if (is_test_ && (least == Amount(cap_) || at_best < Amount(cap_))) return least == Amount(cap_);
    if (least == at_best) {
      auto [entry, fresh] = labels_.try_emplace(least, u32(flows_.size()));
      if (fresh) flows_.push_back(least);
      return entry->second;
    }
    for (size_t side = 0; side < sides_; ++side) cuts[side] = std::min(cuts[side], at_best);
    std::memcpy(to, cuts, bytes(level));
    return none;
  }

 private:
  void cross(Amount* __restrict cuts, u32 level, i64 capacity) const {
    Amount cap = Amount(cap_), added = Amount(std::min(capacity, cap_));
    const u8* crosses = &crossings_[level * sides_];
    for (size_t side = 0, end = sides_; side < end; ++side)
      cuts[side] = std::min(cap, Amount(cuts[side] + (crosses[side] ? added : 0)));
  }

  // A node with no more edges takes whichever side is cheaper.
  void forget(Amount* cuts, const std::vector<u32>& nodes) const {
    for (u32 node : nodes) {
      size_t bit = size_t{1} << frontier_.slot[node];
      for (size_t side = 0, end = sides_; side < end; ++side)
        cuts[side] = std::min(cuts[side], cuts[side ^ bit]);
    }
  }

  const Frontier& frontier_;
  const Weights& capacities_;
  size_t sides_;
  i64 cap_;
  bool is_test_;
  std::vector<i64>& flows_;
  std::map<i64, u32> labels_;
  Array<u8> crossings_;
  Array<Amount> rest_, cuts_;
};

}  // namespace

Frozen maximum_flow(u32 nodes, const std::vector<Arcs>& steps, const Weights& capacities,
                    u32 source, u32 sink, i64 demand, std::vector<i64>& flows) {
  Frontier frontier(nodes, steps, {source, sink});
  if (frontier.width > 24) throw OverBudget();
  std::vector<u32> arities;
  i64 most = 0;
  for (const auto& row : capacities)
    arities.push_back(u32(row.size())), most += std::ranges::max(row);
  demand = std::min(demand, most + 1);
  auto run = [&]<class Amount>(Amount) {
    Cuts<Amount> machine(frontier, steps, capacities, source, demand, most, flows);
    return unfold(machine, arities);
  };
  i64 cap = demand < 0 ? most : demand;
  return cap < 128 ? run(u8{}) : cap < 32768 ? run(std::uint16_t{}) : run(i64{});
}

}  // namespace mvl

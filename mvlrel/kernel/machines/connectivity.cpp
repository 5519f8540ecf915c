#include <utility>

#include "machines/frontier.hpp"
#include "machines/unfold.hpp"

namespace mvl {
namespace {

struct Schedule {
  Schedule(u32 nodes, const std::vector<Arcs>& all_steps, const std::vector<u32>& terminals)
      : steps(all_steps), frontier(nodes, steps), is_terminal(nodes), source(terminals[0]) {
    for (u32 node : terminals) is_terminal[node] = true;
    for (u32 step = 0, count = 0; step < steps.size(); ++step) {
      for (u32 node : frontier.entering[step]) count += is_terminal[node];
      terminals_met.push_back(count);
    }
  }

  bool all_met(u32 level) const { return terminals_met[level] == terminals_met.back(); }
  u32 unfinished(u32 level) const { return level + 1 == steps.size() ? 0 : none; }

  const std::vector<Arcs>& steps;
  Frontier frontier;
  std::vector<u8> is_terminal;
  std::vector<u32> terminals_met;
  u32 source;
};

// The state says which frontier nodes are joined: each slot holds one more than the lowest slot
// of its class, and a flag if the class holds a terminal.
template <size_t slots>
struct Partitions : Schedule {
  using Schedule::Schedule;
  static constexpr u8 flag = 128, failed = 127;

  size_t bytes(u32) const { return slots; }

  static void rename(u8* __restrict state, u8 a, u8 b, u8 name) {
    for (size_t i = 0; i < slots; ++i)
      state[i] = ((state[i] == a) | (state[i] == b)) ? name : state[i];
  }

  static bool one_flagged(const u8* state) {
    u8 largest = 0, others = 0;
    for (size_t i = 0; i < slots; ++i) largest = std::max(largest, state[i]);
    for (size_t i = 0; i < slots; ++i) others |= u8((state[i] >= flag) & (state[i] != largest));
    return !others;
  }

  u32 step(u32 level, u32 works, const u8* from, u8* __restrict state) const {
    std::memcpy(state, from, slots);
    for (u32 node : frontier.entering[level]) {
      state[frontier.slot[node]] = u8(frontier.slot[node] + 1 + flag * is_terminal[node]);
    }
    for (auto [u, v] : steps[level]) {
      u8 a = state[frontier.slot[u]], b = state[frontier.slot[v]];
      if (u == v && !works) {
        if (is_terminal[u]) return 0;
        state[frontier.slot[u]] = failed;
      } else if (works && a != b && a != failed && b != failed) {
        rename(state, a, b, u8(std::min(a % flag, b % flag) | ((a | b) & flag)));
      }
    }
    if (all_met(level) && one_flagged(state)) return 1;
    for (u32 node : frontier.leaving[level]) {
      u32 slot = frontier.slot[node];
      u8 name = std::exchange(state[slot], 0);
      if (name % flag != slot + 1) continue;
      while (slot < frontier.width && state[slot] != name) ++slot;
      if (slot < frontier.width) {
        rename(state, name, name, u8((slot + 1) | (name & flag)));
      } else if (name & flag) {
        return 0;
      }
    }
    return unfinished(level);
  }
};

// With one-way edges the state is a list of sets of slots: those that the source reaches, the
// failed ones, those that each slot reaches, and for each terminal not yet reached, the slots
// that would reach it.
struct Reachability : Schedule {
  using Schedule::Schedule;

  size_t demands(u32 level) const { return level ? terminals_met[level - 1] : 0; }
  size_t bytes(u32 level) const { return sizeof(u64) * (2 + frontier.width + demands(level)); }
  u64 bit(u32 node) const { return u64{1} << frontier.slot[node]; }

  u32 step(u32 level, u32 works, const u8* from, u8* to) const {
    std::memcpy(to, from, bytes(level));
    u64* state = reinterpret_cast<u64*>(to);
    u64 &reached = state[0], &failed = state[1], *onward = state + 2,
        *wanted = onward + frontier.width;
    u64* end = std::find(wanted, wanted + demands(level), 0);
    for (u32 node : frontier.entering[level]) {
      onward[frontier.slot[node]] = bit(node);
      if (node == source) reached |= bit(node);
      if (is_terminal[node]) *end++ = bit(node);
    }
    for (auto [u, v] : steps[level]) {
      if (u == v && !works) {
        if (is_terminal[u]) return 0;
        failed |= bit(u);
      }
      if (!works || (failed & (bit(u) | bit(v)))) continue;
      u64 ahead = onward[frontier.slot[v]], behind = 0;
      if (reached & bit(u)) reached |= ahead;
      for (u32 s = 0; s < frontier.width; ++s) {
        if (onward[s] & bit(u)) onward[s] |= ahead, behind |= u64{1} << s;
      }
      for (u64* set = wanted; set < end; ++set) {
        if (*set & bit(v)) *set |= behind | (reached & bit(u));
      }
    }
    end = std::remove_if(wanted, end, [&](u64 set) { return set & reached; });
    if (end == wanted && all_met(level)) return 1;

    u64 gone = 0;
    for (u32 node : frontier.leaving[level]) gone |= bit(node);
    if (reached && !(reached & ~gone)) return 0;
    reached &= ~gone, failed &= ~gone;
    for (u32 s = 0; s < frontier.width; ++s)
      onward[s] = (gone | reached) >> s & 1 ? 0 : onward[s] & ~(gone | reached);
    for (u64* set = wanted; set < end; ++set) {
      if (!(*set &= ~gone)) return 0;
    }
    // Meeting a set also meets its supersets, which sort after it.
    std::sort(wanted, end);
    u64* kept = wanted;
    for (u64* set = wanted; set < end; ++set) {
      if (std::none_of(wanted, kept, [&](u64 other) { return !(other & ~*set); })) *kept++ = *set;
    }
    std::fill(kept, wanted + demands(level + 1), 0);
    return unfinished(level);
  }
};

}  // namespace

Frozen connected(u32 nodes, const std::vector<Arcs>& steps, const std::vector<u32>& terminals,
                 bool two_way) {
  auto run = [&](auto machine) { return unfold(machine, std::vector<u32>(steps.size(), 2)); };
  u32 width = Frontier(nodes, steps).width;
  if (width > 64) throw OverBudget();
  if (!two_way) return run(Reachability(nodes, steps, terminals));
  return width <= 16 ? run(Partitions<16>(nodes, steps, terminals))
                     : run(Partitions<64>(nodes, steps, terminals));
}

}  // namespace mvl

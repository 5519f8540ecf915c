// Differences between nearly equal nodes, without the cancellation.
#pragma once

#include "store/index.hpp"
#include "sweep/lanes.hpp"

namespace mvl {

// A difference below this share of its terms has lost too many digits to be kept.
inline constexpr double cancellation = 1e-5;

// Below this share, fewer than nine digits are left, and the user must be told if they stay lost.
inline constexpr double severe_cancellation = 1e-7;

// How many pairs may be spent on winning them back.
inline size_t pair_allowance(const Frozen& diagram) {
  return std::min(size_t{diagram.size} * 8 + (size_t{1} << 20), size_t(spare_memory() / 256));
}

// Follows two nodes down together until their paths meet, where they cancel exactly, or part
// far enough for plain subtraction. `sides(node)` and `probability(state)` read one sweep.
template <class SidesOf, class Probability>
class Differences {
 public:
  Differences(const Frozen& diagram, SidesOf sides, Probability probability)
      : diagram_(diagram), sides_(sides), probability_(probability) {}

  // How far `b` is above `a`.
  double operator()(u32 a, u32 b) {
    double result;
    if (is_settled(a, b, result)) return result;
    for (;;) {
      Frame& frame = frames_.back();
      const Frozen::Level& level = diagram_.levels[frame.level];
      if (frame.state < level.arity) {
        Pair pair = pairs_[frame.pair];
        u32 s = frame.state;
        if (!is_settled(diagram_.follow(level, pair.a, s), diagram_.follow(level, pair.b, s),
                        result))
          continue;
      } else {
        result = pairs_[frame.pair].value;
        frames_.pop_back();
        if (frames_.empty()) return result;
      }
      Frame& above = frames_.back();
      pairs_[above.pair].value +=
          probability_(diagram_.levels[above.level].state + above.state++) * result;
    }
  }

 private:
  struct Pair {
    u32 a, b;
    double value;
  };
  struct Frame {
    u32 pair, level, state;
  };

  // Gives the difference, or else starts a frame for it.
  bool is_settled(u32 a, u32 b, double& difference) {
    double scale;
    difference = rise(sides_(a), sides_(b), scale);
    u32 top = std::max(a, b);
    if (a == b || !(std::abs(difference) < cancellation * scale) || top < diagram_.terminals.size())
      return true;
    if (level_of_.empty()) level_of_ = diagram_.node_levels(), first_.resize(diagram_.size, none);
    pulse_();
    u32 fresh = u32(pairs_.size());
    auto same = [&](u32 id) { return pairs_[id].a == a && pairs_[id].b == b; };
    // Most nodes are on top in only one pair, which then needs no hashing.
    if (first_[top] == none) first_[top] = fresh;
    u32 id = first_[top];
    if (id != fresh && !same(id))
      id = index_.intern(finish(mix(a, u64(b) << 32)), same, [&] { return fresh; });
    if (id != fresh) return difference = pairs_[id].value, true;
    if (pairs_.size() >= allowance_) {
      if (std::abs(difference) < severe_cancellation * scale) budget->lost_digits = true;
      pairs_.push_back({a, b, difference});
      return true;
    }
    pairs_.push_back({a, b, 0});
    frames_.push_back({id, level_of_[top], 0});
    return false;
  }

  const Frozen& diagram_;
  SidesOf sides_;
  Probability probability_;
  size_t allowance_ = pair_allowance(diagram_);
  Array<u32> level_of_, first_;
  Array<Pair> pairs_;
  Array<Frame> frames_;
  Index index_;
  Pulse pulse_;
};

}  // namespace mvl

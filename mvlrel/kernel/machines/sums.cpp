#include "machines/sums.hpp"

#include <iterator>

#include "machines/unfold.hpp"

namespace mvl {
namespace {

std::vector<u32> arities_of(const Weights& weights) {
  std::vector<u32> arities;
  for (const auto& row : weights) arities.push_back(u32(row.size()));
  return arities;
}

// The most that the variables from each level down can add.
std::vector<i64> most_from(const Weights& weights) {
  std::vector<i64> most(weights.size() + 1);
  for (size_t l = weights.size(); l--;) most[l] = most[l + 1] + std::ranges::max(weights[l]);
  return most;
}

// The distinct values of `move(value, weight)`, sorted, which must not fall as `value` rises.
template <class Move>
Array<i64> spread(const Array<i64>& values, const std::vector<i64>& weights, Move move) {
  Array<i64> result, moved(values.size()), merged;
  for (i64 weight : weights) {
    for (size_t i = 0; i < values.size(); ++i) moved[i] = move(values[i], weight);
    merged.resize(result.size() + moved.size());
    merged.erase(std::set_union(result.begin(), result.end(), moved.begin(),
                                std::unique(moved.begin(), moved.end()), merged.begin()),
                 merged.end());
    result.swap(merged);
    poll();
  }
  return result;
}

// For each value and weight, `child(i)` of the first `next[i]` at or above `move(value, weight)`.
template <class Move, class Child>
Array<u32> connect(const Array<i64>& values, const std::vector<i64>& weights,
                   const Array<i64>& next, Move move, Child child) {
  Array<u32> children(values.size() * weights.size());
  for (size_t s = 0; s < weights.size(); ++s) {
    u32 at = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      for (i64 target = move(values[i], weights[s]); next[at] < target;) ++at;
      children[i * weights.size() + s] = child(at);
    }
  }
  return children;
}

// A state holds what each open window still needs, oldest first.
template <class Need>
struct Windows {
  const Weights& weights;
  u32 width;
  i64 bound;
  std::vector<i64> most = most_from(weights);

  u32 first_open(u32 level) const { return level < width ? 0 : level - width + 1; }
  u32 end_open(u32 level) const { return std::min(level, u32(weights.size()) - width + 1); }
  size_t bytes(u32 level) const { return (end_open(level) - first_open(level)) * sizeof(Need); }

  u32 step(u32 level, u32 choice, const u8* from, u8* to) const {
    i64 older = 0;
    for (u32 start = first_open(level); start < end_open(level + 1); ++start) {
      Need need = Need(bound);
      if (start < level)
        std::memcpy(&need, from + (start - first_open(level)) * sizeof need, sizeof need);
      i64 left = i64(need) - weights[level][choice];
      if (left > most[level + 1] - most[start + width]) return 0;
      if (start < first_open(level + 1)) continue;
      // Meeting an older window's need also meets a younger one's that is no greater.
      need = Need(left > older ? older = left : 0);
      std::memcpy(to + (start - first_open(level + 1)) * sizeof need, &need, sizeof need);
    }
    return level + 1 == weights.size() ? 1 : none;
  }
};

}  // namespace

// A node stands for what is still needed, from 0 (met) to one above what can still come (missed).
Frozen sum_reaches(const Weights& weights, i64 bound) {
  size_t depth = weights.size();
  std::vector<i64> most = most_from(weights);
  bound = std::clamp<i64>(bound, 0, most[0] + 1);

  // Near the bottom there are fewer possible sums than needs, so needs round up to those sums.
  // With irregular weights that takes the square root of the width.
  std::vector<Array<i64>> possible(depth + 1);
  std::vector<double> prefixes(depth + 1, 1);
  for (size_t l = 0; l < depth; ++l) {
    prefixes[l + 1] = std::min(prefixes[l] * double(weights[l].size()),
                               double(std::min(bound, most[0] - most[l + 1]) + 1));
  }
  possible[depth] = {0};
  for (size_t l = depth; l-- && double(possible[l + 1].size()) < prefixes[l + 1];) {
    possible[l] = spread(possible[l + 1], weights[l],
                         [&](i64 sum, i64 w) { return std::min(sum + w, bound); });
  }

  Layers layers{
      arities_of(weights), {}, bound == 0 || bound > most[0] ? Layers::stop(bound == 0) : 0};
  Array<i64> needs(layers.root ? 0 : 1, bound);
  for (size_t l = 0; l < depth; ++l) {
    i64 missed = most[l + 1] + 1;
    auto move = [&](i64 need, i64 weight) { return std::clamp<i64>(need - weight, 0, missed); };
    Array<i64> next = spread(needs, weights[l], move);
    const Array<i64>& sums = possible[l + 1];
    auto sum = sums.begin();
    for (i64& need : next) {
      while (sum != sums.end() && *sum < need) ++sum;
      if (sum != sums.end() && need > 0) need = *sum;
    }
    next.erase(std::unique(next.begin(), next.end()), next.end());
    u32 met = !next.empty() && next[0] == 0;
    layers.children.push_back(connect(needs, weights[l], next, move, [&](u32 i) {
      return next[i] == 0 || next[i] == missed ? Layers::stop(next[i] == 0) : i - met;
    }));
    std::erase_if(next, [&](i64 need) { return need == 0 || need == missed; });
    needs.swap(next);
    release(possible[l + 1]);
  }
  return reduce(std::move(layers));
}

Frozen sum_totals(const Weights& weights, std::vector<i64>& totals) {
  Layers layers{arities_of(weights), {}, weights.empty() ? Layers::stop(0) : 0};
  Array<i64> sums{0};
  for (size_t l = 0; l < weights.size(); ++l) {
    Array<i64> next = spread(sums, weights[l], std::plus<>());
    layers.children.push_back(connect(sums, weights[l], next, std::plus<>(), [&](u32 i) {
      return l + 1 == weights.size() ? Layers::stop(i) : i;
    }));
    sums.swap(next);
  }
  // The caller makes an object for each total, and those are what fill memory first.
  if (i64(sums.size()) * 256 > spare_memory()) throw OverBudget();
  totals.assign(sums.begin(), sums.end());
  return reduce(std::move(layers));
}

Frozen windows_reach(const Weights& weights, u32 width, i64 bound) {
  bound = std::max<i64>(bound, 0);
  if (bound < 256) {
    Windows<u8> machine{weights, width, bound};
    return unfold(machine, arities_of(weights));
  }
  Windows<i64> machine{weights, width, bound};
  return unfold(machine, arities_of(weights));
}

}  // namespace mvl

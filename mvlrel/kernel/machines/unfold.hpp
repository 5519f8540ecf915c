// Diagrams built top-down from a state machine, a level at a time, and reduced afterwards.
#pragma once

#include <cstring>

#include "store/frozen.hpp"
#include "store/index.hpp"

namespace mvl {

// An unreduced diagram. A child is a node's index on the next level, or `stop` of a label.
struct Layers {
  static constexpr u32 stop(u32 label) { return label | 1u << 31; }
  std::vector<u32> arities;
  std::vector<Array<u32>> children;
  u32 root = 0;
};

// The reduced diagram, whose variable v is on level v.
Frozen reduce(Layers layers);

// The same for a truth table of labels, in which the last variable runs fastest.
Frozen tabulate(const std::vector<u32>& arities, const std::vector<u32>& labels);

// Merges equal states on each level. The machine starts from all-zero bytes and provides
//   size_t bytes(level)    the size of a state that enters the level
//   u32 step(level, choice, from, to)    fills `to` and returns `none`, or returns a final label
template <class Machine>
Frozen unfold(Machine& machine, const std::vector<u32>& arities) {
  auto words = [&](u32 level) { return std::max<size_t>(1, (machine.bytes(level) + 7) / 8); };
  Layers layers{arities, {}, 0};
  Array<u64> states(words(0)), next, batch;
  Index index;
  Pulse pulse;
  for (u32 level = 0; level < arities.size(); ++level) {
    size_t from = words(level), to = words(level + 1),
           edges = states.size() / from * arities[level];
    Array<u32>& children = layers.children.emplace_back(edges);
    index.reset(states.size() / from * 3 / 2);
    next.clear();
    // States are made in batches, so that their table slots are on the way before they are read.
    constexpr size_t batch_size = 32;
    u32 hashes[batch_size], choice = 0;
    const u64* source = states.data();
    for (size_t first = 0; first < edges; first += batch_size) {
      size_t count = std::min(batch_size, edges - first);
      pulse(count * to);
      batch.assign(count * to, 0);
      for (size_t i = 0; i < count; ++i) {
        u64* state = &batch[i * to];
        children[first + i] = machine.step(level, choice, reinterpret_cast<const u8*>(source),
                                           reinterpret_cast<u8*>(state));
        if (++choice == arities[level]) choice = 0, source += from;
        index.prefetch(hashes[i] = hash_words(state, to));
      }
      for (size_t i = 0; i < count; ++i) {
        u32& child = children[first + i];
        const u64* state = &batch[i * to];
        auto same = [&](u32 id) {
          u64 difference = 0;
          for (size_t w = 0; w < to; ++w) difference |= state[w] ^ next[id * to + w];
          return !difference;
        };
        auto create = [&] {
          for (size_t w = 0; w < to; ++w) next.push_back(state[w]);
          return u32(next.size() / to - 1);
        };
        child = child != none ? Layers::stop(child) : index.intern(hashes[i], same, create);
      }
    }
    states.swap(next);
    report_progress(level + 1, arities.size());
  }
  return reduce(std::move(layers));
}

}  // namespace mvl

#include "machines/unfold.hpp"

namespace mvl {

Frozen reduce(Layers layers) {
  Frozen result;
  Array<u32> terminal_of;
  size_t edges = 0;
  auto note = [&](u32 child) {
    if (child < Layers::stop(0)) return;
    u32 label = child - Layers::stop(0);
    if (label >= terminal_of.size()) terminal_of.resize(label + 1, none);
    if (terminal_of[label] != none) return;
    terminal_of[label] = u32(result.terminals.size());
    result.terminals.push_back(label);
  };
  note(layers.root);
  for (const Array<u32>& children : layers.children) {
    std::ranges::for_each(children, note);
    edges += children.size();
  }
  if (edges >= Layers::stop(0)) throw OverBudget();

  result.levels.resize(layers.arities.size());
  result.children.reserve(edges);
  u32 size = u32(result.terminals.size());
  Array<u32> lower, upper;
  auto resolve = [&](u32 child) {
    return child < Layers::stop(0) ? lower[child] : terminal_of[child - Layers::stop(0)];
  };
  Index index;
  Pulse pulse;
  for (u32 l = u32(layers.arities.size()); l--;) {
    u32 arity = layers.arities[l], first = size;
    Array<u32>& children = layers.children[l];
    size_t start = result.children.size();
    for (u32& child : children) child = resolve(child);
    upper.resize(children.size() / arity);
    index.reset(upper.size());
    for (size_t i = 0; i < upper.size(); ++i) {
      pulse();
      const u32* successors = &children[i * arity];
      auto matches = [&](const u32* other, size_t step) {
        u32 difference = 0;
        for (u32 s = 0; s < arity; ++s) difference |= successors[s] ^ other[s * step];
        return !difference;
      };
      auto same = [&](u32 id) {
        return matches(&result.children[start + size_t(id - first) * arity], 1);
      };
      auto create = [&] {
        for (u32 s = 0; s < arity; ++s) result.children.push_back(successors[s]);
        return size++;
      };
      upper[i] = matches(successors, 0) ? successors[0]
                                        : index.intern(hash_words(successors, arity), same, create);
    }
    release(children);
    lower.swap(upper);
    result.levels[l] = {l, arity, size - first};
  }
  result.roots = {resolve(layers.root)};
  if (result.children.size() < edges / 2) result.children.shrink_to_fit();
  result.lay_out();
  return result;
}

Frozen tabulate(const std::vector<u32>& arities, const std::vector<u32>& labels) {
  Layers layers{arities, {}, arities.empty() ? Layers::stop(labels[0]) : 0};
  size_t edges = 1;
  for (size_t l = 0; l < arities.size(); ++l) {
    Array<u32>& children = layers.children.emplace_back(edges *= arities[l]);
    for (u32 i = 0; i < edges; ++i)
      children[i] = l + 1 < arities.size() ? i : Layers::stop(labels.at(i));
  }
  return reduce(std::move(layers));
}

}  // namespace mvl

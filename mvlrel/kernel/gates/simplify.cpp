#include "gates/simplify.hpp"

#include <map>
#include <utility>

namespace mvl {
namespace {

// Copies a graph gate by gate, folding and sharing as it goes.
class Rewriter {
 public:
  explicit Rewriter(const Graph& source)
      : source_(source), target_(source.arities), copies_(source.size()), shared_(source.size()) {
    for (u32 gate = 0; gate <= source.variables(); ++gate) copies_[gate] = 2 * gate;
  }

  Wire copy(Wire wire) const { return copies_[wire >> 1] ^ (wire & 1); }
  void replace(u32 gate, Wire wire) { copies_[gate] = wire; }

  void keep(u32 gate, std::span<const Wire> arguments) {
    buffer_.clear();
    for (Wire argument : arguments) buffer_.push_back(copy(argument));
    Op op = source_.op(gate);
    replace(gate, op == Op::conjunction ? all(buffer_)
                  : op == Op::parity    ? parity(buffer_)
                                        : share(op, buffer_, source_.data(gate)));
  }

  Wire all(std::span<const Wire> arguments) {
    seen_.resize(2 * target_.size());
    kept_.clear();
    ++stamp_;
    for (Wire wire : arguments) {
      if (wire == 0 || seen_[wire ^ 1] == stamp_) return 0;
      if (wire != 1 && seen_[wire] != stamp_) kept_.push_back(wire);
      seen_[wire] = stamp_;
    }
    return kept_.empty() ? 1 : kept_.size() == 1 ? kept_[0] : share(Op::conjunction, kept_, {});
  }

  Graph finish() {
    for (Wire root : source_.roots) target_.roots.push_back(copy(root));
    return std::move(target_);
  }

 private:
  Wire parity(std::span<const Wire> arguments) {
    u32 flip = 0;
    kept_.clear();
    seen_.resize(2 * target_.size());
    ++stamp_;
    // Equal arguments cancel in pairs.
    for (Wire wire : arguments) {
      flip ^= wire & 1;
      seen_[wire & ~1u] = seen_[wire & ~1u] == stamp_ ? 0 : stamp_;
    }
    for (Wire wire : arguments) {
      if (wire > 1 && std::exchange(seen_[wire & ~1u], 0) == stamp_) kept_.push_back(wire & ~1u);
    }
    return flip ^ (kept_.empty() ? 0 : kept_.size() == 1 ? kept_[0] : share(Op::parity, kept_, {}));
  }

  Wire share(Op op, std::span<const Wire> arguments, std::span<const u32> data) {
    bool symmetric = op >= Op::conjunction && op <= Op::maximum;
    // The written order is kept, since it is often the best variable order.
    u64 sum = u64(op);
    for (Wire wire : arguments) sum = (symmetric ? sum : sum * 31) + mix(1, wire);
    auto same = [&](u32 gate) {
      std::span<const Wire> other = target_.arguments(gate);
      if (target_.op(gate) != op || !std::ranges::equal(target_.data(gate), data)) return false;
      if (std::ranges::equal(other, arguments)) return true;
      std::vector<Wire> a(arguments.begin(), arguments.end()), b(other.begin(), other.end());
      std::sort(a.begin(), a.end());
      std::sort(b.begin(), b.end());
      return symmetric && a == b;
    };
    auto create = [&] { return target_.append(op, arguments, data) >> 1; };
    return 2 * shared_.intern(hash_words(data.data(), data.size(), sum), same, create);
  }

  const Graph& source_;
  Graph target_;
  std::vector<Wire> copies_, buffer_, kept_;
  std::vector<u32> seen_;
  u32 stamp_ = 0;
  Index shared_;
};

// A gate used once, by a gate of its own associative kind, joins that gate.
Graph merge_nested(const Graph& graph) {
  std::vector<u32> uses = graph.uses();
  std::vector<u8> absorbed(graph.size());
  for (u32 gate = 0; gate < graph.size(); ++gate) {
    Op op = graph.op(gate);
    if (!uses[gate] ||
        (op != Op::conjunction && op != Op::parity && op != Op::minimum && op != Op::maximum))
      continue;
    for (Wire wire : graph.arguments(gate)) {
      if (!(wire & 1) && uses[wire >> 1] == 1 && graph.op(wire >> 1) == op)
        absorbed[wire >> 1] = true;
    }
  }
  Rewriter rewriter(graph);
  std::vector<Wire> flat, stack;
  for (u32 gate = graph.variables() + 1; gate < graph.size(); ++gate) {
    if (!uses[gate] || absorbed[gate]) continue;
    flat.clear();
    stack.assign(graph.arguments(gate).rbegin(), graph.arguments(gate).rend());
    while (!stack.empty()) {
      Wire wire = stack.back();
      stack.pop_back();
      if (absorbed[wire >> 1]) {
        stack.insert(stack.end(), graph.arguments(wire >> 1).rbegin(),
                     graph.arguments(wire >> 1).rend());
      } else {
        flat.push_back(wire);
      }
    }
    rewriter.keep(gate, flat);
  }
  return rewriter.finish();
}

// (a & x) | (a & y) becomes a & (x | y), and likewise its dual.
Graph factor(const Graph& graph, bool& changed) {
  std::vector<u32> uses = graph.uses(), count(2 * graph.size()), group_of(2 * graph.size(), none);
  Rewriter rewriter(graph);
  auto is_term = [&](Wire w) {
    return (w & 1) && uses[w >> 1] == 1 && graph.op(w >> 1) == Op::conjunction;
  };
  struct Group {
    Wire common;
    size_t place;
    std::vector<Wire> rests;
  };
  std::vector<Wire> result, rest;
  for (u32 gate = graph.variables() + 1; gate < graph.size(); ++gate) {
    if (!uses[gate]) continue;
    std::span<const Wire> arguments = graph.arguments(gate);
    if (graph.op(gate) != Op::conjunction) {
      rewriter.keep(gate, arguments);
      continue;
    }
    auto each_factor = [&](auto visit) {
      for (Wire term : arguments) {
        if (is_term(term)) std::ranges::for_each(graph.arguments(term >> 1), visit);
      }
    };
    each_factor([&](Wire wire) { ++count[wire]; });
    std::vector<Group> groups;
    result.clear();
    for (Wire term : arguments) {
      Wire common = 0;
      if (is_term(term)) {
        common = std::ranges::max(graph.arguments(term >> 1), {},
                                  [&](Wire w) { return std::pair(count[w], w); });
      }
      if (count[common] < 2) {
        result.push_back(rewriter.copy(term));
        continue;
      }
      if (group_of[common] == none) {
        group_of[common] = u32(groups.size());
        groups.push_back({common, result.size(), {}});
        result.push_back(0);
      }
      rest.clear();
      for (Wire wire : graph.arguments(term >> 1)) {
        if (wire != common) rest.push_back(rewriter.copy(wire));
      }
      groups[group_of[common]].rests.push_back(rewriter.all(rest) ^ 1);
    }
    for (const Group& group : groups) {
      Wire pair[] = {rewriter.copy(group.common), rewriter.all(group.rests) ^ 1};
      result[group.place] = rewriter.all(pair) ^ 1;
      changed |= group.rests.size() > 1;
    }
    each_factor([&](Wire wire) { count[wire] = 0, group_of[wire] = none; });
    rewriter.replace(gate, rewriter.all(result));
  }
  return rewriter.finish();
}

// a & f(a) becomes a & f(1). A gate may assume what stands beside it in every conjunction above
// it. It assumes only wires older than itself, so no two gates can each lean on the other.
Graph assume(const Graph& graph, bool& changed) {
  constexpr size_t most = 256;
  std::vector<u32> uses = graph.uses();
  std::vector<std::vector<Wire>> facts(graph.size());
  std::vector<u8> met(graph.size());
  for (Wire root : graph.roots) met[root >> 1] = true;
  std::vector<Wire> known;
  for (u32 gate = graph.size(); gate--;) {
    if (!uses[gate]) continue;
    known = facts[gate];
    if (graph.op(gate) == Op::conjunction) {
      for (Wire wire : graph.arguments(gate)) {
        if (uses[wire >> 1] > 1 && known.size() < most) known.push_back(wire);
      }
      std::ranges::sort(known);
    }
    for (Wire wire : graph.arguments(gate)) {
      std::vector<Wire>& inherited = facts[wire >> 1];
      if (graph.arguments(wire >> 1).empty()) continue;
      if (!std::exchange(met[wire >> 1], true)) {
        inherited.assign(known.begin(), std::ranges::lower_bound(known, wire & ~1u));
      } else {
        std::erase_if(inherited, [&](Wire w) { return !std::ranges::binary_search(known, w); });
      }
    }
  }
  Rewriter rewriter(graph);
  for (u32 gate = graph.variables() + 1; gate < graph.size(); ++gate) {
    if (!uses[gate]) continue;
    known.assign(graph.arguments(gate).begin(), graph.arguments(gate).end());
    for (Wire& wire : known) {
      for (u32 flip : {0u, 1u}) {
        if (wire > 1 && std::ranges::binary_search(facts[gate], wire ^ flip))
          wire = 1 ^ flip, changed = true;
      }
    }
    rewriter.keep(gate, known);
  }
  return rewriter.finish();
}

}  // namespace

Graph simplify(const Graph& graph) {
  Graph result = merge_nested(graph);
  // In a tree there is nothing to assume and nothing to factor out.
  for (int round = 0; round < 8 && !result.is_tree(); ++round) {
    bool any = false;
    for (auto pass : {assume, factor}) {
      bool changed = false;
      Graph next = pass(result, changed);
      if (changed) result = merge_nested(next), any = true;
    }
    if (!any) break;
    poll();
  }
  return result;
}

Graph group_modules(const Graph& graph) {
  std::vector<u32> uses = graph.uses();
  std::vector<u8> modules = find_modules(graph);
  // A wire qualifies if conjunctions are its gate's only users, and all take it the same way up.
  std::vector<std::vector<u32>> parents(2 * graph.size());
  for (u32 gate = 0; gate < graph.size(); ++gate) {
    if (!uses[gate] || graph.op(gate) != Op::conjunction) continue;
    std::span<const Wire> arguments = graph.arguments(gate);
    if (std::ranges::all_of(arguments,
                            [&](Wire w) { return modules[w >> 1] && uses[w >> 1] == 1; }))
      continue;
    for (Wire wire : arguments) {
      if (modules[wire >> 1]) parents[wire].push_back(gate);
    }
  }
  Rewriter rewriter(graph);
  std::vector<Wire> result;
  for (u32 gate = graph.variables() + 1; gate < graph.size(); ++gate) {
    if (!uses[gate]) continue;
    if (graph.op(gate) != Op::conjunction) {
      rewriter.keep(gate, graph.arguments(gate));
      continue;
    }
    std::map<std::vector<u32>, std::pair<size_t, std::vector<Wire>>> groups;
    result.clear();
    for (Wire wire : graph.arguments(gate)) {
      if (parents[wire].size() == uses[wire >> 1]) {
        auto [group, fresh] = groups.try_emplace(parents[wire], result.size(), std::vector<Wire>());
        group->second.second.push_back(rewriter.copy(wire));
        if (!fresh) continue;
      }
      result.push_back(rewriter.copy(wire));
    }
    for (const auto& [_, group] : groups) result[group.first] = rewriter.all(group.second);
    rewriter.replace(gate, rewriter.all(result));
  }
  return rewriter.finish();
}

}  // namespace mvl

#include "store/apply.hpp"

#include <unordered_map>

namespace mvl {
namespace {

constexpr u32 tag(Op op) { return none - u32(op); }

template <bool ternary, class Settle>
Edge apply(Builder& builder, Call call, Settle settle) {
  Edge result;
  if (settle(call, result)) return result;
  if (const Manager::Memo& memo = builder.memo(call.hash()); memo.key == call)
    return memo.result ^ call.flip;
  Operation& operation = builder.current;
  if (builder.paused.is_at(call)) {
    operation = std::exchange(builder.paused, {});
  } else {
    operation.start<ternary>(builder, call);
  }
  for (;;) {
    builder.step(
        operation.advance<ternary>(builder, settle, ternary || builder.overlaps, builder.is_last));
    if (operation.is_done()) return operation.finish() ^ call.flip;
    if (builder.work >= builder.pause_at ||
        (operation.is_descending() &&
         builder.size() + operation.size() >= builder.pause_at_extent)) {
      operation.trim();
      builder.paused = std::exchange(operation, {});
      throw Paused();
    }
  }
}

void sort_operands(Call& call) {
  call = {{std::min(call.a, call.b), std::max(call.a, call.b), call.c}, call.flip};
}

bool answer(Edge& result, Edge value) {
  result = value;
  return true;
}

}  // namespace

Edge conjoin(Builder& builder, Edge a, Edge b) {
  return apply<false>(builder, {{a, b, tag(Op::conjunction)}}, [](Call& call, Edge& result) {
    sort_operands(call);
    // Without branches, since none of these cases can be predicted.
    result = call.b & -u32((call.a == 1) | (call.a == call.b));
    return bool((call.a < 2) | ((call.a ^ call.b) < 2));
  });
}

Edge differ(Builder& builder, Edge a, Edge b) {
  return apply<false>(builder, {{a, b, tag(Op::parity)}}, [](Call& call, Edge& result) {
    call = {{call.a & ~1u, call.b & ~1u, call.c}, (call.a ^ call.b) & 1};
    sort_operands(call);
    result = call.a ^ call.b ^ call.flip;
    return bool((call.a == 0) | (call.a == call.b));
  });
}

Edge choose(Builder& builder, Edge condition, Edge then, Edge otherwise) {
  return apply<true>(builder, {{condition, then, otherwise}}, [](Call& call, Edge& result) {
    if (call.a & 1) call = {{call.a ^ 1, call.c, call.b}};
    if (call.a == 0 || call.b == call.c) return answer(result, call.c);
    if (call.b < 2 && call.c < 2) return answer(result, call.a ^ call.c);
    call.flip = call.b & 1;
    call.b ^= call.flip;
    call.c ^= call.flip;
    return false;
  });
}

Edge combine(Builder& builder, Numbers& numbers, Op op, Edge a, Edge b) {
  bool picks = op == Op::minimum || op == Op::maximum;
  return apply<false>(builder, {{a, b, tag(op)}}, [&](Call& call, Edge& result) {
    if (op != Op::less && op != Op::subtract) sort_operands(call);
    if (call.a == call.b) {
      if (picks) return answer(result, call.a);
      if (op == Op::less || op == Op::equal) return answer(result, op == Op::equal);
    }
    if (!builder.is_terminal(call.a) || !builder.is_terminal(call.b)) return false;
    u32 x = builder.label(call.a), y = builder.label(call.b);
    if (picks) return answer(result, numbers.less(x, y) == (op == Op::minimum) ? call.a : call.b);
    if (op == Op::less || op == Op::equal)
      return answer(result, op == Op::less && numbers.less(x, y));
    if (const Manager::Memo& memo = builder.memo(call.hash()); memo.key == call)
      return answer(result, memo.result);
    result = builder.terminal(numbers.combine(op, x, y));
    builder.remember(call, result);
    return true;
  });
}

Edge branch(Builder& builder, u32 level, Edge* branches) {
  u32 arity = builder.arity(level);
  builder.step(2);
  if (std::all_of(branches, branches + arity, [&](Edge e) { return builder.level(e) > level; })) {
    return builder.make(level, branches);
  }
  Edge result = branches[0];
  std::vector<Edge> from_state(arity);
  for (u32 state = 1; state < arity; ++state) {
    if (branches[state] == branches[state - 1]) continue;
    for (u32 s = 0; s < arity; ++s) from_state[s] = s >= state;
    result = choose(builder, builder.make(level, from_state.data()), branches[state], result);
  }
  return result;
}

Edge select(Builder& builder, Edge selector, const std::function<Edge(u32)>& branch_of) {
  std::unordered_map<Edge, Edge, std::hash<Edge>, std::equal_to<>,
                     Metered<std::pair<const Edge, Edge>>>
      done;
  std::vector<Edge> stack{selector}, branches;
  while (!stack.empty()) {
    Edge edge = stack.back();
    if (done.contains(edge)) {
      stack.pop_back();
    } else if (builder.is_terminal(edge)) {
      done[edge] = branch_of(builder.label(edge));
    } else {
      u32 level = builder.level(edge), arity = builder.arity(level);
      branches.clear();
      for (u32 s = 0; s < arity; ++s) {
        Edge child = builder.child(edge, arity, s);
        if (auto found = done.find(child); found != done.end()) {
          branches.push_back(found->second);
        } else {
          stack.push_back(child);
        }
      }
      if (branches.size() == arity) done[edge] = branch(builder, level, branches.data());
    }
  }
  return done[selector];
}

}  // namespace mvl

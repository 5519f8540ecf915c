#include "apply.hpp"

#include <unordered_map>

namespace mvl {
namespace {

struct Call {
  Edge a, b, c;  // with two operands, c tags the operation in the cache
  u32 flip = 0;
};

constexpr u32 tag(Op op) { return none - u32(op); }

// The recursion that all operations share, on a stack of its own. `settle(call, result)` answers
// a trivial call, and otherwise puts it in a normal form so that the cache hits more often.
template <bool ternary, class Settle>
Edge recurse(Manager& manager, Call call, Settle settle) {
  struct Frame {
    Call call;
    u32 level, arity, state;
    Edge low;
  };
  Edge result;
  if (settle(call, result)) return result;
  std::vector<Frame> frames(16);
  std::vector<Edge> wide;
  size_t depth = 0;

  auto cofactor = [&](const Frame& frame, u32 state) {
    auto down = [&](Edge edge) {
      return manager.level(edge) == frame.level ? manager.child(edge, frame.arity, state) : edge;
    };
    return Call{down(frame.call.a), down(frame.call.b),
                ternary ? down(frame.call.c) : frame.call.c};
  };

  for (;;) {
    manager.prefetch(call.a);
    manager.prefetch(call.b);
    const Manager::Memo& memo = manager.memo(call.a, call.b, call.c);
    if (memo.a == call.a && memo.b == call.b && memo.c == call.c) {
      result = memo.result ^ call.flip;
    } else {
      manager.step();
      u32 level = std::min(manager.level(call.a), manager.level(call.b));
      if (ternary) level = std::min(level, manager.level(call.c));
      if (depth == frames.size()) frames.resize(2 * depth);
      Frame& frame = frames[depth++] = {call, level, manager.arity(level), 0, 0};
      if (!ternary) {
        // The second branch waits for the whole first one, which hides these loads.
        Call later = cofactor(frame, 1);
        manager.prefetch(later.a);
        manager.prefetch(later.b);
        __builtin_prefetch(
            &manager.memo(std::min(later.a, later.b), std::max(later.a, later.b), later.c));
      }
      call = cofactor(frame, 0);
      if (!settle(call, result)) continue;
    }
    for (;;) {
      if (!depth) return result;
      Frame& frame = frames[depth - 1];
      if (frame.arity != 2) wide.push_back(result);
      if (++frame.state < frame.arity) {
        frame.low = result;
        call = cofactor(frame, frame.state);
        if (settle(call, result)) continue;
        break;
      }
      if (frame.arity == 2) {
        result = manager.make(frame.level, frame.low, result);
      } else {
        result = manager.make(frame.level, &wide[wide.size() - frame.arity]);
        wide.resize(wide.size() - frame.arity);
      }
      const Call& done = frame.call;
      manager.memo(done.a, done.b, done.c) = {done.a, done.b, done.c, result};
      result ^= done.flip;
      --depth;
    }
  }
}

void sort_operands(Call& call) {
  call = {std::min(call.a, call.b), std::max(call.a, call.b), call.c, call.flip};
}

bool answer(Edge& result, Edge value) {
  result = value;
  return true;
}

}  // namespace

Edge conjoin(Manager& manager, Edge a, Edge b) {
  return recurse<false>(manager, {a, b, tag(Op::conjunction)}, [](Call& call, Edge& result) {
    sort_operands(call);
    if (call.a < 2) return answer(result, call.a ? call.b : 0);
    return (call.a ^ call.b) < 2 && answer(result, call.a == call.b ? call.a : 0);
  });
}

Edge differ(Manager& manager, Edge a, Edge b) {
  return recurse<false>(manager, {a, b, tag(Op::parity)}, [](Call& call, Edge& result) {
    call = {call.a & ~1u, call.b & ~1u, call.c, (call.a ^ call.b) & 1};
    sort_operands(call);
    if (call.a == call.b) return answer(result, call.flip);
    return call.a == 0 && answer(result, call.b ^ call.flip);
  });
}

Edge choose(Manager& manager, Edge condition, Edge then, Edge otherwise) {
  return recurse<true>(manager, {condition, then, otherwise}, [](Call& call, Edge& result) {
    if (call.a & 1) call = {call.a ^ 1, call.c, call.b};
    if (call.a == 0 || call.b == call.c) return answer(result, call.c);
    if (call.b < 2 && call.c < 2) return answer(result, call.a ^ call.c);
    call.flip = call.b & 1;
    call.b ^= call.flip;
    call.c ^= call.flip;
    return false;
  });
}

Edge combine(Manager& manager, Numbers& numbers, Op op, Edge a, Edge b) {
  bool picks = op == Op::minimum || op == Op::maximum;
  return recurse<false>(manager, {a, b, tag(op)}, [&](Call& call, Edge& result) {
    if (op != Op::less && op != Op::subtract) sort_operands(call);
    if (call.a == call.b) {
      if (picks) return answer(result, call.a);
      if (op == Op::less || op == Op::equal) return answer(result, op == Op::equal);
    }
    if (!manager.is_terminal(call.a) || !manager.is_terminal(call.b)) return false;
    u32 x = manager.label(call.a), y = manager.label(call.b);
    if (picks) return answer(result, numbers.less(x, y) == (op == Op::minimum) ? call.a : call.b);
    if (op == Op::less || op == Op::equal)
      return answer(result, op == Op::less && numbers.less(x, y));
    Manager::Memo& memo = manager.memo(call.a, call.b, call.c);
    if (memo.a != call.a || memo.b != call.b || memo.c != call.c) {
      memo = {call.a, call.b, call.c, manager.terminal(numbers.combine(op, x, y))};
    }
    return answer(result, memo.result);
  });
}

Edge branch(Manager& manager, u32 level, Edge* branches) {
  u32 arity = manager.arity(level);
  manager.step();
  if (std::all_of(branches, branches + arity, [&](Edge e) { return manager.level(e) > level; })) {
    return manager.make(level, branches);
  }
  Edge result = branches[0];
  std::vector<Edge> from_state(arity);
  for (u32 state = 1; state < arity; ++state) {
    if (branches[state] == branches[state - 1]) continue;
    for (u32 s = 0; s < arity; ++s) from_state[s] = s >= state;
    result = choose(manager, manager.make(level, from_state.data()), branches[state], result);
  }
  return result;
}

Edge select(Manager& manager, Edge selector, const std::function<Edge(u32)>& branch_of) {
  std::unordered_map<Edge, Edge, std::hash<Edge>, std::equal_to<>,
                     Metered<std::pair<const Edge, Edge>>>
      done;
  std::vector<Edge> stack{selector}, branches;
  while (!stack.empty()) {
    Edge edge = stack.back();
    if (done.contains(edge)) {
      stack.pop_back();
    } else if (manager.is_terminal(edge)) {
      done[edge] = branch_of(manager.label(edge));
    } else {
      u32 level = manager.level(edge), arity = manager.arity(level);
      branches.clear();
      for (u32 s = 0; s < arity; ++s) {
        Edge child = manager.child(edge, arity, s);
        if (auto found = done.find(child); found != done.end()) {
          branches.push_back(found->second);
        } else {
          stack.push_back(child);
        }
      }
      if (branches.size() == arity) done[edge] = branch(manager, level, branches.data());
    }
  }
  return done[selector];
}

}  // namespace mvl

#include "logic/minimal.hpp"

#include "store/apply.hpp"

namespace mvl {
namespace {

std::vector<u32> arities_of(const Frozen& diagram) {
  std::vector<u32> arities;
  for (const Frozen::Level& level : diagram.levels) arities.push_back(level.arity);
  return arities;
}

// Rauzy's algorithm, for any number of states: the minimal solutions with a variable in state s
// are those of its s-th cofactor that do not already solve the one before.
class Minimiser {
 public:
  explicit Minimiser(const Frozen& diagram)
      : functions(arities_of(diagram)), sets(arities_of(diagram)) {
    functions.overlaps = true;
  }

  Edge make(u32 level, const Edge* children) {
    bool suppressed =
        std::all_of(children + 1, children + sets.arity(level), [](Edge e) { return e == 0; });
    return suppressed ? children[0] : sets.intern(level, children);
  }

  Edge without(Edge set, Edge function) {
    for (Edge result;;) {
      while (set && functions.level(function) < sets.level(set)) {
        function = functions.child(function, functions.arity(functions.level(function)), 0);
      }
      const Manager::Memo& memo = sets.memo(Key{set, function, 0}.hash());
      if (!set || function < 2) {
        result = function ? 0 : set;
      } else if (memo.key == Key{set, function, 0}) {
        result = memo.result;
      } else {
        sets.step(1);
        frames_.push_back({set, function, 0});
        result = none;
      }
      for (;;) {
        if (frames_.empty()) return result;
        Frame& frame = frames_.back();
        u32 level = sets.level(frame.set), arity = sets.arity(level);
        if (result != none) results_.push_back(result);
        if (frame.state < arity) {
          set = sets.child(frame.set, arity, frame.state);
          function = functions.level(frame.function) == level
                         ? functions.child(frame.function, arity, frame.state)
                         : frame.function;
          ++frame.state;
          break;
        }
        result = make(level, &results_[results_.size() - arity]);
        results_.resize(results_.size() - arity);
        sets.remember({frame.set, frame.function, 0}, result);
        frames_.pop_back();
      }
    }
  }

  Builder functions, sets;

 private:
  struct Frame {
    Edge set, function;
    u32 state;
  };
  std::vector<Frame> frames_;
  std::vector<Edge> results_;
};

}  // namespace

Frozen minimal_solutions(const Frozen& diagram, u32 target, bool reversed, bool monotone) {
  Minimiser minimiser(diagram);
  Array<Edge> closed(diagram.size), minimal(diagram.size);
  if (target < diagram.terminals.size()) closed[target] = minimal[target] = 1;
  std::vector<Edge> functions, sets;
  std::vector<u32> variables(diagram.depth());
  Pulse pulse;
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    variables[l] = level.variable;
    functions.resize(level.arity), sets.resize(level.arity);
    for (u32 node = level.first; node < level.end(); ++node) {
      pulse();
      for (u32 s = 0; s < level.arity; ++s) {
        u32 child = diagram.below(level, node)[reversed ? level.arity - 1 - s : s];
        Edge lower = s ? functions[s - 1] : 0;
        sets[s] = lower == closed[child] ? 0 : minimiser.without(minimal[child], lower);
        functions[s] = monotone ? closed[child]
                                : conjoin(minimiser.functions, lower ^ 1, closed[child] ^ 1) ^ 1;
      }
      minimal[node] = minimiser.make(l, sets.data());
      closed[node] = minimiser.functions.make(l, functions.data());
    }
    report_progress(level.end(), diagram.size);
  }
  return minimiser.sets.freeze({&minimal[diagram.roots[0]], 1}, variables);
}

}  // namespace mvl

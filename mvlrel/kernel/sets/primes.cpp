#include "sets/primes.hpp"

#include "store/apply.hpp"

namespace mvl {
namespace {

// The primes without the top variable are those of the conjunction of its two cofactors. Every
// other prime of a cofactor needs that cofactor's literal.
class Primes {
 public:
  explicit Primes(u32 depth)
      : functions(std::vector<u32>(depth, 2)), products(std::vector<u32>(depth, 3)) {
    functions.overlaps = true;
  }

  Edge of(Edge root) {
    Array<std::pair<Edge, Edge>> pending{{root, none}};
    while (!pending.empty()) {
      products.step(1);
      auto [function, consensus] = pending.back();
      if (found(function) != none) {
        pending.pop_back();
        continue;
      }
      Edge low = functions.child(function, 2, 0), high = functions.child(function, 2, 1);
      if (consensus == none) {
        consensus = pending.back().second = conjoin(functions, low, high);
        pending.insert(pending.end(), {{consensus, none}, {low, none}, {high, none}});
        continue;
      }
      Edge shared = found(consensus);
      Edge children[] = {shared, difference(found(low), shared), difference(found(high), shared)};
      found(function) = make(functions.level(function), children);
    }
    return found(root);
  }

  Builder functions, products;

 private:
  Edge& found(Edge function) {
    if (function >= found_.size()) found_.resize(2 * functions.size(), none);
    return found_[function];
  }

  Edge make(u32 level, const Edge* children) {
    return children[1] || children[2] ? products.intern(level, children) : children[0];
  }

  // The products of `a` that are not in `b`.
  Edge difference(Edge a, Edge b) {
    for (;;) {
      while (a && products.level(b) < products.level(a)) b = products.child(b, 3, 0);
      const Manager::Memo& memo = products.memo(Key{a, b, 0}.hash());
      Edge result = !a || a == b ? 0 : !b ? a : memo.key == Key{a, b, 0} ? memo.result : none;
      if (result == none) frames_.push_back({a, b});
      products.step(1);
      for (; !frames_.empty() && result != none; frames_.pop_back()) {
        Frame& frame = frames_.back();
        frame.children[frame.done++] = result;
        if (frame.done < 3) break;
        result = make(products.level(frame.a), frame.children);
        products.remember({frame.a, frame.b, 0}, result);
      }
      if (frames_.empty()) return result;
      const Frame& frame = frames_.back();
      bool is_level = products.level(frame.a) == products.level(frame.b);
      a = products.child(frame.a, 3, frame.done);
      b = is_level ? products.child(frame.b, 3, frame.done) : frame.done ? 0 : frame.b;
    }
  }

  struct Frame {
    Edge a, b;
    u32 done = 0;
    Edge children[3]{};
  };
  Array<Frame> frames_;
  Array<Edge> found_{0, 1};
};

}  // namespace

Frozen prime_implicants(const Frozen& diagram, u32 target) {
  Primes primes(diagram.depth());
  Array<Edge> copies(diagram.size);
  if (target < diagram.terminals.size()) copies[target] = 1;
  std::vector<u32> variables(diagram.depth());
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    variables[l] = level.variable;
    for (u32 node = level.first; node < level.end(); ++node) {
      const u32* below = diagram.below(level, node);
      Edge children[] = {copies[below[0]], copies[below[1]]};
      copies[node] = primes.functions.make(l, children);
    }
    primes.functions.step(level.width);
  }
  Edge root = primes.of(copies[diagram.roots[0]]);
  return primes.products.freeze({&root, 1}, variables);
}

}  // namespace mvl

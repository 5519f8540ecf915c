#include "build/bounds.hpp"

#include <memory>
#include <stdexcept>

#include "gates/simplify.hpp"
#include "order/heuristics.hpp"

namespace mvl {
namespace {

constexpr u32 undecided = 2, terminals = 3;

// A three-valued diagram. Ids 0, 1 and 2 are the terminals, and children come before parents.
struct Partial {
  Array<u32> levels{none, none, none}, starts{0, 0, 0}, children;
  u32 root = 0;
};

// A diagram, and whether it is to be read negated.
struct Signal {
  std::shared_ptr<const Partial> diagram;
  bool negated = false;
  Signal operator!() const { return {diagram, !negated}; }
  u32 read(u32 node) const { return node < undecided ? node ^ negated : node; }
};

class Truncation {
 public:
  Truncation(const Graph& graph, std::vector<u32> order, const double* probabilities, size_t width)
      : graph_(graph),
        order_(std::move(order)),
        level_of_(order_.size()),
        width_(width),
        by_level_(order_.size()) {
    std::vector<const double*> rows;
    for (u32 arity : graph.arities) rows.push_back(probabilities), probabilities += arity;
    for (u32 l = 0; l < order_.size(); ++l)
      level_of_[order_[l]] = l, chances_.push_back(rows[order_[l]]);
  }

  std::array<double, 3> run() {
    std::vector<u32> uses = graph_.uses();
    std::vector<Signal> values(graph_.size());
    for (u32 gate = 0; gate < graph_.size(); ++gate) {
      if (!uses[gate]) continue;
      std::vector<Signal> inputs;
      for (Wire wire : graph_.arguments(gate)) {
        inputs.push_back(wire & 1 ? !values[wire >> 1] : values[wire >> 1]);
        if (!--uses[wire >> 1]) values[wire >> 1] = {};
      }
      values[gate] = evaluate(gate, inputs);
      report_progress(gate, graph_.size());
    }
    Signal top = graph_.roots[0] & 1 ? !values[graph_.roots[0] >> 1] : values[graph_.roots[0] >> 1];
    const Partial& diagram = *top.diagram;
    Array<double> reach(diagram.levels.size());
    reach[diagram.root] = 1;
    for (size_t node = reach.size(); node-- > terminals;) {
      u32 level = diagram.levels[node];
      for (u32 s = 0; s < arity(level); ++s)
        reach[diagram.children[diagram.starts[node] + s]] += reach[node] * chances_[level][s];
    }
    return {reach[top.read(0)], reach[top.read(1)], reach[undecided]};
  }

  u64 work = 0;

 private:
  u32 arity(u32 level) const { return graph_.arities[order_[level]]; }

  static Signal constant(bool value) { return {std::make_shared<Partial>(), value}; }

  Signal literal(u32 variable, std::span<const u32> labels) const {
    auto diagram = std::make_shared<Partial>();
    diagram->levels.push_back(level_of_[variable]);
    diagram->starts.push_back(0);
    diagram->children.assign(labels.begin(), labels.end());
    diagram->root = terminals;
    return {diagram};
  }

  Signal evaluate(u32 gate, std::vector<Signal>& inputs) {
    Op op = graph_.op(gate);
    if (op == Op::variable)
      return graph_.is_boolean(gate) ? literal(gate - 1, std::array{0u, 1u}) : Signal();
    if (!graph_.is_boolean(gate)) throw std::invalid_argument("bounds need two-valued gates");
    if (op == Op::constant) return constant(graph_.data(gate)[0]);
    if (op == Op::literal) return literal(graph_.arguments(gate)[0] / 2 - 1, graph_.data(gate));
    if (op == Op::select && !std::ranges::equal(graph_.data(gate), std::array{0u, 1u}))
      throw std::invalid_argument("bounds need two-valued selectors");
    if (op == Op::select) return either(both(inputs[0], inputs[2]), both(!inputs[0], inputs[1]));
    if (op != Op::conjunction && op != Op::parity && op != Op::at_least)
      throw std::invalid_argument("bounds need plain gates");
    std::ranges::stable_sort(inputs, std::greater<>(),
                             [](const Signal& s) { return s.diagram->levels[s.diagram->root]; });
    if (op == Op::at_least) {
      std::vector<Signal> row(graph_.data(gate)[0] + 1, constant(false));
      row[0] = constant(true);
      for (const Signal& vote : inputs) {
        for (size_t j = row.size() - 1; j; --j) row[j] = either(row[j], both(vote, row[j - 1]));
      }
      return row.back();
    }
    Signal result = inputs[0];
    for (const Signal& next : std::span(inputs).subspan(1)) {
      result = op == Op::conjunction ? both(result, next)
                                     : either(both(result, !next), both(!result, next));
    }
    return result;
  }

  Signal either(const Signal& a, const Signal& b) { return !both(!a, !b); }

  // Level by level, so that each pair's probability is known before it is kept or dropped.
  Signal both(const Signal& a, const Signal& b) {
    struct Pair {
      u32 x, y, children;
      double reach;
    };
    Array<Pair> pairs(terminals);
    Array<u32> children;
    Index index;
    Pulse pulse;
    auto add = [&](u32 x, u32 y, double reach) {
      if (a.read(x) == 0 || b.read(y) == 0) return 0u;
      if (x < terminals && y < terminals) return std::max(a.read(x), b.read(y));
      auto create = [&] {
        by_level_[std::min(a.diagram->levels[x], b.diagram->levels[y])].push_back(
            u32(pairs.size()));
        pairs.push_back({x, y, none, 0});
        return u32(pairs.size() - 1);
      };
      u32 id = index.intern(
          finish(mix(x, u64(y) << 32)), [&](u32 i) { return pairs[i].x == x && pairs[i].y == y; },
          create);
      pairs[id].reach += reach;
      return id;
    };
    u32 root = add(a.diagram->root, b.diagram->root, 1);
    for (u32 l = 0; l < by_level_.size(); ++l) {
      Array<u32>& likeliest = by_level_[l];
      if (likeliest.size() > width_) {
        std::ranges::nth_element(likeliest, likeliest.begin() + std::ptrdiff_t(width_),
                                 std::greater<>(),
                                 [&](u32 id) { return std::pair(pairs[id].reach, id); });
        likeliest.resize(width_);
      }
      work += likeliest.size();
      pulse(likeliest.size());
      for (u32 id : likeliest) {
        pairs[id].children = u32(children.size());
        for (u32 s = 0; s < arity(l); ++s) {
          auto down = [&](const Partial& d, u32 node) {
            return d.levels[node] == l ? d.children[d.starts[node] + s] : node;
          };
          children.push_back(add(down(*a.diagram, pairs[id].x), down(*b.diagram, pairs[id].y),
                                 pairs[id].reach * chances_[l][s]));
        }
      }
    }
    auto result = std::make_shared<Partial>();
    Array<u32> reduced(pairs.size(), undecided);
    reduced[0] = 0, reduced[1] = 1;
    for (u32 l = u32(by_level_.size()); l--; by_level_[l].clear()) {
      if (!by_level_[l].empty()) index.reset(by_level_[l].size());
      for (u32 id : by_level_[l]) {
        std::span<u32> successors(&children[pairs[id].children], arity(l));
        for (u32& child : successors) child = reduced[child];
        auto same = [&](u32 node) {
          return std::equal(successors.begin(), successors.end(),
                            &result->children[result->starts[node]]);
        };
        auto create = [&] {
          result->levels.push_back(l);
          result->starts.push_back(u32(result->children.size()));
          result->children.insert(result->children.end(), successors.begin(), successors.end());
          return u32(result->levels.size() - 1);
        };
        bool redundant = std::ranges::count(successors, successors[0]) == std::ssize(successors);
        reduced[id] = redundant ? successors[0]
                                : index.intern(hash_words(successors.data(), successors.size()),
                                               same, create);
      }
      pulse(by_level_[l].size());
    }
    result->root = reduced[root];
    return {result};
  }

  const Graph& graph_;
  std::vector<u32> order_, level_of_;
  std::vector<const double*> chances_;
  size_t width_;
  std::vector<Array<u32>> by_level_;
};

}  // namespace

std::array<double, 3> bound_probability(const Graph& source, const double* probabilities) {
  Graph graph = simplify(source);
  std::array<double, 3> best{0, 0, 2};
  std::vector<u32> best_order;
  u64 work = 0;
  auto try_order = [&](const std::vector<u32>& order, size_t width) {
    Truncation truncation(graph, order, probabilities, width);
    std::array<double, 3> bounds = truncation.run();
    work = truncation.work;
    if (bounds[undecided] < best[undecided]) best = bounds, best_order = order;
  };
  for (Heuristic heuristic : heuristics) {
    std::vector<u32> order = heuristic_order(graph, heuristic);
    if (order.size() == graph.variables()) try_order(order, 32);
  }
  // The effort is tied to the memory limit too, or a large limit would mean hours.
  u64 effort = u64(spare_memory()) / 16;
  try {
    for (size_t width = 128; best[undecided] > 0 && work * 4 < effort && width < effort; width *= 4)
      try_order(std::vector(best_order), width);
  } catch (const OverBudget&) {
    // The last width that fitted stands.
  }
  return best;
}

}  // namespace mvl

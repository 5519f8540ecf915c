#include "build/construction.hpp"

#include "order/sift.hpp"

namespace mvl {
namespace {

std::vector<u32> arities_by_level(const Graph& graph, const std::vector<u32>& order) {
  std::vector<u32> arities;
  for (u32 variable : order) arities.push_back(graph.arities[variable]);
  return arities;
}

}  // namespace

Construction::Construction(const Graph& graph, Context& context, std::vector<u32> order)
    : graph_(graph),
      context_(context),
      order_(std::move(order)),
      uses_(graph.uses()),
      builder_(arities_by_level(graph, order_)),
      live_(graph.size()) {
  find_levels();
  for (u32 gate = 1; gate < graph.size(); ++gate) {
    if (uses_[gate]) schedule_.push_back(gate);
  }
}

void Construction::find_levels() {
  level_of_.resize(order_.size());
  for (u32 level = 0; level < order_.size(); ++level) level_of_[order_[level]] = level;
}

Edge Construction::value(Wire wire) { return live_[wire >> 1] ^ (wire & 1); }

bool Construction::advance(u64 limit) {
  while (done_ < schedule_.size()) {
    if (work() >= limit) return false;
    builder_.pause_at = limit;
    builder_.pause_at_extent = sift_at_ > ~size_t{0} / 4 ? sift_at_ : 2 * sift_at_;
    try {
      finish_gate();
    } catch (const Paused&) {
      if (builder_.extent() >= builder_.pause_at_extent) reorder();
    }
    report_progress(done_, schedule_.size());
  }
  return true;
}

// Garbage is collected here, where no operation is under way.
void Construction::end_step() {
  history_.push_back(work());
  if (builder_.size() < collect_at_) return;
  builder_.drop_paused();
  builder_.collect(live_);
  size_t live = builder_.size();
  collect_at_ = std::max({collect_at_, live + live / 4, std::min(3 * live, room_)});
}

void Construction::reorder() {
  builder_.drop_paused();
  builder_.collect(live_);
  // The threshold rises even when little is live, so that one large operation gets through.
  if (builder_.size() < sift_at_ / 2) {
    sift_at_ += sift_at_ / 2;
    return;
  }
  size_t before = builder_.size();
  u64 effort = std::min<u64>(400 * u64(before), 100000000) >> futile_;
  builder_.work += sift(builder_, live_, order_, effort);
  find_levels();
  // Some functions, such as products, have no good order. Each failure halves the next effort.
  futile_ = builder_.size() > before - before / 16 ? std::min(futile_ + 1, 5u) : 0;
  sift_at_ = std::max(sift_at_ + sift_at_ / 4, (futile_ > 1 ? 4 : 2) * builder_.size());
}

void Construction::finish_gate() {
  u32 gate = schedule_[done_];
  Op op = graph_.op(gate);
  if (op == Op::conjunction || op == Op::parity || op == Op::minimum || op == Op::maximum) {
    fold();
  } else {
    live_[gate] = evaluate();
  }
  for (Wire wire : graph_.arguments(gate)) {
    if (!--uses_[wire >> 1]) live_[wire >> 1] = 0;
  }
  ++done_;
  end_step();
}

// Deepest operand first: each step then works only on the levels above what is already there.
void Construction::fold() {
  u32 gate = schedule_[done_];
  Op op = graph_.op(gate);
  if (live_.size() == graph_.size()) {
    for (Wire wire : graph_.arguments(gate)) live_.push_back(value(wire));
    // Operands that start on the same level go in the order written.
    std::reverse(live_.begin() + graph_.size(), live_.end());
    std::ranges::stable_sort(live_.begin() + graph_.size(), live_.end(), {},
                             [&](Edge e) { return builder_.level(e); });
  }
  while (live_.size() > graph_.size() + 1) {
    Edge a = live_.back(), b = live_[live_.size() - 2];
    live_[live_.size() - 2] = op == Op::conjunction ? conjoin(builder_, a, b)
                              : op == Op::parity    ? differ(builder_, a, b)
                                                    : combine(builder_, context_.numbers, op, a, b);
    live_.pop_back();
    end_step();
  }
  live_[gate] = live_.back();
  live_.pop_back();
}

Edge Construction::evaluate() {
  u32 gate = schedule_[done_];
  std::span<const Wire> arguments = graph_.arguments(gate);
  std::span<const u32> data = graph_.data(gate);
  std::vector<Edge> edges;
  switch (Op op = graph_.op(gate)) {
    case Op::constant:
      return builder_.terminal(data[0]);
    case Op::variable:
      for (u32 s = 0; s < graph_.arities[gate - 1]; ++s) edges.push_back(builder_.terminal(s));
      return builder_.make(level_of_[gate - 1], edges.data());
    case Op::literal:
      for (u32 label : data) edges.push_back(builder_.terminal(label));
      return by_state(arguments[0], edges.data(), u32(edges.size()));
    case Op::at_least:
      return vote(data[0]);
    case Op::compose:
      return compose();
    case Op::select: {
      if (data.size() == 2 && data[0] == 0 && data[1] == 1) {
        return choose(builder_, value(arguments[0]), value(arguments[2]), value(arguments[1]));
      }
      return select(builder_, value(arguments[0]), [&](u32 label) {
        // A label with no branch cannot occur. It shows here only because a module, taken for a
        // variable, seems free to have either value. So any branch will do.
        size_t key = size_t(std::ranges::lower_bound(data, label) - data.begin());
        return value(arguments[1 + std::min(key, data.size() - 1)]);
      });
    }
    default:
      return combine(builder_, context_.numbers, op, value(arguments[0]), value(arguments[1]));
  }
}

// `branches[s]` wherever the selector has the label s.
Edge Construction::by_state(Wire selector, Edge* branches, u32 count) {
  Edge edge = value(selector);
  if (builder_.is_terminal(edge)) return branches[builder_.label(edge)];
  u32 level = builder_.level(edge), arity = builder_.arity(level), state = 0;
  picked_.resize(arity);
  for (Edge child;
       state < arity && builder_.is_terminal(child = builder_.child(edge, arity, state));) {
    picked_[state++] = branches[builder_.label(child)];
  }
  if (state == arity) return branch(builder_, level, picked_.data());
  if (count == 2) return choose(builder_, edge, branches[1], branches[0]);
  return select(builder_, edge, [&](u32 label) { return branches[label]; });
}

// Dynamic programming from the deepest vote up: row[j] holds where j of those so far do.
Edge Construction::vote(u32 needed) {
  std::vector<Edge> votes, row(needed + 1);
  for (Wire wire : graph_.arguments(schedule_[done_])) votes.push_back(value(wire));
  std::ranges::stable_sort(votes, {}, [&](Edge edge) { return builder_.level(edge); });
  row[0] = 1;
  for (size_t left = votes.size(); left--;) {
    for (size_t j = std::min<size_t>(needed, votes.size() - left); j > 0 && j + left >= needed;
         --j) {
      row[j] = choose(builder_, votes[left], row[j - 1], row[j]);
    }
  }
  return row[needed];
}

Edge Construction::compose() {
  std::span<const Wire> arguments = graph_.arguments(schedule_[done_]);
  std::span<const u32> data = graph_.data(schedule_[done_]);
  const Frozen& diagram = *context_.diagrams[data[0]];
  Array<Edge> copies(diagram.size);
  for (size_t t = 0; t < diagram.terminals.size(); ++t) copies[t] = builder_.terminal(data[1 + t]);
  std::vector<Edge> branches;
  for (u32 l = diagram.depth(); l--;) {
    const Frozen::Level& level = diagram.levels[l];
    branches.resize(level.arity);
    for (u32 node = level.first; node < level.end(); ++node) {
      for (u32 s = 0; s < level.arity; ++s) branches[s] = copies[diagram.below(level, node)[s]];
      copies[node] = by_state(arguments[l], branches.data(), level.arity);
    }
  }
  return copies[diagram.roots[0]];
}

Frozen Construction::freeze() const {
  std::vector<Edge> roots;
  for (Wire root : graph_.roots) roots.push_back(live_[root >> 1] ^ (root & 1));
  return builder_.freeze(roots, order_);
}

}  // namespace mvl

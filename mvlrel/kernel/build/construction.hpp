// The construction of a gate graph's diagram under one order. It can be paused and resumed.
#pragma once

#include "gates/graph.hpp"

namespace mvl {

// What a graph's gates refer to.
struct Context {
  Numbers numbers;
  std::vector<const Frozen*> diagrams;
  size_t threads = 1;
  // Told the work so far once that reaches `review_at`. It returns the next mark, or throws to end
  // a search for an order that is not worth going on with.
  std::function<u64(u64)> review = {};
  u64 work = 0, review_at = 0;

  void spend(u64 steps) {
    work += steps;
    if (review && work >= review_at) review_at = review(work);
  }
};

class Construction {
 public:
  Construction(const Graph& graph, Context& context, std::vector<u32> order);

  // Works until done, and says so, or until the work so far reaches `limit`.
  bool advance(u64 limit);

  // From now on, reorders whenever the live nodes have doubled.
  void allow_sifting() { sift_at_ = std::max<size_t>(4096, builder_.size() / 2); }

  u64 work() const { return builder_.work; }
  // The work done by the end of each step. The steps are the same under every order.
  const std::vector<u64>& history() const { return history_; }
  Frozen freeze() const;

 private:
  void end_step();
  void reorder();
  void finish_gate();
  void fold();
  Edge vote(u32 needed);
  Edge compose();
  Edge evaluate();
  Edge value(Wire wire);
  Edge by_state(Wire selector, Edge* branches, u32 count);
  void find_levels();

  const Graph& graph_;
  Context& context_;
  std::vector<u32> order_, level_of_, uses_, schedule_;
  Builder builder_;
  // A value for each gate, then the operands that the current gate has yet to combine.
  std::vector<Edge> live_;
  std::vector<Edge> picked_;
  std::vector<u64> history_;
  // About how many nodes fit in memory, beside an operation.
  size_t room_ = size_t(spare_memory() / 64);
  u32 futile_ = 0;  // how many sifts in a row gained next to nothing
  size_t done_ = 0, collect_at_ = size_t{1} << 15, sift_at_ = ~size_t{0};
};

}  // namespace mvl

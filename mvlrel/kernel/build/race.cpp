#include "build/race.hpp"

#include <memory>

#include "order/heuristics.hpp"
#include "store/parallel.hpp"

namespace mvl {
namespace {

// Differences in work below this say little about an order.
constexpr double slack = 4000;

struct Runner {
  std::vector<u32> order;
  bool sifts;
  std::unique_ptr<Construction> construction;
  double handicap = 1;
  bool finished = false, failed = false;

  double priority() const { return double(construction->work()) * handicap; }
};

// All constructions take the same steps, so the work that each needed to get to a step compares
// them.
class Race {
 public:
  Race(const Graph& graph, Context& context)
      : graph_(graph), context_(context), room_(spare_memory()) {
    bool has_parity = false;
    for (u32 gate = 1; gate < graph.size(); ++gate) {
      // Numbers are shared, and may call back into Python.
      uses_numbers_ |= graph.op(gate) >= Op::minimum && graph.op(gate) <= Op::multiply;
      has_parity |= graph.op(gate) == Op::parity;
      words_ += graph.arguments(gate).size() + 1;
      if (graph.op(gate) == Op::compose)
        unavoidable_ += context.diagrams[graph.data(gate)[0]]->size;
    }
    // Sifting pays late, and on netlists far more often than on fault trees.
    bool has_outputs = graph.roots.size() > 1;
    sift_after_ = (has_outputs ? 120000 : has_parity ? 1500000 : 4000000) + 4 * unavoidable_;
    sifting_handicap_ = has_outputs ? 1 : has_parity ? 2 : 12;
  }

  Frozen run() {
    // With nothing shared, the order as written keeps each gate's variables together.
    u64 head_start = graph_.is_tree() ? ~u64{0} : 4000 + 4 * (words_ + unavoidable_);
    for (Heuristic heuristic : heuristics) {
      std::vector<u32> order = heuristic_order(graph_, heuristic);
      if (order.size() < graph_.variables() || has(order)) continue;
      enter(std::move(order), false);
      // The later guesses cost more than most small modules do.
      if (runners_.size() <= 2 && runners_.back().construction->advance(head_start))
        return runners_.back().construction->freeze();
    }
    for (;;) {
      rank();
      if (!has_sifted_ && spent() > sift_after_) {
        has_sifted_ = true;
        enter(leader().order, true);
        rank();
      }
      if (Runner* winner = round()) {
        std::unique_ptr<Construction> construction = std::move(winner->construction);
        runners_.clear();
        return construction->freeze();
      }
      if (runners_.empty()) return alone();
    }
  }

 private:
  bool has(const std::vector<u32>& order) const {
    return std::ranges::any_of(runners_, [&](const Runner& r) { return r.order == order; });
  }

  u64 spent() const {
    u64 total = 0;
    for (const Runner& runner : runners_) total += runner.construction->work();
    return total;
  }

  void enter(std::vector<u32> order, bool sifts) {
    auto construction = std::make_unique<Construction>(graph_, context_, order);
    if (sifts) construction->allow_sifting();
    runners_.push_back({std::move(order), sifts, std::move(construction)});
  }

  const Runner& leader() const {
    return *std::ranges::max_element(runners_, {}, [](const Runner& r) {
      return std::pair(r.construction->history().size(), -r.handicap);
    });
  }

  // A construction that has needed k times the work of the best gets about 1 / k^5 of its time, but
  // never so little that a late recovery goes unseen.
  void rank() {
    for (Runner& runner : runners_) {
      const std::vector<u64>& history = runner.construction->history();
      double behind = 1;
      for (const Runner& other : runners_) {
        const std::vector<u64>& theirs = other.construction->history();
        auto compare = [&](u64 spent, size_t step) {
          behind = std::max(behind, (double(spent) + slack) / (double(theirs[step]) + slack));
        };
        if (theirs.size() > history.size()) compare(runner.construction->work(), history.size());
        if (!history.empty() && theirs.size() >= history.size())
          compare(history.back(), history.size() - 1);
      }
      double square = behind * behind;
      runner.handicap = std::min(square * square * behind, runner.sifts ? sifting_handicap_ : 24);
    }
    // Once sifting leads, the others are stuck in steps that only fill memory.
    for (Runner& runner : runners_) {
      auto trails = [&](const Runner& r) {
        return &r == &runner ||
               r.construction->history().size() < runner.construction->history().size();
      };
      if (runner.sifts && std::ranges::all_of(runners_, trails)) runner.handicap = 1. / 32;
    }
    std::ranges::stable_sort(runners_, {}, &Runner::priority);
    // The others must not take the memory that the best one needs. Sifting needs the least.
    while (runners_.size() > 1 && spare_memory() < room_ / 2) {
      const Runner* best = &leader();
      auto worst = std::ranges::max_element(runners_, {}, [&](const Runner& r) {
        return &r == best ? -1 : r.sifts ? 0 : r.handicap;
      });
      runners_.erase(worst);
    }
  }

  // Each construction that is owed time catches up with a common mark, whatever the number of
  // threads.
  Runner* round() {
    double mark = 1.25 * runners_[0].priority() + slack;
    std::vector<std::pair<Runner*, u64>> turns;
    for (Runner& runner : runners_) {
      if (runner.priority() < mark) turns.emplace_back(&runner, u64(mark / runner.handicap) + 1);
    }
    auto length = [](auto turn) { return turn.second - turn.first->construction->work(); };
    std::ranges::stable_sort(turns, std::greater(), length);
    bool is_shared = !uses_numbers_ && turns.size() > 1 && length(turns[1]) > 4000;
    u64 before = spent();
    parallel_for(turns.size(), is_shared ? context_.threads : 1, [&](auto next) {
      for (size_t i; next(i);) {
        Runner& runner = *turns[i].first;
        try {
          runner.finished = runner.construction->advance(turns[i].second);
        } catch (const OverBudget&) {
          runner.failed = true;
        }
      }
    });
    for (Runner& runner : runners_) {
      if (runner.finished) return &runner;
    }
    context_.spend(spent() - before);
    if (leader().failed && last_order_.empty()) {
      last_order_ = leader().order;
      was_crowded_ = runners_.size() > 1;
    }
    std::erase_if(runners_, [](const Runner& runner) { return runner.failed; });
    return nullptr;
  }

  // The best order gets a last try if others held some of the memory, and another with sifting if
  // the memory ran out before that began.
  Frozen alone() {
    for (bool sifts : {false, true}) {
      if (sifts ? has_sifted_ : !was_crowded_) continue;
      try {
        Construction construction(graph_, context_, last_order_);
        if (sifts) construction.allow_sifting();
        for (u64 done = 0; !construction.advance(done + done / 4 + 4000);
             done = construction.work())
          context_.spend(construction.work() - done);
        return construction.freeze();
      } catch (const OverBudget&) {
      }
    }
    throw OverBudget();
  }

  const Graph& graph_;
  Context& context_;
  i64 room_;
  std::vector<Runner> runners_;
  std::vector<u32> last_order_;
  u64 words_ = 0, unavoidable_ = 0, sift_after_;
  double sifting_handicap_;
  bool uses_numbers_ = false, has_sifted_ = false, was_crowded_ = false;
};

}  // namespace

Frozen race(const Graph& graph, Context& context) { return Race(graph, context).run(); }

}  // namespace mvl

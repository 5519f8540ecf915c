#include "dynamic/explore.hpp"

#include <bit>
#include <cmath>
#include <random>

#include "store/index.hpp"

namespace mvl {
namespace {

using Kind = AcyclicChain::Kind;
using Transition = AcyclicChain::Transition;
using namespace cell;

// The states met so far, packed into words. Numbers 0 and 1 stand for the chain's two ends.
class States {
 public:
  explicit States(const std::vector<Element>& elements) {
    u32 used = 0;
    for (const Element& element : elements) {
      size_t largest = element.lifetime ? element.lifetime->size() - 1 : element.inputs.size();
      u32 width = flag_bits + u32(std::bit_width(largest));
      if (used + width > 64) ++words_, used = 0;
      fields_.push_back({u32(words_ - 1), used, (u64{1} << width) - 1});
      used += width;
    }
    key_.resize(words_), keys_.resize(2 * words_);
  }

  u32 size() const { return u32(keys_.size() / words_); }

  u32 intern(const Cells& cells) {
    std::ranges::fill(key_, 0);
    for (size_t e = 0; e < cells.size(); ++e)
      key_[fields_[e].word] |= u64{cells[e]} << fields_[e].shift;
    return index_.intern(
        hash_words(key_.data(), words_),
        [&](u32 id) { return std::equal(key_.begin(), key_.end(), &keys_[id * words_]); },
        [&] {
          if (size() == none - 1) throw OverBudget();
          keys_.insert(keys_.end(), key_.begin(), key_.end());
          return size() - 1;
        });
  }

  void load(u32 id, Cells& cells) const {
    for (size_t e = 0; e < cells.size(); ++e) {
      auto [word, shift, mask] = fields_[e];
      cells[e] = Cell(keys_[id * words_ + word] >> shift & mask);
    }
  }

 private:
  struct Field {
    u32 word, shift;
    u64 mask;
  };

  size_t words_ = 1;
  std::vector<Field> fields_;
  std::vector<u64> key_;
  Array<u64> keys_;
  Index index_;
};

class Explorer {
 public:
  Explorer(Rules rules, const std::vector<Symmetry>& symmetries)
      : rules_(std::move(rules)),
        elements_(rules_.elements()),
        symmetries_(symmetries),
        like_spares_(rules_.like_spares()),
        states_(elements_),
        copies_(elements_.size()) {
    for (u32 e = 0; e < elements_.size(); ++e) {
      const Element& element = elements_[e];
      if (element.kind == Element::Kind::dependency) dependencies_.push_back(e);
      if (element.kind != Element::Kind::event) continue;
      events_.push_back(e);
      if (!element.influences.empty()) (element.race == none ? harmless_ : racing_).push_back(e);
    }
    std::ranges::stable_sort(racing_, {}, [&](u32 e) { return elements_[e].race; });
  }

  AcyclicChain run() {
    current_ = next_ = rules_.initial();
    u32 start = reached();
    if (merged_[start] == none) open(start);
    // Sampling costs about this many steps, so it waits until the search has taken as many.
    size_t patience = size_t(25 * std::sqrt(double(spare_memory())));
    while (!path_.empty()) {
      if (steps_ > patience) {
        patience = SIZE_MAX;
        if (is_surely_too_large(start)) throw OverBudget();
      }
      Visit& visit = path_.back();
      if (visit.next == moves_.size()) {
        close();
      } else if (u32 target = moves_[visit.next].target; merged_[target] == none) {
        open(target);
      } else {
        moves_[visit.next++].target = merged_[target];
      }
    }
    chain_.start = merged_[start];
    return std::move(chain_);
  }

 private:
  // A state on the search path. Its moves are those from `first` to the end of `moves_`.
  struct Visit {
    u32 state;
    Kind kind;
    size_t first, next;
    std::array<u32, 2> race;
  };

  // Filling the memory would take minutes, but the birthday problem tells in seconds. If the states
  // fit, then many of a few thousand random walkers must meet after each step, however they walk.
  bool is_surely_too_large(u32 start) {
    constexpr double meetings = 100, too_few = 40;  // by chance, less than once in 1e10
    double room = double(budget->limit) / double(budget->used) * states_.size();
    double needed = std::sqrt(2 * meetings * 2 * room);  // later states may take half the memory
    Array<u32> walkers(size_t(1.5 * needed), start);
    std::mt19937_64 random;
    for (u32 depth = 0; depth < 100 && double(walkers.size()) >= needed; ++depth) {
      for (u32& state : walkers) state = random_step(state, random);
      std::erase_if(walkers, [](u32 state) { return state <= AcyclicChain::never_fails; });
      std::ranges::sort(walkers);
      double met = 0, run = 0, count = double(walkers.size());
      for (size_t i = 1; i < walkers.size(); ++i)
        met += run = walkers[i] == walkers[i - 1] ? run + 1 : 0;
      if (count >= needed && met < too_few * (count / needed) * (count / needed)) return true;
    }
    return false;
  }

  // A state that this one leads to, and if a few tries find one, not an end.
  u32 random_step(u32 state, std::mt19937_64& random) {
    size_t first = moves_.size();
    u32 target = AcyclicChain::failed;
    states_.load(state, current_);
    bool is_instant = add_draw() || add_choices();
    // The walk must keep to the moves of the search, or it would count states that are never met.
    if (!is_instant) count_copies();
    for (size_t tries = 0; tries < 32 && target <= AcyclicChain::never_fails; ++tries) {
      if (!is_instant) {
        u32 event = events_[random() % events_.size()];
        add_failure(event, copies_[event]);
      }
      if (moves_.size() > first) target = moves_[first + random() % (moves_.size() - first)].target;
      if (!is_instant) moves_.resize(first);
    }
    moves_.resize(first);
    return target;
  }

  void open(u32 state) {
    states_.load(state, current_);
    Visit visit{state, Kind::timed, moves_.size(), moves_.size(), {}};
    if (add_draw()) {
      visit.kind = Kind::draw;
    } else if (add_choices()) {
      visit.kind = Kind::choice;
      visit.race = {contenders_.front(), contenders_.back()};
    } else {
      add_failures();
    }
    path_.push_back(visit);
  }

  // Draws go first. That gives whoever orders the dependents the most to go on, so no order that
  // could matter is missed.
  bool add_draw() {
    auto due = std::ranges::find_if(dependencies_, [&](u32 e) { return number(current_[e]) > 0; });
    if (due == dependencies_.end()) return false;
    double probability = elements_[*due].factor;
    for (bool strikes : {true, false}) {
      next_ = current_;
      rules_.draw(next_, *due, strikes);
      moves_.push_back({reached(), strikes ? probability : 1 - probability});
    }
    return true;
  }

  bool add_choices() {
    contenders_.clear();
    for (u32 event : racing_) {
      if (!(current_[event] & doomed)) continue;
      if (!contenders_.empty() && elements_[event].race != elements_[contenders_[0]].race) break;
      next_ = current_;
      if (!rules_.advance(next_, event, AcyclicChain::failed)) continue;
      moves_.push_back({reached(), 1});
      contenders_.push_back(event);
    }
    return !contenders_.empty();
  }

  void add_failures() {
    count_copies();
    for (u32 event : events_) add_failure(event, copies_[event]);
  }

  void add_failure(u32 event, double copies) {
    Cell status = current_[event];
    double factor = copies * (status & dormant ? elements_[event].factor : 1);
    if (!is_working(status) || factor == 0) return;
    for (auto [phase, rate] : elements_[event].lifetime->from(number(status))) {
      next_ = current_;
      if (rules_.advance(next_, event, phase)) moves_.push_back({reached(), factor * rate});
    }
  }

  // Of symmetric parts in the same state, the first moves for them all. Of like spares that wait,
  // the last does.
  void count_copies() {
    std::ranges::fill(copies_, 1);
    for (const Symmetry& parts : symmetries_) {
      for (size_t i = parts.size() - 1; i > 0; --i) {
        if (compare(current_, parts[i - 1], parts[i]) != 0) continue;
        for (size_t k = 0; k < parts[i].size(); ++k)
          copies_[parts[i - 1][k]] += std::exchange(copies_[parts[i][k]], 0);
      }
    }
    for (auto [left, right] : like_spares_) {
      if (current_[left] == current_[right] && !(current_[left] & claimed))
        copies_[right] += std::exchange(copies_[left], 0);
    }
  }

  static std::strong_ordering compare(const Cells& cells, const std::vector<u32>& left,
                                      const std::vector<u32>& right) {
    for (size_t k = 0; k < left.size(); ++k) {
      if (cells[left[k]] != cells[right[k]]) return cells[left[k]] <=> cells[right[k]];
    }
    return std::strong_ordering::equal;
  }

  // The number of the state that `next_` comes to.
  u32 reached() {
    ++steps_, pulse_(next_.size());
    for (bool has_changed = true; std::exchange(has_changed, false);) {
      for (u32 event : harmless_) {
        if (next_[event] & doomed) has_changed = rules_.advance(next_, event, AcyclicChain::failed);
      }
    }
    if (next_[rules_.top()] & failed) return AcyclicChain::failed;
    if (next_[rules_.top()] & safe) return AcyclicChain::never_fails;
    rules_.forget(next_);
    for (const Symmetry& parts : symmetries_) sort(parts);
    u32 state = states_.intern(next_);
    if (state == merged_.size()) merged_.push_back(none);
    return state;
  }

  // By insertion, since one step leaves the parts nearly sorted.
  void sort(const Symmetry& parts) {
    for (size_t i = 1; i < parts.size(); ++i) {
      for (size_t j = i; j > 0 && compare(next_, parts[j - 1], parts[j]) > 0; --j) {
        for (size_t k = 0; k < parts[j].size(); ++k)
          std::swap(next_[parts[j - 1][k]], next_[parts[j][k]]);
      }
    }
  }

  // All the moves now lead to states of the chain, so this state is one of those, or a new one.
  void close() {
    Visit visit = path_.back();
    path_.pop_back();
    std::sort(moves_.begin() + std::ptrdiff_t(visit.first), moves_.end());
    distinct_.clear();
    for (Transition move : std::span(moves_).subspan(visit.first)) {
      if (distinct_.empty() || distinct_.back().target != move.target) {
        distinct_.push_back(move);
      } else if (visit.kind != Kind::choice) {
        distinct_.back().weight += move.weight;
      }
    }
    moves_.resize(visit.first);
    if (distinct_.empty()) distinct_.push_back({AcyclicChain::never_fails, 0});
    u32 first = distinct_[0].target;
    bool is_detour =
        distinct_.size() == 1 && (visit.kind != Kind::timed || first == AcyclicChain::never_fails);
    merged_[visit.state] = is_detour ? first : unique(visit);
  }

  u32 unique(const Visit& visit) {
    u64 hash = u64(visit.kind);
    for (auto [target, weight] : distinct_)
      hash = mix(mix(hash + 1, target), std::bit_cast<u64>(weight));
    return futures_.intern(
        finish(hash),
        [&](u32 id) {
          return chain_.kinds[id] == visit.kind && std::ranges::equal(chain_.from(id), distinct_);
        },
        [&] {
          if (visit.kind == Kind::choice) chain_.races.push_back(visit.race);
          return chain_.add(visit.kind, distinct_);
        });
  }

  Rules rules_;
  const std::vector<Element>& elements_;
  const std::vector<Symmetry>& symmetries_;
  std::vector<std::array<u32, 2>> like_spares_;
  std::vector<u32> events_, dependencies_, harmless_, racing_, contenders_;

  States states_;
  // For each state, the state of the chain that it became, once it is finished.
  Array<u32> merged_{AcyclicChain::failed, AcyclicChain::never_fails};
  AcyclicChain chain_;
  Index futures_;

  Array<Visit> path_;
  Array<Transition> moves_;
  std::vector<Transition> distinct_;
  Cells current_, next_;
  std::vector<double> copies_;
  size_t steps_ = 0;
  Pulse pulse_;
};

}  // namespace

AcyclicChain explore(Rules rules, const std::vector<Symmetry>& symmetries) {
  return Explorer(std::move(rules), symmetries).run();
}

}  // namespace mvl

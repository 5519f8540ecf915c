#include "sweep.hpp"

#include <stdexcept>

#include "difference.hpp"
#include "parallel.hpp"

namespace mvl {
namespace {

// Done here, while the numbers are in the cache and in lanes. A NaN survives in the sum.
template <class V>
void check(const Frozen& diagram, const V* probabilities, double tolerance) {
  if (tolerance == 0) return;
  V least{}, gap{}, all{};
  for (const Frozen::Level& level : diagram.levels) {
    V sum = V{} - 1;
    for (const V *p = probabilities + level.state, *end = p + level.arity; p < end; ++p) {
      sum += *p;
      least = *p < least ? *p : least;
    }
    all += sum;
    sum *= sum;
    gap = gap < sum ? sum : gap;
  }
  for (size_t i = 0; i < lane_count<V>; ++i) {
    if (lane(least, i) < 0 || lane(gap, i) > tolerance * tolerance || std::isnan(lane(all, i))) {
      throw std::domain_error("a set is not a distribution");
    }
  }
}

// Runs a `Sweep<V>` over all sets, in lanes where that pays and memory allows. Lanes and threads
// change no result, because each set sees the same operations in the same order.
template <template <class> class Sweep, class... Arguments>
void sweep_sets(const Frozen& diagram, Sets sets, Arguments... arguments) {
  auto run = [&]<class V>(V*) {
    constexpr size_t width = lane_count<V>;
    size_t batches = (sets.count + width - 1) / width;
    size_t fit = size_t(spare_memory()) / (size_t{diagram.size} * sizeof(V) * 4);
    size_t worthwhile = batches * (diagram.children.size() + diagram.states) / 100000;
    share_out(batches, std::min({sets.threads, fit, worthwhile}), [&](auto next) {
      Sweep<V> sweep{diagram, arguments...};
      Scratch<V> gathered(width > 1 ? diagram.states : 0);
      for (size_t batch; next(batch);) {
        size_t first = batch * width, count = std::min(width, sets.count - first);
        const double* rows[width];
        for (size_t i = 0; i < width; ++i)
          rows[i] = sets.rows + (first + std::min(i, count - 1)) * diagram.states;
        if constexpr (width == 1) {
          check(diagram, rows[0], sets.tolerance);
          sweep(rows[0], first, count);
        } else {
          vectorised<V>([&] {
            for (u32 s = 0; s < diagram.states; ++s) {
              gathered[s] = V{rows[0][s], rows[1][s], rows[2][s], rows[3][s],
                              rows[4][s], rows[5][s], rows[6][s], rows[7][s]};
            }
            check(diagram, gathered.data(), sets.tolerance);
            sweep(gathered.data(), first, count);
          });
        }
        report_progress(batch + 1, batches);
      }
    });
  };
  if (sets.count > 2 && spare_memory() > i64(size_t{diagram.size} * sizeof(Lanes) * 4)) {
    run(static_cast<Lanes*>(nullptr));
  } else {
    run(static_cast<double*>(nullptr));
  }
}

template <class V>
struct Expect {
  const Frozen& diagram;
  const double* weights;
  double* out;
  Scratch<V> values{diagram.size};

  void operator()(const V* probabilities, size_t first, size_t count) {
    for (size_t t = 0; t < diagram.terminals.size(); ++t) values[t] = V{} + weights[t];
    pass_up(diagram, probabilities, values.data());
    size_t roots = diagram.roots.size();
    for (size_t i = 0; i < count; ++i) {
      for (size_t r = 0; r < roots; ++r)
        out[(first + i) * roots + r] = lane(values[diagram.roots[r]], i);
    }
  }
};

template <class V>
struct Distribute {
  const Frozen& diagram;
  double* out;
  Scratch<V> reach{diagram.size};

  void operator()(const V* probabilities, size_t first, size_t count) {
    pass_down(diagram, probabilities, reach.data());
    size_t terminals = diagram.terminals.size();
    for (size_t i = 0; i < count; ++i) {
      for (size_t t = 0; t < terminals; ++t) out[(first + i) * terminals + t] = lane(reach[t], i);
    }
  }
};

// Adds to ranges of levels. A running sum would have to subtract, and lose the small entries.
template <class T>
class RangeSums {
 public:
  explicit RangeSums(size_t size) : size_(size), tree_(2 * size), onwards_(size + 1) {}

  void add(size_t begin, size_t end, const T& amount) {
    if (end == size_) return onwards_[begin] += amount;
    for (begin += size_, end += size_; begin < end; begin /= 2, end /= 2) {
      if (begin & 1) tree_[begin++] += amount;
      if (end & 1) tree_[--end] += amount;
    }
  }

  const T* finish() {
    for (size_t i = 2; i < tree_.size(); ++i) tree_[i] += tree_[i / 2];
    for (size_t i = 0; i < size_; ++i)
      tree_[size_ + i] += onwards_[i], onwards_[i + 1] += onwards_[i];
    return tree_.data() + size_;
  }

 private:
  size_t size_;
  Array<T> tree_, onwards_;
};

template <class V>
struct Condition {
  const Frozen& diagram;
  const double *up, *down;
  double *totals, *steps, *given;
  Scratch<Sides<V>> values{diagram.size};
  Scratch<V> reach{diagram.size};
  Array<u32> level_of = given ? diagram.node_levels() : Array<u32>();

  void operator()(const V* probabilities, size_t first, size_t count) {
    for (size_t t = 0; t < diagram.terminals.size(); ++t) values[t] = {V{} + up[t], V{} + down[t]};
    pass_up(diagram, probabilities, values.data());
    pass_down(diagram, probabilities, reach.data());
    for (size_t i = 0; i < count; ++i) {
      totals[2 * (first + i)] = lane(values[diagram.roots[0]].up, i);
      totals[2 * (first + i) + 1] = lane(values[diagram.roots[0]].down, i);
    }
    find_steps(probabilities, first, count);
    if (given) hold_states(probabilities, first, count);
  }

  void find_steps(const V* probabilities, size_t first, size_t count) {
    std::vector<std::pair<const Frozen::Level*, u32>> doubtful[lane_count<V>];
    Pulse pulse;
    for (const Frozen::Level& level : diagram.levels) {
      pulse(level.width);
      for (size_t i = 0; i < count; ++i) steps[(first + i) * diagram.states + level.state] = 0;
      for (u32 s = 1; s < level.arity; ++s) {
        V step{}, size{};
        const u32* child = diagram.children.data() + level.edge + s;
        for (u32 node = level.first; node < level.end(); ++node, child += level.arity) {
          if (child[-1] == child[0]) continue;
          V scale;
          step += reach[node] * rise(values[child[-1]], values[child[0]], scale);
          size += reach[node] * scale;
        }
        for (size_t i = 0; i < count; ++i) {
          steps[(first + i) * diagram.states + level.state + s] = lane(step, i);
          if (std::abs(lane(step, i)) < cancellation * lane(size, i))
            doubtful[i].emplace_back(&level, s);
        }
      }
    }
    for (size_t i = 0; i < count; ++i) {
      if (!doubtful[i].empty())
        redo_steps(probabilities, i, doubtful[i], steps + (first + i) * diagram.states);
    }
  }

  template <class Steps>
  [[gnu::noinline]] void redo_steps(const V* probabilities, size_t i, const Steps& doubtful,
                                    double* row) {
    Differences differences(
        diagram,
        [&](u32 node) {
          return Sides<double>{lane(values[node].up, i), lane(values[node].down, i)};
        },
        [&](u32 state) { return lane(probabilities[state], i); });
    for (auto [level, s] : doubtful) {
      row[level->state + s] = 0;
      for (u32 node = level->first; node < level->end(); ++node) {
        const u32* child = diagram.below(*level, node);
        differences.add(&row[level->state + s], lane(reach[node], i), child[s - 1], child[s]);
      }
    }
    differences.settle();
  }

  void hold_states(const V* probabilities, size_t first, size_t count) {
    // Skipped levels still carry probability, whatever their state, so credit them too.
    RangeSums<Sides<V>> skipped(diagram.depth());
    skipped.add(0, level_of[diagram.roots[0]], values[diagram.roots[0]]);
    Array<Sides<V>> held(diagram.states), landing(diagram.depth() + 1);
    std::vector<u32> targets, last_source(diagram.depth() + 1, none);
    Pulse pulse;
    for (u32 l = 0; l < diagram.depth(); ++l) {
      const Frozen::Level& level = diagram.levels[l];
      pulse(level.width);
      u32 next_first = l + 1 < diagram.depth() ? diagram.levels[l + 1].first : 0;
      for (u32 s = 0; s < level.arity; ++s) {
        Sides<V> sum{};
        const u32* child = diagram.children.data() + level.edge + s;
        for (u32 node = level.first; node < level.end(); ++node, child += level.arity) {
          Sides<V> share = values[*child] * reach[node];
          sum += share;
          if (*child >= next_first) continue;
          u32 target = level_of[*child];
          if (last_source[target] != l)
            last_source[target] = l, targets.push_back(target), landing[target] = Sides<V>();
          landing[target] += share * probabilities[level.state + s];
        }
        held[level.state + s] = sum;
      }
      for (u32 target : targets) skipped.add(l + 1, target, landing[target]);
      targets.clear();
    }
    const Sides<V>* passing = skipped.finish();
    for (u32 l = 0; l < diagram.depth(); ++l) {
      for (u32 s = diagram.levels[l].state, end = s + diagram.levels[l].arity; s < end; ++s) {
        held[s] += passing[l];
        for (size_t i = 0; i < count; ++i) {
          given[2 * (first + i) * diagram.states + s] = lane(held[s].up, i);
          given[(2 * (first + i) + 1) * diagram.states + s] = lane(held[s].down, i);
        }
      }
    }
  }
};

}  // namespace

void expect(const Frozen& diagram, Sets sets, const double* weights, double* out) {
  sweep_sets<Expect>(diagram, sets, weights, out);
}

void distribute(const Frozen& diagram, Sets sets, double* out) {
  sweep_sets<Distribute>(diagram, sets, out);
}

void condition(const Frozen& diagram, Sets sets, const double* up, const double* down,
               double* totals, double* steps, double* given) {
  sweep_sets<Condition>(diagram, sets, up, down, totals, steps, given);
}

}  // namespace mvl

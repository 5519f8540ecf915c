#include "sweep/pairs.hpp"

#include "store/parallel.hpp"
#include "sweep/difference.hpp"
#include "sweep/product.hpp"

namespace mvl {
namespace {

constexpr size_t width = lane_count<Lanes>;

// The upper variable of a pair moves probability from some nodes to others, and the lower one's
// effect on each node is its slope. So one pass down serves a variable's pairs with all below
// it, and eight variables ride in its lanes.
class Mixed {
 public:
  Mixed(const Frozen& diagram, Sets set, const double* gain, double* out)
      : diagram_(diagram),
        p_(set.rows),
        gain_(gain),
        out_(out),
        threads_(set.threads),
        values_(diagram.size),
        reach_(diagram.size),
        slopes_(diagram.size),
        doubtful_(diagram.depth()) {}

  void find_slopes(const double* up, const double* down) {
    Scratch<Sides<double>>& values = values_;
    for (size_t t = 0; t < diagram_.terminals.size(); ++t) values[t] = {up[t], down[t]};
    pass_up(diagram_, p_, values.data());
    pass_down(diagram_, p_, reach_.data());
    Differences differences(
        diagram_, [&](u32 node) { return values[node]; }, [&](u32 state) { return p_[state]; });
    for (const Frozen::Level& level : diagram_.levels) {
      each_step(level, [&](u32 node, u32 a, u32 b, double gain) {
        slopes_[node] += gain * differences(a, b);
      });
    }
  }

  // Sweeps the probability gained and the probability lost apart, to see how much cancels.
  void sweep_nodes() {
    size_t batches = (diagram_.depth() + width - 1) / width;
    parallel_for(batches, threads_for(batches, diagram_.size), [&](auto next) {
      Scratch<Sides<Lanes>> moved(diagram_.size);
      for (size_t batch; next(batch);) {
        vectorised<Lanes>([&] { sweep_batch(u32(batch * width), moved.data()); });
        report_progress(batch + 1, batches);
      }
    });
  }

  // Where too much cancelled, moves the probability along pairs of nodes, which drop out exactly
  // when their two sides meet.
  void sweep_pairs() {
    std::vector<u32> redo;
    for (u32 l = 0; l < diagram_.depth(); ++l) {
      if (doubtful_[l]) redo.push_back(l);
    }
    if (redo.empty()) return;
    Product product(diagram_);
    std::vector<Array<Seed>> seeds(redo.size());
    for (size_t i = 0; i < redo.size(); ++i) {
      each_step(diagram_.levels[redo[i]], [&](u32 node, u32 a, u32 b, double gain) {
        seeds[i].push_back({product.add(a, b), gain * reach_[node]});
      });
    }
    size_t allowance = product.pairs.size() + pair_allowance(diagram_);
    product.expand_all([&](u32 a, u32 b) { return a != b && product.pairs.size() < allowance; });
    if (product.pairs.size() >= allowance) {
      if (std::ranges::count(doubtful_, 2)) budget->lost_digits = true;
      return;
    }
    find_bends(product);
    size_t batches = (redo.size() + width - 1) / width;
    parallel_for(batches, threads_for(batches, product.pairs.size()), [&](auto next) {
      Array<Lanes> mass(product.pairs.size());
      std::vector<u8> touched(product.pairs.size());
      for (size_t batch; next(batch);) {
        size_t first = batch * width, count = std::min(width, redo.size() - first);
        for (size_t i = 0; i < count; ++i) {
          for (Seed seed : seeds[first + i])
            mass[seed.pair][i] += seed.mass, touched[seed.pair] = true;
        }
        vectorised<Lanes>(
            [&] { move_pairs(product, mass.data(), touched.data(), &redo[first], count); });
      }
    });
  }

 private:
  struct Seed {
    u32 pair;
    double mass;
  };

  // How much more the level's variable does for a pair's second node than for its first.
  struct Bend {
    double value, size;
  };

  // That is a difference of slopes, or a slope of differences. The smaller terms cancel less.
  void find_bends(const Product& product) {
    Array<double> gaps(product.pairs.size());
    bends_.resize(product.pairs.size());
    for (u32 pair : product.by_level[diagram_.depth()]) {
      double scale;
      gaps[pair] = rise(values_[product.pairs[pair].a], values_[product.pairs[pair].b], scale);
    }
    for (u32 l = diagram_.depth(); l--;) {
      const Frozen::Level& level = diagram_.levels[l];
      auto slope = [&](u32 node) { return node >= level.first ? slopes_[node] : 0; };
      for (u32 pair : product.by_level[l]) {
        if (!product.is_expanded(pair)) continue;
        double from = slope(product.pairs[pair].a), to = slope(product.pairs[pair].b);
        Bend by_slopes{to - from, std::abs(to) + std::abs(from)}, by_gaps{};
        for (u32 s = 0; s < level.arity; ++s) {
          u32 child = product.child(pair, s), before = product.child(pair, s ? s - 1 : 0);
          gaps[pair] += p_[level.state + s] * gaps[child];
          if (child == before) continue;
          by_gaps.value += gain_[level.state + s] * (gaps[child] - gaps[before]);
          by_gaps.size +=
              std::abs(gain_[level.state + s]) * (std::abs(gaps[child]) + std::abs(gaps[before]));
        }
        bends_[pair] = by_gaps.size < by_slopes.size ? by_gaps : by_slopes;
      }
    }
  }

  template <class Visit>
  void each_step(const Frozen::Level& level, Visit visit) const {
    for (u32 node = level.first; node < level.end(); ++node) {
      const u32* child = diagram_.below(level, node);
      for (u32 s = 1; s < level.arity; ++s) {
        if (child[s - 1] != child[s] && gain_[level.state + s] != 0)
          visit(node, child[s - 1], child[s], gain_[level.state + s]);
      }
    }
  }

  size_t threads_for(size_t batches, size_t nodes) const {
    return std::min({threads_, batches * nodes / 50000, size_t(spare_memory()) / (nodes * 256)});
  }

  void store(u32 upper, u32 lower, double value) {
    size_t i = diagram_.levels[upper].variable, j = diagram_.levels[lower].variable;
    if (i > j) std::swap(i, j);
    out_[i * (2 * size_t{diagram_.depth()} - i - 3) / 2 + j - 1] = value;
  }

  void sweep_batch(u32 first, Sides<Lanes>* __restrict moved) {
    std::fill_n(moved, diagram_.levels[first].end(), Sides<Lanes>{});
    Pulse pulse;
    for (u32 l = first; l < diagram_.depth(); ++l) {
      const Frozen::Level& level = diagram_.levels[l];
      pulse(level.width * width);
      Lanes sum{}, size{};
      const u32* child = diagram_.children.data() + level.edge;
      with_arity(level.arity, [&](auto arity) {
        for (u32 node = level.first; node < level.end(); ++node, child += arity) {
          Sides<Lanes> here = moved[node];
          sum += (here.up - here.down) * slopes_[node];
          size += (here.up + here.down) * std::abs(slopes_[node]);
          for (u32 s = 0; s < arity; ++s) moved[child[s]] += here * (Lanes{} + p_[level.state + s]);
        }
      });
      for (u32 i = 0; i < width && first + i < l; ++i) {
        store(first + i, l, sum[i]);
        u8 doubt = std::abs(sum[i]) < severe_cancellation * size[i]
                       ? 2
                       : std::abs(sum[i]) < cancellation * size[i];
        doubtful_[first + i] = std::max(doubtful_[first + i], doubt);
      }
      if (l >= first + width) continue;
      each_step(level, [&](u32 node, u32 a, u32 b, double gain) {
        moved[gain > 0 ? b : a].up[l - first] += std::abs(gain) * reach_[node];
        moved[gain > 0 ? a : b].down[l - first] += std::abs(gain) * reach_[node];
      });
    }
  }

  void move_pairs(const Product& product, Lanes* mass, u8* touched, const u32* uppers,
                  size_t count) {
    Pulse pulse;
    for (u32 l = uppers[0] + 1; l < diagram_.depth(); ++l) {
      const Frozen::Level& level = diagram_.levels[l];
      pulse(product.by_level[l].size());
      Lanes sum{}, size{};
      for (u32 pair : product.by_level[l]) {
        if (!touched[pair] || !product.is_expanded(pair)) continue;
        Lanes here = mass[pair];
        mass[pair] = Lanes{}, touched[pair] = false;
        sum += here * bends_[pair].value;
        size += here * bends_[pair].size;
        for (u32 s = 0; s < level.arity; ++s) {
          mass[product.child(pair, s)] += here * p_[level.state + s];
          touched[product.child(pair, s)] = true;
        }
      }
      // What is left within rounding of its terms has no sign worth reporting.
      for (size_t i = 0; i < count && uppers[i] < l; ++i)
        store(uppers[i], l, std::abs(sum[i]) > 1e-15 * size[i] ? sum[i] : 0);
    }
  }

  const Frozen& diagram_;
  const double *p_, *gain_;
  double* out_;
  size_t threads_;
  Scratch<Sides<double>> values_;
  Array<double> reach_, slopes_;
  Array<Bend> bends_;
  std::vector<u8> doubtful_;  // for each level: 1 if digits were lost, and 2 if severely
};

}  // namespace

void mixed_differences(const Frozen& diagram, Sets set, const double* gain, const double* up,
                       const double* down, double* out) {
  Mixed mixed(diagram, set, gain, out);
  mixed.find_slopes(up, down);
  mixed.sweep_nodes();
  mixed.sweep_pairs();
}

}  // namespace mvl

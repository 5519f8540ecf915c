// One sweep for many sets of probabilities, in vector lanes and on threads.
#pragma once

#include <cstring>
#include <stdexcept>

#include "store/parallel.hpp"
#include "sweep/lanes.hpp"
#include "sweep/sweep.hpp"

namespace mvl {

// Done here, while the numbers are in the cache and in lanes. A NaN survives in the sum.
template <class V>
void check(const Frozen& diagram, const V* probabilities, double tolerance) {
  if (tolerance == 0) return;
  V least{}, gap{}, all{};
  for (const Frozen::Level& level : diagram.levels) {
    // Each variable's own minimum first, so that the variables do not wait for one another.
    V sum = V{} - 1, lowest{};
    with_arity(level.arity, [&](auto arity) {
      for (const V *p = probabilities + level.state, *end = p + arity; p < end; ++p) {
        sum += *p;
        lowest = *p < lowest ? *p : lowest;
      }
    });
    least = lowest < least ? lowest : least;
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

// Puts row i into lane i, by transposing squares of four.
template <class V>
void interleave(const double* const* rows, u32 states, V* out) {
  constexpr size_t width = lane_count<V>;
  u32 s = 0;
  for (; s + 4 <= states; s += 4) {
    for (size_t i = 0; i < width; i += 4) {
      HalfLanes in[4];
      for (size_t r = 0; r < 4; ++r) {
        // The batch that follows is fetched meanwhile.
        __builtin_prefetch(rows[i + r] + s + width * states, 0, 2);
        std::memcpy(&in[r], rows[i + r] + s, sizeof(HalfLanes));
      }
      for (size_t c = 0; c < 2; ++c) {
        auto pairs = [&](HalfLanes a, HalfLanes b) {
          return c ? HalfLanes{a[1], b[1], a[3], b[3]} : HalfLanes{a[0], b[0], a[2], b[2]};
        };
        HalfLanes upper = pairs(in[0], in[1]), lower = pairs(in[2], in[3]);
        auto square = [&](size_t row) {
          return reinterpret_cast<HalfLanes*>(out + s + row) + i / 4;
        };
        *square(c) = HalfLanes{upper[0], upper[1], lower[0], lower[1]};
        *square(c + 2) = HalfLanes{upper[2], upper[3], lower[2], lower[3]};
      }
    }
  }
  for (; s < states; ++s) {
    for (size_t i = 0; i < width; ++i) out[s][i] = rows[i][s];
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
    size_t worthwhile = batches * (diagram.children.size() + diagram.states) / 50000;
    parallel_for(batches, std::min({sets.threads, fit, worthwhile}), [&](auto next) {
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
            interleave(rows, diagram.states, gathered.data());
            check(diagram, gathered.data(), sets.tolerance);
            sweep(gathered.data(), first, count);
          });
        }
        report_progress(batch + 1, batches);
      }
    });
  };
  if (sets.count <= 2 || spare_memory() <= i64(size_t{diagram.size} * sizeof(Lanes) * 4)) {
    run(static_cast<double*>(nullptr));
  } else if (has_wide_registers()) {
    run(static_cast<Lanes*>(nullptr));
  } else {
    run(static_cast<HalfLanes*>(nullptr));
  }
}

}  // namespace mvl

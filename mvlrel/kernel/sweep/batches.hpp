// One sweep for many sets of probabilities, in vector lanes and on threads.
#pragma once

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

}  // namespace mvl

#include "batches.hpp"

namespace mvl {
namespace {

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

}  // namespace

void expect(const Frozen& diagram, Sets sets, const double* weights, double* out) {
  sweep_sets<Expect>(diagram, sets, weights, out);
}

void distribute(const Frozen& diagram, Sets sets, double* out) {
  sweep_sets<Distribute>(diagram, sets, out);
}

}  // namespace mvl

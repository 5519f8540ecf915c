#include "sweep/batches.hpp"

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

double expect_one(const Frozen& diagram, const double* row, const double* weights, double* values) {
  std::copy_n(weights, diagram.terminals.size(), values);
  pass_up(diagram, row, values);
  return values[diagram.roots[0]];
}

void distribute(const Frozen& diagram, Sets sets, double* out) {
  sweep_sets<Distribute>(diagram, sets, out);
}

void running_sums(std::span<const i64> arities, std::span<const double> rows, bool backwards,
                  bool inclusive, double* out) {
  for (size_t start = 0; start < rows.size();) {
    for (i64 arity : arities) {
      double sum = 0;
      for (i64 s = 0; s < arity; ++s) {
        size_t at = start + size_t(backwards ? arity - 1 - s : s);
        out[at] = inclusive ? sum + rows[at] : sum;
        sum += rows[at];
      }
      start += size_t(arity);
    }
  }
}

}  // namespace mvl

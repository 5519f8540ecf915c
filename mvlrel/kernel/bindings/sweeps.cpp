// Probabilities from a diagram.
#include <numeric>
#include "bindings/arguments.hpp"
#include "sweep/lanes.hpp"
#include "sweep/pairs.hpp"

namespace mvl {
namespace {

Sets sets_of(const Frozen& diagram, const Input& rows, size_t threads) {
  require(rows.ndim() == 2 && rows.shape(1) == diagram.states);
  return {rows.data(), rows.shape(0), threads};
}

const double* per_terminal(const Frozen& diagram, const Input& weights) {
  require(weights.size() == diagram.terminals.size());
  return weights.data();
}

// An array of doubles, read through Python's buffer protocol. That is several times as quick as
// `Input`, which matters where the sweep itself takes a microsecond.
class Buffer {
 public:
  Buffer(nb::handle array, size_t size) {
    if (PyObject_GetBuffer(array.ptr(), &view_, PyBUF_SIMPLE)) throw nb::python_error();
    if (size_t(view_.len) == size * sizeof(double)) return;
    PyBuffer_Release(&view_);
    require(false);
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() { PyBuffer_Release(&view_); }
  const double* data() const { return static_cast<const double*>(view_.buf); }

 private:
  Py_buffer view_;
};

double expect_row(const Frozen& diagram, nb::handle row, nb::handle weights, size_t memory) {
  Buffer chances(row, diagram.states), ends(weights, diagram.terminals.size());
  // A small sweep is over sooner than other threads could be let in.
  if (constexpr size_t small = 1024; diagram.size <= small && diagram.states <= 16 * small) {
    double values[small];
    return expect_one(diagram, chances.data(), ends.data(), values);
  }
  return limited(memory, [&] {
    return expect_one(diagram, chances.data(), ends.data(), Scratch<double>(diagram.size).data());
  });
}

}  // namespace

void bind_sweeps(nb::module_& module) {
  module.def(
      "expect",
      [](const Frozen& diagram, Input rows, Input weights, Output out, size_t memory,
         size_t threads, double tolerance) {
        Sets sets = sets_of(diagram, rows, threads);
        sets.tolerance = tolerance;
        limited(memory, [&] {
          expect(diagram, sets, per_terminal(diagram, weights),
                 sized(out, sets.count * diagram.roots.size()));
        });
      },
      "diagram"_a, "rows"_a, "weights"_a, "out"_a, "memory"_a, "threads"_a, "tolerance"_a,
      "Fills out[row, root] with the mean of the terminals' weights.");
  module.def("expect_row", expect_row, "diagram"_a, "row"_a, "weights"_a, "memory"_a,
             "The mean of the terminals' weights, for one row. Both are contiguous floats.");
  module.def(
      "distribute",
      [](const Frozen& diagram, Input rows, Output out, size_t memory, size_t threads) {
        Sets sets = sets_of(diagram, rows, threads);
        limited(memory, [&] {
          distribute(diagram, sets, sized(out, sets.count * diagram.terminals.size()));
        });
      },
      "diagram"_a, "rows"_a, "out"_a, "memory"_a, "threads"_a,
      "Fills out[row, terminal] with the probability of ending there.");
  module.def(
      "condition",
      [](const Frozen& diagram, Input rows, nb::handle up, nb::handle down, Output totals,
         Output steps, Output given, size_t memory, size_t threads) {
        Sets sets = sets_of(diagram, rows, threads);
        Buffer ups(up, diagram.terminals.size()), downs(down, diagram.terminals.size());
        return limited(memory, [&] {
          condition(diagram, sets, ups.data(), downs.data(), sized(totals, 2 * sets.count),
                    sized(steps, rows.size()),
                    given.size() ? sized(given, 2 * rows.size()) : nullptr);
          return budget->lost_digits.load();
        });
      },
      "diagram"_a, "rows"_a, "up"_a, "down"_a, "totals"_a, "steps"_a, "given"_a, "memory"_a,
      "threads"_a,
      "Fills in the means given each state of each variable, and says whether digits were lost.");
  module.def(
      "running_sums",
      [](Indices sizes, Input rows, bool backwards, bool inclusive, Output out) {
        std::span arities(sizes.data(), sizes.size());
        require(rows.ndim() > 0 &&
                std::reduce(arities.begin(), arities.end()) == i64(rows.shape(rows.ndim() - 1)));
        running_sums(arities, {rows.data(), rows.size()}, backwards, inclusive,
                     sized(out, rows.size()));
      },
      "sizes"_a, "rows"_a, "backwards"_a, "inclusive"_a, "out"_a,
      "Cumulative sums along each row, starting again at each variable.");
  module.def(
      "mixed_differences",
      [](const Frozen& diagram, Input row, Input gain, Input up, Input down, Output out,
         size_t memory, size_t threads) {
        require(gain.size() == diagram.states && row.size() == diagram.states);
        return limited(memory, [&] {
          mixed_differences(diagram, sets_of(diagram, row, threads), gain.data(),
                            per_terminal(diagram, up), per_terminal(diagram, down),
                            sized(out, size_t{diagram.depth()} * (diagram.depth() - 1) / 2));
          return budget->lost_digits.load();
        });
      },
      "diagram"_a, "row"_a, "gain"_a, "up"_a, "down"_a, "out"_a, "memory"_a, "threads"_a,
      "Fills in the mixed difference of each pair of variables, and says whether digits were "
      "lost.");
}

}  // namespace mvl

// What every family of bindings shares: array types, their checks, and the limit on a call.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "store/budget.hpp"

namespace mvl {

namespace nb = nanobind;
using namespace nb::literals;

using Input = nb::ndarray<nb::numpy, const double, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<nb::numpy, double, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<nb::numpy, const i64, nb::c_contig, nb::device::cpu>;

// Runs `work` within a memory limit, and lets other Python threads run meanwhile.
template <class Work>
auto limited(size_t memory, Work work) {
  Budget allowance(memory);
  BudgetScope scope(&allowance);
  nb::gil_scoped_release unlocked;
  return work();
}

inline void require(bool condition) {
  if (!condition) throw std::invalid_argument("an array does not fit the diagram");
}

inline double* sized(const Output& out, size_t size) {
  require(out.size() == size);
  return out.data();
}

}  // namespace mvl

// How a call ends early, and how it shows its progress.
#include "bindings/arguments.hpp"

namespace mvl {

void bind_interrupts(nb::module_& module) {
  check_signals = [] {
    nb::gil_scoped_acquire locked;
    // Counting holds the GIL throughout, so this is where other threads get their turn.
    {
      nb::gil_scoped_release turn;
    }
    if (PyErr_CheckSignals()) throw nb::python_error();
  };
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    auto refuse = [] {
      try {
        nb::module_::import_("mvlrel.kernel.limits").attr("refuse_memory")();
      } catch (nb::python_error& error) {
        error.restore();
      }
    };
    try {
      std::rethrow_exception(thrown);
    } catch (const OverBudget&) {
      refuse();
    } catch (const std::bad_alloc&) {
      refuse();
    }
  });
  module.def(
      "progress", [] { return progress.load(); }, "The share of the current step that is done.");
  module.def("report_progress", report_progress, "done"_a, "total"_a, "Sets that share.");
}

}  // namespace mvl

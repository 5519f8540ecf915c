"""Exact reliability analysis of multi-state systems with decision diagrams."""

from importlib import import_module
from typing import Any

from mvlrel.table.notebook import Displayed

# Modules load on first use, so that a command pays only for what it runs.
_HOMES = {
    "errors": "Error LimitError ModelError Notice",
    "table": "Table",
    "kernel.limits": "limits",
    "diagram.diagram": "Diagram",
    "model.chain": "MarkovChain",
    "model.circuit": "Circuit",
    "model.component": "Component",
    "model.demand": "DemandProfile",
    "model.dependence": "CommonCause Therp",
    "model.expression": "Expression",
    "model.fault_tree": "event fault_tree with_recovery",
    "model.model": "Model",
    "model.network": "network",
    "model.spar_h": "spar_h",
    "model.structures": "block consecutive_k_out_of_n if_else k_out_of_n parallel series sliding_window truth_table",
    "formats.files": "load save",
    "compiler.compile": "compile",
    "compiler.exchange": "from_dd to_dd",
    "compiler.system": "System",
    "measures.bounds": "diagram_bounds interval_bounds",
    "measures.circuits": "equivalence gate_criticality influence output_probabilities",
    "measures.closed_forms": "jri_k_out_of_n jri_series_parallel",
    "measures.coherence": "coherence",
    "measures.conditionals": "analyze birnbaum_steps conditionals",
    "measures.curves": "curve",
    "measures.cuts": "MinimalVectors cuts paths",
    "measures.derivatives": "derivative",
    "measures.dynamic": "dri",
    "measures.failure_time": "mean_time_to_failure",
    "measures.importance": "importance",
    "measures.joint": "joint_importance",
    "measures.performance": "adequacy availability distribution expected_performance unavailability",
    "measures.rates": "availability_importance state_probabilities",
    "measures.restriction": "restrict",
    "measures.simulation": "simulate",
    "measures.tagged": "group_importance",
    "measures.ufunction": "UFunction u_function",
    "measures.uncertainty": "uncertainty",
    "measures.verification": "verify",
    "views.draw": "draw",
    "views.plots": "plot_curve plot_distribution plot_dri plot_importance plot_joint",
    "views.report": "report",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_MODULES)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'mvlrel' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"mvlrel.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__


Displayed._picture = lambda source: import_module("mvlrel.views.draw").notebook_picture(source)

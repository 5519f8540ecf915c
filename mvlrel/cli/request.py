"""From the options to the thing that a command works on."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from mvlrel.cli.options import names, numbers
from mvlrel.compiler.compile import prepare
from mvlrel.compiler.system import System
from mvlrel.errors import Error, ModelError, missing_extra
from mvlrel.exact import exact
from mvlrel.formats.files import TABLES, ending, load
from mvlrel.formats.options import Options
from mvlrel.model.demand import DemandLike, DemandProfile
from mvlrel.model.model import Model, origin_of, with_settings

_FAULTS = ("gate_error", "stuck_at")
_NETLIST_ONLY = (*_FAULTS, "faulty", "outputs", "topological", "input")
SCHEDULER_TIMEOUT = 5


class Request:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.notices: list[str] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self.options, name)

    def read(self, *files: str, top: str | None = None) -> Any:
        keys = Options.__dataclass_fields__.keys() - {"top"}
        return load(*files, top=top, **{key: getattr(self, key) for key in keys})

    @cached_property
    def source(self) -> Any:
        """A System that has built nothing yet, a Circuit or a MarkovChain."""
        loaded = self.read(*self.files, top=self.top)
        if hasattr(loaded, "unreliable"):
            loaded = self._circuit(loaded)
        else:
            self.refuse(_NETLIST_ONLY, "applies only to a netlist")
        if isinstance(loaded, Model):
            if origin_of(loaded).top_event is not None and self.demand != "1":
                self.refuse(("demand",), "does not apply to a fault tree")
            return prepare(
                with_settings(loaded, self._demand(), self.time, dict(self.set)),
                self.variable_order,
            )
        self.refuse(("demand", "variable_order"), "applies only to a model with components")
        if hasattr(loaded, "with_parameters"):
            return loaded.with_parameters(dict(self.set))
        self.refuse(("set", "time"), "does not apply to a netlist")
        return loaded

    @cached_property
    def system(self) -> System:
        outputs = getattr(self.source, "outputs", ())
        return prepare(self.source.output(*outputs) if len(outputs) == 1 else self.source)

    def refuse(self, keys: tuple[str, ...], why: str) -> None:
        for key in keys:
            # 0 is a value that was given, though it equals False.
            if (value := getattr(self, key)) is not False and value not in (None, []):
                raise ModelError(f"--{key.replace('_', '-')} {why}")

    def _circuit(self, circuit: Any) -> Any:
        for name, text in self.input:
            try:
                chances = numbers(text) if "," in text else float(text)
            except ValueError:
                raise ModelError(f'--input needs probabilities, not "{text}"') from None
            circuit = circuit.with_inputs(
                dict.fromkeys(circuit.inputs if name == "*" else [name], chances)
            )
        if self.gate_error is not None:
            self.refuse(("stuck_at",), "and --gate-error are two models of a fault; choose one")
        if any(getattr(self, key) is not None for key in _FAULTS):
            return circuit.unreliable(
                self.gate_error,
                stuck_at=self.stuck_at,
                gates=self.faulty,
                outputs=self.outputs,
                topological=self.topological,
            )
        self.refuse(("faulty", "outputs", "topological"), "needs --gate-error or --stuck-at")
        return circuit

    def _demand(self) -> DemandLike:
        text: str | None = self.demand
        if text is not None and ending(text) in TABLES:
            from mvlrel.formats.tables.components import read_demand

            return read_demand(Path(text))
        if text is None or not {",", ":"} & set(text):
            return None if text is None else exact(text, "the demand")
        if not all(":" in part for part in names(text)):
            raise ModelError(
                f'the demand "{text}" is ambiguous; write one number without commas, or LEVEL:DURATION,LEVEL:DURATION'
            )
        return DemandProfile(*zip(*(part.split(":", 1) for part in names(text)), strict=True))

    @contextmanager
    def executor(self) -> Iterator[Any]:
        if self.scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise missing_extra("dask", "--scheduler") from None
            try:
                client = Client(self.scheduler, timeout=SCHEDULER_TIMEOUT, set_as_default=False)
            except (OSError, ValueError, RuntimeError, TypeError):
                raise Error(
                    f"no Dask scheduler answers at {self.scheduler}; check the address"
                ) from None
            with client:
                yield client
        elif self.workers:
            from concurrent.futures import ProcessPoolExecutor
            from multiprocessing import get_context

            with ProcessPoolExecutor(min(self.workers, 256), get_context("spawn")) as pool:
                yield pool
        else:
            yield None

"""Reads mvlrel's own model file, in TOML or JSON."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, notify, unknown
from mvlrel.formats.native.dependence_sections import dependencies
from mvlrel.formats.native.document import Section, read_document
from mvlrel.formats.native.likely_mistakes import note_reversed, note_unused
from mvlrel.formats.options import Options
from mvlrel.model.component import SOURCES, Component, found_at, law_of
from mvlrel.model.demand import Demand, as_demand
from mvlrel.model.fault_tree import fault_tree, with_recovery
from mvlrel.model.laws.formula import Formula, parameter_table, require_parameters
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.spar_h import spar_h
from mvlrel.model.model import Model, with_settings
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structure.combinators import block
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.language import parse_expression
from mvlrel.model.syntax import names_in

FORMAT = 1
_KEYS = (
    "format", "name", "demand", "time", "time_unit", "performance_unit", "parameters", "structure", "blocks", "components",
    "top", "gates", "events", "therp", "common_causes", "network", "networks", "markov", "circuit",
)  # fmt: skip
_LOOSE_KEYS = ("name", "demand", "time", "structure", "top", "therp", "components")
_STRAY = 'here "{}" belongs to the [section] above it; for the whole model, move it above the first section'
_COMPONENT_KEYS = (*SOURCES, "values", "states", "threshold", "label", "tags", "given", "spar_h")
_EVENT_KEYS = ("probability", *SOURCES[3:8], "label", "tags", "given", "spar_h", "recovery")


def read(path: Path, options: Options) -> Any:
    file = read_document(path)
    if file.get("format", int, FORMAT) != FORMAT:
        with file.at("format"):
            raise ModelError(f"this version reads format {FORMAT} only; upgrade mvlrel")
    file.allow(_KEYS)
    if not file.data.keys() & {"network", "networks"}:
        for option in ("terminals", "edge_reliability", "node_reliability"):
            if getattr(options, option) is not None:
                raise ModelError(f"it has no network, so `{option}=` does not apply")
    if "markov" in file and options.top is not None:
        raise ModelError("`top=` does not apply to a chain")
    for key in file.data.keys() & {"markov", "circuit"}:
        file.allow(("format", "name", key))
        return _section(key).read(file.section(key), file.get("name", str, ""))
    strays = {line: key for key in _LOOSE_KEYS if (line := file.misplaced(key))}
    try:
        model = _Reader(file, options).model()
    except ModelError as error:
        for line, key in strays.items():
            if error.file == str(path) and (
                error.line == line or f'"{key}" is missing' in error.message
            ):
                raise ModelError(_STRAY.format(key), str(path), line) from None
        raise
    # These two are numbers, so they pass for parameters.
    for line, key in strays.items():
        if key in ("demand", "time") and key in model.parameters:
            notify(f"{path}:{line}: " + _STRAY.format(key))
    return model


def _section(key: str) -> Any:
    """Its reader, which is loaded only for a file that needs it."""
    return import_module(f"mvlrel.formats.native.{key}_section")


class _Reader:
    def __init__(self, file: Section, options: Options) -> None:
        self.file, self.options = file, options
        self.components: list[Component] = []
        self.names: dict[str, Expression] = {}
        with file.at("parameters"):
            self.parameters: dict[str, Formula] = parameter_table(file.get("parameters", dict, {}))

    def model(self) -> Model:
        file = self.file
        if "structure" in file and "top" in file:
            with file.at("top"):
                raise ModelError(
                    "give a structure (when it works) or a top event (when it fails), not both"
                )
        self._read_components()
        self._read_events()
        self._define()
        is_tree = "top" in file or (
            "events" in file and not file.data.keys() & {"structure", "network"}
        )
        key = "top" if is_tree else "structure"
        if is_tree and file.data.get("demand", 1) != 1:
            with file.at("demand"):
                raise ModelError("a fault tree has no demand; remove it")
        if self.options.top is not None:
            if self.options.top not in self.names:
                raise unknown("block or gate", self.options.top, self.names)
            root = self.names[self.options.top]
        else:
            text = file.get(key, str, "network" if "network" in file else None)
            with file.at(key, element=f"the {key}"):
                root = parse_expression(text, self.names)
        model = (fault_tree if is_tree else Model)(
            root,
            self.components,
            name=file.get("name", str, ""),
            demand=self._demand(),
            parameters=self.parameters,
            time=file.data.get("time"),
            time_unit=file.data.get("time_unit"),
            performance_unit=file.data.get("performance_unit"),
            dependencies=dependencies(file, [c.name for c in self.components]),
        )
        model = with_settings(model, time=self.options.time)
        note_reversed(model, file.section("events").data, file.path)
        if self.options.top is None:
            note_unused(model, file.path)
        return model

    def _add(self, section: Section, name: str, value: Expression) -> None:
        if name in self.names:
            with section.at(name):
                raise ModelError(f'"{name}" is defined twice; rename one')
        self.names[name] = value

    def _component(self, name: str, section: Section, fields: dict[str, Any]) -> Component:
        with section.at(name):
            if "spar_h" in fields:
                factors = fields.pop("spar_h")
                if (
                    not isinstance(factors, dict)
                    or "task" not in factors
                    or "unavailability" in fields
                ):
                    raise ModelError(
                        'spar_h stands in place of a probability, and is a table such as { task = "action", stress = "high" }'
                    )
                fields["unavailability"] = spar_h(**factors)
            component = Component(name, **fields, normalize=self.options.normalize)
            law = law_of(component)
            for formula in law.formulas() if isinstance(law, Law) else ():
                require_parameters(formula, self.parameters)
        self.components.append(found_at(component, str(section.path), None))
        return component

    def _read_components(self) -> None:
        if isinstance(self.file.data.get("components"), str):
            from mvlrel.formats.tables.components import read_components

            self.components = read_components(self.file.file("components"), self.options.normalize)
            self.names.update((component.name, component) for component in self.components)
            return
        section = self.file.section("components")
        for name in section.data:
            if not isinstance(section.data[name], dict):
                with section.at(name):
                    raise ModelError(f'"{name}" must be a table, such as {{ reliability = 0.9 }}')
            fields = section.section(name)
            fields.allow(_COMPONENT_KEYS)
            self._add(section, name, self._component(name, section, dict(fields.data)))

    def _read_events(self) -> None:
        section, recoveries = self.file.section("events"), {}
        for name, value in section.data.items():
            if isinstance(value, dict):
                section.section(name).allow(_EVENT_KEYS)
            fields = dict(value) if isinstance(value, dict) else {"probability": value}
            if "probability" in fields:
                fields["unavailability"] = fields.pop("probability")
            if "recovery" in fields:
                recoveries[name] = fields.pop("recovery")
            self._add(section, name, ~self._component(name, section, fields))
        events = dict(self.names)
        for name, recovery in recoveries.items():
            with section.at(name, "recovery"):
                is_event = isinstance(recovery, str) and recovery in section
                self.names[name] = with_recovery(
                    events[name], events[recovery] if is_event else recovery
                )

    def _define(self) -> None:
        """Blocks, gates and networks, which may refer to one another in any order."""
        homes: dict[str, Section] = {"network": self.file} if "network" in self.file else {}
        for section in map(self.file.section, ("blocks", "gates", "networks")):
            for name in section.data:
                if name in homes:
                    with section.at(name):
                        raise ModelError(f'"{name}" is defined twice; rename one')
                homes[name] = section
        networks = {"network"} & set(self.file.data) | set(self.file.section("networks").data)
        texts = {
            name: self._text(home, name) for name, home in homes.items() if name not in networks
        }
        uses = {
            name: _section("network").uses(home.section(name))
            if name in networks
            else names_in(texts[name][0])
            for name, home in homes.items()
        }
        for name in resolving_order(
            uses, "the definitions", lambda n: (str(self.file.path), homes[n].line(n))
        ):
            with homes[name].at(name, element=f'"{name}"'):
                if name in networks:
                    value = block(
                        name,
                        _section("network").read(
                            homes[name].section(name), self.names, self.options
                        ),
                    )
                else:
                    value = block(
                        name, parse_expression(texts[name][0], self.names), texts[name][1]
                    )
            self._add(homes[name], name, value)

    @staticmethod
    def _text(section: Section, name: str) -> tuple[str, str]:
        if not isinstance(section.data[name], dict):
            return section.get(name, str), ""
        fields = section.section(name)
        fields.allow(("expression", "label"))
        return fields.get("expression", str), fields.get("label", str, "")

    def _demand(self) -> Demand | None:
        given = self.file.data.get("demand")
        if isinstance(given, str) and not re.fullmatch(r"[-+\d.eE]+", given):
            from mvlrel.formats.tables.components import read_demand

            return read_demand(self.file.file("demand"))
        with self.file.at("demand"):
            return as_demand(given)

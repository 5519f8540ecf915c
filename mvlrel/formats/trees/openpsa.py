"""Fault trees in the Open-PSA Model Exchange Format."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, listed, notify, unknown
from mvlrel.exact import whole
from mvlrel.formats.options import Options
from mvlrel.formats.trees.openpsa_numbers import number, read_formula, truth
from mvlrel.formats.trees.openpsa_scopes import Definition, Definitions
from mvlrel.formats.xml import Element, read_xml
from mvlrel.model.component import Component, found_at
from mvlrel.model.dependence import CommonCause
from mvlrel.model.fault_tree import fault_tree
from mvlrel.model.laws.formula import Formula, parameter_names
from mvlrel.model.model import Model
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structure import combinators
from mvlrel.model.structure.expression import Expression, operand

MISSION_TIME = 8760
CAUSE_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_REFERENCES = ("gate", "basic-event", "house-event", "event")


def _cardinality(element: Element, args: list[Expression]) -> Expression:
    low = whole(element["min"], "min", 0, len(args))
    high = whole(element["max"], "max", low, len(args))
    return combinators.voting(low, args) & ~combinators.voting(high + 1, args)


# Each connective, with its number of arguments where that is fixed.
_CONNECTIVES: dict[str, tuple[Callable[[Element, list[Expression]], Expression], int | None]] = {
    "and": (lambda _, args: combinators.series(args), None),
    "or": (lambda _, args: combinators.parallel(args), None),
    "nand": (lambda _, args: ~combinators.series(args), None),
    "nor": (lambda _, args: ~combinators.parallel(args), None),
    "xor": (lambda _, args: combinators.xor(args), None),
    "iff": (
        lambda _, args: combinators.xor(args) if len(args) % 2 else ~combinators.xor(args),
        None,
    ),
    "not": (lambda _, args: ~args[0], 1),
    "imply": (lambda _, args: ~args[0] | args[1], 2),
    "atleast": (
        lambda e, args: combinators.voting(whole(e["min"], "min", 1, len(args)), args),
        None,
    ),
    "cardinality": (_cardinality, None),
}


def read(path: Path, options: Options, *more: Path) -> Model:
    return _Reader(Definitions([read_xml(one) for one in (path, *more)])).model(options, path.stem)


class _Reader:
    def __init__(self, definitions: Definitions) -> None:
        self.definitions, self.events = definitions, definitions.events
        self.targets: dict[int, Definition] = {}
        self.uses = {
            name: list(self._references(self._only(gate), gate.scope))
            for name, gate in self.events.by_name.items()
            if gate.kind == "gate"
        }
        self.order = resolving_order(self.uses, "the gates", self._place)
        self.nodes: dict[str, Expression] = {}
        self.formulas: list[Formula] = []

    def _place(self, name: str) -> tuple[str, int]:
        element = (
            self.events.by_name.get(name) or self.definitions.parameters.by_name[name]
        ).element
        return element.file, element.line

    @staticmethod
    def _only(definition: Definition) -> Element:
        if len(body := definition.body) != 1:
            what = "formula" if definition.kind == "gate" else "value"
            raise definition.element.error(
                f'"{definition.name}" must have one {what}, not {len(body)}'
            )
        return body[0]

    def _references(self, formula: Element, scope: str) -> Iterator[str]:
        for element in [formula] if formula.tag in _REFERENCES else formula.children:
            if element.tag not in _REFERENCES:
                yield from self._references(element, scope)
                continue
            target = self.targets[id(element)] = self.events.find(element, scope)
            if element.attributes.get("type", element.tag) not in ("event", target.kind):
                raise element.error(
                    f'"{target.name}" is defined as a {target.kind}, but used as something else'
                )
            yield target.name

    def _top(self, chosen: str | None) -> str:
        if chosen is not None:
            if not (top := self.events.get(chosen)):
                raise unknown("gate", chosen, self.uses)
            return top.name
        used = {name for names in self.uses.values() for name in names}
        tops = [name for name in self.uses if name not in used] or list(self.events.by_name)
        if not self.uses and len(tops) != 1:
            raise ModelError("it defines no gate; pass the file with the fault tree as well")
        if len(tops) > 1:
            raise ModelError(
                f"it has {len(tops)} top gates; choose one with `top=`: {listed(tops, 100)}"
            )
        return tops[0]

    def model(self, options: Options, name: str) -> Model:
        top = self._top(options.top)
        needed = {top}
        for gate in reversed(self.order):
            if gate in needed:
                needed.update(self.uses[gate])
        groups = [
            self._group(*own)
            for own in self.definitions.groups
            if any(m.name in needed for m in own[1])
        ]
        for own, definition in self.events.by_name.items():
            if own in needed and own not in self.nodes and definition.kind != "gate":
                self.nodes[own] = self._leaf(definition)
        events = [node for node in self.nodes.values() if node.op == "not"]
        for gate in self.order:
            if gate in needed:
                definition = self.events.by_name[gate]
                self.nodes[gate] = combinators.block(
                    gate, self._logic(self._only(definition), gate), definition.label
                )
        parameters, time = self._parameters(), options.time
        if time is None and any(
            part.op == "time" for formula in self.formulas for part in formula.parts()
        ):
            notify(f"no `time=` was given, so the mission time is {(time := MISSION_TIME):,} hours")
        return fault_tree(
            self.nodes[top],
            events,
            name=name,
            parameters=parameters,
            time=time,
            dependencies=groups,
        )

    def _logic(self, element: Element, gate: str) -> Expression:
        if element.tag in _REFERENCES:
            return self.nodes[self.targets[id(element)].name]
        if element.tag == "constant":
            return operand(truth(element))
        if element.tag not in _CONNECTIVES:
            raise element.error(f'the connective <{element.tag}> in "{gate}" is not supported')
        build, count = _CONNECTIVES[element.tag]
        args = [self._logic(child, gate) for child in element.children]
        with element.place(f'<{element.tag}> of "{gate}"'):
            if not args or count not in (None, len(args)):
                raise ModelError(f"it needs {count or 'one or more'} arguments, not {len(args)}")
            return build(element, args)

    def _value(self, element: Element, scope: str) -> Any:
        if element.tag in ("float", "int"):
            return number(element)
        self.formulas.append(read_formula(element, self.definitions.parameters, scope))
        return self.formulas[-1]

    def _event(self, definition: Definition, value: Any) -> Expression:
        with definition.element.place():
            component = Component(
                definition.name, unavailability=value, label=definition.label, tags=definition.tags
            )
        return ~found_at(component, definition.element.file, definition.element.line)

    def _leaf(self, definition: Definition) -> Expression:
        if definition.kind == "house-event":
            value = truth(self._only(definition)) if definition.body else 0
            return combinators.block(definition.name, value, definition.label)
        if not definition.body:
            raise definition.element.error(
                f'the basic event "{definition.name}" has no probability; give it one'
            )
        return self._event(definition, self._value(self._only(definition), definition.scope))

    def _group(self, group: Definition, members: list[Definition]) -> CommonCause:
        element, parts = group.element, {child.tag: child for child in group.body}
        if element["model"] not in CAUSE_MODELS:
            raise element.error(
                unknown("common-cause model", element["model"], CAUSE_MODELS).message
            )
        if "distribution" not in parts:
            raise element.error(f'the group "{group.name}" needs a <distribution>')
        model = CAUSE_MODELS[element["model"]]
        total = self._value(self._only(group._replace(element=parts["distribution"])), group.scope)
        self.nodes.update((member.name, self._event(member, total)) for member in members)
        listed_factors = (
            parts["factors"].children
            if "factors" in parts
            else [c for c in group.body if c.tag == "factor"]
        )
        first = {"beta": len(members), "mgl": 2}.get(model, 1)
        factors: dict[int, Any] = {}
        level = first - 1
        for factor in listed_factors:
            with factor.place(f'a factor of "{group.name}"'):
                level = whole(
                    factor.attributes.get("level", level + 1),
                    "its level",
                    min(first, 2),
                    len(members),
                )
                if level in factors:
                    raise ModelError(f"the level {level} is given twice")
            factors[level] = self._value(self._only(group._replace(element=factor)), group.scope)
        with element.place():
            return CommonCause(
                group.name, [m.name for m in members], model, [factors[k] for k in sorted(factors)]
            )

    def _parameters(self) -> dict[str, Formula]:
        """Those that the tree's formulas need, which may need others in turn."""
        table: dict[str, Formula] = {}
        for formula in self.formulas:
            for name in parameter_names(formula):
                if name not in table:
                    definition = self.definitions.parameters.by_name[name]
                    table[name] = read_formula(
                        self._only(definition), self.definitions.parameters, definition.scope
                    )
                    self.formulas.append(table[name])
        resolving_order(
            {name: parameter_names(one) for name, one in table.items()},
            "the parameters",
            self._place,
        )
        return table

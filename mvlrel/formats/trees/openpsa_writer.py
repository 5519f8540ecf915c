"""Writes a two-state model as an Open-PSA fault tree."""

import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mvlrel.errors import ModelError, listed, notify
from mvlrel.formats.naming import Names
from mvlrel.formats.trees.openpsa import CAUSE_MODELS
from mvlrel.formats.trees.openpsa_numbers import TAGS
from mvlrel.model.component import Component, exact_values, law_of
from mvlrel.model.dependence import CommonCause
from mvlrel.model.laws.formula import Formula, call, formula
from mvlrel.model.laws.law import Law
from mvlrel.model.model import Model, as_written, origin_of
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk

_TIME = Formula("time")
# A reference's tag and name, and whether it is negated.
Reference = tuple[str, str, bool]


def write(source: Any, ending: str) -> str:
    model = Model(source) if isinstance(source, Expression) else source
    if (
        not isinstance(model, Model)
        or not model.structure.is_binary
        or model.demand not in (None, 1)
        or origin_of(model).random_inputs
    ):
        raise ModelError(
            "Open-PSA holds only fault trees of two-state events; save this model as TOML"
        )
    root = _Writer(model).document()
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def _refused(what: str) -> ModelError:
    return ModelError(f"{what} has no form in Open-PSA; save this model as TOML")


def _failure(component: Component, is_steady: bool) -> Formula:
    law = law_of(component)
    if exact_values(component) != (0, 1) or not isinstance(law, Law | None):
        raise _refused(f'"{component.name}", with its states or its dependence,')
    if law is None:
        return formula((component.probabilities or ())[0])
    fields, one = dict(law.fields), formula(1)
    for mean, rate in (("mttf", "failure_rate"), ("mttr", "repair_rate")):
        if mean in fields:
            fields[rate] = call("div", [one, fields.pop(mean)])
    match fields:
        case {"unavailability": value} | {"probabilities": [value, _]}:
            return formula(value)
        case {"reliability": value}:
            return call("sub", [one, value])
        case {"failure_rate": rate, "repair_rate": repair} if is_steady:
            return call("div", [rate, call("add", [rate, repair])])
        case {"failure_rate": rate, "repair_rate": repair}:
            return call("glm", [formula(0), rate, repair, _TIME])
        case {"failure_rate": rate} | {"lifetime": {"law": "exponential", "rate": rate}}:
            return call("exponential", [rate, _TIME])
        case {"lifetime": {"law": "weibull", "scale": scale, "shape": shape, **rest}}:
            return call("weibull", [scale, shape, rest.get("shift", formula(0)), _TIME])
    raise _refused(f'the law of "{component.name}"')


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model, self.names, self.renamed = model, Names(), dict[str, str]()
        self.events = {
            component.name: self._identifier(component.name) for component in model.components
        }
        self.parameters = {name: self._identifier(name) for name in model.parameters}
        self.root = Element("opsa-mef")
        self.tree = SubElement(self.root, "define-fault-tree", name=self.names.fresh("tree"))
        self.references: dict[int, Reference] = {}
        self.uses_time = False

    def _identifier(self, name: str) -> str:
        clean = re.sub(r"[^A-Za-z0-9_-]|-(?=-|$)", "_", name)
        own = self.names.fresh(clean if re.match("[A-Za-z_]", clean) else f"_{clean}")
        if own != name:
            self.renamed[name] = own
        return own

    def document(self) -> Element:
        model = self.model
        top = ~model.structure if origin_of(model).top_event is None else as_written(model)
        nodes = walk([top])
        titles = {id(node.args[0]): node.data for node in nodes if node.op == "block"}
        for node in nodes:
            self.references[id(node)] = self._reference(node, titles.get(id(node)))
        tag, _, negated = self.references[id(top)]
        if tag != "gate" or negated:
            self._gate("top", "", "", [self.references[id(top)]])
        data, grouped = SubElement(self.root, "model-data"), set[str]()
        components = {component.name: component for component in model.components}
        for link in model.dependencies:
            if not isinstance(link, CommonCause):
                raise _refused("THERP dependence")
            self._group(link, components[link.members[0]])
            grouped.update(link.members)
        for name, component in components.items():
            if name not in grouped:
                element = self._define(
                    data, "define-basic-event", self.events[name], component.label, component.tags
                )
                self._formula(element, _failure(component, model.time is None))
        for name, value in model.parameters.items():
            self._formula(SubElement(data, "define-parameter", name=self.parameters[name]), value)
        if self.renamed:
            notify(
                f"Open-PSA allows fewer names, so these changed: {listed(f'{a} to {b}' for a, b in self.renamed.items())}"
            )
        if self.uses_time and model.time is not None:
            notify(
                f"Open-PSA does not store the mission time; pass {model.time:,g} to whatever reads the file"
            )
        return self.root

    @staticmethod
    def _define(
        parent: Element, tag: str, name: str, label: str, tags: tuple[str, ...] = ()
    ) -> Element:
        element = SubElement(parent, tag, name=name)
        if label := " ".join("".join(c if c.isprintable() else " " for c in label).split()):
            SubElement(element, "label").text = label
        if tags:
            SubElement(element, "attributes").extend(
                Element("attribute", name="tag", value=tag) for tag in tags
            )
        return element

    def _reference(self, node: Expression, title: Any) -> Reference:
        args = [self.references[id(arg)] for arg in node.args]
        if isinstance(node, Component):
            return "basic-event", self.events[node.name], True
        if node.op in ("not", "block"):
            return args[0][0], args[0][1], args[0][2] ^ (node.op == "not")
        name, label = title or ("", "")
        if node.op == "constant" and node.is_binary:
            house = self._define(self.tree, "define-house-event", self._name(name), label)
            SubElement(house, "constant", value="true" if node.data else "false")
            return "house-event", house.attrib["name"], False
        if node.op == "xor":
            # SCRAM takes only two arguments here, and no repeated one anywhere.
            result, *rest = args
            for index, arg in enumerate(rest, 1):
                result = self._gate(
                    *((name, label) if index == len(rest) else ("", "")), "xor", [result, arg]
                )
            return result
        if node.op not in ("min", "max", "k_out_of_n"):
            raise _refused(f"{node!r}")
        needed = node.data or (len(args) if node.op == "min" else 1)
        # A structure in success logic reads better as its dual, in failures.
        if dual := origin_of(self.model).top_event is None:
            needed, args = (
                len(args) - needed + 1,
                [(tag, own, not negated) for tag, own, negated in args],
            )
        connective = (
            ""
            if len(args) == 1
            else "and"
            if needed == len(args)
            else "or"
            if needed == 1
            else "atleast"
        )
        return (*self._gate(name, label, connective, args, needed)[:2], dual)

    def _name(self, wish: str) -> str:
        return self._identifier(wish) if wish else self.names.fresh("gate")

    def _gate(
        self, name: str, label: str, connective: str, args: list[Reference], needed: int = 0
    ) -> Reference:
        parent = gate = self._define(self.tree, "define-gate", self._name(name), label)
        if connective:
            parent = SubElement(
                gate, connective, {"min": str(needed)} if connective == "atleast" else {}
            )
        seen = set()
        for tag, own, negated in args:
            if own in seen:
                tag, own, negated = self._gate("", "", "", [(tag, own, negated)])
            seen.add(own)
            SubElement(SubElement(parent, "not") if negated else parent, tag, name=own)
        return "gate", gate.attrib["name"], False

    def _group(self, group: CommonCause, member: Component) -> None:
        model = {short: name for name, short in CAUSE_MODELS.items()}[group.model]
        element = SubElement(
            self.root, "define-CCF-group", name=self._identifier(group.name), model=model
        )
        SubElement(element, "members").extend(
            Element("basic-event", name=self.events[name]) for name in group.members
        )
        self._formula(
            SubElement(element, "distribution"), _failure(member, self.model.time is None)
        )
        factors = SubElement(element, "factors")
        for level, factor in enumerate(group.factors, len(group.members) - len(group.factors) + 1):
            self._formula(SubElement(factors, "factor", level=str(level)), factor)

    def _formula(self, parent: Element, value: Formula) -> None:
        if value.op == "number":
            SubElement(parent, "float", value=repr(value.data))
        elif value.op == "parameter":
            SubElement(parent, "parameter", name=self.parameters[value.data])
        elif value.op == "time":
            self.uses_time = True
            SubElement(parent, "system-mission-time")
        elif value.op in TAGS:
            holder = element = SubElement(parent, TAGS[value.op])
            level = [formula(0.95)] * (value.op == "lognormal" and len(value.args) == 2)
            for index, arg in enumerate([*value.args, *level]):
                if value.op == "histogram" and index % 2:
                    holder = SubElement(element, "bin")
                self._formula(holder, arg)
        else:
            raise _refused(str(value))

"""Writes mvlrel's own model file, in TOML or JSON."""

import json
from fractions import Fraction
from typing import Any

from mvlrel.errors import ModelError
from mvlrel.exact import complement, exact, numeral
from mvlrel.formats.naming import Names, use_counts
from mvlrel.formats.native.model_file import FORMAT
from mvlrel.model.chain import MarkovChain, state_space_of
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.component import (
    Component,
    Conditional,
    exact_values,
    law_of,
    name_of,
    threshold_of,
)
from mvlrel.model.demand import DemandProfile
from mvlrel.model.dependence import CommonCause, Therp
from mvlrel.model.laws.formula import Formula
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.transitions import Transitions
from mvlrel.model.model import Model, as_written, origin_of
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk
from mvlrel.model.structure.text import Phrase, named, phrase

LONGEST_PHRASE = 200


def write(source: Any, ending: str) -> str:
    if isinstance(source, Expression):
        source = Model(source)
    if not isinstance(source, Model | Circuit | MarkovChain):
        raise ModelError(f"{source!r} is not a model that can be saved")
    body = (
        _Writer(source).document()
        if isinstance(source, Model)
        else _circuit(source)
        if isinstance(source, Circuit)
        else _chain(source)
    )
    document = _plain({"format": FORMAT, "name": source.name, **body})
    document = {key: value for key, value in document.items() if value not in (None, "", {}, [])}
    if ending == ".json":
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    import tomlkit

    return tomlkit.dumps({key: _laid_out(value, 0) for key, value in document.items()})


def _laid_out(value: Any, depth: int, key: str = "") -> Any:
    """A section for each top table, and a line for each component, edge or transition."""
    import tomlkit

    if isinstance(value, list) and value and isinstance(value[0], dict):
        array = tomlkit.array().multiline(depth < 2)
        array.extend(_laid_out(item, 2) for item in value)
        return array
    if not isinstance(value, dict):
        return value
    is_long = any(
        isinstance(item, list) and item and isinstance(item[0], dict) for item in value.values()
    )
    is_section = depth == 0 or (depth == 1 and (is_long or len(value) > 8 or key == "gates"))
    table = tomlkit.table() if is_section else tomlkit.inline_table()
    table.update({own: _laid_out(item, 1 if is_section else 2, own) for own, item in value.items()})
    return table


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Transitions):
        return [{"from": str(a), "to": str(b), "rate": _plain(rate)} for a, b, rate in value]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Formula):
        return value.data if value.op == "number" else str(value)
    if isinstance(value, Fraction):
        if exact(numeral(value)) != value:
            raise ModelError(
                f"the value {value} has no finite decimal, so a file cannot hold it exactly"
            )
        return float(value) if exact(float(value)) == value else numeral(value)
    if not isinstance(value, str | int | float | None):
        raise ModelError(
            f'{value!r} cannot be saved; name the lifetime, as in {{"law": "gamma", "a": 2}}'
        )
    return value


def _chain(chain: MarkovChain) -> dict[str, Any]:
    states = [str(state) for state in chain.states]
    section = {
        "states": states,
        "up": [*map(str, chain.up)],
        "initial": states[state_space_of(chain).initial],
    }
    return {
        "markov": section
        | {"parameters": dict(chain.parameters), "transitions": state_space_of(chain).transitions}
    }


def _circuit(circuit: Circuit) -> dict[str, Any]:
    inputs = {name: source.probabilities for name, source in logic_of(circuit).sources.items()}
    return {
        "circuit": {
            "radix": circuit.radix,
            "outputs": circuit.outputs,
            "inputs": inputs,
            "gates": circuit.gates,
        }
    }


def _component(component: Component) -> dict[str, Any]:
    law, chances = law_of(component), component.probabilities or ()
    fields: dict[str, Any] = (
        {}
        if exact_values(component) == tuple(range(len(exact_values(component))))
        else {"values": exact_values(component)}
    )
    if isinstance(law, Conditional):
        fields |= {"given": law.parents, "probabilities": law.rows}
    elif isinstance(law, Law):
        fields |= {key: value for key, value in law.fields.items() if not key.startswith("_")}
        if "initial" in fields:
            fields["initial"] = (component.states or ())[fields["initial"]]
    elif len(chances) == 2 and complement(chances[0]) == chances[1]:
        fields["unavailability"] = chances[0]
    else:
        fields["probabilities"] = chances
    if threshold_of(component) > 1:
        fields["threshold"] = exact_values(component)[threshold_of(component)]
    return fields | {
        key: getattr(component, key)
        for key in ("states", "label", "tags")
        if getattr(component, key)
    }


class _Writer:
    def __init__(self, model: Model) -> None:
        if origin_of(model).random_inputs:
            raise ModelError(
                "save the circuit itself, and make its gates unreliable when it is read"
            )
        self.model, self.is_tree = model, origin_of(model).top_event is not None
        self.names = Names(component.name for component in model.components)
        self.components = {component.name: _component(component) for component in model.components}
        self.events = {
            name: fields for name, fields in self.components.items() if self._is_event(fields)
        }
        self.blocks: dict[str, Any] = {}
        self.networks: dict[str, Any] = {}
        self.phrases: dict[int, Phrase] = {}

    def _is_event(self, fields: dict[str, Any]) -> bool:
        return self.is_tree and not fields.keys() & {
            "values",
            "states",
            "probabilities",
            "reliability",
            "dirichlet",
        }

    def document(self) -> dict[str, Any]:
        model = self.model
        root = as_written(model)
        nodes = walk([root])
        uses = use_counts(nodes)
        for node in nodes:
            own = self._phrase(node)
            is_long = len(own[0]) > LONGEST_PHRASE and node is not root
            # A shared part is written once, or the text could grow exponentially.
            is_shared = (
                uses[id(node)] > 1
                and any(arg.args for arg in node.args)
                and node.op not in ("block", "network")
            )
            self.phrases[id(node)] = (
                named(self._block("part", own[0])) if is_long or is_shared else own
            )
        demand = model.demand
        return {
            "demand": vars(demand) if isinstance(demand, DemandProfile) else demand,
            "time": model.time,
            "time_unit": model.time_unit,
            "performance_unit": model.performance_unit,
            "top" if self.is_tree else "structure": self.phrases[id(root)][0],
            "therp": [vars(link) for link in model.dependencies if isinstance(link, Therp)],
            "parameters": dict(model.parameters),
            "gates" if self.is_tree else "blocks": self.blocks,
            "networks": self.networks,
            "components": {
                name: own for name, own in self.components.items() if name not in self.events
            },
            "events": {
                name: {
                    "probability" if key == "unavailability" else key: value
                    for key, value in own.items()
                }
                for name, own in self.events.items()
            },
            "common_causes": {
                link.name: {"members": link.members, "model": link.model, "factors": link.factors}
                for link in model.dependencies
                if isinstance(link, CommonCause)
            },
        }

    def _block(self, wish: str, text: str, label: str = "") -> str:
        name = self.names.fresh(wish)
        self.blocks[name] = {"expression": text, "label": label} if label else text
        return name

    def _phrase(self, node: Expression) -> Phrase:
        args = [self.phrases[id(arg)] for arg in node.args]
        if isinstance(node, Component):
            return (f"~{named(node.name)[0]}", 6) if node.name in self.events else named(node.name)
        if node.op == "not" and getattr(node.args[0], "name", None) in self.events:
            return named(name_of(node))
        if node.op == "block":
            return (
                args[0]
                if node.args[0].op == "network"
                else named(self._block(node.data.name, args[0][0], node.data.label))
            )
        if node.op == "constant":
            _plain(node.data)
        return (
            named(self._network(node)) if node.op == "network" else phrase(node, args, self.is_tree)
        )

    def _network(self, node: Expression) -> str:
        shape = node.data

        def part(arg: Expression) -> str:
            if isinstance(arg, Component) and arg.name not in self.events:
                return arg.name
            return self._block("part", self.phrases[id(arg)][0])

        parts = [part(arg) for arg in node.args]
        nodes: dict[str, dict[str, Any]] = {name: {} for name in shape.nodes}
        for name, label, position in zip(shape.nodes, shape.labels, shape.positions, strict=True):
            nodes[name] |= ({"label": label} if label != name else {}) | dict(
                zip("xy", position or (), strict=False)
            )
        for index, name in zip(shape.failing, parts[len(shape.edges) :], strict=True):
            nodes[shape.nodes[index]]["component"] = name
        self.networks[name := self.names.fresh("network")] = {
            "kind": "flow" if shape.is_flow else "connectivity",
            "terminals": [shape.nodes[index] for index in shape.terminals],
            "edges": [
                {"from": shape.nodes[u], "to": shape.nodes[v], "component": own}
                | ({"directed": True} if directed else {})
                for (u, v, directed), own in zip(shape.edges, parts, strict=False)
            ],
            "nodes": nodes,
        }
        return name

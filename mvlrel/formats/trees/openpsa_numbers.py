"""Open-PSA's stochastic layer: expressions, laws and deviates, as formulas and back."""

import math

from mvlrel.formats.trees.openpsa_scopes import Namespace
from mvlrel.formats.xml import Element
from mvlrel.model.laws.formula import Formula, call, formula
from mvlrel.model.laws.functions import DEVIATES, FUNCTIONS

# Each function's tag.
TAGS = (
    {name: name for name in FUNCTIONS}
    | {name: f"{name}-deviate" for name in DEVIATES}
    | {
        "glm": "GLM",
        "weibull": "Weibull",
        "periodic_test": "periodic-test",
        "histogram": "histogram",
    }
)
_NAMES = {tag: name for name, tag in TAGS.items()}
TRUTH = {"true": 1, "false": 0, "1": 1, "0": 0}


def truth(element: Element) -> int:
    if (value := element["value"].strip()) not in TRUTH:
        raise element.error(f'a constant must be true or false, not "{value}"')
    return TRUTH[value]


def number(element: Element) -> float:
    try:
        value = float(element["value"])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise element.error(
            f'<{element.tag}> must have a finite number for its value, not "{element["value"]}"'
        )
    return value


def read_formula(element: Element, parameters: Namespace, scope: str) -> Formula:
    tag, children = element.tag, element.children
    if tag in ("float", "int", "bool", "pi"):
        return formula(
            math.pi if tag == "pi" else truth(element) if tag == "bool" else number(element)
        )
    if tag == "parameter":
        return Formula("parameter", (), parameters.find(element, scope).name)
    if tag in ("system-mission-time", "mission-time"):
        if element.attributes.get("unit", "hours") != "hours":
            raise element.error("the mission time must be in hours")
        return Formula("time")
    if tag in ("switch", "histogram"):
        pairs = [child for child in children if child.tag in ("case", "bin")]
        if len(pairs) != len(children) - 1 or any(len(pair.children) != 2 for pair in pairs):
            raise element.error(
                f"<{tag}> needs one plain expression, and pairs of two expressions each"
            )
        children = [c for c in children if c not in pairs] + [
            part for pair in pairs for part in pair.children
        ]
    elif tag not in _NAMES or (tag, len(children)) in (
        ("periodic-test", 11),
        ("lognormal-deviate", 2),
    ):
        raise element.error(
            f"<{tag}>{f' with {len(children)} arguments' * (tag in _NAMES)} is not supported"
        )
    args = [read_formula(child, parameters, scope) for child in children]
    with element.place():
        if tag != "switch":
            return call("glm" if (tag, len(args)) == ("exponential", 4) else _NAMES[tag], args)
        result = args[0]
        for case in reversed(range(1, len(args), 2)):
            result = call("ite", [args[case], args[case + 1], result])
        return result

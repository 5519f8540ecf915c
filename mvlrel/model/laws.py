"""How a component's probabilities follow from rates, lifetimes and other formulas."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, listed, unknown
from mvlrel.model.checks import as_list
from mvlrel.model.formula import Formula, call, formula
from mvlrel.model.functions import glm, weibull_hazard
from mvlrel.model.scenario import Scenario
from mvlrel.model.transitions import Transitions

# Each lifetime's required and optional arguments. Any other name is looked up in scipy.stats.
LIFETIMES = {
    "exponential": (("rate",), ()),
    "weibull": (("shape", "scale"), ("shift",)),
    "lognormal": (("mu", "sigma"), ()),
    "erlang": (("phases", "rate"), ()),
}
_FAILURE, _REPAIR = ("failure_rate", "mttf"), ("repair_rate", "mttr")
_ALONE = ("probabilities", "reliability", "unavailability", "dirichlet", "lifetime", "transitions")


@dataclass(frozen=True)
class Law:
    """`fields` has the keys of the model file, with their formulas parsed."""

    name: str
    size: int
    fields: Mapping[str, Any]
    # Where a reader found it, for errors that show only once it is evaluated.
    place: list[Any] = field(default_factory=list, compare=False)

    @property
    def is_repairable(self) -> bool:
        if "transitions" in self.fields:
            chain = self.fields["transitions"]
            return bool(np.any(chain.targets > chain.sources))
        ops = {part.op for formula in self.formulas() for part in formula.parts()}
        return any(key in self.fields for key in _REPAIR) or not ops.isdisjoint(
            {"glm", "periodic_test"}
        )

    def formulas(self) -> Iterator[Formula]:
        for value in self.fields.values():
            items = value.formulas if isinstance(value, Transitions) else value
            items = (
                items.values()
                if isinstance(items, dict)
                else items
                if isinstance(items, list)
                else [items]
            )
            yield from (item for item in items if isinstance(item, Formula))

    def failure(self, scenario: Scenario) -> Any:
        return self.probabilities(scenario)[0]

    def probabilities(self, scenario: Scenario) -> list[Any]:
        """For any law but a chain's, which needs a solver."""
        fields = self.fields
        if "unavailability" in fields:
            return [fails := scenario.value(fields["unavailability"]), 1 - fails]
        if "reliability" in fields:
            return [1 - (works := scenario.value(fields["reliability"])), works]
        if "probabilities" in fields:
            return [scenario.value(entry) for entry in fields["probabilities"]]
        if "dirichlet" in fields:
            weights = [scenario.value(entry) for entry in fields["_gammas"]]
            return [weight / sum(weights) for weight in weights]
        if "lifetime" in fields:
            return self._lifetime(scenario, fields["lifetime"])
        failure, repair = self._rate(scenario, _FAILURE), self._rate(scenario, _REPAIR)
        if repair is None:
            return _from_hazard(failure * scenario.now())
        if scenario.time is None:
            return [failure / (failure + repair), repair / (failure + repair)]
        return [glm(0, failure, repair, scenario.time), glm(1, repair, failure, scenario.time)]

    def _rate(self, scenario: Scenario, keys: tuple[str, str]) -> Any:
        for key in keys:
            if key in self.fields:
                value = scenario.rate(self.fields[key], f"{self.name}.{key}")
                return value if key == keys[0] else 1 / value
        return None

    def _lifetime(self, scenario: Scenario, lifetime: Any) -> list[Any]:
        time = scenario.now()
        if isinstance(lifetime, dict):
            law, args = (
                lifetime["law"],
                {key: value for key, value in lifetime.items() if key != "law"},
            )
            if law in ("exponential", "weibull"):
                given = {
                    key: scenario.rate(value, f"{self.name}.{key}") for key, value in args.items()
                }
                if law == "exponential":
                    return _from_hazard(given["rate"] * time)
                return _from_hazard(
                    weibull_hazard(given["scale"], given["shape"], given.get("shift", 0), time)
                )
            lifetime = _scipy(
                law, {key: np.asarray(scenario.value(value)) for key, value in args.items()}
            )
        return [
            lifetime.cdf(time),
            lifetime.sf(time) if hasattr(lifetime, "sf") else lifetime.ccdf(time),
        ]


def _from_hazard(hazard: Any) -> list[Any]:
    return [-np.expm1(-hazard), np.exp(-hazard)]


def _scipy(law: str, args: Mapping[str, Any]) -> Any:
    from scipy import stats

    if law == "lognormal":
        return stats.lognorm(args["sigma"], scale=np.exp(args["mu"]))
    if law == "erlang":
        return stats.gamma(args["phases"], scale=1 / args["rate"])
    family = vars(stats).get(law)
    if not isinstance(family, stats.rv_continuous):
        raise unknown("lifetime", law, LIFETIMES)
    try:
        return family(**args)
    except TypeError:
        raise ModelError(
            f'the lifetime "{law}" takes the arguments {family.shapes or "none but"}, loc and scale'
        ) from None


def _lifetime(given: Any) -> Any:
    if hasattr(given, "cdf"):
        return given
    if not isinstance(given, Mapping) or not isinstance(law := given.get("law"), str):
        raise ModelError(
            'a lifetime is a table such as { law = "weibull", shape = 2, scale = 1000 }'
        )
    args = {
        key: formula(value, f'the lifetime\'s "{key}"')
        for key, value in given.items()
        if key != "law"
    }
    if law not in LIFETIMES:
        _scipy(law, dict.fromkeys(args, 1.0))
    elif not set(LIFETIMES[law][0]) <= set(args) <= {*LIFETIMES[law][0], *LIFETIMES[law][1]}:
        raise ModelError(f'the lifetime "{law}" takes {listed(sum(LIFETIMES[law], ()))}')
    return {"law": law, **args}


def law_from(name: str, given: Mapping[str, Any], states: Sequence[str] | None) -> Law:
    """`given` has the arguments of `Component` that say where its probabilities come from."""
    main = [key for key in (*_ALONE, *_FAILURE) if key in given]
    repairs = [key for key in _REPAIR if key in given]
    if (
        len(main) != 1
        or len(repairs) > (main[0] in _FAILURE)
        or ("initial" in given and main != ["transitions"])
    ):
        raise ModelError(
            f'"{name}" needs exactly one of {listed((*_ALONE, *_FAILURE))}; the last two may have a '
            "repair_rate or an mttr beside them, and transitions an initial state"
        )
    key, size = main[0], 2
    fields: dict[str, Any] = {}
    if key == "lifetime":
        fields[key] = _lifetime(given[key])
    elif key == "transitions":
        if states is None:
            raise ModelError(
                f'"{name}" has transitions, so it needs its states, from worst to best'
            )
        size = len(states)
        chain = fields[key] = Transitions(
            as_list(given[key], "the transitions"), states, share_numbers=False
        )
        fields["initial"] = chain.index(given.get("initial", states[-1] if states else ""))
    elif key in ("probabilities", "dirichlet"):
        fields[key] = [
            formula(entry, f'each entry for "{name}"') for entry in as_list(given[key], key)
        ]
        size = len(fields[key])
        if key == "dirichlet":
            fields["_gammas"] = [call("gamma", [weight, formula(1)]) for weight in fields[key]]
    else:
        fields = {own: formula(given[own], f'the {own} of "{name}"') for own in (key, *repairs)}
        for own, value in fields.items():
            if value.op == "number" and (
                value.data < 0 or (value.data == 0 and own in ("mttf", "mttr"))
            ):
                raise ModelError(f'the {own} of "{name}" is {value}, but must be above 0')
    if not size:
        raise ModelError(f'"{name}" needs at least one state')
    return Law(name, size, fields)

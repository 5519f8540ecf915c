"""Checks of the states and the names that a user gives to a diagram."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from mvlrel.diagram.mdd import Mdd
from mvlrel.errors import ModelError, unknown
from mvlrel.exact import whole

States: TypeAlias = Mapping[str, int] | Sequence[int]
T = TypeVar("T")


def state_vector(mdd: Mdd, states: States) -> list[int]:
    """Return a state for every variable, from a list or by name. Those that matter must be given."""
    if (named := _by_name(states)) is None:
        listed: list[Any] = item_list(states, "a state vector")
        if len(listed) != len(mdd.variables):
            raise ModelError(f"a state vector needs {len(mdd.variables)} states")
        named = dict(zip(mdd.variables, listed, strict=True))
    checked_states(mdd, named)
    for name in mdd.support:
        if name not in named:
            raise ModelError(f'no state is given for "{name}"')
    return [int(named.get(name, 0)) for name in mdd.variables]


def _by_name(states: object) -> Mapping[str, int] | None:
    """A pandas Series is no Mapping, yet its index names the states unless it only counts them."""
    if isinstance(states, Mapping):
        return states
    pairs = list(states.items()) if hasattr(states, "items") else []
    if [key for key, _ in pairs] == list(range(len(pairs))):
        return None
    if len(dict(pairs)) < len(pairs):
        raise ModelError("a variable is given two states; remove one")
    return dict(pairs)


def checked_states(mdd: Mdd, states: object) -> Mapping[str, int]:
    """Return some variables' states by name, each of which must be one that the variable has."""
    if (named := _by_name(states)) is None:
        raise ModelError(f"the states must map variables to states, not be {states!r}")
    for name, state in named.items():
        if name not in mdd.variables:
            raise unknown("variable", name, mdd.variables)
        whole(state, f'the state of "{name}"', 0, mdd.variables[name] - 1)
    return named


def item_list(items: Iterable[T], what: str) -> list[T]:
    """Return the items of anything that has some. A mapping gives its keys."""
    if not isinstance(items, Iterable):
        raise ModelError(f"{what} must be a list, not {items!r}")
    return list(items)


def name_list(items: Iterable[str], what: str) -> list[str]:
    """Return the items, which must all be names."""
    names = item_list(items, what)
    if not all(isinstance(name, str) for name in names):
        raise ModelError(f"{what} must be a list of names, not {names!r}")
    return names

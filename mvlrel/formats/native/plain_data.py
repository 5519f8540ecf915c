"""Turns the model's own types into those that TOML and JSON have."""

from collections.abc import Mapping
from fractions import Fraction

from mvlrel.errors import ModelError
from mvlrel.exact import exact, numeral
from mvlrel.model.laws.formula import Formula
from mvlrel.model.laws.transitions import Transitions


def plain_data(value: object) -> object:
    """Return the value as text, numbers, lists and dictionaries, with no digit lost."""
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, Transitions):
        return [{"from": str(a), "to": str(b), "rate": plain_data(rate)} for a, b, rate in value]
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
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

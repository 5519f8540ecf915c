"""The named ways to put components together. Each takes its parts one by one, or as one list."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import Number, exact, plain, whole
from mvlrel.model.structure.expression import Expression, Operand, as_binary, operand
from mvlrel.model.structure.node import Block
from mvlrel.model.structure.values import Values

Parts: TypeAlias = "Operand | Iterable[Operand]"
MAX_TABLE = 2**22


def _parts(function: str, parts: Sequence[Any]) -> tuple[Expression, ...]:
    if len(parts) == 1 and isinstance(parts[0], Iterable) and not isinstance(parts[0], str):
        parts = list(parts[0])
    if not parts:
        raise ModelError(f"{function} needs at least one part")
    return tuple([part if isinstance(part, Expression) else operand(part) for part in parts])


def _picking(op: str, args: tuple[Expression, ...], data: Any = None) -> Expression:
    return Expression(op, args, data, all(arg.is_binary for arg in args))


def series(*parts: Parts) -> Expression:
    """The least of the parts' values: it needs them all."""
    return _picking("min", _parts("series (min)", parts))


def parallel(*parts: Parts) -> Expression:
    """The greatest of the parts' values: any one will do. For capacities that add, use `+`."""
    return _picking("max", _parts("parallel (max)", parts))


def total(*parts: Parts) -> Expression:
    return Expression("sum", _parts("sum", parts), None, False)


def xor(*parts: Parts) -> Expression:
    return Expression(
        "xor", tuple(as_binary(arg, "xor") for arg in _parts("xor", parts)), None, True
    )


def if_else(condition: Operand, then: Operand, otherwise: Operand) -> Expression:
    """`then` where the condition is not 0, and `otherwise` where it is."""
    test, yes, no = operand(condition), operand(then), operand(otherwise)
    return Expression(
        "if_else",
        (test if test.is_binary else test != 0, yes, no),
        None,
        yes.is_binary and no.is_binary,
    )


def k_out_of_n(k: int, *parts: Parts) -> Expression:
    """The k-th largest of the parts' values: it works when at least k of them do."""
    args = _parts("k_out_of_n", parts)
    return _picking("k_out_of_n", args, whole(k, "k in k_out_of_n", 1, len(args)))


def voting(k: int, parts: Sequence[Expression]) -> Expression:
    """At least k of the 0/1 parts, as the plainest gate that says so."""
    if not 0 < k <= len(parts):
        return operand(int(k <= 0))
    return series(parts) if k == len(parts) else parallel(parts) if k == 1 else k_out_of_n(k, parts)


def consecutive_k_out_of_n(k: int, *parts: Parts) -> Expression:
    """A line that fails when k neighbours do: the least, over such runs, of the run's best."""
    args = _parts("consecutive_k_out_of_n", parts)
    return _picking(
        "consecutive_k_out_of_n", args, whole(k, "k in consecutive_k_out_of_n", 1, len(args))
    )


def sliding_window(r: int, demand: Number, *parts: Parts) -> Expression:
    """1 where every r neighbours sum to at least the demand, and otherwise 0."""
    args = _parts("sliding_window", parts)
    data = whole(r, "r in sliding_window", 1, len(args)), exact(demand, "a window's demand")
    return Expression("sliding_window", args, data, True)


def block(name: str, structure: Operand, label: str = "") -> Expression:
    """A subsystem or gate with a name, which drawings and saved files keep."""
    if not (isinstance(name, str) and name and isinstance(label, str)):
        raise ModelError(f"a block's name and label must be text, not {name!r} and {label!r}")
    inner = operand(structure)
    return Expression("block", (inner,), Block(name, label), inner.is_binary)


def truth_table(table: ArrayLike | Callable[..., Number], *parts: Parts) -> Expression:
    """Any function of a few parts, from a table or a callable.

    A table has an axis for each part, or is flat with the last part running fastest. A callable
    receives the parts' values, and is called once for each combination.
    """
    args = _parts("truth_table", parts)
    axes = [Values().of(arg) for arg in args]
    shape = tuple(map(len, axes))
    if math.prod(shape) > MAX_TABLE:
        raise too_many(
            "entries in a truth table", MAX_TABLE, "write the structure as an expression"
        )
    if callable(table):
        entries = [table(*point) for point in itertools.product(*([*map(plain, a)] for a in axes))]
    else:
        array = np.asarray(table, object)
        if array.shape not in (shape, (math.prod(shape),)):
            raise ModelError(
                f"the truth table has the shape {array.shape}, but its parts need {shape}"
            )
        entries = list(array.flat)
    values = tuple(
        exact(int(e) if isinstance(e, np.bool_) else e, "a table's entry") for e in entries
    )
    return Expression("truth_table", args, values, set(values) <= {0, 1})


def by_state(component: Expression, options: Sequence[Expression]) -> Expression:
    """Return the option for whichever state the component is in."""
    result = options[0]
    for value, option in zip(component.data[1:], options[1:], strict=True):
        result = if_else(component >= value, option, result)
    return result

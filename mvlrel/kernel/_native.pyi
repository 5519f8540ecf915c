"""The kernel's interface. The header of the same name as a function's family explains it."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = Sequence[int]
_Arcs: TypeAlias = Sequence[tuple[int, int]]

class Frozen:
    @property
    def terminals(self) -> list[int]: ...
    @property
    def roots(self) -> list[int]: ...
    @property
    def size(self) -> int: ...
    @property
    def levels(self) -> list[tuple[int, int, int]]:
        """Each level's variable, arity and width, top first."""
    @property
    def children(self) -> NDArray[np.uint32]: ...

def progress() -> float: ...
def report_progress(done: int, total: int, /) -> None: ...
def build(
    arities: _Ints,
    code: _Ints,
    roots: _Ints,
    diagrams: Sequence[Frozen],
    rounded: Sequence[float],
    exact: Callable[[int, int, int], tuple[int, float]],
    order: _Ints,
    memory: int,
    threads: int,
    /,
) -> Frozen: ...
def enclose(
    arities: _Ints, code: _Ints, root: int, row: _Floats, memory: int, /
) -> list[float]: ...
def tabulate(arities: _Ints, labels: _Ints, memory: int, /) -> Frozen: ...
def sum_reaches(weights: Sequence[_Ints], bound: int, memory: int, /) -> Frozen: ...
def sum_totals(weights: Sequence[_Ints], memory: int, /) -> tuple[Frozen, list[int]]: ...
def windows_reach(weights: Sequence[_Ints], width: int, bound: int, memory: int, /) -> Frozen: ...
def expect(
    diagram: Frozen,
    rows: _Floats,
    weights: _Floats,
    out: _Floats,
    memory: int,
    threads: int,
    tolerance: float,
    /,
) -> None: ...
def distribute(
    diagram: Frozen, rows: _Floats, out: _Floats, memory: int, threads: int, /
) -> None: ...
def condition(
    diagram: Frozen,
    rows: _Floats,
    up: _Floats,
    down: _Floats,
    totals: _Floats,
    steps: _Floats,
    given: _Floats,
    memory: int,
    threads: int,
    /,
) -> bool:
    """Whether digits were lost that it could not afford to win back."""

def running_sums(
    sizes: NDArray[np.int64], rows: _Floats, backwards: bool, inclusive: bool, out: _Floats
) -> None: ...
def mixed_differences(
    diagram: Frozen,
    row: _Floats,
    gain: _Floats,
    up: _Floats,
    down: _Floats,
    out: _Floats,
    memory: int,
    threads: int,
    /,
) -> bool:
    """Whether digits were lost that it could not afford to win back."""

def count(diagram: Frozen, weights: _Ints, memory: int, /) -> int: ...
def count_changes(
    diagram: Frozen,
    changes: Sequence[tuple[int, int, bool]],
    start: int,
    weights: _Ints,
    memory: int,
    /,
) -> list[int]: ...
def order_nodes(nodes: int, edges: _Arcs, memory: int, /) -> list[int]: ...
def connected(
    nodes: int, steps: Sequence[_Arcs], terminals: _Ints, two_way: bool, memory: int, /
) -> Frozen: ...
def maximum_flow(
    nodes: int,
    steps: Sequence[_Arcs],
    capacities: Sequence[_Ints],
    source: int,
    sink: int,
    demand: int,
    memory: int,
    /,
) -> tuple[Frozen, list[int]]: ...
def minimal_solutions(
    diagram: Frozen, target: int, reverse: bool, monotone: bool, memory: int, /
) -> Frozen: ...
def falling_steps(diagram: Frozen, ranks: _Ints, memory: int, /) -> list[int]: ...
def step_changes(diagram: Frozen, row: _Floats, out: _Floats, memory: int, /) -> None: ...

class Elimination:
    @property
    def stopped_at(self) -> int: ...
    def stationary(self, out: _Floats, /) -> None: ...
    def solve_left(self, vector: _Floats, /) -> None: ...
    def solve_right(self, vector: _Floats, /) -> None: ...

def eliminate(
    states: int,
    sources: NDArray[np.int64],
    targets: NDArray[np.int64],
    rates: _Floats,
    memory: int,
    /,
) -> Elimination: ...

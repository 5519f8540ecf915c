"""Names for the parts of a structure that a file must define separately."""

from collections import Counter
from collections.abc import Iterable, Sequence

from mvlrel.model.structure.expression import Expression


class Names:
    """Hands out names that differ from one another and from those that are taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._tries: Counter[str] = Counter()

    def fresh(self, wish: str) -> str:
        """Return the name that is wished for, with a number if it is taken."""
        name = wish
        while name in self._taken:
            self._tries[wish] += 1
            name = f"{wish}_{self._tries[wish] + 1}"
        self._taken.add(name)
        return name


def use_counts(nodes: Sequence[Expression]) -> Counter[int]:
    """Return how many of these nodes refer to each node, by its id."""
    return Counter(id(arg) for node in nodes for arg in node.args)

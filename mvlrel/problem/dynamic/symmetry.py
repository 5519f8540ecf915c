"""Finding the parts of a module that can change places."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

from mvlrel.problem.dynamic.rows import Row

# Equally long lists of elements. Exchanging any two lists leaves the module as it was.
Symmetry: TypeAlias = list[list[int]]
# An element's neighbours, by what they are to it and by their colour.
Neighbours: TypeAlias = dict[tuple[int, int], list[int]]

_ROUNDS = 12


def symmetries(rows: Sequence[Row], top: int) -> list[Symmetry]:
    """Return symmetries among the inputs of gates that ignore order, those of small parts first.

    Colour refinement proposes which elements are alike. Each exchange is then checked against
    every link, so a poor proposal costs states and never correctness.
    """
    if all(len(row.inputs) < 2 for row in rows if row.is_unordered):
        return []
    links = _links(rows)
    colours = _colours(rows, top, links)
    neighbours: list[Neighbours] = [defaultdict(list) for _ in rows]
    for grouped, ends in zip(neighbours, links, strict=True):
        for role, colour, other in sorted((role, colours[other], other) for role, other in ends):
            grouped[role, colour].append(other)
    found, covered = [], set[frozenset[int]]()
    for row in rows:
        alike = defaultdict[int, list[int]](list)
        for one in sorted(set(row.inputs)) if row.is_unordered else ():
            alike[colours[one]].append(one)
        for members in alike.values():
            for parts in _among(members, neighbours):
                if not covered.issuperset(sets := [*map(frozenset, parts)]):
                    covered.update(sets)
                    found.append(parts)
    return sorted(found, key=lambda parts: len(parts[0]))


def _links(rows: Sequence[Row]) -> list[list[tuple[int, int]]]:
    """Each element's links, as a role and the other end. Seen from that end, the role is negative."""
    links: list[list[tuple[int, int]]] = [[] for _ in rows]
    for number, row in enumerate(rows):
        outgoing = [(1, other) for other in row.influences]
        outgoing += [] if row.wakes_with is None else [(2, row.wakes_with)]
        outgoing += [
            (3 if row.is_unordered else 4 + i, other) for i, other in enumerate(row.inputs)
        ]
        for role, other in outgoing:
            links[number].append((role, other))
            links[other].append((-role, number))
    return links


def _colours(rows: Sequence[Row], top: int, links: Sequence[list[tuple[int, int]]]) -> list[int]:
    colours = _numbered(
        (row.kind, row.threshold, row.factor, row.lifetime, number == top)
        for number, row in enumerate(rows)
    )
    for _ in range(_ROUNDS):
        finer = _numbered(
            (colour, *sorted((role, colours[other]) for role, other in ends))
            for colour, ends in zip(colours, links, strict=True)
        )
        if finer == colours:
            break
        colours = finer
    return colours


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _among(members: list[int], neighbours: Sequence[Neighbours]) -> Iterator[Symmetry]:
    """Members may change places alone, or only together with others that share a spare."""
    while len(members) > 1:
        first, *members = members
        found: dict[frozenset[int], Symmetry] = {}
        for other in list(members):
            if exchange := _exchange(first, other, neighbours):
                parts = found.setdefault(frozenset(exchange), [list(exchange)])
                image = [exchange[one] for one in parts[0]]
                if all(map(set(image).isdisjoint, parts)):
                    parts.append(image)
                if exchange.keys().isdisjoint(members):
                    members.remove(other)
        if not found:
            return
        yield from found.values()


def _exchange(first: int, second: int, neighbours: Sequence[Neighbours]) -> dict[int, int] | None:
    """What else must change places if these two do, or None if that changes the module."""
    partners, pairs = {first: second, second: first}, [(first, second)]
    for left, right in pairs:
        for key, adjacent in neighbours[left].items():
            others = neighbours[right].get(key, [])
            shared = set(adjacent).intersection(others)
            unmatched = (
                [one for one in dict.fromkeys(side) if one not in shared and one not in partners]
                for side in (adjacent, others)
            )
            for a, b in zip(*unmatched, strict=False):
                partners[a], partners[b] = b, a
                pairs.append((a, b))
    for left, right in pairs:
        moved = {
            key: sorted(partners.get(one, one) for one in adjacent)
            for key, adjacent in neighbours[left].items()
        }
        if moved != neighbours[right]:
            return None
    return dict(pairs)

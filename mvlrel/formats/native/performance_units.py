"""Values and capacities that a model file gives with units, such as "1.5 MW"."""

from collections.abc import Iterator
from typing import Any

from mvlrel.errors import ModelError, notify
from mvlrel.formats.native.document import Section
from mvlrel.units import convert_performance, performance_in, split_quantity

_KEYS = ("values", "capacity", "threshold")


def convert_values(file: Section, of_table: str | None) -> str | None:
    """Replace each value that has a unit by a bare number, and return the components' unit.

    That is the unit of their table, or the file's `performance_unit`, or the first one written.
    """
    stated = file.get("performance_unit", str) if "performance_unit" in file else None
    with file.at("performance_unit"):
        if stated and of_table and convert_performance(1, stated, of_table) != 1:
            raise ModelError(
                f'the components\' table is in {of_table}, not {stated}; remove "performance_unit"'
            )
    places = [
        (part, key, units)
        for part in _parts(file)
        for key in _KEYS
        if key in part and (units := _units(part.data[key], part.data.get("states")))
    ]
    written = [unit for _, _, units in places for unit in units]
    unit = stated or of_table or next(iter(written), None)
    for part, key, _ in places:
        with part.at(key):
            given = part.data[key]
            part.data[key] = (
                [performance_in(value, unit, "a value") for value in given]
                if isinstance(given, list)
                else performance_in(given, unit, f"the {key}")
            )
    if (
        unit
        and not stated
        and any(convert_performance(1, other, unit) != 1 for other in set(written))
    ):
        notify(
            f"{file.path}: the values have several units, so all were converted, and a number "
            f"without a unit is in {unit}; state performance_unit to choose another"
        )
    return unit


def _units(given: object, states: Any) -> list[str]:
    """The units in a value or in a list of them. A threshold may be a state's name instead."""
    if isinstance(states, list) and given in states:
        return []
    texts = [one for one in (given if isinstance(given, list) else [given]) if isinstance(one, str)]
    return [parts[1] for text in texts if (parts := split_quantity(text))]


def _parts(file: Section) -> Iterator[Section]:
    """Each component, edge and node that the file itself describes."""
    yield from _tables_in(file, "components")
    networks = [file.section("network"), *_tables_in(file, "networks")]
    for network in networks:
        if isinstance(network.data.get("edges"), list):
            yield from network.items("edges")
        yield from _tables_in(network, "nodes")


def _tables_in(section: Section, key: str) -> list[Section]:
    if not isinstance(section.data.get(key), dict):
        return []
    inner = section.section(key)
    return [inner.section(name) for name, value in inner.data.items() if isinstance(value, dict)]

"""A table of observed cases, with a column for each component's state and one for the result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mvlrel.errors import ModelError, listed
from mvlrel.exact import Exact
from mvlrel.formats.cases import observed_structure
from mvlrel.formats.tables.cells import split_cell
from mvlrel.formats.tables.headers import Header, Layout, Match, Meaning, bare_unit, key
from mvlrel.formats.tables.sheet import Row, Sheet, read_sheet
from mvlrel.formats.tables.source import TableSource
from mvlrel.model.component import Component, state_number
from mvlrel.model.structure.expression import Expression

_WITH_BRACKETS = re.compile(r"(.*?)\s*([(\[].*[)\]])")


@dataclass(frozen=True)
class _ByName(Layout):
    """Its headers are the user's own names, which may differ in nothing but case or punctuation."""

    def understand(self, text: str) -> Header | None:
        brackets = _WITH_BRACKETS.fullmatch(text)
        readings = [(text, ""), *([(brackets[1], bare_unit(brackets[2]))] if brackets else [])]
        for words, unit in readings:
            same = [meaning for meaning in self.meanings if meaning.name == words]
            like = [meaning for meaning in self.meanings if key(meaning.name) == key(words) != ""]
            if len(fits := same or like) == 1:
                rank = Match.EXACT if fits[0].name == text else Match.SYNONYM, 0
                return Header(fits[0].name, fits[0].kind, unit, rank)
        return None


def read_cases(
    source: TableSource, components: Sequence[Component], result: str, unit: str | None = None
) -> Expression:
    """Return the structure function of these components that a table gives, whole or in part."""
    names = [component.name for component in components]
    layout = _ByName(
        "cases",
        (*map(Meaning, names), Meaning(result, "performance")),
        lambda found: result in found and len(found) > 1,
        f'a column for each of {listed(names)}, and the column "{result}"',
        has_totals=False,
    )
    sheet = read_sheet(source, layout)
    if missing := [name for name in names if name not in sheet.meanings]:
        with sheet.at():
            raise ModelError(
                f"there is no column for {listed(missing)}; add it, or in the model file list the "
                'components that were observed, as in columns = ["a", "b"]'
            )
    states = np.transpose([_states(sheet, component) for component in components])
    values = _results(sheet, result, unit)
    with sheet.at():
        structure = observed_structure(
            components, states, values, lambda index: f"row {sheet.rows[index].line}"
        )
    sheet.report()
    return structure


def _cells(sheet: Sheet, place: int | None) -> list[str]:
    if place is None:
        return [""] * len(sheet.rows)
    return [row.cells[place] if place < len(row.cells) else "" for row in sheet.rows]


def _states(sheet: Sheet, component: Component) -> list[int]:
    """Each distinct cell is read once, in the first row that has it."""
    cells, known = _cells(sheet, sheet.column(component.name).place), dict[str, int]()
    for row, cell in zip(sheet.rows, cells, strict=True):
        if cell not in known:
            known[cell] = _state(row, component)
    return [known[cell] for cell in cells]


def _state(row: Row, component: Component) -> int:
    text, names = row.text(component.name), component.states or ()
    with row.place:
        if not text:
            raise ModelError(f'the state of "{component.name}" is missing; fill it in')
        like = [name for name in names if name.casefold() == text.casefold()]
        if text in names or len(like) == 1:
            return state_number(component, text if text in names else like[0])
        # A spreadsheet may show the state 2 as 2.0 or 2,00.
        if (parts := split_cell(text)) and not parts[1]:
            number, _ = row.sheet.numbers.read(text, component.name)
            return state_number(component, number)  # type: ignore[arg-type]
        if not names:
            raise ModelError(
                f'the state of "{component.name}" is "{text}"; write a number from 0 to '
                f"{len(component.values) - 1}, or give the component its states' names"
            )
        return state_number(component, text)


def _results(sheet: Sheet, name: str, unit: str | None) -> list[Exact]:
    column, known = sheet.column(name), dict[tuple[str, str], Exact]()
    cells = list(zip(_cells(sheet, column.place), _cells(sheet, column.unit_place), strict=True))
    for row, cell in zip(sheet.rows, cells, strict=True):
        if cell not in known:
            known[cell] = row.performance(name, unit)
    return [known[cell] for cell in cells]

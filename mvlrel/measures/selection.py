"""The measures that the user has named."""

from collections.abc import Collection, Iterable, Sized

from mvlrel.errors import ModelError, unknown
from mvlrel.model.checks import texts

_ABBREVIATIONS = {"raw": "achievement_worth", "rrw": "reduction_worth", "fv": "fussell_vesely"}


def names_any(measures: object) -> bool:
    """Return whether the argument names a measure at all."""
    return measures is not None and not (isinstance(measures, Sized) and len(measures) == 0)


def measures_named(
    measures: str | Iterable[str], known: Collection[str], every: Iterable[str] | None = None
) -> list[str]:
    """Return names from a list or from text with commas.

    "all" stands for `every` one, which by default is all that are known.
    """
    given = measures.split(",") if isinstance(measures, str) else texts(measures, "the measures")
    names = [
        name
        for word in (text.strip().lower() for text in given)
        for name in ([word] if word != "all" else known if every is None else every)
    ]
    for name in names:
        if full := _ABBREVIATIONS.get(name):
            raise ModelError(
                f'"{name}" is ambiguous: use risk_{full}, as fault-tree tools mean it, '
                f"or reliability_{full}, as the multi-state literature does"
            )
        if name not in known:
            raise unknown("measure", name, [*known, "all"])
    if not names:
        raise ModelError("name at least one measure")
    return list(dict.fromkeys(names))

"""What a result says besides its numbers."""

from mvlrel.compiler.system import System
from mvlrel.model.dependence import Therp
from mvlrel.model.laws import Law


def labels(system: System) -> dict[str, list[str]]:
    """A column of the components' labels, if any has one."""
    texts = [component.label for component in system.components]
    return {"label": texts} if any(texts) else {}


def notes_on(system: System) -> list[str]:
    """The assumptions that a reader could not tell from the numbers."""
    model, notes = system.model, []
    if model.time is not None and any(isinstance(c._law, Law) for c in model.components):
        notes.append(f"The laws are read at time {model.time:,g}.")
    if system._inner:
        notes.append(
            "Some components depend on others, so each measure conditions on the event itself."
        )
    for credit in sorted(
        {link.credit_success for link in model.dependencies if isinstance(link, Therp)}
    ):
        after = "(1 - d) p" if credit else "its own p, with no credit"
        notes.append(f"THERP: after a success, the next action fails with {after}.")
    return notes

"""What a result says besides its numbers."""

from mvlrel.compiler.system import System
from mvlrel.model.component import law_of
from mvlrel.model.dependence import Therp
from mvlrel.model.laws.law import Law


def labels(system: System) -> dict[str, list[str]]:
    """A column of the components' labels, if any has one."""
    texts = [component.label for component in system.components]
    return {"label": texts} if any(texts) else {}


def assumptions(system: System, timed: bool = True) -> list[str]:
    """What a reader could not tell from the numbers. A result over many times is not `timed`."""
    model, notes = system.model, []
    if (
        timed
        and model.time is not None
        and any(isinstance(law_of(c), Law) for c in model.components)
    ):
        notes.append(f"The laws are read at time {model.time:,g}.")
    chains = [link for link in model.dependencies if isinstance(link, Therp)]
    for credit in sorted({chain.credit_success for chain in chains}):
        after = "(1 - d) p" if credit else "its own p, with no credit"
        notes.append(f"THERP: after a success, the next action fails with {after}.")
    return notes


def notes_on(system: System, timed: bool = True) -> list[str]:
    """The same, for a result that holds components in their states."""
    conditioning = (
        "Some components depend on others, so each measure conditions on the event itself."
    )
    return assumptions(system, timed) + [conditioning] * bool(system._inner)

"""One phase of a mission."""

from dataclasses import dataclass

from mvlrel.errors import ModelError
from mvlrel.exact import Number
from mvlrel.model.events.event_tree import require_name
from mvlrel.model.laws.formula import Formula, formula
from mvlrel.model.laws.law import check_sign
from mvlrel.model.structure.expression import Expression, Operand, operand
from mvlrel.model.structure.values import Values

# The outcome of a mission in which no phase fails.
SUCCESS = "success"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Phase:
    """A stretch of a mission, with the structure that must work throughout it.

    Parameters
    ----------
    name
        What results call the outcome that the mission fails in this phase.
    duration
        A number in the model's unit, text such as "30 minutes", or a formula.
    structure
        1 while the system works. For a demand, write a comparison such as ``a + b >= 100``. A
        structure with more values works at any but its lowest.

    Attributes
    ----------
    name, duration, structure
        As above, with the structure as an expression whose values are 0 and 1.

    Examples
    --------
    >>> import mvlrel as mv
    >>> left, right = (mv.Component(name, mttf=1000) for name in ("left", "right"))
    >>> mv.Phase("cruise", 8, left | right)
    <Phase "cruise" of duration 8: max(left, right)>
    """

    name: str
    duration: Formula
    structure: Expression

    def __init__(self, name: str, duration: Number | str | Formula, structure: Operand) -> None:
        require_name(name, "a phase's name")
        if name == SUCCESS:
            raise ModelError(
                f'"{SUCCESS}" is the outcome in which no phase fails; rename the phase'
            )
        length = formula(duration, what := f'the duration of "{name}"')
        check_sign("duration", length, what)
        if not (works := operand(structure)).is_binary:
            levels = Values().of(works)
            works = works > (min(levels) if len(levels) > 1 else 0)
        self.__dict__.update(name=name, duration=length, structure=works)

    def __repr__(self) -> str:
        return f'<Phase "{self.name}" of duration {self.duration}: {self.structure!r}>'

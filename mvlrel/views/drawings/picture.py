"""A drawing together with what it has folded, which the report can unfold."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mvlrel.views.drawings.drawing import Drawing
from mvlrel.views.drawings.structures.arrangement import Nesting


class Fold(NamedTuple):
    """A part that is drawn as one box, and has a picture of its own.

    Attributes
    ----------
    title
        What the box is called.
    names
        The components or signals inside it.
    unfold
        Draws it.
    """

    title: str
    names: Sequence[str]
    unfold: Callable[[], "Picture"]


class Picture(NamedTuple):
    """What every kind of drawing returns.

    Attributes
    ----------
    drawing
        What a file shows.
    folds
        The parts with pictures of their own. The box of the k-th has the class `fold-k`.
    nesting
        For a tree or a block diagram, the pieces from which any folding of it can be arranged.
    """

    drawing: Drawing
    folds: Sequence[Fold] = ()
    nesting: Nesting | None = None

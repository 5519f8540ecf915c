"""How a value shows its picture in a notebook without knowing how pictures are made."""

from collections.abc import Callable


class Displayed:
    """A value that a notebook shows as a picture."""

    __slots__ = ()
    _draw: Callable[[object], str]

    def _repr_svg_(self) -> str:
        return Displayed._draw(self)


def draw_with(draw: Callable[[object], str]) -> None:
    """Set what makes the SVG. The package does, since drawing is a layer above what is drawn."""
    Displayed._draw = draw

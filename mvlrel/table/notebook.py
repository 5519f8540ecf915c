"""How a value shows its picture in a notebook without knowing how pictures are made."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    __slots__ = ()

    # The package installs this, since drawing is a layer above the values that are drawn.
    _picture: ClassVar[Callable[[object], str]]

    def _repr_svg_(self) -> str:
        return Displayed._picture(self)

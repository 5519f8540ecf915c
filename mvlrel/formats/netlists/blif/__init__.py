"""Berkeley's BLIF, and BLIF-MV for signals of more than two values."""

from mvlrel.formats.netlists.blif.design import read

__all__ = ["read"]

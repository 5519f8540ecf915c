"""What a block has assigned so far, as logic of the signals that it reads."""

from functools import cache
from typing import NamedTuple, TypeAlias

from mvlrel.formats.netlists.bits import Bit, Operation, is_always, mux, or_
from mvlrel.formats.netlists.unknowns import Unknown


class Assigned(NamedTuple):
    """The value that a bit was given, and the condition under which it was given one."""

    value: Bit
    enable: Bit


# A bit's name, and whether the assignment is non-blocking.
Key: TypeAlias = tuple[str, bool]
Changes: TypeAlias = dict[Key, Assigned]
UNASSIGNED = Assigned(0, 0)


class State:
    """Each branch that is being followed has its own changes, which are merged when it ends."""

    def __init__(self, signals_read: set[str]) -> None:
        self._branches: list[Changes] = [{}]
        self._signals_read = signals_read
        self._is_always = cache(is_always)

    @property
    def changes(self) -> Changes:
        """What the innermost branch has assigned."""
        return self._branches[-1]

    def lookup(self, key: Key) -> Assigned:
        """Return what has been assigned to a bit on the way here."""
        for changes in reversed(self._branches):
            if key in changes:
                return changes[key]
        return UNASSIGNED

    def read(self, name: str) -> Bit:
        """Return a bit's value, which is the signal itself where the block has given it none."""
        value, enable = self.lookup((name, False))
        if enable == 1 or (enable != 0 and self._is_always(enable)):
            return value
        self._signals_read.add(name)
        return mux(enable, value, name)

    def write(self, key: Key, value: Bit, condition: Bit = 1) -> None:
        """Assign a bit where the condition holds."""
        # The buffer can take the variable's name, so that what reads the variable reads its gate.
        if not (key[1] or isinstance(value, int | Unknown)):
            value = Operation("buf", value)
        old = self.lookup(key)
        self.changes[key] = Assigned(
            value if old.enable == 0 else mux(condition, value, old.value),
            or_(condition, old.enable),
        )

    def enter(self) -> None:
        """Start a branch."""
        self._branches.append({})

    def leave(self) -> Changes:
        """End a branch, and return what it assigned."""
        return self._branches.pop()

    def merged(self, condition: Bit, then: Changes, otherwise: Changes) -> Changes:
        """Return the changes of two branches as one."""
        enable_of = cache(lambda first, second: mux(condition, first, second))
        changes = {}
        for key in {**then, **otherwise}:
            first, second = (
                then.get(key) or self.lookup(key),
                otherwise.get(key) or self.lookup(key),
            )
            value = mux(
                0 if first.enable == 0 else 1 if second.enable == 0 else condition,
                first.value,
                second.value,
            )
            changes[key] = Assigned(value, enable_of(first.enable, second.enable))
        return changes

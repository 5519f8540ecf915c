"""The name of each bit of a design, and where its text is."""

import re

from pyslang import SourceLocation, SourceManager, ast

from mvlrel.errors import ModelError, too_many
from mvlrel.formats.netlists.netlist import MAX_SIGNALS
from mvlrel.formats.netlists.unknowns import Place, Unknown
from mvlrel.formats.netlists.verilog.selects import fields_of

MAX_WORK = 20_000_000
_ESCAPED = re.compile(r"\\(\S+) ")


def place_of(sources: SourceManager, location: SourceLocation) -> Place:
    """Return the file and the line, which for text from a macro are where the macro is used."""
    location = sources.getFullyExpandedLoc(location)
    return sources.getFileName(location), sources.getLineNumber(location) or None


class Signals:
    """The bits of one elaborated design.

    Attributes
    ----------
    read
        The bits that something reads as signals, and not only as variables of its own block.
    """

    def __init__(self, sources: SourceManager, root: ast.RootSymbol) -> None:
        self.root, self._sources = root, sources
        self.read: set[str] = set()
        self._prefix = root.topInstances[0].hierarchicalPath + "."
        self._bits: dict[ast.Symbol, list[str]] = {}
        self._taken: set[str] = set()
        self._work = 0

    def path(self, symbol: ast.Symbol) -> str:
        """Return a symbol's name below the top module, such as `u1.carry`."""
        path = symbol.hierarchicalPath.removeprefix(self._prefix)
        return _ESCAPED.sub(r"\1", path) if "\\" in path else path

    def bits(self, symbol: ast.ValueSymbol) -> list[str]:
        """Return the names of a net's or a variable's bits, from the least significant."""
        if (names := self._bits.get(symbol)) is None:
            name, kind = self.path(symbol), symbol.type
            # A variable of an unnamed block has the path that one of the module may have too.
            if symbol.parentScope.isProceduralContext and not self._owns_its_path(symbol):
                name += f"${len(self._bits)}"
            if not has_bits(kind):
                raise self.refusal(f'"{symbol.name}", of the type {kind},', symbol)
            if kind.bitstreamWidth > MAX_SIGNALS:
                raise too_many(f'bits in "{name}"', MAX_SIGNALS, "analyse a part of the design")
            self.charge(kind.bitstreamWidth, symbol)
            names = _bit_names(name, kind)
            # The escaped names `\a[0]` and `\u1.n` are not a bit of `a` and a signal of `u1`.
            while not self._taken.isdisjoint(names) and not getattr(symbol, "isImplicit", False):
                names = [f"{x}'" if x in self._taken else x for x in names]
            self._taken.update(names)
            self._bits[symbol] = names
        return names

    def _owns_its_path(self, symbol: ast.Symbol) -> bool:
        return (
            "::" not in (path := symbol.hierarchicalPath) and self.root.lookupName(path) is symbol
        )

    def place(self, item: ast.Symbol | ast.Expression | ast.Statement) -> Place:
        """Return where something is written."""
        location = item.location if isinstance(item, ast.Symbol) else item.sourceRange.start
        return place_of(self._sources, location)

    def unknown(
        self, item: ast.Symbol | ast.Expression | ast.Statement, what: str = "x"
    ) -> Unknown:
        """Return an x or a z that comes from here."""
        return Unknown(what, self.place(item))

    def refusal(self, what: str, item: ast.Symbol | ast.Expression | ast.Statement) -> ModelError:
        """Return the error for a construct that has no gates."""
        return ModelError(
            f"{what} is not synthesisable, or not supported; rewrite it, or put it under `ifndef SYNTHESIS",
            *self.place(item),
        )

    def charge(self, work: int, item: ast.Symbol | ast.Expression | ast.Statement) -> None:
        """Count operations on bits before they are made, since a short text can ask for any number."""
        self._work += work
        if self._work > MAX_WORK:
            file, line = self.place(item)
            raise too_many(
                f"operations on bits, at {file}:{line}", MAX_WORK, "analyse a part, with `module=`"
            )


def has_bits(kind: ast.Type) -> bool:
    """Return whether a type is a fixed number of bits, which a real number or a string is not."""
    return kind.isIntegral or (kind.isBitstreamType(False) and kind.isFixedSize)


def words_of(name: str) -> str:
    """Return slang's name for a kind of construct as plain words."""
    return re.sub(r"(?<!^)([A-Z])", r" \1", name).lower()


def _bit_names(name: str, kind: ast.Type) -> list[str]:
    kind = kind.canonicalType
    if isinstance(kind, ast.EnumType):
        return _bit_names(name, kind.baseType)
    if kind.isScalar:
        return [name]
    if isinstance(kind, ast.UnpackedStructType):
        return [
            x
            for field in reversed(fields_of(kind))
            for x in _bit_names(f"{name}.{field.name}", field.type)
        ]
    left, right = kind.fixedRange.left, kind.fixedRange.right
    step = 1 if left >= right else -1
    elements = [f"{name}[{index}]" for index in range(right, left + step, step)]
    if not kind.isArray or kind.arrayElementType.isScalar:
        return elements
    return [x for element in elements for x in _bit_names(element, kind.arrayElementType)]

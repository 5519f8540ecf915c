"""The models of a BLIF file, as lists of statements."""

from dataclasses import dataclass, field
from pathlib import Path

from mvlrel.errors import ModelError
from mvlrel.formats.netlists.unknowns import Place
from mvlrel.formats.text import lines_of

# Timing, clocks and annotations, none of which changes a function.
_PASSED_OVER = {
    ".area", ".delay", ".wire_load_slope", ".wire", ".input_arrival", ".default_input_arrival",
    ".output_required", ".default_output_required", ".input_drive", ".default_input_drive",
    ".max_input_load", ".default_max_input_load", ".output_load", ".default_output_load",
    ".and_gate_delay", ".input_required", ".output_arrival", ".cycle", ".clock_event", ".clock",
    ".attr", ".attrib", ".spec", ".no_merge", ".latch_order", ".code",
}  # fmt: skip
_WITH_ROWS = (".names", ".table", ".reset", ".r")


@dataclass
class Statement:
    """A directive with its words, the rows below it, and what `.cname` and `.param` give it."""

    directive: str
    words: list[str]
    place: Place
    rows: list[tuple[int, str]] = field(default_factory=list)
    name: str = ""
    parameters: dict[str, str] = field(default_factory=dict)


@dataclass
class Definition:
    """One `.model`. Its `dont_cares` are the statements after `.exdc`."""

    name: str
    place: Place
    statements: list[Statement] = field(default_factory=list)
    dont_cares: list[Statement] = field(default_factory=list)

    def each(self, *directives: str) -> list[Statement]:
        """Return the statements with these directives."""
        return [one for one in self.statements if one.directive in directives]

    def ports(self, directive: str) -> list[str]:
        """Return the names after `.inputs` or `.outputs`."""
        return [name for statement in self.each(directive) for name in statement.words]


def read_models(path: Path) -> list[Definition]:
    """Return the models in a file. The first needs no `.model`, and the last no `.end`."""
    file = str(path)
    models: list[Definition] = []
    statements: list[Statement] | None = None
    in_state_table = False
    for line, text in lines_of(path):
        directive, *words = text.split() if text[0] == "." else [""]
        if in_state_table or directive == ".start_kiss":
            # A state table only repeats what the logic beside it does.
            in_state_table = directive != ".end_kiss"
            continue
        if directive == ".model" or not models:
            models.append(
                Definition(" ".join(words) if directive == ".model" else "", (file, line))
            )
            statements = models[-1].statements
        if statements is None:
            raise ModelError("only another .model can follow .end", file, line)
        if directive in ("", ".default", ".def"):
            if not statements or statements[-1].directive not in _WITH_ROWS:
                raise ModelError("a row of a cover must follow .names or .table", file, line)
            statements[-1].rows.append((line, text))
        elif directive == ".cname" and statements:
            statements[-1].name = " ".join(words)
        elif directive == ".param" and statements and words:
            statements[-1].parameters[words[0]] = "".join(words[1:])
        elif directive in (".exdc", ".end"):
            statements = models[-1].dont_cares if directive == ".exdc" else None
        elif directive != ".model" and directive not in _PASSED_OVER:
            statements.append(Statement(directive, words, (file, line)))
    return models

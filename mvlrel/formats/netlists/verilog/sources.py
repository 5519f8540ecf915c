"""Having slang parse and elaborate the files of a design."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pyslang import Bag, Diagnostic, DiagnosticEngine, Diags, SourceManager, ast, parsing, syntax

from mvlrel.errors import LimitError, ModelError, too_many
from mvlrel.formats.netlists.netlist import MAX_HIERARCHY, MAX_INSTANCES, top_module
from mvlrel.formats.netlists.verilog.primitives import as_flip_flop, drivers_in
from mvlrel.formats.netlists.verilog.signals import place_of
from mvlrel.formats.text import numbered, read_bytes, read_text

MAX_OPERATORS = 20_000
_LONG_STRETCH = re.compile(r"(?<![^;,])[^;,]{10000,}+")
_OPERATOR = re.compile(r"[-+*/%&|^<>=]++")
_COMMENT = re.compile(r"//[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
# A .v file may be SystemVerilog, or else use the keywords of later standards as names.
_KEYWORDS = {
    **dict.fromkeys((".v", ".vh"), ("1800-2017", "1364-2001-noconfig", "1364-1995")),
    **dict.fromkeys((".sv", ".svh"), ("1800-2017",)),
}
_PRAGMA = r"(?://|/\*)\s*(?:synopsys|synthesis|pragma|cadence)\s+(?:translate|synthesis)_"
_SIMULATION_ONLY = re.compile(
    rf"""(?P<off>{_PRAGMA}off\b.*?(?:\Z|{_PRAGMA}on\b(?:\s*\*/|[^\n]*))|\bspecify\b.*?\bendspecify\b)
    |\\\S++|"(?:[^"\\\n]|\\.)*+"|//[^\n]*+|/\*.*?(?:\*/|\Z)""",
    re.VERBOSE | re.DOTALL,
)
# Faults that the standard forbids, that tools commit, and that leave the logic clear.
_HARMLESS = {
    Diags.MissingTimeScale,
    Diags.AlwaysWithoutTimingControl,
    Diags.InstanceNameRequired,
    Diags.UnusedPortDecl,
}
# Only warnings to slang, but the design has no one meaning.
_DOUBTFUL = {Diags.DuplicateDefinition, Diags.RangeSelectReversed}
_LIMITS = {
    Diags.MaxGenerateStepsExceeded,
    Diags.MaxInstanceDepthExceeded,
    Diags.MaxInstanceArrayExceeded,
    Diags.ParseTreeTooDeep,
}
_FLAGS = (
    ast.CompilationFlags.IgnoreUnknownModules
    | ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.RelaxEnumConversions
)


def elaborate(paths: Sequence[Path], module: str | None) -> ast.Compilation:
    """Return the checked design, with one top instance. Macros carry over from file to file."""
    tree = _parse(paths)
    compilation = _compilation(tree, module)
    known = [definition.name for definition in compilation.getDefinitions()]
    tops = list(compilation.getRoot().topInstances)
    # A file of cells or flip-flops brings modules that the design does not use.
    designs = [
        x.name for x in tops if (found := drivers_in(x.body)) and not as_flip_flop(x.body, found)
    ]
    top = top_module(designs or [instance.name for instance in tops], module, known)
    if len(tops) != 1:
        compilation = _compilation(tree, top)
    _check_size(compilation.getRoot(), tree.sourceManager)
    _refuse_errors(compilation.getAllDiagnostics(), tree.sourceManager)
    return compilation


def _parse(paths: Sequence[Path]) -> syntax.SyntaxTree:
    for path in paths:
        if path.suffix.lower() not in _KEYWORDS:
            raise ModelError("a Verilog design is made of .v, .sv, .vh and .svh files", str(path))
    texts = {path: _for_synthesis(read_text(path)) for path in paths}
    for path, text in texts.items():
        _check_lengths(text, path)
    preprocessor = parsing.PreprocessorOptions()
    preprocessor.predefines = ["SYNTHESIS"]
    preprocessor.additionalIncludePaths = list({path.parent: None for path in paths})
    failures = []
    for attempt in range(max(len(_KEYWORDS[path.suffix.lower()]) for path in paths)):
        sources = SourceManager()
        sources.setDisableProximatePaths(True)
        buffers = []
        for path, text in texts.items():
            version = _KEYWORDS[path.suffix.lower()][: attempt + 1][-1]
            marked = f'`begin_keywords "{version}" {text}\n`end_keywords\n'
            buffers.append(sources.assignText(str(path), marked))
        tree = syntax.SyntaxTree.fromBuffers(buffers, sources, Bag([preprocessor]))
        if not (errors := _errors(tree.diagnostics)):
            for include in tree.getIncludeDirectives():
                read_bytes(Path(sources.getFullPath(include.buffer.id)))
            return tree
        failures.append((sources.getFullyExpandedLoc(errors[0].location), tree))
    # The keywords that got furthest are the ones that the author meant.
    _, tree = max(failures, key=lambda failure: (failure[0].buffer.id, failure[0].offset))
    raise _error(_errors(tree.diagnostics)[0], tree.sourceManager)


def _check_lengths(text: str, path: Path) -> None:
    """slang recurses once for each operator of a chain, and a long one would overflow the stack."""
    for line, stretch in numbered(_LONG_STRETCH, text):
        if len(_OPERATOR.findall(_COMMENT.sub("", stretch))) > MAX_OPERATORS:
            raise too_many(
                f"operators in the expression after {path}:{line}",
                MAX_OPERATORS,
                "give a part a wire of its own",
            )


def _for_synthesis(text: str) -> str:
    # To slang, `module m();` says that there are no ports, and some netlists declare them below it.
    text = re.sub(r"(\bmodule\s+\w+\s*)\([ \t]*\)", r"\1", text)
    if not re.search("(?:translate|synthesis)_off|endspecify", text):
        return text
    return _SIMULATION_ONLY.sub(lambda x: " " + "\n" * x[0].count("\n") if x["off"] else x[0], text)


def _compilation(tree: syntax.SyntaxTree, top: str | None) -> ast.Compilation:
    options = ast.CompilationOptions()
    options.flags, options.maxInstanceDepth, options.errorLimit = _FLAGS, MAX_HIERARCHY, 0
    options.topModules = set() if top is None else {top}
    compilation = ast.Compilation(Bag([options]))
    compilation.addSyntaxTree(tree)
    return compilation


def _check_size(root: ast.RootSymbol, sources: SourceManager) -> None:
    """slang limits each loop, and not their product. It elaborates a scope only when it is opened."""
    waiting: list[tuple[ast.Symbol, int]] = [(top, 0) for top in root.topInstances]
    count = 0
    while waiting:
        scope, depth = waiting.pop()
        inner = [x for x in members_of(scope) if isinstance(x, SCOPES)]
        depth += isinstance(scope, ast.InstanceSymbol)
        count += len(inner)
        if count > MAX_INSTANCES or depth > MAX_HIERARCHY:
            file, line = place_of(sources, scope.location)
            name = scope.definition.name if isinstance(scope, ast.InstanceSymbol) else scope.name
            what, limit = (
                ("levels of recursive instances", MAX_HIERARCHY)
                if depth > MAX_HIERARCHY
                else ("instances and generate blocks", MAX_INSTANCES)
            )
            raise too_many(f'{what}, at "{name}" in {file}:{line}', limit, "check its bounds")
        waiting += [(member, depth) for member in inner]


SCOPES = (
    ast.InstanceSymbol,
    ast.InstanceArraySymbol,
    ast.GenerateBlockSymbol,
    ast.GenerateBlockArraySymbol,
)


def members_of(scope: ast.Symbol) -> Iterable[ast.Symbol]:
    """Return what one of the `SCOPES` holds. A generate block that is not chosen holds nothing."""
    if isinstance(scope, ast.InstanceSymbol):
        return scope.body
    if isinstance(scope, ast.InstanceArraySymbol):
        return list(scope.elements)
    if isinstance(scope, ast.GenerateBlockSymbol | ast.GenerateBlockArraySymbol):
        return () if scope.isUninstantiated else scope
    return ()


def _errors(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [
        x for x in diagnostics if (x.isError() and x.code not in _HARMLESS) or x.code in _DOUBTFUL
    ]


def _refuse_errors(diagnostics: Iterable[Diagnostic], sources: SourceManager) -> None:
    if errors := _errors(diagnostics):
        raise _error(errors[0], sources)


def _error(diagnostic: Diagnostic, sources: SourceManager) -> ModelError | LimitError:
    message = DiagnosticEngine(sources).formatMessage(diagnostic)
    file, line = place_of(sources, diagnostic.location)
    if diagnostic.code in _LIMITS:
        return LimitError(f"{file}:{line}: {message}, which is the limit")
    return ModelError(message, file or None, line)

"""Holds the counts that keep the code readable, and prints them."""

import ast
import inspect
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import mvlrel

PACKAGE = Path(__file__).parents[1] / "mvlrel"
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".cpp", ".hpp", ".js")]
MODULES = {path: ast.parse(path.read_text()) for path in SOURCES if path.suffix == ".py"}


def private_accesses():
    ruff = [
        sys.executable,
        "-m",
        "ruff",
        "check",
        "--isolated",
        "--ignore-noqa",
        "--select",
        "SLF001",
    ]
    found = subprocess.run(
        [*ruff, "--output-format", "concise", PACKAGE], capture_output=True, text=True
    )
    return [line for line in found.stdout.splitlines() if "SLF001" in line]


def crowded_folders():
    return [
        str(folder) for folder, count in Counter(p.parent for p in SOURCES).items() if count > 16
    ]


def signatures():
    for path, module in MODULES.items():
        for node in ast.walk(module):
            if isinstance(node, ast.FunctionDef):
                returns = ast.unparse(node.returns) if node.returns else ""
                yield f"{path.name}: {node.name}({ast.unparse(node.args)}) -> {returns}"


def flags_outside_cli():
    return [
        f"{path}:{number}"
        for path in SOURCES
        if "cli" not in path.relative_to(PACKAGE).parts and path.suffix != ".js"
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if re.search(r"""["'`][^"]*(?<![\w-])--[a-z]{2}""", line)
    ]


def undocumented_names():
    values = {name: getattr(mvlrel, name) for name in mvlrel.__all__}
    return [
        name
        for name, value in values.items()
        if not (inspect.isclass(value) and issubclass(value, Exception))
        and not re.search(r"(Parameters|Attributes)\n.*>>> ", value.__doc__ or "", re.DOTALL)
    ]


every = list(signatures())
CHECKS = {
    "reaches into private members": (private_accesses(), 60),
    "folders of over 16 source files": (crowded_folders(), 0),
    "signatures with Any": (
        [one for one in every if re.search(r"\bAny\b", one)],
        len(every) * 8 // 100,
    ),
    "flags named outside cli/": (flags_outside_cli(), 0),
    "public names without parameters and an example": (undocumented_names(), 0),
}
for what, (found, most) in CHECKS.items():
    print(f"{len(found)} {what}, of at most {most}", *found * (len(found) > most), sep="\n  ")
sys.exit(any(len(found) > most for found, most in CHECKS.values()))

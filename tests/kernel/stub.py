"""Writes the kernel's type stub from its bindings, for `make stub`."""

from pathlib import Path

from nanobind.stubgen import StubGen

from mvlrel.kernel import _native

PATH = Path(__file__).parents[2] / "mvlrel" / "kernel" / "_native.pyi"
HEADER = "# Generated from bindings/ by `make stub`. Do not edit.\n# ruff: noqa\n# fmt: off\n"


def generate():
    generator = StubGen(_native)
    generator.put(_native)
    return HEADER + generator.get()


if __name__ == "__main__":
    PATH.write_text(generate())

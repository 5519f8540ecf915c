"""Where the examples are, and the optional folder of public benchmark files."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip("the benchmark files are not beside the checkout")
    return SHARED / name


def corpus(name):
    return shared(f"corpus/{name}")


def reference_rows(name):
    """For `parametrize`: one skipped case where the file is absent."""
    path = SHARED / "reference" / name
    if not path.exists():
        return [
            pytest.param(
                {}, marks=pytest.mark.skip("the benchmark files are not beside the checkout")
            )
        ]
    return [
        pytest.param(row, id=row["name"]) for row in csv.DictReader(path.read_text().splitlines())
    ]

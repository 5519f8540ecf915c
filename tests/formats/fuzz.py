"""Coverage-guided fuzzing of each reader: `make fuzz`, or `make fuzz ONLY="gml pla"`."""

import contextlib
import gc
import os
import re
import subprocess
import sys
import tempfile
import types
import warnings
from pathlib import Path

SEEDS = Path(__file__).parent.parent / "promises" / "models"
OPTIONS = dict.fromkeys(
    ("gml", "graphml", "csv"), (("terminals", "all"), ("edge_reliability", 0.9))
)
KINDS = ["toml", "json", "xml", "dft", "bench", "blif", "pla", "v", "gml", "graphml", "csv", "tsv"]


def exercise(folder, kind, content):
    """Reads a file and analyses it. Anything but success or one of our own errors is a fault."""
    import mvlrel as mv
    from mvlrel.formats.tables import read_components, read_demand

    path = Path(folder, f"input.{kind}")
    path.write_bytes(content)
    with warnings.catch_warnings(action="ignore", category=mv.Notice), mv.limits("32MB", 1):
        if kind == "tsv":
            for read in (read_components, read_demand):
                with contextlib.suppress(mv.Error):
                    read(path)
            return
        with contextlib.suppress(mv.Error):
            source = mv.load(path, time=1, **dict(OPTIONS.get(kind, ())))
            if isinstance(source, mv.Model):
                mv.analyze(mv.compile(source)).to_json()
            else:
                (
                    mv.output_probabilities
                    if isinstance(source, mv.Circuit)
                    else mv.availability_importance
                )(source)


def fuzz(kind, seconds):
    import atheris

    with tempfile.TemporaryDirectory() as folder:
        found = Path("build/fuzz", kind)
        found.mkdir(parents=True, exist_ok=True)
        for seed in SEEDS.glob(f"*.{kind}"):
            (found / seed.name).write_bytes(seed.read_bytes())
            exercise(folder, kind, seed.read_bytes())
        # An editable install bypasses atheris's import hook, so the loaded functions are marked.
        for function in [one for one in gc.get_objects() if type(one) is types.FunctionType]:
            is_reader = re.search("mvlrel/(formats|model)/", function.__code__.co_filename)
            if is_reader and "<locals>" not in function.__qualname__:
                atheris.instrument_func(function)
        flags = [
            f"-max_total_time={seconds}",
            "-max_len=3000",
            "-timeout=20",
            f"-artifact_prefix={found}-",
        ]
        atheris.Setup(
            [sys.argv[0], str(found), *flags], lambda content: exercise(folder, kind, content)
        )
        atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) == 2:
        fuzz(sys.argv[1], os.environ.get("FUZZ_SECONDS", "180"))
    runs = [
        subprocess.call([sys.executable, "-m", "tests.formats.fuzz", kind])
        for kind in sys.argv[1:] or KINDS
    ]
    sys.exit(any(runs))

"""Runs the kernel's tests against a build with sanitizers, given its folder."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

TESTS = [
    "kernel",
    "diagram",
    "engines",
    "markov",
    "twin",
    "measures/test_circuits.py",
]
ROOT, BUILD = Path(__file__).parents[1].resolve(), Path(sys.argv[1]).resolve()


def runtime(name):
    return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()


environment = os.environ | {
    "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so')}",
    # Python itself does not free everything at exit.
    "ASAN_OPTIONS": "detect_leaks=0",
    "PYTHONPATH": os.pathsep.join(map(str, [BUILD, ROOT, sysconfig.get_path("purelib")])),
}
# Without `site`, the editable install stays out of the way.
start = (
    "import sys, pytest, mvlrel.kernel._native as kernel;"
    f"assert kernel.__file__.startswith({str(BUILD)!r}); sys.exit(pytest.main())"
)
tests = [str(ROOT / "tests" / name) for name in TESTS]
options = ["-q", "--capture=sys", "-m", "not resources", "-p", "no:cacheprovider"]
sys.exit(
    subprocess.call([sys.executable, "-S", "-P", "-c", start, *options, *tests], env=environment)
)

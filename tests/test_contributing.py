"""Makes the changes that the contributors' page shows in a copy of the package, and runs them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mvlrel.kernel import _native
from tests.close import close
from tests.places import ROOT

PAGE = (ROOT / "docs/contributing.md").read_text()


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    copy = tmp_path_factory.mktemp("contributed")
    shutil.copytree(ROOT / "mvlrel", copy / "mvlrel")
    shutil.copy(_native.__file__, copy / "mvlrel/kernel")
    steps = re.findall(r"`(mvlrel/[\w/.]+)`:\n\n```(python|diff)\n(.*?)```", PAGE, re.DOTALL)
    assert [kind for _, kind, _ in steps] == ["python", "diff"] * 2
    for name, kind, code in steps:
        if kind == "diff":
            added, anchor = (line[1:] + "\n" for line in code.splitlines())
            old = (copy / name).read_text()
            assert anchor in old
            code = old.replace(anchor, added + anchor)
        (copy / name).write_text(code)
    libraries = [path for path in sys.path if Path(path).name == "site-packages"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [copy, *libraries, ROOT]))}

    def run(*arguments):
        # Without `site`, the editable install stays out of the way.
        command = [sys.executable, "-S", "-P", *arguments]
        return subprocess.check_output(command, env=environment, cwd=copy, text=True)

    return run


def test_the_new_measure(python):
    script = (
        "import mvlrel as mv\n"
        "a, b = mv.Component('a', [0.1, 0.3, 0.6]), mv.Component('b', [0.2, 0.3, 0.5])\n"
        "print(*mv.improvement_potential(mv.compile(a & b), demand=2)['potential'])"
    )
    assert [*map(float, python("-c", script).split())] == close([0.5 - 0.3, 0.6 - 0.3])


def test_the_new_engine_passes_the_suite_of_every_engine(python):
    suite = ROOT / "tests/engines/test_every_engine.py"
    options = ["-q", "-k", "enumeration", "-o", "pythonpath=", "-p", "no:cacheprovider"]
    assert re.search(r"\b[1-9]\d* passed", python("-m", "pytest", suite, *options))

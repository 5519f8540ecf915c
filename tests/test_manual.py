"""Runs the code in the README and the manual, and checks any output that they show."""

import doctest
import re
import runpy
import shlex

import pytest

from tests.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, run, capsys, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "toml":
            assert run("analyze", write("model.toml", code)).status == 0, run.err
        elif language == "csv":
            write(re.findall(r"`(\w+\.csv)`", text[: text.index(code)])[-1], code)
        elif language == "pycon":
            dialogue = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(dialogue, clear_globs=False).failed
            names = dialogue.globs
        for step in code.split("$ ")[1:] if language == "console" else ():
            line, _, shown = step.partition("\n")
            program, *arguments = shlex.split(line)
            if program == "python":
                runpy.run_path(*arguments)
                assert capsys.readouterr().out == shown
            else:
                assert run(*arguments).status == 0, run.err
                assert shown in ("", run.out)

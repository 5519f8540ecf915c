"""Runs the code in the README and the manual, and checks any output that they show."""

import doctest
import re
import runpy
import shlex

import pytest

from tests.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FILES = ("toml", "csv", "verilog", "systemverilog", "xml", "text", "galileo", "blif")
WHOLE_MODEL = re.compile(
    r"^(structure|top) =|^\[+(network|markov|circuit|event_trees|phases|observations)", re.M
)


def blocks(text):
    """Each block of code, with the file that the paragraph above it names last, if it names one."""
    for match in re.finditer(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        paragraph = text[: match.start()].rstrip().rpartition("\n\n")[2]
        endings = {"toml": "toml", "csv": "csv"}.get(match[1], "s?v|xml|dft|blif|lib|pla|mv|bench")
        names = re.findall(rf"`([\w-]+\.(?:{endings}))`", paragraph)
        yield match[1], match[2], names[-1] if names else None


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(), flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_runs_and_prints_what_is_shown(page, run, capsys, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code, file in blocks(page.read_text()):
        if language in FILES and file:
            write(file, code)
        if language == "toml":
            path = write("model.toml", code)
            if not file and WHOLE_MODEL.search(code) and not re.search(r"\.(csv|xlsx)", code):
                assert run("convert", path, "-o", "converted.json").status == 0, run.err
        elif language == "pycon":
            dialogue = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(dialogue, clear_globs=False).failed
            names = dialogue.globs
        for step in re.split(r"^\$ ", code, flags=re.M)[1:] if language == "console" else ():
            line, _, shown = step.partition("\n")
            program, *arguments = shlex.split(line)
            if program == "python":
                runpy.run_path(*arguments)
                assert capsys.readouterr().out == shown
            elif shown.startswith("mvlrel: error"):
                assert run(*arguments).err.split() == shown.split()
            else:
                assert run(*arguments).status == 0, run.err
                assert shown in ("", run.out, run.err + run.out)

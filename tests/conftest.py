import json

import pytest

from mvlrel.cli.main import main


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written


class Run:
    """The command line, in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments):
        self.status = main([str(argument) for argument in arguments])
        self.out, self.err = self.capsys.readouterr()
        return self

    def json(self, *arguments):
        assert self(*arguments, "--format", "json").status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    return Run(capsys)

"""One run of a command: its options, and what they name."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mvlrel.cli.options import refuse
from mvlrel.cli.sources import Source, source_of
from mvlrel.errors import Error, missing_extra
from mvlrel.formats.files import load
from mvlrel.formats.options import Options
from mvlrel.formats.text import located

if TYPE_CHECKING:
    from concurrent.futures import Executor

SCHEDULER_TIMEOUT = 5


class Request:
    """Gives each option as an attribute, and reads the model when it is first needed."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.notices: list[str] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self.options, name)

    @cached_property
    def source(self) -> Source:
        """What the files hold, with the options applied."""
        return source_of(self.read(*self.files, top=self.top), self.options)

    @cached_property
    def sources(self) -> list[Source]:
        """What each file holds on its own."""
        sources = []
        for file in self.files:
            with located(file):
                sources.append(source_of(self.read(file, top=self.top), self.options))
        return sources

    def read(self, *files: str, top: str | None = None) -> Any:
        """Return what these files hold, as `load` reads them under this run's options."""
        keys = Options.__dataclass_fields__.keys() & vars(self.options).keys() - {"top"}
        return load(*files, top=top, **{key: getattr(self, key) for key in keys})

    def refuse(self, keys: tuple[str, ...], why: str) -> None:
        """Refuse any of these options that was given."""
        refuse(self.options, keys, why)

    @contextmanager
    def executor(self) -> Iterator["Executor | None"]:
        """Give what --scheduler or --workers asks for, for the length of a `with` block."""
        if self.scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise missing_extra("dask", "--scheduler") from None
            try:
                client = Client(self.scheduler, timeout=SCHEDULER_TIMEOUT, set_as_default=False)
            except (OSError, ValueError, RuntimeError, TypeError):
                raise Error(
                    f"no Dask scheduler answers at {self.scheduler}; check the address"
                ) from None
            with client:
                yield client
        elif self.workers:
            from concurrent.futures import ProcessPoolExecutor
            from multiprocessing import get_context

            with ProcessPoolExecutor(min(self.workers, 256), get_context("spawn")) as pool:
                yield pool
        else:
            yield None

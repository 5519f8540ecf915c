"""A progress bar on standard error, once the work has lasted a second."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mvlrel.kernel import _native


def _show(label: str, done: threading.Event) -> None:
    started = time.monotonic()
    if done.wait(1):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = (
        TextColumn(label),
        BarColumn(),
        TextColumn("{task.percentage:3.0f}% of this step, {task.fields[seconds]:.0f} s"),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1, seconds=1)
        while not done.wait(0.1):
            bar.update(task, completed=_native.progress(), seconds=time.monotonic() - started)


@contextmanager
def progress(label: str) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    done = threading.Event()
    thread = threading.Thread(target=_show, args=(label, done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()

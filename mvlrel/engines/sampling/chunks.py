"""Random work in fixed chunks, each with its own stream, so that workers change no result."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

import numpy as np

from mvlrel.engines.executors import submitted, worker_count
from mvlrel.errors import too_many
from mvlrel.exact import whole
from mvlrel.kernel import _native

T = TypeVar("T")
Chunk = Callable[[np.random.Generator, int], T]


def sample_count(samples: int, most: int) -> int:
    """Return the number of samples that the user asked for, once it is checked."""
    if (count := whole(samples, "the number of samples", 1)) > most:
        raise too_many("samples", most, "lower `samples=`")
    return count


def _run(
    work: Chunk[T], seed: int, sizes: range, samples: int, merge: Callable[[Iterator[T]], T]
) -> T:
    def results() -> Iterator[T]:
        for done, start in enumerate(sizes):
            yield work(
                np.random.default_rng([seed, start // sizes.step]), min(sizes.step, samples - start)
            )
            _native.report_progress(done + 1, len(sizes))

    return merge(results())


def run_chunks(
    work: Chunk[T],
    merge: Callable[[Iterator[T]], T],
    samples: int,
    chunk: int,
    seed: int,
    executor: Executor | None,
    first: int = 0,
) -> T:
    """Return the merged results of the chunks from sample `first` on.

    `merge` must be associative. Each worker gets one task, so `work` is sent to it once.
    """
    seed, starts = whole(seed, "the seed"), range(first, samples, chunk)
    if executor is None:
        return _run(work, seed, starts, samples, merge)
    count = min(worker_count(executor), len(starts))
    shares = [
        starts[len(starts) * i // count : len(starts) * (i + 1) // count] for i in range(count)
    ]
    tasks = [partial(_run, work, seed, share, samples, merge) for share in shares]
    with submitted(executor, tasks) as results:
        return merge(results)

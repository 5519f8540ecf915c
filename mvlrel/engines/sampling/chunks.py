"""Random work in fixed chunks, each with its own stream, so that workers change no result."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

import numpy as np

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import whole
from mvlrel.kernel import _native
from mvlrel.kernel.limits import limits, memory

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


def _run_within(max_memory: int, task: Callable[[], T]) -> T:
    """A worker knows nothing of the caller's limit, and may have a lower one of its own."""
    with limits(min(max_memory, memory())):
        return task()


def _workers(executor: Executor) -> int:
    client = getattr(executor, "_client", None)
    if client is not None:
        return len(client.nthreads()) or 1
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)


def run_chunks(
    work: Chunk[T],
    merge: Callable[[Iterator[T]], T],
    samples: int,
    chunk: int,
    seed: int,
    executor: Executor | None,
) -> T:
    """Return the merged results of all the chunks.

    `merge` must be associative. Each worker gets one task, so `work` is sent to it once.
    """
    seed, starts = whole(seed, "the seed"), range(0, samples, chunk)
    if executor is None:
        return _run(work, seed, starts, samples, merge)
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise ModelError(
            f"an executor of concurrent.futures or a Dask client is needed, not {executor!r}"
        )
    count = min(_workers(executor), len(starts))
    shares = [
        starts[len(starts) * i // count : len(starts) * (i + 1) // count] for i in range(count)
    ]
    futures = [
        executor.submit(_run_within, memory(), partial(_run, work, seed, share, samples, merge))
        for share in shares
    ]
    try:
        return merge(future.result() for future in futures)
    finally:
        for future in futures:
            future.cancel()

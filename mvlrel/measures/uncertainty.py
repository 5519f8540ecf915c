"""How uncertain inputs make the results uncertain."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.compiler.system import System, checked
from mvlrel.errors import ModelError, refuse_given
from mvlrel.exact import Floats, Number, exact, whole
from mvlrel.kernel.limits import reserve
from mvlrel.measures.cases import in_cases, numeric_measures, scenario_for
from mvlrel.measures.chunks import run_chunks, sample_count
from mvlrel.measures.curves import curve_points
from mvlrel.measures.wording import assumptions, notes_on
from mvlrel.model.chain import MarkovChain
from mvlrel.model.checks import as_list
from mvlrel.model.demand import DemandLike
from mvlrel.model.model import as_time
from mvlrel.table import Table

MAX_SAMPLES = 10**7
CHUNK = 512


@dataclass
class _Sampler:
    source: System | MarkovChain
    demand: DemandLike
    measures: list[str]
    settings: list[dict[str, Any]]

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        """By sample, setting and result. Every setting sees the same samples."""
        start, results = rng.bit_generator.state, []
        for setting in self.settings:
            rng.bit_generator.state = start
            scenario = scenario_for(self.source, size=size, rng=rng, **setting)
            results.append(in_cases(self.source, scenario, self.demand, self.measures))
        if rng.bit_generator.state == start:
            raise ModelError(
                'nothing in the model is uncertain; give a probability or a rate a distribution, such as "lognormal(1e-3, 3)"'
            )
        return np.stack(results, axis=1)


def _joined(parts: Iterator[Floats]) -> Floats:
    return np.concatenate(list(parts))


def _spread(name: str, samples: Floats, percentiles: Sequence[float]) -> dict[str, Any]:
    # Taken from the samples themselves, since interpolating between infinite worths is undefined.
    points = np.percentile(samples, percentiles, axis=0, method="inverted_cdf")
    return {f"{name}_mean": samples.mean(axis=0)} | {
        f"{name}_p{p:g}": own for p, own in zip(percentiles, points, strict=True)
    }


def uncertainty(
    source: System | MarkovChain,
    samples: int = 10_000,
    *,
    measure: str = "birnbaum",
    percentiles: Sequence[float] = (5, 50, 95),
    times: ArrayLike | None = None,
    time: Number | None = None,
    demand: DemandLike = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Table:
    """Samples the model's distributions, and solves each sample exactly.

    The summary has the mean and percentiles of the result. Each component's row has those of the
    `measure`, and `ranked_first`: the share of samples in which it leads, ties being split. With
    `times`, each row is a time instead. A seed gives the same result on any `executor`.
    """
    samples = sample_count(samples, MAX_SAMPLES)
    marks = [float(exact(p, "a percentile")) for p in as_list(percentiles, "the percentiles")]
    if not all(0 <= p <= 100 for p in marks):
        raise ModelError("a percentile must be from 0 to 100")
    asked = None if measure == "birnbaum" else measure
    if times is not None:
        refuse_given("a band over times", time=time, measure=asked)
    measures: list[str] = []
    if isinstance(source, MarkovChain):
        refuse_given("a chain", demand=demand, measure=asked)
        title, notes, width = source.name, [], 0
    else:
        system = checked(source).at(time)
        if times is None and len(measures := numeric_measures(system, [measure], demand)) > 1:
            raise ModelError("components are ranked by one measure; name it")
        notes = notes_on(system) if measures else assumptions(system, timed=False)
        title, width = system.model.name, len(system.components) * len(measures)
        # Built here, so that the workers receive it and do not each build it again.
        system._independent._question(demand)
    moments = [as_time(time)] if times is None else curve_points(times, "time").tolist()
    reserve(24 * samples * len(moments) * (2 + width))
    settings = [{} if moment is None else {"time": moment} for moment in moments]
    sampler = _Sampler(source, demand, measures, settings)
    results = run_chunks(sampler, _joined, samples, CHUNK, seed, executor)
    sides = _spread("availability", results[..., 0], marks)
    sides |= _spread("unavailability", results[..., 1], marks)
    about = {"samples": samples, "seed": whole(seed, "the seed")}
    if times is not None:
        return Table({"time": moments} | sides, about, title=title, notes=notes)
    error = results[:, 0, 1].std() / np.sqrt(samples - 1) if samples > 1 else np.nan
    summary = (
        {key: value[0] for key, value in sides.items()} | {"standard_error_of_mean": error} | about
    )
    if isinstance(source, MarkovChain):
        return Table(summary=summary, title=title)
    values = results[:, 0, 2:]
    leads = np.isclose(values, np.fmax.reduce(values, axis=1, keepdims=True), rtol=1e-9, atol=0)
    columns = {
        "component": source._layout.names[source._reported],
        "ranked_first": (leads / np.maximum(leads.sum(axis=1, keepdims=True), 1)).mean(axis=0),
        **_spread(measures[0], values, marks),
    }
    return Table(columns, summary, title=title, notes=notes).sort("ranked_first")

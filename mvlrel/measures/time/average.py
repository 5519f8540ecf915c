"""The mean unavailability over a period."""

import numpy as np

from mvlrel.diagram.sweeps import batches
from mvlrel.errors import ModelError
from mvlrel.exact import Floats, Number
from mvlrel.measures.time.cases import Wanted, cases_of
from mvlrel.measures.time.quadrature import integral
from mvlrel.model.chain import MarkovChain
from mvlrel.model.demand import DemandLike
from mvlrel.system.system import System

# Edges at these shares of the period let no early transient slip between two nodes.
_EARLY = 2.0 ** -np.arange(0, 48, 2)


def mean_unavailability(
    source: System | MarkovChain, time: Number | str | None = None, *, demand: DemandLike = None
) -> float:
    """Return the mean of the unavailability from 0 to a time, which for a safety system is PFDavg.

    It is integrated to about nine digits, in pieces that end where a periodic test begins or ends.

    Parameters
    ----------
    source
        A system whose components have laws, or a Markov chain.
    time
        The end of the period. By default it is the model's own time.
    demand
        A level or a `DemandProfile`, in place of the system's own demand.

    Returns
    -------
    float
        The share of the period for which the system is expected to be down.

    Examples
    --------
    A valve that is tested every 1,000 hours is down for about half its rate times that interval.

    >>> import mvlrel as mv
    >>> valve = mv.Component("valve", unavailability="periodic_test(1e-6, 1000, 1000, time)")
    >>> round(mv.mean_unavailability(mv.compile(valve, time=5000)), 7)
    0.0004998
    """
    cases = cases_of(source, Wanted(demand, time))
    if (end := cases.time) is None:
        raise ModelError("the mean unavailability is over a period; give its end with `time=`")

    def unavailability(times: Floats) -> Floats:
        runs = (times[run] for run in batches(len(times), cases.width))
        scenarios = (cases.scenario(time=some, size=len(some)) for some in runs)
        return np.concatenate([cases.results(scenario)[:, 1] for scenario in scenarios])

    if end == 0:
        return float(unavailability(np.zeros(1))[0])
    edges = np.union1d(np.append(0, end * _EARLY), cases.jumps(end))
    return min(integral(unavailability, edges) / end, 1.0)

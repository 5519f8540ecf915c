"""Which state vectors fail, and which few of their states are to blame."""

from dataclasses import dataclass

import numpy as np

from mvlrel.engines.sampling.evaluation import Evaluation
from mvlrel.engines.sampling.mixture import Cut, Distribution, States
from mvlrel.exact import Floats
from mvlrel.problem.outcome import Outcome, as_profile
from mvlrel.problem.problem import Problem

_MAX_TRIALS = 80


@dataclass(frozen=True, eq=False)
class Failures:
    """The failures of one outcome, found by evaluating its function and nothing else."""

    problem: Problem
    outcome: Outcome

    def losses(self, states: States) -> Floats:
        """Return for each sample 0 or 1, or under a profile the share of the time that it fails."""
        assert self.outcome.demand is not None
        levels = as_profile(self.outcome.demand).levels
        by_name = dict(zip(self.problem.variable_layout.names, states, strict=True))
        evaluation = Evaluation(states.shape[1], lambda part: by_name[part.name], self.problem)
        [value] = evaluation.run([self.outcome.function])
        _, missed = self.outcome.weights([levels[0] - 1, *levels])
        return np.asarray(missed[evaluation.positions(value, levels)])

    def cuts(self, truth: Distribution, states: States, rng: np.random.Generator) -> list[Cut]:
        """Return what is left of failed samples, once all that can be is put back to usual.

        Rarer states tend to be tried first, which leaves likely cuts. Each sample tries a run of
        states at a time, longer after a success and shorter after a miss.
        """
        usual, starts = truth.usual[:, None], truth.layout.starts[:, None]
        is_unusual = states != usual
        noise = rng.gumbel(size=states.shape) * rng.choice([0.5, 2, 10], states.shape[1])
        keys = np.where(is_unusual, np.log(truth.row[starts + states]) + noise, np.inf)
        ranks, counts = keys.argsort(axis=0).argsort(axis=0), is_unusual.sum(axis=0)
        done, length = np.zeros_like(counts), np.maximum(counts // 4, 1)
        for _ in range(_MAX_TRIALS):
            if (done >= counts).all():
                break
            trial = np.where((done <= ranks) & (ranks < done + length), usual, states)
            still_fails = self.losses(trial) > 0
            states = np.where(still_fails, trial, states)
            done += np.where(still_fails | (length == 1), length, 0)
            length = np.clip(np.where(still_fails, 2 * length, length // 2), 1, counts // 2 + 1)
        places = truth.unusual(states)
        return [tuple(cut.tolist()) for cut in np.split(places.indices, places.indptr[1:-1])]

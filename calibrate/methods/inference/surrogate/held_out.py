"""What a likelihood makes of runs that it was not fitted to, each taken as the observation.

With the held-out runs' parameters as the prior, each run is a draw from the joint law. Its own
parameters should then look like a draw from its posterior.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Bools, Floats
from .ensemble import Blend
from .mixtures import Mixtures, log_sum

MOST_RUNS = 250  # in a fold: every run is scored at every other run's parameters
_POWERS = (1.0, 0.85, 0.7, 0.6, 0.5)
NOMINAL, _RESTORED = 0.95, 0.94  # coverage, and what counts as that again after widening
_FORGIVEN = 0.02  # the share of the prior mixed in, so that one wild run decides nothing


@dataclass(frozen=True)
class HeldOut:
    """One fold: its runs with their noise added, and what was predicted for them.

    `matches` has, for each run, the nearest outputs that meet the targets. `cross` is the log
    likelihood of each run (columns) at each run's parameters (rows).
    """

    outputs: Floats
    matches: Floats
    mixtures: Mixtures
    cross: Floats

    @staticmethod
    def of(model: Blend, features: Floats, outputs: Floats, matches: Floats) -> "HeldOut":
        cross = model.log_likelihood(features, lambda each: each.cross_density(outputs))
        return HeldOut(outputs, matches, model.predict(features), cross)

    def posteriors(self, power: float) -> Floats:
        return np.asarray(np.exp(power * self.cross - log_sum(power * self.cross, axis=0)))


def covered(folds: Sequence[HeldOut], power: float) -> Bools:
    """For the half of the runs nearest the observation: does the 95% region hold the truth?"""
    likelier = np.concatenate(
        [(fold.posteriors(power) * (fold.cross > fold.cross.diagonal())).sum(0) for fold in folds]
    )
    gaps = np.concatenate([np.linalg.norm(fold.outputs - fold.matches, axis=1) for fold in folds])
    return np.asarray(likelier[gaps <= np.median(gaps)] <= NOMINAL)


def information(folds: Sequence[HeldOut], power: float) -> float:
    """The mean log ratio of posterior to prior at the truth, whatever the outputs' coding."""
    if not folds:
        return 0.0
    ratios = [len(fold.cross) * fold.posteriors(power).diagonal() for fold in folds]
    return float(np.log(_FORGIVEN + (1 - _FORGIVEN) * np.concatenate(ratios)).mean())


def falls_short(hits: float, count: int, wanted: float) -> bool:
    """Whether a share of `hits` is more than two standard errors below the `wanted` one."""
    return bool(hits < wanted - 2 * np.sqrt(wanted * (1 - wanted) / count))


def calibrating_power(folds: Sequence[HeldOut]) -> float:
    """1, unless the likelihood is clearly overconfident: then the power that restores coverage.

    It stops at a half, which doubles variances. A likelihood that needs more is left to fail.
    """
    hits = covered(folds, 1.0)
    if not falls_short(hits.mean(), len(hits), NOMINAL):
        return 1.0
    enough = (power for power in _POWERS if covered(folds, power).mean() >= _RESTORED)
    return next(enough, _POWERS[-1])

"""A pooled likelihood's held-out runs, in the form that the check of interval widths takes."""

from functools import partial

import numpy as np

from ...core.arrays import Floats, Ints
from ..checks.intervals import HeldOutRuns
from .likelihood import PooledLikelihood
from .row_network import CHUNK


def unseen_runs(likelihood: PooledLikelihood, features: Floats, power: float) -> list[HeldOutRuns]:
    """For each member, the runs that it has not seen.

    The likelihood was learned from runs at these `features`, and is raised to `power`.
    """
    folds = []
    for member in range(likelihood.members if likelihood.terms else 0):
        runs = np.flatnonzero(likelihood.fold == member)
        folds.append(HeldOutRuns(features[runs], partial(_score, likelihood, power, member, runs)))
    return folds


def _score(
    likelihood: PooledLikelihood,
    power: float,
    member: int,
    runs: Ints,
    rows: Ints,
    features: Floats,
) -> Floats:
    parameters, total = likelihood.whitening(features), np.zeros(len(rows))
    for term in likelihood.terms:
        network, examples = term.learned.network.members([member]), term.learned.runs
        place = np.full(len(examples.features), -1)
        place[runs[rows]] = np.arange(len(rows))
        wanted = np.flatnonzero(place[examples.run] >= 0)
        for start in range(0, len(wanted), CHUNK):
            chunk = wanted[start : start + CHUNK]
            (inputs, cells), owners = examples.batch(chunk[None]), place[examples.run[chunk]]
            inputs[0, : parameters.shape[1]] = parameters[owners].T
            logs = network.log_density(inputs, cells)[0]
            total += min(term.scale, 1.0) * np.bincount(owners, logs, len(rows))
    return power * total

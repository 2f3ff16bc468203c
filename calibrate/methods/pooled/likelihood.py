"""The pooled log likelihood: the sum over observed cells of log p(cell | context, parameters).

It is the Markov information criterion (Barde 2017) made continuous and conditioned on the
parameters. Where the context holds all that a cell depends on, it is the true likelihood. Otherwise
it is a composite likelihood (Varin, Reid and Firth 2011), which `trust` puts to the test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from ...core.arrays import Floats, Ints
from ..inference.surrogate.summaries import learn_summaries
from .factors import factorise
from .learning import FOLDS, Learned, effort_for, learn
from .memory import Source
from .row_network import CHUNK
from .table import Table
from .whitening import Whitening


@dataclass(frozen=True)
class Evidence:
    """A table, its runs, and what is counted before it, on which it is therefore conditioned.

    `given` has a row for each run, and is zero where the run agrees with the observation.
    """

    table: Table
    runs: Floats
    given: Floats


@dataclass(frozen=True)
class Term:
    """A learned factor. The observed table has `scale` times as many rows as a run's."""

    learned: Learned
    scale: float


@dataclass(frozen=True)
class PooledLikelihood:
    """Call it on the parameters' features for the log likelihood, up to a constant.

    `parameters` are the runs' features after `whitening`. Each ensemble has so many `members`, and
    member k has not seen the runs whose `fold` is k.
    """

    whitening: Whitening
    terms: tuple[Term, ...]
    parameters: Floats
    fold: Ints
    members: int

    @property
    def memory(self) -> Source:
        """All that any cell is given."""
        return reduce(or_, (term.learned.memory for term in self.terms), Source(0))

    def __call__(self, features: Floats) -> Floats:
        return np.asarray(self.by_member(self.whitening(features)).mean(axis=0))

    def by_member(self, parameters: Floats) -> Floats:
        """The log likelihood at whitened `parameters`, shaped (member, point)."""
        total = np.zeros((self.members, len(parameters)))
        for term in self.terms:
            network, observed = term.learned.network, term.learned.observed
            rows, counts = observed.distinct
            points = max(1, min(CHUNK // len(rows), len(parameters)))
            inputs, cells = observed.batch(np.tile(rows, points)[None])
            inputs = np.ascontiguousarray(inputs)
            for start in range(0, len(parameters), points):
                some = parameters[start : start + points]
                used = len(some) * len(rows)
                inputs[0, : some.shape[1], :used] = np.repeat(some.T, len(rows), axis=1)
                logs = network.log_density(inputs[..., :used], cells[..., :used])
                total[:, start : start + points] += logs.reshape(len(total), len(some), -1) @ counts
        return total


def fit_pooled(
    evidence: Sequence[Evidence], features: Floats, final: bool, rng: np.random.Generator
) -> PooledLikelihood:
    """Learn from successful runs at these `features`, with more care if the fit is `final`."""
    whitening = Whitening.of(features)
    parameters = whitening(features)
    fold = rng.permutation(len(features)) % FOLDS
    effort = effort_for(final, sum(each.runs.shape[2] for each in evidence))
    terms = []
    for each in evidence:
        padded = np.vstack([parameters, np.zeros(parameters.shape[1])])
        inputs = np.hstack([padded, _conditions(each.given, parameters)])
        rows = (~np.isnan(each.runs).all(axis=2)).sum(axis=1).mean()
        scale = 1.0 if each.table.steps is not None else len(each.table.observed) / max(rows, 1)
        for factor in factorise(each.table, each.runs, inputs, rng):
            if learned := learn(factor, fold, parameters.shape[1], effort, rng):
                terms.append(Term(learned, float(scale)))
    return PooledLikelihood(whitening, tuple(terms), parameters, fold, effort.members)


def _conditions(given: Floats, parameters: Floats) -> Floats:
    """A few tame inputs that say what `given` does, for each run and then the observation."""
    rows = np.vstack([given, np.zeros(given.shape[1])])
    if given.shape[1] > parameters.shape[1] + 2:
        summaries = learn_summaries(parameters, given)
        rows = np.vstack([summaries.held_out, summaries(rows[-1])])
    rows = rows - np.median(rows[:-1], axis=0)
    rows = np.arcsinh(rows / (3 * np.abs(rows[:-1]).mean(axis=0) + 1e-300))
    return Whitening.of(rows[:-1])(rows)

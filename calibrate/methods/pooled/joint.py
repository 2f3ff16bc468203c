"""The likelihood of all the targets, by the chain rule, so that nothing is counted twice.

p(data) = p(other targets) p(first table | other targets) p(second table | both of those) ...
The surrogate gives the first factor, with the chance that a run succeeds at all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.observation import Observation
from ..checks.intervals import HeldOutRuns
from ..inference.surrogate.likelihood import Likelihood, effort_for, fit_likelihood
from .kept_rows import KEPT_RUNS
from .likelihood import Evidence, PooledLikelihood, fit_pooled
from .sources import Sample, Series
from .trust import Trust, assess
from .unseen import unseen_runs

FEWEST_RUNS = 40  # fewer leave too few held-out runs to test anything
_AMPLE_ROWS = 500_000  # training would not pass over more, so the oldest runs are left out,
_AMPLE_RUNS = 300  # but never down to fewer than this


@dataclass(frozen=True)
class JointLikelihood:
    """`runs` counts those that taught the pooled part."""

    others: Likelihood
    pooled: PooledLikelihood
    trust: Trust
    runs: int
    unseen: Sequence[HeldOutRuns] = ()

    def __call__(self, features: Floats, power: float = 1.0) -> Floats:
        """The log likelihood, widened as far as its test demands, and at least by `power`."""
        pooled = min(power, 1 / self.trust.inflation) * self.pooled(features)
        return np.asarray(power * self.others(features) + pooled)


def fit_joint(
    sources: Sequence[Series | Sample],
    observation: Observation,
    features: Floats,
    outputs: Floats,
    near: Bools,
    final: bool,
    rng: np.random.Generator,
) -> JointLikelihood | None:
    """Learn it from the runs `near` the posterior; None if too few of them succeeded."""
    rows = max(source.rows for source in sources)
    taught = np.flatnonzero(near & np.isfinite(outputs).all(axis=1))
    if any(isinstance(source, Sample) for source in sources):
        taught = taught[taught >= len(outputs) - KEPT_RUNS]
    taught = taught[-max(_AMPLE_RUNS, _AMPLE_ROWS // rows) :]
    if len(taught) < FEWEST_RUNS or not np.ptp(features[taught], axis=0).any():
        return None
    noisy = observation.with_noise(outputs[taught], rng)
    misses = observation.error(noisy)
    rest = np.setdiff1d(np.arange(outputs.shape[1]), np.hstack([s.columns for s in sources]))
    counted, evidence = rest, []
    for source in sources:
        evidence.append(Evidence(source.table, source.runs(noisy, taught), misses[:, counted]))
        counted = np.append(counted, source.columns)
    pooled = fit_pooled(evidence, features[taught], final, rng)

    # One more output, always on target, tells the surrogate which runs failed.
    success = np.where(np.isfinite(outputs).all(axis=1), 0.0, np.nan)
    wanted = Observation.joined([observation.take(rest), Observation(("",), *np.zeros((4, 1)))])
    effort = effort_for(int(near.sum()), final, networks=final)
    given = np.column_stack([outputs[:, rest], success])
    others = fit_likelihood(wanted, features, given, near, effort, rng)
    trust = assess(pooled, noisy[:, np.sort(counted[len(rest) :])], misses[:, rest])
    unseen = unseen_runs(pooled, features[taught], 1 / trust.inflation)
    return JointLikelihood(others, pooled, trust, len(taught), unseen)

"""Whether the surrogate can be trusted, judged on real runs that it was not fitted to."""

import numpy as np

from ....core.arrays import Bools, Floats
from ....core.inference import Check
from ....core.space import ParameterSpace
from ...checks.intervals import check_intervals
from .held_out import NOMINAL, covered, falls_short
from .likelihood import Likelihood
from .mixtures import log_sum

_FEWEST_RUNS = 20  # viable ones, below which no fit can be checked
_LEAST_COVERAGE = 0.9  # of 95% intervals: they are then about a sixth too narrow
_FAR_RARER = 2  # in log density; among few runs the observation is often the rarest by chance
_WORTH_SHARE, _AMPLE_WORTH = 0.3, 1000  # of the draws, as independent ones; either will do
_POSTERIOR_COVERAGE = "posterior coverage"


def check_likelihood(likelihood: Likelihood, least: float = _LEAST_COVERAGE) -> tuple[Check, ...]:
    """Coverage of outputs and of parameters, and whether the runs reach the observation.

    Coverage fails when it is below `least` by more than two standard errors.
    """
    coded = likelihood.coded
    stuck: tuple[Check, ...] = ()
    if coded.stuck:
        detail = f"no run near the posterior moves {', '.join(coded.stuck[:5])} to its target"
        stuck = (Check("observation reached", 0.0, False, detail, "reach"),)
    viable = int(coded.viable.sum())
    enough = Check(
        "enough runs",
        viable,
        viable >= _FEWEST_RUNS,
        f"{viable} runs could have matched the observation; {_FEWEST_RUNS} are needed",
    )
    if not likelihood.held_out:
        return (enough, *stuck)
    quantiles, typical, observed = [], [], []
    for fold in likelihood.held_out:
        quantiles.append(fold.mixtures.quantiles(fold.outputs))
        cross = fold.mixtures.cross_density(fold.outputs)
        others = np.where(np.eye(len(cross), dtype=bool), cross.min(), cross)
        typical.append(log_sum(others, axis=0))
        matches = fold.mixtures.cross_density(np.unique(fold.matches, axis=0))
        observed.append(log_sum(matches, axis=0).max())
    outputs = np.abs(np.vstack(quantiles) - 0.5) <= NOMINAL / 2
    parameters = covered(likelihood.held_out, likelihood.power)
    rarer = np.concatenate([runs <= seen for runs, seen in zip(typical, observed, strict=True)])
    gap = np.median(observed) - np.concatenate(typical).min()
    typical_enough = bool(rarer.any() or gap > -_FAR_RARER)
    detail = (
        f"the data look like the held-out runs (more typical than {rarer.sum()} of {len(rarer)})"
        if typical_enough
        else f"the data are far less typical than all {len(rarer)} held-out runs"
    )
    reached = Check("observation reached", float(rarer.mean()), typical_enough, detail, "reach")
    return (
        enough,
        _coverage("predictive coverage", outputs, least, "outputs"),
        _coverage(_POSTERIOR_COVERAGE, parameters, least, "parameters"),
        *(stuck or (reached,)),
    )


def check_posterior(
    likelihood: Likelihood, space: ParameterSpace, units: Floats
) -> tuple[Check, ...]:
    """The checks of a final fit, whose posterior has the draws `units`.

    With many parameters a run's own nearly always rank first among the held-out ones, so to pass
    on posterior coverage means nothing, and is not reported. The interval width keeps its power.
    """
    checks = check_likelihood(likelihood)
    kept = [check for check in checks if check.name != _POSTERIOR_COVERAGE or not check.passed]
    features = space.features(space.snap(units))
    if likelihood.power < 1:
        factor = 1 / likelihood.power
        detail = f"held-out runs called for variances {factor:.1f} times as large"
        kept.append(Check("widening", factor, True, detail, "widening"))
    return (*kept, *check_intervals(likelihood.unseen, features, space.feature_names))


def _coverage(name: str, hits: Bools, least: float, what: str) -> Check:
    share, count = float(hits.mean()), len(hits)
    detail = f"95% regions held the {what} of {count} held-out runs {share:.0%} of the time"
    return Check(name, share, not falls_short(share, count, least), detail)


def check_sampler(effective_size: float, particles: int) -> Check:
    return Check(
        "sampler convergence",
        effective_size,
        effective_size >= min(_WORTH_SHARE * particles, _AMPLE_WORTH),
        f"the {particles} draws are worth about {effective_size:.0f} independent ones",
    )

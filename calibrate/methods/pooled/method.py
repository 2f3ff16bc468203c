"""The pooled posterior: learn the likelihood, test it, run the model where it points, repeat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.arrays import Floats
from ...core.inference import Check, InferenceTask, Posterior
from ...core.settings import AbcSpec
from ..checks.intervals import check_intervals
from ..inference.surrogate.checks import check_posterior, check_sampler
from ..inference.surrogate.drawing import draw
from ..inference.surrogate.focus import MOST_GUIDE_POINTS, fewest_near, focus_on
from ..inference.surrogate.method import as_posterior, inside_region, particles
from .importance import importance_sample
from .joint import FEWEST_RUNS, JointLikelihood, fit_joint
from .modes import count_modes
from .row_fit import check_rows, with_fit
from .sources import Sample, Series
from .table import MOST_CELLS

_FIRST_SHARE = 0.2  # of all the runs, spread over the whole region before the first fit
_ROUNDS = 5  # after the first fit, to close in on a posterior 100 times narrower than its prior
_LEAST_ROUND = 30  # runs; fewer hardly change a fit
_GROWTH = 1.4  # of a round over the last, as later runs are better placed
_POWER = 0.2  # runs follow the likelihood to this power: a wide spread teaches its slopes best
_GUIDE_POINTS = 400  # enough to fit the focus to
_SETTLED = 1 / 3  # a guide has settled if no variance falls below this share of the last one's
_MOST_SETTLED_INFLATION = 2.0  # with more, the guide is wide only because the fit is poor
_RUNS_FOR_SHARES = 300  # with 100 to 180, the odds of two equal modes came out up to 3 to 1


@dataclass(frozen=True)
class Declined:
    """Why pooling was given up, and the task with all the runs made by then."""

    task: InferenceTask
    reason: str
    fit: Check | None = None


def pooled_posterior(
    task: InferenceTask, sources: Sequence[Series | Sample], spec: AbcSpec, rng: np.random.Generator
) -> Posterior | Declined:
    """Pool the rows of the `sources`. Under `auto`, decline unless held-out runs bear that out."""
    space, could_refine, insisted = task.space, task.budget > 0, spec.method != "auto"
    units, outputs, guide = space.snap(task.units), task.outputs, task.region.points
    size = int(max(_FIRST_SHARE * (len(units) + task.budget), 1.5 * FEWEST_RUNS)) - len(units)
    rounds_left = int(np.clip((task.budget - max(size, 0)) // _LEAST_ROUND, 1, _ROUNDS))
    doubted, fits = False, 0

    def declined(reason: str, fit: Check | None = None) -> Declined:
        uniform = np.append(task.uniform, np.zeros(len(units) - len(task.units), dtype=bool))
        return Declined(replace(task, units=units, outputs=outputs, uniform=uniform), reason, fit)

    cells = sum(int((~np.isnan(source.table.observed)).sum()) for source in sources)
    if cells > MOST_CELLS:
        return declined(f"pooling takes at most {MOST_CELLS:,} observed numbers, not {cells:,}")
    names = [source.table.name for source in sources]
    # A discrepancy may be a lasting bias, which the runs' independent errors do not imitate.
    may_differ = any(task.observation.discrepancy_variance[s.columns].any() for s in sources)
    while True:
        if size > 0 and task.budget:
            chosen = space.snap(guide[np.resize(rng.permutation(len(guide)), size)])
            ran, fresh = task.exchange(chosen)
            units, outputs = np.vstack([units, ran]), np.vstack([outputs, fresh])
        # More threads only slow these small products down, and could change their rounding.
        with threadpool_limits(1):
            focus, near = focus_on(space, guide, units, fewest_near(space, guide), rng)
            final, features, fits = rounds_left == 0, space.features(units), fits + 1
            likelihood = fit_joint(sources, task.observation, features, outputs, near, final, rng)
            if likelihood is None:
                return declined("too few runs near the posterior succeeded to pool their rows")
            trust = likelihood.trust
            doubt = trust.doubt(final)
            fit = check_rows(trust, names) if final and not may_differ else None
            if doubt and not insisted and (final or doubted):
                return declined(doubt, fit)
            count = (
                particles(spec)
                if final
                else max(_GUIDE_POINTS, min(task.budget, MOST_GUIDE_POINTS))
            )
            density = partial(likelihood, power=1.0 if final else _POWER)
            inside = inside_region(task)
            draws = draw(density, focus, guide, inside, count, rng, final, importance_sample)
        if final:
            break
        guide, doubted = draws.units, bool(doubt)
        if (
            fits > 1
            and trust.inflation < _MOST_SETTLED_INFLATION
            and _settled(guide, units[-size:])
        ):
            rounds_left = 1
        share = int(np.ceil(task.budget / (_GROWTH ** np.arange(rounds_left)).sum()))
        size, rounds_left = min(max(share, _LEAST_ROUND), task.budget), rounds_left - 1

    with threadpool_limits(1):
        features = space.features(space.snap(draws.units))
        widths = check_intervals(likelihood.unseen, features, space.feature_names)
        rest = check_posterior(likelihood.others, space, draws.units)
        few = likelihood.runs < _RUNS_FOR_SHARES
        modes = count_modes(space.spread_in_cells(draws.units, rng), rng) if few else 1
    checks = (
        Check("pooling", trust.inflation, not doubt, doubt or trust.finding, "widening"),
        *widths,
        *rest,
        check_sampler(draws.effective_size, count),
    )
    reason = _describe(sources, likelihood, fits, len(units))
    posterior = as_posterior("pooled", task, draws, checks, reason, could_refine, len(units))
    posterior = with_fit(posterior, fit)
    if modes <= 1:
        return posterior
    rough = (
        f"The posterior has {modes} separate parts, and with only {likelihood.runs} runs near them "
        "the odds between them can be wrong by a factor of two or three. Raise the budget if "
        "those odds matter."
    )
    return replace(posterior, warnings=(*posterior.warnings, rough))


def _settled(guide: Floats, latest: Floats) -> bool:
    """Whether the new guide is about as wide as the last round's runs were, and in their place."""
    if len(latest) <= 2 * guide.shape[1]:
        return False
    floor = 1e-12 * np.eye(guide.shape[1])
    new, old = (np.atleast_2d(np.cov(each.T)) + floor for each in (guide, latest))
    shift = guide.mean(axis=0) - latest.mean(axis=0)
    narrowest = np.linalg.eigvals(np.linalg.solve(old, new)).real.min()
    return bool(narrowest > _SETTLED and shift @ np.linalg.solve(new, shift) < 1)


def _describe(
    sources: Sequence[Series | Sample], likelihood: JointLikelihood, fits: int, runs: int
) -> str:
    names = " and ".join(source.table.name for source in sources)
    series = any(source.table.steps is not None for source in sources)
    memory = f", each given {likelihood.pooled.memory.described}" if series else ""
    return (
        f"it learns from every row of {names}{memory}; {likelihood.trust.finding}; refined "
        f"in {fits} rounds; {likelihood.runs} of {runs} runs were near the posterior"
    )

"""A metric target without statistics, as outputs that ABC can match.

It becomes the distances from a few reference runs, the landmarks. The data and every run are
measured against the same landmarks, so the data count as one more run and the distance that is
left between runs at equal parameters biases nothing. A stated error blurs those distances, so then
a run must also come as near to the data as runs come to each other. Without one, that condition
only leaves the surrogate fewer runs to learn from.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.stats import rankdata

from ...core.arrays import Floats, Ints
from ...core.metric_target import MetricTarget
from ...core.observation import Observation
from ...core.runs import RunSource
from ...core.targets import Targets
from ..design.stratified import stratified
from ..waves.plan import fewest_replicates
from ..waves.pool import RunPool
from ..waves.region import Region

STAGE = "abc"
_BEST_POINTS = 4


@dataclass(frozen=True)
class Landmarks:
    """`reach` is the largest distance from the data that counts as near, if that is asked."""

    target: MetricTarget
    measure: Callable[[Any], Floats]
    reach: float | None
    observation: Observation

    def outputs(self, runs: list[Any]) -> Floats:
        """A row for each run; NaN for a failed one."""
        rows = np.full((len(runs), len(self.observation.labels)), np.nan)
        for row, run in zip(rows, runs, strict=True):
            if run is not None:
                # All near runs tie, so that a surrogate need not model how near they are.
                own = [] if self.reach is None else [max(self.target.distance(run), self.reach)]
                row[:] = np.append(self.measure(self.target.shortened(run)), own)
        return rows


def fit_landmarks(target: MetricTarget, points: list[list[Any]], allowed: Observation) -> Landmarks:
    """`points` holds the runs at each landmark, best first. `allowed` has the target's noise."""
    measure = target.landmarks(points)
    observed = measure(target.observed)
    count = len(observed)
    # Moving the data by d can move every distance by d at once; independent noise must be
    # sqrt(count) times larger to weigh as much.
    observation = Observation(
        tuple(f"{target.name} (landmark {i + 1})" for i in range(count)),
        observed,
        observed,
        np.full(count, count * allowed.observation_variance[0]),
        np.full(count, count * allowed.discrepancy_variance[0]),
    )
    blurred = allowed.noise_sd.any() and not target.needs_training
    reach = _reach(target, points[:_BEST_POINTS]) if blurred else None
    if reach is not None:
        observation = Observation.joined([observation, replace(allowed, upper=np.array([reach]))])
    return Landmarks(target, measure, reach, observation)


def _reach(target: MetricTarget, points: list[list[Any]]) -> float | None:
    """About the largest distance between runs at one of the points that fit best."""
    scores = [target.scores(runs)[1] for runs in points if len(runs) > 1]
    largest = [each.max() for each in scores if len(each)]
    return float(np.median(largest)) if largest else None


def choose_points(
    simulator: RunSource, pool: RunPool, region: Region, reserved: int, rng: np.random.Generator
) -> list[Ints]:
    """The pool's rows at each landmark, inside the region where possible, best fit first."""
    targets = simulator.problem.targets
    trained = any(target.needs_training for target in targets.opaque)
    size = fewest_replicates(targets) if trained else 2
    wanted = int(np.clip(3 * region.space.dimension + 3, 8, 16))

    def candidates() -> tuple[list[Ints], list[Ints]]:
        groups = [rows for rows in pool.groups() if 2 * len(rows) >= size]
        inside = region.contains(pool.runs.units[[rows[0] for rows in groups]])
        return (
            [rows for rows, keep in zip(groups, inside, strict=True) if keep],
            [rows for rows, keep in zip(groups, inside, strict=True) if not keep],
        )

    inner, outer = candidates()
    available = len(inner) if region.cells is None else wanted if pool.groups() else 0
    missing = min(wanted - available, (simulator.remaining - reserved) // (3 * size))
    if missing > 0:
        units = region.space.snap(region.points[stratified(region.points, missing, rng)])
        pool.add(simulator.run(STAGE, np.repeat(units, size, axis=0)))
        inner, outer = candidates()
    inner = [inner[row] for row in np.argsort(_misfit_ranks(targets, pool, inner))]
    if len(inner) > wanted:
        # Far landmarks all measure much the same direction, so half are points that fit well.
        best, rest = inner[: wanted // 2], inner[wanted // 2 :]
        units = pool.runs.units[[rows[0] for rows in rest]]
        inner = best + [rest[row] for row in stratified(units, wanted - len(best), rng)]
    return inner + [outer[i] for i in rng.permutation(len(outer))[: wanted - len(inner)]]


def _misfit_ranks(targets: Targets, pool: RunPool, groups: list[Ints]) -> Floats:
    """Each point's rank by its first run's distance from the data, summed over the metrics."""
    misfits = [
        [target.misfit(data[rows[0]]) for rows in groups]
        for target, data in zip(targets.metrics, pool.runs.data, strict=True)
        if target.statistics is None
    ]
    return np.asarray(rankdata(misfits, axis=1).sum(axis=0))

"""Why nothing is left, and what would reconcile the model with the data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.metric_target import MetricTarget
from ...core.runs import Batch
from ...core.targets import Targets
from .implausibility import Prediction, Screen, standard_errors
from .region import Region

_TRIED = 4000
_MARGIN = 1.1  # so that the best point is not left on the very edge
_MEASURED_RUNS, _BETTER = 60, 0.2  # enough runs, and share of them, to leave luck out


@dataclass(frozen=True)
class Conflict:
    """An output that rules out the nearest miss, and the `discrepancy_sd` that would admit it."""

    target: str
    output: str
    simulated: float
    error: float
    discrepancy_sd: float
    parameters: dict[str, Any]

    def __str__(self) -> str:
        side = "above" if self.error > 0 else "below"
        return (
            f"Target {self.target!r} rules out even the best point: there {self.output} is about "
            f"{self.simulated:.4g}, which is {abs(self.error):.3g} {side} what the data allow. "
            f"A discrepancy_sd of {self.discrepancy_sd:.3g} or more would reconcile them."
        )


def find_conflicts(empty: Region, targets: Targets, runs: Batch) -> list[Conflict]:
    """The worst output of each target that fails at the nearest miss, worst first."""
    screen, point = _nearest_miss(empty)
    observation, prediction = screen.observation, _settled(screen, empty.space.features(point))
    sigmas = standard_errors(prediction, observation)[0]
    errors = observation.error(prediction.mean[0])
    known = prediction.ensemble_variance[0] + observation.observation_variance
    needed = np.sqrt(np.maximum((_MARGIN * errors / screen.rule.sigmas) ** 2 - known, 0))
    parameters = empty.space.points(point)[0]
    owners, conflicts = targets.owners, dict[str, Conflict]()
    # A metric's statistics have units of their own, so only standard deviations can rank them.
    for column in np.argsort(-np.where(screen.columns < targets.value_width, needed, sigmas)):
        target = owners[screen.columns[column]]
        if sigmas[column] >= screen.rule.sigmas and target not in conflicts:
            conflicts[target] = Conflict(
                target,
                observation.labels[column],
                float(prediction.mean[0, column]),
                float(errors[column]),
                float(needed[column]),
                parameters,
            )
    for metric, data in zip(targets.metrics, runs.take(runs.ok).data, strict=True):
        if metric.name in conflicts:
            sd = _MARGIN * _near_distance(metric, data) / screen.rule.sigmas
            sd = sd if metric.statistics else max(sd, conflicts[metric.name].discrepancy_sd)
            conflicts[metric.name] = replace(conflicts[metric.name], discrepancy_sd=sd)
    return list(conflicts.values())


def _near_distance(target: MetricTarget, runs: list[Any]) -> float:
    """How far the better runs are from the data. A metric's `discrepancy_sd` is in those units."""
    latest = runs[-_MEASURED_RUNS:]
    if target.needs_training:
        observed, own = target.scores(latest)
        return abs(float((observed - own).mean()))
    return float(np.quantile([target.distance(run) for run in latest], _BETTER, method="lower"))


def _nearest_miss(empty: Region) -> tuple[Screen, Floats]:
    """The point that fits best, and the wave that ruled it out, which need not be the last."""
    space = empty.space
    points = np.vstack([empty.points, space.sample(_TRIED, np.random.default_rng(0))])
    misses = []
    for screen in empty.screens:
        out = empty.score(screen, points) >= screen.rule.cutoff
        if out.any():
            prediction = _settled(screen, space.features(points[out]))
            scores = screen.rule.combine(standard_errors(prediction, screen.observation))
            # Raw errors break ties, as when a constant output puts every point infinitely far.
            raw = np.abs(screen.observation.error(prediction.mean)).sum(axis=1)
            best = np.lexsort((raw, scores))[0]
            misses.append(((scores[best], raw[best]), screen, points[out][[best]]))
        points = points[~out]
    return min(misses, key=lambda miss: miss[0])[1:]


def _settled(screen: Screen, features: Floats) -> Prediction:
    """Without the emulator's variance, which would shrink in later waves."""
    prediction = screen.predict(features)
    return replace(prediction, mean_variance=np.zeros_like(prediction.mean))

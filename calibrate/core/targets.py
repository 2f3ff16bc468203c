"""A study's targets together."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Ints
from .metric_target import MetricTarget
from .observation import Observation
from .value_target import ValueTarget


@dataclass(frozen=True)
class Repeats:
    """Several observations, a row each, of these `columns` of a run. NaN marks a missing number."""

    columns: Ints
    observed: Floats


@dataclass(frozen=True)
class Targets:
    """Wherever outputs form columns, those of `values` come first, and then each metric's.

    A metric has a column for each of its statistics or, if it goes by the distance, just one.

    `notes` are what the reader remarked about the data files.
    """

    values: tuple[ValueTarget, ...]
    metrics: tuple[MetricTarget, ...]
    estimating_discrepancy: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()

    @property
    def each(self) -> tuple[ValueTarget | MetricTarget, ...]:
        return (*self.values, *self.metrics)

    @property
    def observation(self) -> Observation:
        return Observation.joined(self._observations)

    @property
    def owners(self) -> list[str]:
        """The name of the target behind each column."""
        pairs = zip(self.each, self._observations, strict=True)
        return [target.name for target, observation in pairs for _ in observation.labels]

    @property
    def _observations(self) -> list[Observation]:
        return [*(each.observation for each in self.values), *(t.matched for t in self.metrics)]

    def columns_of(self, target: ValueTarget | MetricTarget) -> Ints:
        return np.flatnonzero(np.array(self.owners) == target.name)

    @property
    def opaque(self) -> list[MetricTarget]:
        """The metric targets of which only distances are known."""
        return [target for target in self.metrics if target.statistics is None]

    def by_distance(self, names: Collection[str] | None = None) -> "Targets":
        """The same targets, with these metrics, or by default all, going by their distances."""
        metrics = [
            replace(each, by_distance=True) if names is None or each.name in names else each
            for each in self.metrics
        ]
        return replace(self, metrics=tuple(metrics))

    @property
    def value_width(self) -> int:
        return sum(len(target.observation.labels) for target in self.values)

    @property
    def repeated(self) -> list[Repeats]:
        """Targets of one condition with as many observations are of the same systems, in order."""
        together: dict[tuple[str | None, int], list[Repeats]] = {}
        for target in self.values:
            if target.repeats is not None:
                own = Repeats(self.columns_of(target), target.repeats)
                together.setdefault((target.condition, len(own.observed)), []).append(own)
        return [
            Repeats(
                np.concatenate([each.columns for each in parts]),
                np.hstack([each.observed for each in parts]),
            )
            for parts in together.values()
        ]

    @property
    def details(self) -> list[Floats]:
        """The observed numbers that `observation` gives only as their means."""
        return [group.observed for group in self.repeated]

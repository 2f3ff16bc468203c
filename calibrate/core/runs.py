"""Model runs as the statistics see them: points of the unit cube in, arrays out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from .arrays import Bools, Floats, Ints
from .problem import Problem
from .targets import Targets


@dataclass(frozen=True)
class Batch:
    """Runs, a row each. `values` is NaN for a failed run.

    For each metric target, `data` has a list of what it read, and `statistics` an array.
    """

    units: Floats
    ok: Bools
    values: Floats
    data: tuple[list[Any], ...]
    statistics: tuple[Floats, ...] = ()

    def __len__(self) -> int:
        return len(self.units)

    def take(self, rows: Ints | Bools) -> "Batch":
        indices = np.arange(len(self))[rows]
        data = tuple([runs[i] for i in indices] for runs in self.data)
        statistics = tuple(each[indices] for each in self.statistics)
        return Batch(self.units[indices], self.ok[indices], self.values[indices], data, statistics)

    def as_read_by(self, targets: Targets) -> "Batch":
        """Without the statistics of those `targets` that now go by the distance."""
        pairs = zip(targets.metrics, self.statistics, strict=True)
        kept = tuple(each if target.statistics else each[:, :0] for target, each in pairs)
        return replace(self, statistics=kept)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        by_metric = zip(*(batch.data for batch in batches), strict=True)
        return cls(
            np.concatenate([batch.units for batch in batches]),
            np.concatenate([batch.ok for batch in batches]),
            np.concatenate([batch.values for batch in batches]),
            tuple([run for runs in parts for run in runs] for parts in by_metric),
            tuple(map(np.concatenate, zip(*(batch.statistics for batch in batches), strict=True))),
        )


class RunSource(Protocol):
    """The statistics' only way to the model."""

    @property
    def problem(self) -> Problem: ...

    @property
    def remaining(self) -> int:
        """The runs that the budget still allows."""

    def run(self, stage: str, units: Floats) -> Batch:
        """One run for each row, or for as many as the budget still allows."""

    def inherited(self) -> Batch:
        """The runs stored under earlier settings that lie within today's prior."""


class QueuingRunSource(RunSource, Protocol):
    def start(self, stage: str, units: Floats) -> Callable[[], Batch]:
        """Ask for the runs that `run` would make. The function waits for them; call it once."""

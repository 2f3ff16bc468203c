"""The statistics of metric targets, computed by the worker that made the run.

They only spare the main process the work. It computes whatever does not arrive, as for a stored
run, and so it alone reports a fault.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import ThreadpoolController

from ...core.arrays import Floats
from ...core.conditions import has_settings
from ...core.metric_target import MetricTarget
from ...core.problem import Problem
from ..store.codec import decode


@dataclass(frozen=True)
class _Entry:
    """A target, and the names and values that the main process found for the data's statistics."""

    target: MetricTarget
    names: tuple[str, ...]
    observed: list[float]

    def agrees(self) -> bool:
        """Not if this machine rounds otherwise, or finds another metric under the same name."""
        found = self.target.statistics
        ours = None if found is None else (found.names, found.observed.tolist())
        return ours == (self.names, self.observed)


class WorkerStatistics:
    """Call it on a run's parameters and stored outputs, for the statistics by target."""

    def __init__(
        self, entries: Sequence[_Entry], settings: Mapping[str | None, Mapping[str, Any]]
    ) -> None:
        self._entries, self._settings = entries, settings
        self._threads: ThreadpoolController | None = None

    @classmethod
    def of(cls, problem: Problem) -> "WorkerStatistics | None":
        """None if there are none. A worker is not told the parameters that an `error` may need."""
        entries = [
            _Entry(replace(target), found.names, found.observed.tolist())  # without its caches
            for target in problem.targets.metrics
            if target.error is None and (found := target.statistics) is not None
        ]
        withheld = problem.space.withheld
        settings = {
            each.name: {key: value for key, value in each.settings.items() if key not in withheld}
            for each in problem.observed_in
        }
        return cls(entries, settings) if entries else None

    def prepare(self) -> None:
        """Do the work on the data, in the worker and before any run's time limit starts."""
        with ThreadpoolController().limit(limits=1):
            self._entries = [entry for entry in self._entries if entry.agrees()]
        self._threads = ThreadpoolController()  # with the libraries that the metrics have loaded

    def __call__(self, params: Mapping[str, Any], stored: str | bytes) -> dict[str, Floats]:
        assert self._threads is not None
        found = {}
        # Decoded and on one thread, as in the main process, so that both get the same digits.
        with self._threads.limit(limits=1), suppress(Exception):
            outputs = decode(stored)
            for target in (entry.target for entry in self._entries):
                if has_settings(params, self._settings[target.condition]):
                    found[target.name] = target.summarise(target.read(outputs))
        return found

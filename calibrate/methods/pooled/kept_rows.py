"""The rows of each run, for a target of which the outputs hold only statistics."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ....metrics.columns import read_columns
from ....metrics.pointwise import ROW_BY_ROW
from ...core.arrays import Bools, Floats
from ...core.coded_individuals import CodedIndividuals
from ...core.individuals_target import IndividualsTarget
from ...core.metric_target import MetricTarget
from .table import MOST_CELLS, Table

KEPT_RUNS = 4000  # the latest, whose rows stay in memory
_OF_EVERY_ROW = ("mic", *ROW_BY_ROW)
_KEPT_INDIVIDUALS = (500, 2000)  # of a run: as many as were observed, within these limits


class KeptRows(list[Floats | None]):
    """An entry for each run: its first `rows` rows, or None if it failed or is long past."""

    def __init__(self, table: Table, rows: int, read: Callable[[Any], Floats]) -> None:
        super().__init__()
        self.table, self.rows, self._read = table, rows, read

    def add(self, runs: Sequence[Any]) -> Bools:
        """Returns which of the `runs` could have been the data: a series must be as long."""
        least = 1 if self.table.steps is None else self.rows
        usable = np.array([run is not None and len(run) >= least for run in runs], dtype=bool)
        for run, keep in zip(runs, usable, strict=True):
            self.append(self._read(run)[: self.rows].copy() if keep else None)
            if len(self) > KEPT_RUNS:
                self[-1 - KEPT_RUNS] = None
        return usable


def row_keeper(target: MetricTarget, runs: Sequence[Any]) -> KeptRows | None:
    """For individuals, and for a metric of every row whose `runs` are as long as the data."""
    if target.statistics is None:
        return None
    if isinstance(target, IndividualsTarget):
        coding = CodedIndividuals(target.observed)
        table = Table(target.name, coding.rows, coding.categorical)
        return KeptRows(table, int(np.clip(len(coding.rows), *_KEPT_INDIVIDUALS)), coding.code)
    if target.metric.name not in _OF_EVERY_ROW:
        return None
    seen = read_columns(target.observed, "observed")
    lengths = [len(run) for run in runs if run is not None]
    if seen.values.size > MOST_CELLS or not 1 < seen.length <= min(lengths, default=0):
        return None
    # As in the MIC itself, the rule is the same at all times, and the first rows are only a past.
    given = int(target.metric.options["lags"]) if target.metric.name == "mic" else None
    kept = target.reading.kept
    steps = (np.arange(seen.length) if kept is None else np.flatnonzero(kept)).astype(float)
    table = Table(target.name, seen.values.T, np.zeros(len(seen.values), bool), steps, given)
    return KeptRows(table, seen.length, lambda run: read_columns(run, "simulated", seen).values.T)

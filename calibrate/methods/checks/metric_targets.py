"""Every statistic of the targets that have a metric or are individuals."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ....metrics.errors import MetricError
from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ...core.individuals_target import IndividualsTarget
from ...core.metric_target import MetricTarget
from ...core.observation import Observation
from ...core.targets import Targets
from .outputs import measure_singly
from .reference import Reference
from .statistics import SCORE, Measurement
from .whole_data import FEWEST_ROWS, MOST_ROWS, Column, measure_sample, measure_series, some_steps

_MOST_CATEGORIES = 6


def measure_metrics(
    targets: Targets, observation: Observation, reference: Reference, rng: np.random.Generator
) -> tuple[list[Measurement], list[Measurement]]:
    """Each metric's statistics or score and, unless the target allows some slack, the whole data.

    Runs and data are cut to one size: a series to its first rows, and a sample to random ones. But
    a series may be from any time, and a sample may be a series, whose random rows vary less than
    a stretch does. So the second list has the same measurements on a random stretch.
    """

    def stretch(rows: int, size: int) -> Ints:
        return np.asarray(rng.integers(rows - size + 1) + np.arange(size))

    def scattered(rows: int, size: int) -> Ints:
        return np.sort(rng.choice(rows, size, replace=False))

    literal: list[Measurement] = []
    other: list[Measurement] = []
    for index, target in enumerate(targets.metrics):
        runs, landmarks = reference.runs.data[index], reference.landmarks.data[index]
        stated = observation.take(targets.columns_of(target))
        individuals, tables = isinstance(target, IndividualsTarget), [target.observed, *runs]
        units, order = (True, False) if individuals else _sensitivities(target, runs[0])
        size = min(len(target.observed), int(np.median([len(run) for run in runs])))
        cuts = [(literal, (lambda _, size: np.arange(size)) if order else scattered)]
        if not individuals and max(map(len, tables)) > size:
            cuts.append((other, stretch))
        for found, cut in cuts:
            alike = [_cut(table, size, cut) for table in tables]
            if target.statistics is None and not individuals:
                found += _score(target, stated, alike, landmarks, rng)
            elif target.statistics is not None and not individuals:
                uncut = max(map(len, tables)) <= size
                known = [target.statistics.observed, *reference.runs.statistics[index]]
                found += _statistics(target, stated, alike, known if uncut else None, rng)
            if units and not stated.noise_sd.any():
                columns = _table_columns(target, alike, order, rng)
                found += measure_series(columns, rng) if order else measure_sample(columns)
    return literal, other


def _statistics(
    target: MetricTarget,
    stated: Observation,
    tables: Sequence[Any],
    known: Sequence[Floats] | None,
    rng: np.random.Generator,
) -> Iterator[Measurement]:
    with suppress(MetricError):  # a run may be too short once it is cut
        values = np.array(known or [target.summarise(table) for table in tables])
        values[1:] = stated.with_noise(values[1:], rng)
        finite = np.isfinite(values).all(axis=0)
        labels, values = np.array(stated.labels)[finite].tolist(), values[:, finite]
        yield from measure_singly(target.name, labels, values)


def _score(
    target: MetricTarget,
    stated: Observation,
    tables: Sequence[Any],
    landmarks: Sequence[Any],
    rng: np.random.Generator,
) -> Iterator[Measurement]:
    """The mean distance from the landmark runs, with the stated errors added to the runs'."""
    with suppress(InputError, MetricError):
        groups = [landmarks] if target.needs_training else [[run] for run in landmarks]
        measure = target.landmarks(groups)
        scores = np.array([measure(each).mean() for each in tables])
        if np.isfinite(scores[0]):
            scores[~np.isfinite(scores)] = scores[np.isfinite(scores)].max()
            scores[1:] = stated.with_noise(scores[1:, None], rng)[:, 0]
            yield Measurement(SCORE, target.name, target.name, scores)


def _cut(table: Any, size: int, choose: Callable[[int, int], Ints]) -> Any:
    if len(table) <= size:
        return table
    rows = choose(len(table), size)
    return table.iloc[rows] if hasattr(table, "iloc") else np.asarray(table)[rows]


def _sensitivities(target: MetricTarget, run: Any) -> tuple[bool, bool]:
    """Whether the metric notices the units of the data, and the order of their rows.

    What it ignores, as `ssm` does units, the user need not have made alike in data and runs.
    """
    data = target.observed

    def notices(change: Callable[[], Any]) -> bool:
        try:
            if statistics := target.statistics:
                return not np.allclose(statistics(change()), statistics.observed, 1e-9, 1e-12)
            gap = target.misfit(change()) - target.misfit(data)
            return not abs(gap) <= 1e-9 * abs(target.misfit(run))
        except (ArithmeticError, LookupError, NotImplementedError, TypeError, ValueError):
            return True  # as for a column of text, which has no units to change

    rows = np.random.default_rng(0).permutation(len(data))
    units = notices(lambda: 2 * data) and notices(lambda: data + np.abs(data).max(axis=0))
    return units, target.metric.kind in ("series", "ensemble") and notices(
        lambda: (
            data.iloc[rows].set_axis(data.index)
            if hasattr(data, "iloc")
            else np.asarray(data)[rows]
        )
    )


def _table_columns(
    target: MetricTarget, tables: Sequence[Any], ordered: bool, rng: np.random.Generator
) -> list[Column]:
    """Empty unless the data and the runs are tables with the same columns."""
    if any(np.ndim(table) not in (1, 2) for table in tables) or len(tables[0]) < FEWEST_ROWS:
        return []
    names = list(pd.DataFrame(tables[0]).columns)
    if isinstance(tables[0], pd.DataFrame) and isinstance(tables[1], pd.DataFrame):
        if any(not set(names) <= set(table.columns) for table in tables):
            return []
        tables = [table if list(table.columns) == names else table[names] for table in tables]
    arrays = [np.asarray(table).reshape(len(table), -1) for table in tables if len(table)]
    if len(arrays) < len(tables) or any(each.shape[1] != len(names) for each in arrays):
        return []
    rows = max(map(len, arrays))
    kept = some_steps(rows) if ordered else np.sort(rng.permutation(rows)[:MOST_ROWS])
    numeric = all(each.dtype.kind in "biuf" for each in arrays)
    cells = np.full((len(arrays), len(kept), len(names)), np.nan, float if numeric else object)
    for padded, array in zip(cells, arrays, strict=True):
        padded[: np.searchsorted(kept, len(array))] = array[kept[kept < len(array)]]
    columns = []
    for name, values in zip(names, np.moveaxis(cells, 2, 0), strict=True):
        label = f"{target.name}[{name}]" if len(names) > 1 else target.name
        try:
            numbers = values.astype(float)
            columns.append(Column(target.name, label, np.where(np.isinf(numbers), np.nan, numbers)))
        except (TypeError, ValueError):
            columns += [] if ordered else _categories(target.name, label, values)
    return columns


def _categories(target: str, label: str, values: Any) -> list[Column]:
    """The categories that are commonest in any one table."""
    codes, names = pd.factorize(values.ravel())
    codes = codes.reshape(values.shape)
    most = np.max([np.bincount(row[row >= 0], minlength=len(names)) for row in codes], axis=0)
    return [
        Column(target, label, np.where(codes < 0, np.nan, codes == code), str(names[code]))
        for code in np.argsort(-most, kind="stable")[:_MOST_CATEGORIES]
    ]

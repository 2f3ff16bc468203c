"""The data that a metric is given, for a calibration and a comparison alike."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...metrics.errors import MetricError
from ...metrics.metric import Metric
from ...metrics.pointwise import ROW_BY_ROW
from ..core.errors import InputError
from .matching import Matched, Use, match_data
from .spec.data import MatchedSpec

_SIDE_BY_SIDE = (*ROW_BY_ROW, "fourier", "gsl_div")
_SKIPPING = ("rmse", "minkowski")  # a missing row leaves the others' errors as they are


def match_for_metric(
    name: str, spec: MatchedSpec, metric: Metric, base_dir: Path, given: Any = None
) -> Matched:
    """As `match_data`, in the way that suits the metric, and without the rows that are skipped."""
    use = _use_of(metric)
    matched = match_data(name, spec, base_dir, use, given=given)
    if (
        use == "series"
        and ":" in metric.name
        and _needs_equal_lengths(metric, matched.table.values)
    ):
        matched = match_data(name, spec, base_dir, "aligned", given=given)
    return _without_missing(matched, metric) if spec.missing == "skip" else matched


def _use_of(metric: Metric) -> Use:
    if metric.kind in ("sample", "table"):
        return "sample"
    if metric.kind == "ensemble":
        return "training"
    return "aligned" if metric.name in _SIDE_BY_SIDE else "series"


def _needs_equal_lengths(metric: Metric, observed: Any) -> bool:
    """Whether a user's metric takes the data as a run, but not a longer one."""
    if not isinstance(observed, pd.DataFrame) or len(observed) < 2:
        return False
    try:
        run = observed.to_numpy(dtype=float)
        metric(run, observed)
    except (MetricError, TypeError, ValueError):
        return False
    try:
        metric(np.vstack([run, run]), observed)
    except (MetricError, IndexError, ValueError):
        return True
    return False


def _without_missing(matched: Matched, metric: Metric) -> Matched:
    values = matched.table.values
    if not isinstance(values, pd.DataFrame | np.ndarray):
        return matched
    missing = np.asarray(np.asarray(pd.isna(values)).reshape(len(values), -1).any(axis=1))
    if not missing.any():
        return matched
    if missing.all():
        raise InputError("Every row of the data has a missing value. Choose other `columns`.")
    kept, reading = np.flatnonzero(~missing), matched.reading
    if metric.name in _SKIPPING:
        data = reading.data and replace(reading.data, needed=~missing)
        reading = replace(reading, data=data, kept=tuple((~missing).tolist()))
    elif metric.kind not in ("sample", "table"):
        raise InputError(
            f"`missing: skip` does not apply to {metric.name}, which would take the rows on either "
            f"side of a gap (the first is row {missing.argmax() + 1}) for neighbours. Choose a "
            "complete stretch with `rows` or `where`, or drop `metric` to compare number by number."
        )
    return replace(matched, table=matched.table.take(kept), reading=reading)

"""What `abmcal score` computes: the score, and whatever more the metric can tell."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ...metrics.balance.validation import cluster_balance
from ...metrics.errors import MetricError
from ...metrics.markov.criterion import mic
from ...metrics.metric import Metric
from ...metrics.pointwise import ROW_BY_ROW
from ...metrics.states.null import ssm_test

Scored = tuple[float, dict[str, Any]]


def measure(metric: Metric, runs: list[pd.DataFrame], data: pd.DataFrame, details: bool) -> Scored:
    """The score, and further results by name. Several runs are scored singly and averaged."""
    if metric.name == "mic":
        return _mic(metric, runs, data)
    if metric.kind == "ensemble":
        if advice := metric.training_advice(runs, data):
            warnings.warn(advice, stacklevel=2)
        return metric(runs, data), {}
    if metric.name in ROW_BY_ROW:
        _check_times(runs[0].index, data.index)
    if len(runs) > 1:
        scores = _score_each(metric, runs, data)
        warnings.warn(f"the score is the mean over the {len(runs)} runs", stacklevel=2)
        with np.errstate(invalid="ignore"):  # an infinite score has no spread
            return float(np.mean(scores)), {"sd": float(np.std(scores, ddof=1))}
    if metric.name == "cluster_balance":
        return _cluster_balance(metric, runs[0], data)
    if metric.name == "ssm" and details:
        return _ssm(metric, runs[0], data)
    return metric(runs[0], data), {}


def _score_each(metric: Metric, runs: list[pd.DataFrame], data: pd.DataFrame) -> list[float]:
    distance, scores = metric.bind(data), []
    for number, run in enumerate(runs, 1):
        try:
            scores.append(distance(run))
        except MetricError as error:
            raise MetricError(f"run {number} of {len(runs)}: {error}") from error
    return scores


def _check_times(simulated: pd.Index, observed: pd.Index) -> None:
    timed = simulated.name is not None and observed.name is not None
    comparable = simulated.dtype.kind == observed.dtype.kind and len(simulated) == len(observed)
    if timed and comparable and (differing := np.flatnonzero(simulated != observed)).size:
        first = differing[0]
        warnings.warn(
            f"rows are paired by position although their times differ: simulated "
            f"{simulated[first]} is set against observed {observed[first]}",
            stacklevel=2,
        )


def _ssm(metric: Metric, run: pd.DataFrame, data: pd.DataFrame) -> Scored:
    test = ssm_test(run, data, **metric.options)
    return test.ssm, {
        "maximum": test.maximum,
        "ssmn": 100 * (1 - test.ssm / test.maximum),
        "p_value": test.p_value,
        "critical_values": dict(test.critical_values),
    }


def _cluster_balance(metric: Metric, run: pd.DataFrame, data: pd.DataFrame) -> Scored:
    result = cluster_balance(run, data, **metric.options)
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    fields = ("goodness", "goodness_se", "p_value", "clusters", "method")
    table = result.table.reset_index().to_dict("records")
    return result.score, {name: getattr(result, name) for name in fields} | {"table": table}


def _mic(metric: Metric, runs: list[pd.DataFrame], data: pd.DataFrame) -> Scored:
    result = mic(runs, data, **metric.options)
    parts = {"compression_ratio": result.compression_ratio, "by_variable": dict(result.by_variable)}
    return result.total, parts

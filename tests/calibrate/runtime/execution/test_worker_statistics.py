"""Who computes the statistics of a metric target, and that it changes no result."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from abmcal.calibrate import InputError, Study

METRIC = """
import os
from pathlib import Path

class Level:
    metric_kind = "sample"

    def bind(self, observed):
        return lambda run: abs(run.mean() - observed.mean())

    def bind_statistics(self, observed):
        def summarise(data):
            if data is not observed:
                with open({log!r}, "a") as log:
                    print(os.getpid(), file=log)
            return {{"level": {level}}}
        return summarise
"""
RUNS = 60


def sample(params, seed):
    return {"y": np.random.default_rng(seed).normal(params["mean"] + params.get("lift", 0), 1, 20)}


@pytest.fixture
def calibrate(tmp_path):
    """Gives the posterior, and how often statistics were computed here and elsewhere."""
    log = tmp_path / "log"

    def run(level="data.mean()", sites=(None,), out=None, **execution):
        (tmp_path / "mine.py").write_text(METRIC.format(log=str(log), level=level))
        log.write_text("")
        target = {"output": "y", "data": sample({"mean": 1}, 0)["y"], "metric": "mine.py:Level"}
        targets = {site or "y": target | {"condition": site} for site in sites}
        conditions = {site: {"lift": 0.1 * k} for k, site in enumerate(sites) if site}
        settings = {"budget": RUNS, "abc": False, "base_dir": tmp_path, "conditions": conditions}
        study = Study(sample, {"mean": {"low": -3, "high": 3}}, targets, **settings)
        result = study.run(out, **execution)
        counts = Counter(int(pid) == os.getpid() for pid in log.read_text().split())
        assert result.summary["runs"]["total"] > RUNS / 2
        return result.posterior, counts[True], counts[False] - result.summary["runs"]["total"]

    return run


@pytest.mark.slow
@pytest.mark.parametrize("sites", [(None,), ("north", "south")])
def test_workers_compute_them_once_a_run_and_a_resumed_study_agrees(calibrate, sites, tmp_path):
    posterior, here, surplus = calibrate(sites=sites, out=tmp_path / "out", workers=2)
    assert (here, surplus) == (0, 0)
    resumed, here, _ = calibrate(sites=sites, out=tmp_path / "out", workers=2)
    assert here > RUNS / 2
    assert resumed.equals(posterior)
    assert calibrate(sites=sites)[0].equals(posterior)


@pytest.mark.slow
def test_so_do_the_workers_of_an_executor(calibrate):
    with ThreadPoolExecutor(1) as executor:
        assert calibrate(scheduler=executor)[1:] == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "elsewhere", ["data.mean() + 1e-9", "1 / 0", "data.mean() if data is observed else 1 / 0"]
)
def test_a_worker_that_differs_or_fails_leaves_them_to_the_main_process(calibrate, elsewhere):
    level = f"data.mean() if os.getpid() == {os.getpid()} else ({elsewhere})"
    posterior, here, _ = calibrate(level, workers=2)
    assert here > RUNS / 2
    assert posterior.equals(calibrate(level)[0])


@pytest.mark.slow
def test_a_fault_is_reported_as_without_workers(calibrate):
    with pytest.raises(InputError, match="must be one number"):
        calibrate("data.mean() if data is observed else data", workers=2)

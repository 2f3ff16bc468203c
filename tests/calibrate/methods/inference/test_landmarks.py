"""Posteriors from a metric that gives only a distance."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from abmcal.calibrate import Study

DESIGN = np.column_stack([np.ones(30), np.linspace(-1, 1, 30)])
LINE = {"level": {"low": -5, "high": 5}, "slope": {"low": -5, "high": 5}}
OWN_METRIC = "def gap(run, observed):\n    return float(((run - observed) ** 2).mean() ** 0.5)\n"


def line(params, seed):
    return {"y": np.random.default_rng(seed).normal(DESIGN @ [params["level"], params["slope"]])}


OBSERVED = line({"level": 1, "slope": -2}, 0)["y"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_users_distance_gives_nearly_the_posterior_of_a_linear_regression(tmp_path, seed):
    (tmp_path / "mine.py").write_text(OWN_METRIC)
    targets = {"y": {"data": OBSERVED, "metric": "mine.py:gap"}}
    result = Study(line, LINE, targets, budget=500, seed=seed, base_dir=tmp_path).run()
    draws, sds = result.posterior[list(LINE)], np.diag(np.linalg.inv(DESIGN.T @ DESIGN)) ** 0.5
    exact = stats.norm(np.linalg.lstsq(DESIGN, OBSERVED)[0], sds)
    # Distances say less than the data, so the intervals are wider and need not share the centre.
    assert (np.diff(exact.cdf(draws.quantile([0.025, 0.975])), axis=0) > 0.8).all()
    assert (draws.std() / sds).between(0.8, 1.35).all()


def uptake(params, seed):
    curve = 100 * expit(params["rate"] * (np.arange(40) - params["middle"]))
    return {"y": np.random.default_rng(seed).normal(curve, 2)}


@pytest.mark.slow
def test_with_a_stated_error_runs_at_the_posterior_fit_about_as_well_as_at_the_truth():
    truth = {"rate": 0.3, "middle": 18}
    observed = np.random.default_rng(1).normal(uptake(truth, 0)["y"], 5)
    parameters = {"rate": {"low": 0.05, "high": 1}, "middle": {"low": 5, "high": 35}}
    targets = {"y": {"data": observed, "metric": "rmse", "observation_sd": 2}}
    draws = Study(uptake, parameters, targets, budget=400).run().sample(200)

    def mean_distance(points):
        runs = np.array([uptake(point, seed)["y"] for seed, point in enumerate(points, 2)])
        return (((runs - observed) ** 2).mean(axis=1) ** 0.5).mean()

    assert mean_distance(draws.to_dict("records")) < 1.2 * mean_distance([truth] * 200)

"""Whole studies, through the public API."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

from abmcal.calibrate import InputError, Study

RATE = {"rate": {"low": 0.0, "high": 2.0}}
GRID = np.linspace(0.001, 2, 2000)


def calibrate(model, targets, **settings):
    settings = {"budget": 200, "seed": 1, "history_matching": False} | settings
    return Study(model, RATE, targets, **settings).run()


def assert_agrees(result, exact, widest=1.3):
    weights, draws = softmax(exact), result.posterior["rate"]
    mean = weights @ GRID
    sd = np.sqrt(weights @ (GRID - mean) ** 2)
    assert 0.8 < draws.std() / sd < widest
    assert abs(draws.mean() - mean) < 0.6 * sd


def noise(params, seed):
    return {"y": np.random.default_rng(seed).normal(0, params["rate"], 80)}


def test_a_series_is_pooled_with_its_stated_error_and_the_seed_decides_all():
    observed = np.random.default_rng(0).normal(0, np.hypot(1, 0.7), 80)
    targets = {"y": {"data": observed, "observation_sd": 0.7}}
    result = calibrate(noise, targets)
    assert result.summary["abc"]["method"] == "pooled"
    assert "learns from every row of y" in result.summary["abc"]["reason"]
    assert_agrees(result, stats.norm(0, np.hypot(GRID, 0.7)).logpdf(observed[:, None]).sum(axis=0))
    assert not result.warnings
    assert calibrate(noise, targets).posterior.equals(result.posterior)


@pytest.mark.slow
def test_a_smooth_curve_with_an_error_model():
    def curve(rate):
        return 5 + 4 * np.multiply.outer(np.linspace(0, 1, 40), rate)

    observed = np.random.default_rng(0).poisson(curve(1.0))
    error = PoissonCounts()
    result = calibrate(
        lambda p, seed: {"y": curve(p["rate"])}, {"y": {"data": observed, "error": error}}
    )
    assert_agrees(result, stats.poisson(curve(GRID)).logpmf(observed[:, None]).sum(axis=0))


class PoissonCounts:
    def sample(self, outputs, params, rng):
        return rng.poisson(outputs).astype(float)


@pytest.mark.slow
def test_a_series_and_its_own_last_value_count_once():
    def walk(params, seed):
        path = np.random.default_rng(seed).normal(params["rate"], 1, 40).cumsum()
        return {"y": path, "last": path[-1]}

    seen = walk({"rate": 1.0}, 0)
    result = calibrate(walk, {"y": {"data": seen["y"]}, "last": {"value": seen["last"]}})
    assert result.summary["abc"]["method"] == "pooled"
    assert_agrees(result, stats.norm(40 * GRID, 40**0.5).logpdf(seen["last"]))


@pytest.mark.slow
def test_a_survey_with_words_beside_runs_that_fail():
    def town(params, seed, size=150):
        rng = np.random.default_rng(seed)
        if size == 150 and rng.random() < 0.1:
            raise RuntimeError("diverged")
        mode = np.where(rng.random(size) < params["rate"] / 2, "car", "bus")
        return {"y": pd.DataFrame({"mode": mode, "trips": rng.poisson(3 * params["rate"], size)})}

    survey = town({"rate": 1.0}, 0, size=60)["y"]
    result = calibrate(town, {"y": {"data": survey, "kind": "individuals"}})
    assert result.summary["abc"]["method"] == "pooled"
    exact = stats.binom(60, GRID / 2).logpmf((survey["mode"] == "car").sum())
    assert_agrees(result, exact + stats.poisson(180 * GRID).logpmf(survey["trips"].sum()))


def village(params, seed):
    rng = np.random.default_rng(seed)
    return {"y": rng.normal(rng.normal(params["rate"], 0.2), 0.3, 100)}


@pytest.mark.slow
def test_a_shared_shock_hands_over_to_whole_runs():
    observed = village({"rate": 1.0}, 0)["y"]
    result = calibrate(village, {"y": {"data": observed, "kind": "individuals"}})
    assert result.summary["abc"]["method"] == "surrogate"
    assert "share a shock" in result.summary["abc"]["reason"]
    assert_agrees(result, stats.norm(GRID, np.hypot(0.2, 0.03)).logpdf(observed.mean()))


@pytest.mark.slow
def test_insisting_on_pooling_a_shared_shock_brings_a_warning():
    targets = {"y": {"data": village({"rate": 1.0}, 0)["y"], "kind": "individuals"}}
    result = calibrate(village, targets, abc={"method": "pooled", "particles": 200}, budget=100)
    assert result.summary["abc"]["method"] == "pooled"
    assert any("share a shock" in warning for warning in result.summary["warnings"])


@pytest.mark.slow
def test_unrelated_numbers_are_left_to_whole_runs():
    slopes = np.random.default_rng(0).standard_normal(200)

    def numbers(params, seed):
        return {"y": np.random.default_rng(seed).normal(slopes * params["rate"], 1)}

    observed = numbers({"rate": 1.0}, 1)["y"]
    result = calibrate(numbers, {"y": {"data": observed}})
    exact = stats.norm(slopes[:, None] * GRID).logpdf(observed[:, None]).sum(axis=0)
    assert result.summary["abc"]["method"] == "surrogate"
    assert not any("already spent" in warning for warning in result.summary["warnings"])
    assert_agrees(result, exact, widest=1.6)


def test_a_very_long_series_is_left_to_whole_runs(monkeypatch):
    monkeypatch.setattr("abmcal.calibrate.methods.pooled.method.MOST_CELLS", 50)
    targets = {"y": {"data": noise({"rate": 1.0}, 0)["y"]}}
    result = calibrate(noise, targets, budget=40, abc={"particles": 50})
    assert "at most 50 observed numbers, not 80" in result.summary["abc"]["reason"]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "rows"), [("individuals", 300), ("series", 60)])
def test_separate_modes_from_few_runs_are_found_and_bring_a_warning(kind, rows):
    def either_side(params, seed):
        return {"y": np.random.default_rng(seed).normal((params["rate"] - 1) ** 2, 0.2, rows)}

    observed = either_side({"rate": 1.6}, 0)["y"]
    result = calibrate(either_side, {"y": {"data": observed, "kind": kind}})
    away, exact = abs(result.posterior["rate"] - 1), observed.mean() ** 0.5
    sd = 0.2 / rows**0.5 / (2 * exact)
    assert result.summary["abc"]["method"] == "pooled"
    assert away.mean() == pytest.approx(exact, abs=0.6 * sd)
    assert 0.8 < away.std() / sd < 1.3
    assert 0.25 < (result.posterior["rate"] > 1).mean() < 0.75
    assert any("2 separate parts" in warning for warning in result.summary["warnings"])


def test_pooling_needs_rows():
    with pytest.raises(InputError, match="needs a target that is a series"):
        calibrate(noise, {"y": {"value": 0, "reduce": "mean"}}, abc={"method": "pooled"})

"""Metric targets through both stages."""

from collections import Counter

import numpy as np
import pytest
from scipy import signal
from scipy.special import softmax

from abmcal.calibrate import InputError, Study
from abmcal.calibrate.workflows.calibration.pipeline import calibrate
from abmcal.calibrate.workflows.setup import Execution
from abmcal.calibrate.workflows.study import setup_of
from abmcal.metrics import register_metric
from abmcal.metrics.registry import _registered

SSM = {"name": "ssm", "window": 2, "partition": "discrete"}
CHAIN = {"up": {"low": 0.02, "high": 0.98}, "down": {"low": 0.02, "high": 0.98}}


def switching(params, seed):
    leave, states = (params["up"], params["down"]), [0]
    for draw in np.random.default_rng(seed).random(199).tolist():
        states.append(states[-1] ^ (draw < leave[states[-1]]))
    return {"states": np.array(states)}


def autoregression(params, seed):
    shocks = np.random.default_rng(seed).normal(0, params["sd"], 1000)
    series = signal.lfilter([1], [1, -params["memory"]], shocks)
    return {"series": series, "spread": series.std()}


@pytest.mark.slow
def test_waves_on_an_ssm_keep_the_truth_and_rule_out_most_of_the_space():
    kept, volumes = [], []
    for seed in range(40):
        truth = np.random.default_rng(seed).uniform(0.02, 0.98, 2)
        params = dict(zip(CHAIN, truth, strict=True))
        targets = {"states": {"data": switching(params, 10_000 + seed)["states"], "metric": SSM}}
        study = Study(switching, CHAIN, targets, budget=400, seed=seed, abc=False)
        region = calibrate(setup_of(study), None, Execution())[1]
        kept.append(region.volume > 0 and region.contains(region.space.units([params]))[0])
        volumes.append(region.volume)
    assert np.mean(kept) >= 0.95
    assert np.mean(volumes) < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "smc"])
def test_an_ssm_posterior_is_close_to_the_chains_exact_one(method):
    states = switching({"up": 0.3, "down": 0.6}, 0)["states"]
    targets = {"states": {"data": states, "metric": SSM}}
    result = Study(switching, CHAIN, targets, budget=1500, abc={"method": method}).run()
    for state, name in enumerate(CHAIN):
        following = states[1:][states[:-1] == state]
        moved, stayed = 1 + (following != state).sum(), 1 + (following == state).sum()
        mean = moved / (moved + stayed)
        sd = np.sqrt(mean * (1 - mean) / (moved + stayed + 1))
        estimate = result.summary["parameters"][name]
        assert estimate["mean"] == pytest.approx(mean, abs=sd)
        assert 0.75 * sd < estimate["sd"] < 1.6 * sd


@pytest.mark.slow
def test_mic_beside_a_value_target_recovers_an_autoregression():
    observed = autoregression({"memory": 0.6, "sd": 1.0}, 0)
    metric = {"name": "mic", "bits": 4, "lags": 1, "bounds": [-6, 6]}
    targets = {
        "series": {"data": observed["series"], "metric": metric},
        "spread": {"value": observed["spread"]},
    }
    parameters = {"memory": {"low": 0, "high": 0.9}, "sd": {"low": 0.5, "high": 2}}
    result = Study(autoregression, parameters, targets, budget=1000).run()
    for name, truth in (("memory", 0.6), ("sd", 1.0)):
        estimate = result.summary["parameters"][name]
        assert estimate["sd"] < 0.08
        assert estimate["mean"] == pytest.approx(truth, abs=3 * estimate["sd"])
    assert result.summary["history_matching"]["volume"] < 0.5


def test_too_little_training_for_mic_is_warned_about():
    def short(params, seed):
        return {"series": autoregression({"memory": 0.5, **params}, seed)["series"][:40]}

    targets = {"series": {"data": short({"sd": 1}, 0)["series"], "metric": "mic"}}
    targets["series"]["discrepancy_sd"] = 1  # in bits, so the MIC itself is trained
    settings = {"history_matching": {"replicates": 3, "max_waves": 1}, "abc": False, "budget": 60}
    result = Study(short, {"sd": {"low": 0.5, "high": 2}}, targets, **settings).run()
    assert any("Raise `replicates`" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_users_metric_file_works_in_worker_processes(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def share(simulated, observed):\n    return abs(simulated.mean() - observed.mean())\n"
    )
    targets = {"states": {"data": np.arange(200) % 4 == 0, "metric": "mine.py:share"}}
    parameters = {**CHAIN, "down": {"value": 0.6}}
    result = Study(switching, parameters, targets, budget=400, base_dir=tmp_path).run(workers=2)
    assert result.summary["parameters"]["up"]["mean"] == pytest.approx(0.2, abs=0.05)


def test_bad_data_or_options_fail_before_the_first_run():
    for metric, message in (({"name": "ssm", "window": 9}, "window"), ("smm", "ssm")):
        with pytest.raises(InputError, match=f"Target 'states'.*{message}"):
            Study(switching, CHAIN, {"states": {"data": [0, 1, 0], "metric": metric}})


@pytest.mark.parametrize("waves", [True, False])
def test_runs_that_the_metric_refuses_as_data_stop_nothing(waves):
    def may_die_out(params, seed):
        return {"y": np.random.default_rng(seed).normal(0, max(params["sd"], 0), 30)}

    targets = {"y": {"data": may_die_out({"sd": 1}, 0)["y"], "metric": "mase"}}
    targets["y"]["discrepancy_sd"] = 0.01  # so that it goes by the distance
    settings = {"budget": 300, "history_matching": waves, "abc": {"method": "rejection"}}
    result = Study(may_die_out, {"sd": {"low": -2, "high": 2}}, targets, **settings).run()
    assert result.summary["parameters"]["sd"]["median"] == pytest.approx(1, abs=0.3)
    assert not any("seed" in warning for warning in result.warnings)


def normal_sample(params, seed):
    return {"y": np.random.default_rng(seed).normal(params["mean"], 1, 100)}


MEAN = {"mean": {"low": -3, "high": 3}}


def test_a_users_statistics_are_computed_once_a_run_and_give_the_exact_posterior():
    calls = Counter()

    class Level:
        def bind(self, observed):
            return lambda run: calls.update(["distance"]) or abs(run.mean() - observed.mean())

        def bind_statistics(self, observed):
            return lambda data: calls.update(["statistics"]) or {"level": data.mean()}

    observed = normal_sample({"mean": 1}, 0)["y"]
    register_metric("level", kind="sample")(Level)
    try:
        targets = {"y": {"data": observed, "metric": "level"}}
        result = Study(normal_sample, MEAN, targets, budget=400).run()
    finally:
        del _registered["level"]
    estimate = result.summary["parameters"]["mean"]
    assert estimate["mean"] == pytest.approx(observed.mean(), abs=0.03)
    assert estimate["sd"] == pytest.approx(0.1, rel=0.2)
    assert result.summary["history_matching"]["volume"] < 0.2
    assert calls["distance"] <= 16
    assert calls["statistics"] <= 400 + 10  # and a few times of the data
    assert result.diagnostics.predictive["output"].tolist() == ["y", "y[level]"]


@pytest.mark.slow
def test_the_advised_discrepancy_is_in_the_metrics_units_and_admits_the_model():
    observed = 3 * normal_sample({"mean": 0}, 0)["y"]
    target, settings = {"data": observed, "metric": "ks"}, {"budget": 200, "abc": False}
    summary = Study(normal_sample, MEAN, {"y": target}, **settings).run().summary
    assert summary["status"] == "all_implausible"
    (conflict,) = summary["conflicts"]
    assert 0.03 < conflict["discrepancy_sd"] < 0.25  # the statistics miss by several units
    target["discrepancy_sd"] = conflict["discrepancy_sd"]
    summary = Study(normal_sample, MEAN, {"y": target}, **settings).run().summary
    assert 0 < summary["history_matching"]["volume"] < 0.9


@pytest.mark.parametrize("fixed", [lambda params: 5.0, lambda params: params["mean"]])
@pytest.mark.slow
def test_a_statistic_without_randomness_stops_nothing(fixed):
    def model(params, seed):
        return {"y": np.column_stack([normal_sample(params, seed)["y"], [fixed(params)] * 100])}

    observed = model({"mean": 1}, 0)["y"] + [0, 1e-3]
    targets = {"y": {"data": observed, "metric": "wasserstein"}}
    result = Study(model, MEAN, targets, budget=100, abc=False).run()
    assert result.posterior["mean"].median() == pytest.approx(1, abs=0.2)


def test_a_metric_on_a_model_without_randomness_is_refused():
    targets = {"y": {"data": np.arange(9) + 0.123, "metric": "wasserstein"}}
    study = Study(lambda params, seed: {"y": np.arange(9) + params["mean"]}, MEAN, targets)
    with pytest.raises(InputError, match="Target 'y' has a total variance of zero"):
        study.run()


@pytest.mark.slow
def test_mic_pools_the_rows_wherever_the_runs_start():
    def from_zero(params, seed):
        shocks = np.random.default_rng(seed).normal(0, params["sd"], 300)
        return {"y": signal.lfilter([1], [1, -params["memory"]], np.append(0, shocks))}

    long = autoregression({"memory": 0.6, "sd": 1.0}, 0)["series"]
    observed = long[long[:800].argmax() :][:200]  # it starts where no run does
    parameters = {"memory": {"low": 0, "high": 0.9}, "sd": {"low": 0.5, "high": 2}}
    result = Study(
        from_zero, parameters, {"y": {"data": observed, "metric": "mic"}}, budget=500
    ).run()
    assert result.summary["abc"]["method"] == "pooled"
    past, now = observed[:-1], observed[1:]
    memory = past @ now / (past @ past)
    sd = np.sqrt(np.mean((now - memory * past) ** 2))
    for name, mean, spread in (("memory", memory, sd / np.sqrt(past @ past)), ("sd", sd, sd / 20)):
        estimate = result.summary["parameters"][name]
        assert estimate["mean"] == pytest.approx(mean, abs=0.5 * spread)
        assert estimate["sd"] == pytest.approx(spread, rel=0.25)


@pytest.mark.slow
def test_rmse_gives_the_exact_posterior_of_a_walk_seen_with_gaps():
    def walk(params, seed):
        return {"y": np.random.default_rng(seed).normal(0, params["sd"], 90).cumsum()}

    observed, grid = walk({"sd": 1.0}, 0)["y"], np.linspace(0.2, 3, 2000)
    observed[10::7] = np.nan
    target = {"data": observed, "metric": "rmse", "missing": "skip"}
    result = Study(walk, {"sd": {"low": 0.2, "high": 3}}, {"y": target}, budget=400).run()
    (seen,) = np.nonzero(~np.isnan(observed))
    steps = np.diff(observed[seen], prepend=0) / np.sqrt(np.diff(seen, prepend=-1))
    weights = softmax(-len(steps) * np.log(grid) - steps @ steps / (2 * grid**2))
    mean = weights @ grid
    sd, estimate = np.sqrt(weights @ (grid - mean) ** 2), result.summary["parameters"]["sd"]
    assert result.summary["abc"]["method"] == "pooled"
    assert estimate["mean"] == pytest.approx(mean, abs=0.5 * sd)
    assert estimate["sd"] == pytest.approx(sd, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("batch", [None, 8])
def test_statistics_that_no_point_meets_give_way_to_the_distance(batch, tmp_path):
    def off_at_the_start(params, seed):
        rng = np.random.default_rng(seed)
        return {"y": np.append(rng.normal(5, 0.01), rng.normal(5 + params["mean"], 1, 19))}

    observed = np.append(5.5, off_at_the_start({"mean": 1}, 0)["y"][1:])
    target = {"data": observed, "metric": "rmse"}
    study = Study(off_at_the_start, MEAN, {"y": target}, budget=400, batch=batch)
    result = study.run(tmp_path)
    estimate = result.summary["parameters"]["mean"]
    assert estimate["mean"] == pytest.approx(observed[1:].mean() - 5, abs=0.25)
    assert estimate["sd"] < 2 / 19**0.5
    (warning,) = (each for each in result.warnings if "rmse distance alone" in each)
    assert "y[row 0] is about" in warning
    assert "the data have 5.5" in warning
    assert result.summary["runs"]["total"] <= 400
    assert study.run(tmp_path).posterior.equals(result.posterior)

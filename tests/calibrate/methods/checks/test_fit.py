"""The fit check apart from any inference: runs are made at the parameters that made the data."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from abmcal.calibrate import Study
from abmcal.calibrate.core.inference import Posterior
from abmcal.calibrate.core.runs import Batch
from abmcal.calibrate.methods.checks.fit import check_fit
from abmcal.calibrate.methods.checks.outputs import measure_jointly
from abmcal.calibrate.methods.checks.reference import Reference, choose_reference
from abmcal.calibrate.methods.checks.standardising import deviations
from abmcal.calibrate.workflows.study import setup_of


def problem_of(targets):
    study = Study(lambda params, seed: {}, {"a": {"low": 0, "high": 1}}, targets)
    return setup_of(study).problem


def check(targets, model, count=49, fresh=None, seed=0):
    """`model(rng)` gives a run's outputs."""
    problem, rng = problem_of(targets), np.random.default_rng([seed, 1])
    outputs = [model(rng) for _ in range(count + 6)]
    values = [[target.read(run) for target in problem.targets.values] for run in outputs]
    metrics = problem.targets.metrics
    data = tuple([target.read(run) for run in outputs] for target in metrics)
    runs = Batch(
        rng.random((len(outputs), 1)),
        np.ones(len(outputs), bool),
        np.array([np.concatenate([[], *parts]) for parts in values]),
        data,
        tuple(np.array(list(map(t.summarise, own))) for t, own in zip(metrics, data, strict=True)),
    )
    fresh = count if fresh is None else fresh
    rows = np.arange(len(runs))
    reference = Reference(
        runs.take(rows[:count]), fresh, fresh, runs.take(rows[count:]), runs.take(rows[:0])
    )
    return check_fit(problem, problem.targets.observation, reference, rng)


def told(found):
    return "; ".join(map(str, found.differences))


def walk(rng):
    return rng.normal(0.2, 1, 200).cumsum()


def only(make):
    return lambda rng: {"y": make(rng)}


AWKWARD = {
    "cauchy numbers": (lambda rng: rng.standard_cauchy(10), {"kind": "numbers"}),
    "series that may die": (
        lambda rng: rng.poisson(20, 30) * (np.arange(30) < rng.geometric(0.01)),
        {},
    ),
    "rare events": (lambda rng: rng.poisson(0.02, 40), {}),
    "skewed sample": (lambda rng: rng.lognormal(0, 2, 30), {"metric": "ks"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_p_values_are_no_smaller_than_uniform_ones_whatever_the_distribution(name):
    make, settings = AWKWARD[name]
    data = [make(np.random.default_rng(seed)) for seed in range(100)]
    found = [check({"y": {"data": y, **settings}}, only(make), seed=k) for k, y in enumerate(data)]
    # The bounds are the 99% points of binomials with chances 0.02 and 0.2.
    assert sum(each.verdict == "failed" for each in found) <= 6
    assert sum(each.p_value <= 0.2 for each in found) <= 30


@pytest.mark.parametrize(
    ("spoil", "words", "remedy"),
    [
        (lambda y, rng: y + rng.normal(0, 1, 200), "rougher from step to step", "observation_sd"),
        (
            lambda y, rng: (0.2 + lfilter([0.6], [1, -0.8], rng.normal(size=200))).cumsum(),
            "keep moving in the same direction",
            "the model itself",
        ),
        (lambda y, rng: y + 25 * (np.arange(200) == 70), "sharper jump", "one-off event"),
        (lambda y, rng: y + 200, "are higher", "units"),
        (lambda y, rng: y + 2 * np.sin(np.arange(200) * np.pi / 6), "stronger cycle", "the model"),
    ],
)
def test_it_says_how_a_series_differs_and_what_may_help(spoil, words, remedy):
    rng = np.random.default_rng(5)
    data = walk(rng)
    assert check({"y": {"data": data}}, only(walk)).verdict == "passed"
    found = check({"y": {"data": spoil(data, rng)}}, only(walk))
    assert found.verdict == "failed"
    assert words in told(found)
    assert remedy in found.differences[0].meaning.remedy.value


@pytest.mark.parametrize("settings", [{"kind": "individuals"}, {"metric": "wasserstein"}])
@pytest.mark.parametrize("size", [300, 3000])
def test_a_sample_of_the_wrong_shape_fails_whatever_its_size(settings, size):
    rng, model = np.random.default_rng(0), only(lambda rng: rng.lognormal(1.8, 0.8, 600))
    right, wrong = rng.lognormal(1.8, 0.8, size), rng.gamma(2, 4, size)
    assert check({"y": {"data": right, **settings}}, model).verdict == "passed"
    assert "lean more to low values" in told(check({"y": {"data": wrong, **settings}}, model))


def test_relations_and_categories_of_individuals_count():
    def people(rng, link=0.0, drivers=0.5):
        income = rng.normal(size=400)
        age = link * income + np.sqrt(1 - link**2) * rng.normal(size=400)
        age[:20] = np.nan
        mode = np.where(rng.random(400) < drivers, "car", "bus")
        return pd.DataFrame({"income": income, "age": age, "mode": mode})

    def found(**changes):
        data = people(np.random.default_rng(0), **changes)
        return check({"y": {"data": data, "kind": "individuals"}}, only(people))

    assert found().verdict == "passed"
    assert "higher correlation between y[income] and y[age]" in told(found(link=0.4))
    assert "hold 'car' more often" in told(found(drivers=0.7))


def test_two_series_that_should_move_together_are_compared():
    def model(rng):
        shared = walk(rng)
        return {"y": shared + 0.5 * walk(rng), "z": shared}

    first, second = model(np.random.default_rng(0)), model(np.random.default_rng(1))
    found = check({"y": {"data": first["y"]}, "z": {"data": second["z"]}}, model)
    assert "lower correlation between changes in y and in z" in told(found)


def test_numbers_that_are_each_usual_but_not_together_fail():
    def model(rng):
        size = rng.normal(60, 10)
        return {"y": size, "z": 2 * size}

    def found(z):
        targets = {"y": {"value": 55, "observation_sd": 1}, "z": {"value": z, "observation_sd": 1}}
        return check(targets, model)

    assert found(111).verdict == "passed"
    assert "taken together" in told(found(130))


CURVE = 100 / (1 + np.exp(-np.linspace(-5, 5, 60)))


@pytest.mark.parametrize(
    ("data", "errors", "verdict"),
    [
        (CURVE.round(3), {}, "passed"),
        (CURVE, {"observation_sd": 5}, "passed"),
        (CURVE + np.random.default_rng(0).normal(0, 2, 60), {"observation_sd": 5}, "passed"),
        (CURVE + np.random.default_rng(0).normal(0, 12, 60), {"observation_sd": 5}, "failed"),
        (CURVE + 5, {"observation_sd": 5}, "failed"),
        (CURVE + 5, {"discrepancy_sd": 5}, "passed"),
        (CURVE + 30, {"discrepancy_sd": 5}, "failed"),
    ],
)
def test_rounding_generous_errors_and_a_lasting_discrepancy_are_no_faults(data, errors, verdict):
    model = only(lambda rng: CURVE * rng.normal(1, 0.005))
    found = check({"y": {"data": data, **errors}}, model)
    assert found.verdict == verdict, told(found)


@pytest.mark.parametrize(
    ("interval", "verdict"), [([-50, 50], "passed"), ([1, 90], "passed"), ([8, 90], "failed")]
)
def test_an_interval_counts_at_its_nearest_end(interval, verdict):
    assert check({"y": {"interval": interval}}, only(lambda rng: rng.normal())).verdict == verdict


def test_repeated_observations_may_not_scatter_more_than_runs():
    def found(values):
        return check(
            {"y": {"value": values, "repeated": True}}, only(lambda rng: rng.normal(59, 5)), 199
        )

    assert found([52, 66, 59, 55, 63]).verdict == "passed"
    assert "from one observation to the next" in told(found([22, 96, 59, 35, 83]))


def test_a_metric_that_ignores_units_is_not_held_to_them():
    def wave(rng):
        return np.sin(np.arange(120) / 3) + rng.normal(0, 0.3, 120)

    data = 1000 * wave(np.random.default_rng(0))
    assert check({"y": {"data": data, "metric": "ssm"}}, only(wave)).verdict == "passed"
    assert check({"y": {"data": data, "metric": "rmse"}}, only(wave)).verdict == "failed"


def test_a_metric_that_ignores_order_is_not_held_to_it(tmp_path):
    file = tmp_path / "own.py"
    file.write_text("def gap(simulated, observed): return abs(simulated.max() - observed.max())")
    target = {"data": np.sort(np.random.default_rng(0).normal(size=200)), "metric": f"{file}:gap"}
    assert check({"y": target}, only(lambda rng: rng.normal(size=200))).verdict == "passed"


def test_a_short_series_compared_as_a_sample_may_vary_more_than_random_rows_of_a_long_run():
    def slow(rng, steps=2000):
        return lfilter([1], [1, -0.98], rng.normal(size=steps + 200))[200:]

    data = [slow(np.random.default_rng(seed), 80) for seed in range(3)]
    verdicts = [check({"y": {"data": y, "metric": "ks"}}, only(slow)).verdict for y in data]
    assert verdicts == ["passed"] * 3
    assert check({"y": {"data": data[0] + 40, "metric": "ks"}}, only(slow)).verdict == "failed"


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["mic", "moments"])
def test_series_under_other_metrics_are_judged_whole(metric):
    def found(memory):
        def make(rng, memory=0.0):
            return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=150))

        data = make(np.random.default_rng(0), memory)
        return check({"y": {"data": data, "metric": metric}}, only(make))

    assert found(0.0).verdict == "passed"
    assert "stay high or low for longer" in told(found(0.7))


def test_too_few_runs_leave_it_unchecked():
    targets, model = {"y": {"value": 0}}, only(lambda rng: rng.normal())
    assert check(targets, model, count=48).verdict == "unchecked"
    assert check(targets, model, fresh=0).verdict == "unchecked"
    assert check(targets, model, fresh=5).verdict == "passed"


def test_stored_runs_cannot_overrule_the_fresh_ones_either_way():
    def found(fresh, stored):
        values = iter([*fresh, *stored])
        return check({"y": {"value": 0}}, lambda rng: {"y": next(values)}, fresh=5)

    noise = np.random.default_rng(0).normal(size=55)
    assert found([-3, -1, 1, 3, 9], 9 + 0.1 * noise).verdict == "passed"
    doubtful = found(40 + noise[:5], 50 * noise)
    assert doubtful.verdict == "unchecked"
    assert "so few can do that by chance" in doubtful.detail


def test_data_amid_few_wide_runs_of_many_parameters_do_not_stand_out():
    rng, names = np.random.default_rng(0), list(map(str, range(60)))
    for _ in range(5):
        parameters = rng.normal(size=(50, 30))
        parameters[0] = 0
        values = parameters @ rng.normal(size=(30, 60)) + rng.normal(size=(50, 60))
        (found,) = measure_jointly(names, names, values, (parameters[:0], values[:0]), rng)
        assert found.values[0] < np.median(found.values)


def test_deviations_are_in_the_sds_of_each_side():
    half = np.abs(np.random.default_rng(0).normal(size=2000))
    values = np.concatenate([[3, -30], half, -10 * half])[:, None]
    assert deviations(values)[:2, 0] == pytest.approx([3, -3], rel=0.1)


@pytest.mark.parametrize(("stored", "runs", "near"), [(1000, 199, 199), (200, 49, 29), (30, 35, 8)])
def test_the_reference_is_the_fresh_runs_and_the_nearest_stored_ones(stored, runs, near):
    def batch(units):
        return Batch(units[:, None], np.ones(len(units), bool), units[:, None], ())

    draws = (
        np.linspace(0.5 - 0.0279, 0.5 + 0.0279, 50) if stored < 1000 else np.linspace(0.4, 0.6, 50)
    )
    posterior = Posterior("", draws[:, None], np.full(50, 0.02), 50, True)
    space, units = problem_of({"y": {"value": 0}}).space, np.linspace(0, 1, stored)
    found = choose_reference(
        space, posterior, batch(draws[:5]), batch(units), np.random.default_rng(0)
    )
    assert (len(found.runs), found.fresh) == (runs, 5)
    assert found.near == pytest.approx(near, abs=2)
    assert np.abs(found.runs.units - 0.5).max() < 0.12 or stored < runs
    assert not set(found.further.units.flat) & set(found.runs.units.flat)

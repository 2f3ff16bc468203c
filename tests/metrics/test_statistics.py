"""The statistics behind each distance, against direct counts and the distances themselves."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from abmcal.metrics import MetricError, StateCounts, get_metric, ghm
from abmcal.metrics.registry import _BUILT_IN


def named(metric, observed, data, **options):
    statistics = get_metric(metric, **options).statistics(observed)
    return dict(zip(statistics.names, statistics(data), strict=True))


def test_every_built_in_metric_has_statistics():
    observed, other = np.random.default_rng(0).normal(size=(2, 120, 2))
    frame = pd.DataFrame(observed, columns=["a", "b"])
    swapped = pd.DataFrame(other, columns=["a", "b"])[["b", "a"]]
    for name in _BUILT_IN:
        statistics = get_metric(name).statistics(frame)
        assert statistics(swapped) == pytest.approx(statistics(other)), name
        assert (statistics(other) != statistics.observed).any(), name
        assert pickle.loads(pickle.dumps(statistics))(frame) == pytest.approx(statistics.observed)


def test_the_cells_give_the_distances_that_go_row_by_row():
    observed, run = np.random.default_rng(0).normal(size=(2, 30, 2))
    statistics = get_metric("rmse").statistics(pd.DataFrame(observed, columns=["a", "b"]))
    errors = statistics(run) - statistics.observed
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(get_metric("rmse")(run, observed))
    assert errors[statistics.names.index("row 4 of b")] == run[4, 1] - observed[4, 1]
    with pytest.raises(MetricError, match="row by row"):
        statistics(run[:-1])


def test_the_rows_of_a_very_long_series_are_averaged():
    rows = np.arange(15_000.0)
    found = named("minkowski", rows, 2 * rows)
    assert len(found) == 5000
    assert found["row 3 to row 5"] == 8


@pytest.mark.parametrize("phase", [False, True])
@pytest.mark.parametrize("length", [40, 41])
def test_the_spectrum_gives_the_fourier_distance(phase, length):
    observed, run = np.random.default_rng(0).normal(size=(2, length))
    metric = get_metric("fourier", phase=phase, cutoff=0.5)
    statistics = metric.statistics(observed)
    errors = statistics(run) - statistics.observed
    sides = [1 if " 0 cycles" in name else 2 for name in statistics.names]
    assert np.sqrt(errors**2 @ sides) == pytest.approx(metric(run, observed))


@pytest.mark.parametrize("size", [7, 43, 200])
def test_slices_are_means_of_the_quantile_function_and_give_the_wasserstein_distance(size):
    rng = np.random.default_rng(size)
    observed, run = rng.lognormal(size=50), 40 + rng.poisson(3, size)
    statistics = get_metric("wasserstein").statistics(observed)
    assert statistics(run) == pytest.approx(np.sort(np.repeat(run, 10)).reshape(10, -1).mean(1))
    gaps = statistics(run) - statistics.observed
    assert gaps.mean() == pytest.approx(get_metric("wasserstein")(run, observed))


def test_ks_sees_an_outlier_only_as_a_share_and_still_sees_a_rare_value():
    observed = np.arange(100.0)
    statistics = get_metric("ks").statistics(observed)
    assert statistics(np.append(observed[:-1], 1e9)) == pytest.approx(statistics.observed)
    rare = named("ks", np.arange(100) < 2, np.arange(100) < 4)
    assert rare["share above 0"] == pytest.approx(0.04)


def test_joint_metrics_have_rank_correlations_and_marginal_ones_do_not():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(80, 2)) @ [[1, 1], [0, 1]], columns=["a", "b"])
    found = named("mmd", table, table)
    assert found["correlation of a and b"] == pytest.approx(spearmanr(table)[0])
    assert not any("correlation" in name for name in named("wasserstein", table, table))
    lagged = pd.DataFrame({"a": table["a"], "b": np.roll(table["a"], 1)})
    found = named("mic", lagged, lagged)
    assert found["correlation of b and a at lag 1"] > 0.95
    assert abs(found["correlation of a and b at lag 1"]) < 0.3


def test_the_moments_give_their_distance():
    observed, run = np.random.default_rng(2).gamma(2, size=(2, 90, 2))
    statistics = get_metric("moments").statistics(observed)
    gaps = statistics(run) - statistics.observed
    assert gaps @ gaps == pytest.approx(get_metric("moments")(run, observed))
    assert named("moments", observed, run)["mean of column 1"] == pytest.approx(run[:, 1].mean())
    assert named("ghm", observed, run) == {"GHM": pytest.approx(ghm(run))}


def test_patterns_are_shares_of_windows():
    rng = np.random.default_rng(3)
    observed, run = (pd.DataFrame(rng.random((60, 2)), columns=["a", "b"]) for _ in range(2))
    found = named("ssm", observed, run, window=3, thresholds=0.5)
    a, b = (run < 0.5).to_numpy().T
    assert len(found) == 2**6 - 2**4  # as many as a stationary chain has free frequencies
    assert found["share with b low"] == pytest.approx(b[2:].mean())
    assert found["share with a low and b low 2 back"] == pytest.approx((a[2:] & b[:-2]).mean())
    wanted = (b[2:] & a[1:-1] & a[:-2]).mean()
    assert found["share with b low and a low 1 back and a low 2 back"] == pytest.approx(wanted)


def test_state_counts_have_the_patterns_of_a_series_with_those_counts():
    counts = dict(
        zip(map("".join, product("01", repeat=3)), [32, 2, 6, 1, 7, 0, 2, 0], strict=True)
    )
    series = np.repeat(
        [[1 - int(digit) for digit in state] for state in counts], [*counts.values()], 0
    )
    statistics = get_metric("ssm", window=1).statistics(StateCounts(counts))
    assert statistics.observed * 50 == pytest.approx([9, 9, 3, 2, 0, 1, 0])
    assert statistics(series) == pytest.approx(statistics.observed)


def test_labels_have_patterns_and_so_do_labels_that_the_data_lack():
    found = named("ssm", list("aaabbc"), list("abzbbc"), window=2, partition="discrete")
    assert found["share with 'b'"] == pytest.approx(3 / 5)
    assert found["share with another value"] == pytest.approx(1 / 5)
    assert found["share with 'c' and 'b' 1 back"] == pytest.approx(1 / 5)


def test_very_many_states_keep_their_pairs_or_else_go_by_the_distance():
    series = np.random.default_rng(4).random((50, 8))
    found = named("ssm", series, series, window=9)  # states beyond 64 bits
    low = series < (series.min(axis=0) + series.max(axis=0)) / 2
    wanted = (low[8:, 0] & low[:-8, 7]).mean()
    assert found["share with column 0 low and column 7 low 8 back"] == pytest.approx(wanted)
    assert get_metric("ssm", levels=6).statistics(series) is None


@pytest.mark.parametrize("mixed", [False, True])
def test_cluster_shares_count_a_run_in_the_datas_own_clusters(mixed):
    def people(sizes, seed):
        kind = np.repeat([0, 1, 2], sizes)
        noise = np.random.default_rng(seed).normal(size=(2, len(kind)))
        table = pd.DataFrame({"age": 30 * kind + noise[0], "income": 1e4 * (kind == 1) + noise[1]})
        return table.assign(mode=np.array(["bus", "car", "bike"])[kind]) if mixed else table

    statistics = get_metric("cluster_balance", clusters=3).statistics(people([50, 30, 20], 0))
    order = np.argsort(-statistics.observed)
    assert statistics.observed[order] == pytest.approx([0.5, 0.3, 0.2])
    run = people([10, 0, 30], 1)
    assert statistics(run)[order] == pytest.approx([0.25, 0, 0.75])
    # One far-out individual must not rescale the distances of the others.
    run.loc[39, "age"] = 1e7
    assert statistics(run)[order][0] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("summarise", "message"),
    [
        (lambda data: [1.0], "must be a dict"),
        (lambda data: {"all": data}, "must be one number"),
        (lambda data: {"mean": np.nan}, "'mean' of the observed data is not finite"),
        (lambda data: {max(data): 1.0}, "only in some"),
    ],
)
def test_a_users_statistics_are_checked(summarise, message):
    class Mine:
        def bind(self, observed):
            return lambda simulated: 0.0

        def bind_statistics(self, observed):
            return summarise

    with pytest.raises(MetricError, match=message):
        get_metric(Mine).statistics([1, 2])([3, 4])


def test_outliers_get_no_cluster_of_their_own():
    observed = np.append(np.random.default_rng(5).normal(size=98), [40, 90])
    statistics = get_metric("cluster_balance", clusters=6).statistics(observed)
    assert len(statistics.names) <= 4
    assert statistics.observed.min() >= 0.05
    assert statistics.observed.sum() == pytest.approx(1)

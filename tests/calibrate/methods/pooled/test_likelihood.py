"""Pooled likelihoods of one parameter against exact ones, and the test of their assumption."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from abmcal.calibrate.methods.pooled.likelihood import Evidence, fit_pooled
from abmcal.calibrate.methods.pooled.memory import Source
from abmcal.calibrate.methods.pooled.row_fit import check_rows
from abmcal.calibrate.methods.pooled.table import Table
from abmcal.calibrate.methods.pooled.trust import assess

RUNS = 400


def fit(thetas, runs, observed, steps=None, categorical=(False,), given=None):
    table = Table("y", observed, np.array(categorical), steps)
    given = np.empty((len(runs), 0)) if given is None else given
    evidence = Evidence(table, runs, given)
    likelihood = fit_pooled([evidence], thetas[:, None], True, np.random.default_rng(1))
    return likelihood, assess(likelihood, np.nanmean(runs, axis=1), given)


def assert_agrees(found, exact, grid):
    weights = softmax([found, exact], axis=1)
    means = weights @ grid
    sds = np.sqrt(weights @ grid**2 - means**2)
    assert 0.87 < sds[0] / sds[1] < 1.15
    assert abs(means[0] - means[1]) < 0.35 * sds[1]


def autoregression(weights, lag, rng):
    series = rng.standard_normal((len(weights), 100))
    for row in range(lag, 100):
        series[:, row] += weights * series[:, row - lag]
    return series[..., None]


@pytest.mark.parametrize("lag", [1, 3])
def test_a_series_gets_the_memory_that_it_needs(lag):
    rng, grid = np.random.default_rng(0), np.linspace(0.1, 0.9, 200)
    thetas, observed = rng.uniform(0.1, 0.9, RUNS), autoregression(np.array([0.5]), lag, rng)[0]
    likelihood, trust = fit(thetas, autoregression(thetas, lag, rng), observed, np.arange(100.0))
    exact = stats.norm.logpdf(observed[lag:] - grid * observed[:-lag]).sum(axis=0)
    assert_agrees(likelihood(grid[:, None]), exact, grid)
    assert (Source.EARLIER_ROWS in likelihood.memory) == (lag > 1)
    assert trust.inflation < 1.4
    assert not trust.doubt(final=True)


def test_a_trend_seen_at_uneven_times_and_with_gaps():
    rng, grid = np.random.default_rng(0), np.linspace(0.6, 1.6, 200)
    thetas = np.append(rng.uniform(0.6, 1.6, RUNS), 1.1)
    steps = np.sort(rng.choice(200, 70, replace=False))
    walks = rng.normal(0.3, thetas[:, None], (RUNS + 1, 200)).cumsum(axis=1)[:, steps, None]
    observed = np.where(rng.random((70, 1)) < 0.2, np.nan, walks[-1])
    likelihood, _ = fit(thetas[:-1], walks[:-1], observed, steps.astype(float))
    seen = ~np.isnan(observed[:, 0])
    spans, changes = np.diff(steps[seen], prepend=-1), np.diff(observed[seen, 0], prepend=0)
    exact = stats.norm(0.3 * spans, grid[:, None] * spans**0.5).logpdf(changes).sum(axis=1)
    assert_agrees(likelihood(grid[:, None]), exact, grid)


def test_a_survey_with_categories_and_gaps_that_is_smaller_than_the_population():
    rng, grid = np.random.default_rng(0), np.linspace(0.2, 1.8, 200)

    def chances(taste, income):
        return softmax(np.multiply.outer(taste * income, [0, 1, -1]), axis=-1)

    thetas = np.append(rng.uniform(0.2, 1.8, RUNS), 1.0)
    income = rng.standard_normal((RUNS + 1, 300))
    ladder = chances(thetas[:, None], income).cumsum(axis=-1)
    people = np.stack([income, (rng.random((RUNS + 1, 300, 1)) > ladder).sum(axis=-1)], axis=-1)
    observed = people[-1, :150].copy()
    observed[100:, 1] = np.nan
    likelihood, trust = fit(thetas[:-1], people[:-1], observed, categorical=(False, True))
    exact = chances(grid[:, None], observed[:100, 0])[:, range(100), observed[:100, 1].astype(int)]
    assert_agrees(likelihood(grid[:, None]), np.log(exact).sum(axis=1), grid)
    assert len(likelihood.terms) == 1  # income does not depend on the parameter
    assert trust.inflation < 1.4


@pytest.mark.parametrize(("population", "surveyed"), [(100, 100), (400, 50), (100, 400)])
def test_a_shared_shock_inflates_the_variance_by_the_design_effect(population, surveyed):
    rng, shock = np.random.default_rng(0), 0.3
    thetas = rng.uniform(-2, 2, RUNS)
    runs = rng.normal(rng.normal(thetas, shock)[:, None, None], 1, (RUNS, population, 1))
    _, trust = fit(thetas, runs, rng.standard_normal((surveyed, 1)))
    design_effect = (1 + surveyed * shock**2) / (1 + shock**2)  # Kish's
    assert trust.inflation == pytest.approx(design_effect, rel=0.35)


def test_a_plain_law_gets_a_network_without_idle_parts():
    """The error of the slope in the parameter, in posterior sds, is what shifts a posterior."""
    rng, grid = np.random.default_rng(0), np.linspace(-0.2, 0.2, 41)
    thetas, observed = rng.uniform(-0.3, 0.3, RUNS), rng.standard_normal((100, 1))
    likelihood, _ = fit(thetas, rng.normal(thetas[:, None, None], 1, (RUNS, 100, 1)), observed)
    errors = likelihood(grid[:, None]) - stats.norm.logpdf(observed - grid).sum(axis=0)
    assert np.abs(np.gradient(errors, grid)).max() * 0.1 < 0.15


def test_a_bent_law_is_learned_from_few_cells():
    def swings(pulls, rng):
        series = rng.normal(0, 0.5, (len(pulls), 40))
        for row in range(1, 40):
            series[:, row] += pulls * np.sin(3 * series[:, row - 1])
        return series[..., None]

    rng, grid = np.random.default_rng(0), np.linspace(0.2, 1.4, 200)
    thetas, observed = rng.uniform(0.2, 1.4, 150), swings(np.array([0.8]), rng)[0]
    likelihood, _ = fit(thetas, swings(thetas, rng), observed, np.arange(40.0))
    exact = stats.norm(grid * np.sin(3 * observed[:-1]), 0.5).logpdf(observed[1:]).sum(axis=0)
    assert_agrees(likelihood(grid[:, None]), exact, grid)


def test_a_regression_that_learns_nothing_does_not_beat_a_true_likelihood():
    """The runs' means say nothing of their spread, and the tested runs lie in the middle."""
    rng = np.random.default_rng(0)
    thetas = rng.uniform(-0.3, 0.3, 2400)
    runs = rng.normal(0, np.exp(thetas)[:, None, None], (2400, 10, 1))
    _, trust = fit(thetas, runs, stats.norm.ppf((np.arange(10) + 0.5) / 10)[:, None])
    assert trust.relative_width < 1.05


def test_individuals_add_nothing_to_their_own_mean():
    rng, grid = np.random.default_rng(0), np.linspace(-0.4, 0.4, 200)
    thetas, observed = rng.uniform(-0.4, 0.4, RUNS), rng.standard_normal((100, 1))
    runs = rng.normal(thetas[:, None, None], 1, (RUNS, 100, 1))
    likelihood, _ = fit(thetas, runs, observed, given=runs.mean(axis=1) - observed.mean())
    of_mean = stats.norm(grid, 0.1).logpdf(observed.mean())
    assert_agrees(of_mean + likelihood(grid[:, None]), of_mean, grid)


def test_a_small_survey_may_vary_more_than_whole_runs_do():
    rng = np.random.default_rng(0)
    thetas = rng.uniform(-0.4, 0.4, 200)
    survey = 1.3 * stats.norm.ppf((np.arange(10) + 0.5) / 10)[:, None]  # 1 in 10 is as spread out
    _, trust = fit(thetas, rng.normal(thetas[:, None, None], 1, (200, 1000, 1)), survey)
    assert trust.reached
    assert check_rows(trust, ["y"]).passed


def test_an_observation_unlike_any_run_is_not_trusted():
    rng = np.random.default_rng(0)
    thetas = rng.uniform(-0.4, 0.4, 200)
    runs = rng.normal(thetas[:, None, None], 1, (200, 100, 1))
    _, trust = fit(thetas, runs, 3 * rng.standard_normal((100, 1)))
    assert not trust.reached
    assert not check_rows(trust, ["y"]).passed
    assert trust.doubt(final=True)

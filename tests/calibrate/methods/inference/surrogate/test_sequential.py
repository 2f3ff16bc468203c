"""The surrogate posterior against exact ones, from likelihoods written out in full."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from abmcal.calibrate.core.errors import InputError
from abmcal.calibrate.core.observation import Observation
from abmcal.calibrate.core.parameters import ChoiceParameter, IntegerParameter, RealParameter
from abmcal.calibrate.core.space import ParameterSpace
from abmcal.calibrate.methods.inference.surrogate.sequential import surrogate_posterior

pytestmark = pytest.mark.slow

PLANE = ParameterSpace((RealParameter("a", 0, 1), RealParameter("b", 0, 1)))
TIMES = np.linspace(0, 1, 120)


@dataclass(frozen=True)
class Case:
    """Both functions take columns of units. `width` makes the targets intervals."""

    simulate: Callable
    log_likelihood: Callable
    space: ParameterSpace = PLANE
    noise: float = 0.0
    width: float = 0.0


def of_law(law, **settings):
    """A case whose outputs are independent draws from a scipy distribution."""

    def log_likelihood(seen, *units):
        each = law(*units)
        return (each.logpmf if hasattr(each.dist, "pmf") else each.logpdf)(seen).sum(axis=1)

    return Case(lambda rng, *units: law(*units).rvs(random_state=rng), log_likelihood, **settings)


def bent(a, b):
    return np.hstack([a + b**2, a - b])


def extinction(rng, a, b):
    sizes = rng.lognormal(3 * bent(a, b), 0.3)
    return sizes * (rng.random(a.shape) < expit(8 * a - 3))


def extinction_likelihood(seen, a, b):
    if not seen.any():
        return np.log(expit(3 - 8 * a[:, 0]))
    sizes = stats.norm.logpdf(np.log(seen), 3 * bent(a, b), 0.3).sum(axis=1)
    return sizes + np.log(expit(8 * a[:, 0] - 3))


def mixed_law(rate, count, rule):
    effect = np.array([0.0, 0.5, 0.1])[(3 * rule).astype(int)]
    return stats.norm(np.hstack([rate + effect, count - rate * effect, rate]), 0.1)


def within(seen, a, b):
    law = stats.norm(bent(a, b), 0.05)
    return np.log(law.cdf(seen + 0.15) - law.cdf(seen - 0.15) + 1e-300).sum(axis=1)


def curve(a, b):
    return (1 + 3 * a) * expit((2 + 10 * b) * (TIMES - 0.4))


NORMAL = of_law(lambda a, b: stats.norm(bent(a, b), 0.05))
CASES = {
    "counts": of_law(lambda a, b: stats.poisson(np.hstack([3 * a, 40 * a * b, np.exp(4 * b)]))),
    "ties": Case(extinction, extinction_likelihood),
    "heavy tails": of_law(lambda a, b: stats.t(1.5, np.tile(bent(a, b), 2), 0.05)),
    "magnitudes": of_law(lambda a, b: stats.lognorm(1.0, scale=np.exp(20 * bent(a, b)))),
    "two modes": of_law(lambda a, b: stats.norm(np.hstack([(a - 0.5) ** 2, b / 4]), 0.01)),
    "integer and choice": of_law(
        mixed_law,
        space=ParameterSpace(
            (
                RealParameter("a", 0, 1),
                IntegerParameter("n", 1, 12),
                ChoiceParameter("c", (*"xyz",)),
            )
        ),
    ),
    "uneven grid": of_law(
        lambda a, b: stats.norm(bent(a, b), 0.2),
        space=ParameterSpace((IntegerParameter("m", 1, 20, True), IntegerParameter("n", 1, 6))),
    ),
    "intervals": Case(NORMAL.simulate, within, width=0.15),
    "deterministic": Case(lambda rng, a, b: bent(a, b), NORMAL.log_likelihood, noise=0.05),
    "deterministic intervals": Case(
        lambda rng, a, b: bent(a, b),
        lambda seen, a, b: np.where((abs(bent(a, b) - seen) <= 0.1).all(axis=1), 0, -np.inf),
        width=0.1,
    ),
    "failures": Case(
        lambda rng, a, b: np.where(rng.random(b.shape) < b, rng.normal(a, 0.05), np.nan),
        lambda seen, a, b: (stats.norm.logpdf(seen, a, 0.05) + np.log(b))[:, 0],
    ),
    "long series": of_law(lambda a, b: stats.norm(curve(a, b), 0.5)),
}


def columns(units):
    return np.hsplit(units, units.shape[1])


def observation_of(case, seen):
    labels, zeros = tuple(f"y{i}" for i in range(len(seen))), np.zeros(len(seen))
    return Observation(labels, seen - case.width, seen + case.width, zeros + case.noise**2, zeros)


def observe(case, truth, rng):
    """The first run at the truth that succeeds, with the observation's noise."""
    runs = case.simulate(rng, *columns(case.space.snap(np.tile(truth, (500, 1)))))
    seen = runs[np.isfinite(runs).all(axis=1)][0]
    return seen + case.noise * rng.standard_normal(len(seen))


def fit(case, seen, rng, budget=400, **changes):
    settings = {
        "units": np.empty((0, case.space.dimension)),
        "outputs": np.empty((0, len(seen))),
        "exchange": lambda units: (units, case.simulate(rng, *columns(units))),
        "budget": budget,
        "region_points": rng.random((1000, case.space.dimension)),
        "inside": lambda units: np.ones(len(units), dtype=bool),
        "particles": 2000,
        "rng": rng,
    }
    return surrogate_posterior(case.space, observation_of(case, seen), **settings | changes)


def exact_draws(case, seen):
    points = case.space.snap(stats.qmc.Sobol(case.space.dimension, seed=0).random_base2(15))
    values = case.log_likelihood(seen, *columns(points))
    weights = np.exp(values - values.max())
    return np.random.default_rng(0).choice(points, 5000, p=weights / weights.sum())


def gap(draws, exact):
    """The largest Kolmogorov distance over the marginals."""
    return stats.ks_2samp(draws, exact, method="asymp").statistic.max()


def exact_mass_in_intervals(draws, exact):
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return ((exact >= low) & (exact <= high)).mean(axis=0)


@pytest.mark.parametrize("name", CASES)
def test_posterior_agrees_with_the_exact_one(name):
    case, rng = CASES[name], np.random.default_rng(0)
    seen = observe(case, np.full(case.space.dimension, 0.7), rng)
    found, exact = fit(case, seen, rng), exact_draws(case, seen)
    assert found.passed, found.checks
    # Tails that are heavy in each output separately are a known limit: they come out too wide.
    slack = 1.6 if name == "heavy tails" else 1.0
    assert gap(found.units, exact) < 0.15 * slack
    assert exact_mass_in_intervals(found.units, exact).min() > 0.9
    assert (found.units.std(axis=0) <= (1 + 0.3 * slack) * exact.std(axis=0) + 0.005).all()


def test_negative_control_a_model_with_more_noise_is_told_apart():
    rng, seen = np.random.default_rng(0), np.array([0.75, 0.0])
    found = fit(of_law(lambda a, b: stats.norm(bent(a, b), 0.125)), seen, rng, 200)
    exact = exact_draws(NORMAL, seen)
    assert gap(found.units, exact) > 0.15
    assert exact_mass_in_intervals(exact, found.units).max() < 0.9


def test_an_observed_extinction_gives_the_chance_of_extinction():
    case, seen = CASES["ties"], np.zeros(2)
    found = fit(case, seen, np.random.default_rng(0))
    assert gap(found.units, exact_draws(case, seen)) < 0.1


def test_a_deterministic_model_without_noise_is_solved():
    case, seen = replace(CASES["deterministic"], noise=0.0), np.array([0.76, 0.2])
    found = fit(case, seen, np.random.default_rng(0), 200)
    assert np.abs(found.units - [0.6, 0.4]).max() < 0.005


def test_ten_parameters_match_their_truncated_normals():
    space = ParameterSpace(tuple(RealParameter(f"p{i}", 0, 1) for i in range(10)))
    case = of_law(lambda *units: stats.norm(np.hstack(units), 0.15), space=space)
    rng, seen = np.random.default_rng(0), np.linspace(-0.1, 1.0, 10)
    found = fit(case, seen, rng, 700)
    exact = stats.truncnorm(-seen / 0.15, (1 - seen) / 0.15, seen, 0.15).rvs((5000, 10), rng)
    assert found.passed
    assert gap(found.units, exact) < 0.12


def test_outputs_that_are_bound_together_give_the_exact_posterior_through_summaries():
    marks = np.random.default_rng(1).uniform([0.3, -0.4], [1.2, 0.4], (14, 2))
    seen = np.array([0.75, 0.0])

    def distances(points):
        return np.linalg.norm(points[:, None] - marks, axis=2)

    case = replace(NORMAL, simulate=lambda *args: distances(NORMAL.simulate(*args)))
    exact, sds = exact_draws(NORMAL, seen), []
    for seed in range(3):
        found = fit(case, distances(seen[None])[0], np.random.default_rng(seed), 500)
        assert "learned summaries" in found.description
        assert gap(found.units, exact) < 0.15
        sds.append(found.units.std(axis=0))
    # One fit's sd varies by 7%, so this is three standard errors of the mean.
    assert np.mean(sds, axis=0) == pytest.approx(exact.std(axis=0), rel=0.12)


@pytest.mark.parametrize("confined", [False, True])
def test_a_region_that_misses_the_posterior_binds_only_on_request(confined):
    rng, seen = np.random.default_rng(0), np.array([0.75, 0.0])
    region = rng.random((1000, 2)) * [0.45, 1]
    edge, budget = (0.45, 70) if confined else (1.0, 300)
    found = fit(NORMAL, seen, rng, budget, region_points=region, inside=lambda u: u[:, 0] < edge)
    if confined:
        assert found.units[:, 0].max() < 0.45
    else:
        assert gap(found.units, exact_draws(NORMAL, seen)) < 0.15


def test_stored_runs_from_a_lopsided_design_bias_nothing():
    rng, seen = np.random.default_rng(0), np.array([0.75, 0.0])
    units = rng.beta(3, 1.5, (400, 2))
    outputs = NORMAL.simulate(rng, *columns(units))
    found = fit(NORMAL, seen, rng, 0, units=units, outputs=outputs, exchange=None)
    assert gap(found.units, exact_draws(NORMAL, seen)) < 0.15


def failed_checks(found):
    return {check.name for check in found.checks if not check.passed}


def test_an_observation_out_of_reach_fails_a_check():
    found = fit(NORMAL, np.array([3.0, 0.0]), np.random.default_rng(0), 70)
    assert "observation reached" in failed_checks(found)


def test_an_output_that_never_moves_to_its_target_is_named():
    case = replace(NORMAL, simulate=lambda rng, a, b: np.hstack([rng.normal(a, 0.1), 0 * b]))
    found = fit(case, np.array([0.5, 1.0]), np.random.default_rng(0), 60)
    assert ["y1" in check.detail for check in found.checks if not check.passed] == [True]


def test_a_model_that_always_fails_fails_a_check():
    case = replace(NORMAL, simulate=lambda rng, a, b: np.nan * bent(a, b))
    assert failed_checks(fit(case, np.zeros(2), np.random.default_rng(0), 60)) == {"enough runs"}


@pytest.mark.parametrize("budget", [1, 30])
def test_the_budget_is_spent_exactly_and_the_seed_decides_the_rest(budget):
    sizes = []

    def counted(rng, a, b):
        sizes.append(len(a))
        return NORMAL.simulate(rng, a, b)

    case = replace(NORMAL, simulate=counted)
    first, second = (fit(case, np.ones(2), np.random.default_rng(0), budget) for _ in range(2))
    assert sum(sizes) == 2 * budget
    assert np.array_equal(first.units, second.units)
    assert ("enough runs" in failed_checks(first)) == (budget < 20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 0}, "no budget"),
        ({"particles": 0}, "one particle"),
        ({"region_points": np.empty((0, 2))}, "points of the region"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit(NORMAL, np.zeros(2), np.random.default_rng(0), **changes)

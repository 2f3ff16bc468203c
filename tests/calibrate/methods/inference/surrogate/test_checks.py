"""The held-out checks pass a right likelihood and fail a wrong one."""

from types import SimpleNamespace

import numpy as np
import pytest

from abmcal.calibrate.core.observation import Observation
from abmcal.calibrate.core.parameters import RealParameter
from abmcal.calibrate.core.space import ParameterSpace
from abmcal.calibrate.methods.inference.surrogate import likelihood as fitting
from abmcal.calibrate.methods.inference.surrogate.checks import check_likelihood, check_sampler
from abmcal.calibrate.methods.inference.surrogate.coding import Coded
from abmcal.calibrate.methods.inference.surrogate.ensemble import Blend
from abmcal.calibrate.methods.inference.surrogate.held_out import (
    HeldOut,
    calibrating_power,
    information,
)
from abmcal.calibrate.methods.inference.surrogate.mixtures import Mixtures
from abmcal.calibrate.methods.inference.surrogate.sequential import surrogate_posterior

NOISE = 0.5


def normals(means, sd):
    roots = np.tile(np.eye(means.shape[1]) / sd, (len(means), 1, 1, 1))
    return Mixtures(np.zeros((len(means), 1)), roots, means[:, None] / sd)


def folds(claimed_sd, shift=0.0):
    """Runs of a normal model with a normal prior, and a likelihood that may be wrong about them."""
    rng = np.random.default_rng(0)
    means = rng.standard_normal((4, 250, 2))
    model = Blend((SimpleNamespace(predict=lambda at: normals(at + shift, claimed_sd)),), (1.0,))
    return tuple(
        HeldOut.of(model, each, rng.normal(each, NOISE), np.zeros((250, 2))) for each in means
    )


def failures(held_out):
    coded = Coded(np.ones(1000, dtype=bool), np.empty(0), np.empty(0), np.zeros(2), np.zeros(2))
    power = calibrating_power(held_out)
    likelihood = fitting.Likelihood(coded, None, None, {}, held_out, np.empty(0), 1000, power)
    return {check.name for check in check_likelihood(likelihood) if not check.passed}


def test_the_right_likelihood_passes_and_is_left_alone():
    assert failures(folds(NOISE)) == set()
    assert calibrating_power(folds(NOISE)) == 1


@pytest.mark.parametrize("wrong", [(NOISE / 2, 0.0), (NOISE, 1.2)], ids=["narrow", "shifted"])
def test_a_wrong_likelihood_fails_even_when_widened(wrong):
    assert failures(folds(*wrong)) == {"predictive coverage", "posterior coverage"}


def test_a_slightly_narrow_likelihood_gets_its_variance_back():
    assert calibrating_power(folds(NOISE * 0.6**0.5)) == pytest.approx(0.6, abs=0.11)


def test_information_is_the_mutual_information_and_less_for_a_wrong_likelihood():
    right = information(folds(NOISE), 1.0)
    assert right == pytest.approx(np.log(1 + NOISE**-2), abs=0.1)
    assert max(information(folds(sd), 1.0) for sd in (NOISE / 2, 2 * NOISE)) < right - 0.2


def test_a_sampler_that_did_not_mix_fails():
    assert check_sampler(1500, 2000).passed
    assert not check_sampler(100, 2000).passed


def test_a_failing_surrogate_is_abandoned_with_most_of_the_budget_left(monkeypatch):
    class Overconfident:
        def predict(self, features):
            return normals(features, 0.1)

    monkeypatch.setattr(fitting, "fit_regression", lambda *_: Overconfident())
    monkeypatch.setattr(fitting, "fit_networks", lambda *args: [Overconfident()] * len(args[3]))
    rng, sizes = np.random.default_rng(0), []

    def simulate(units):
        sizes.append(len(units))
        return rng.normal(units, 0.3)

    found = surrogate_posterior(
        ParameterSpace((RealParameter("a", 0, 1),)),
        Observation(("y",), np.array([0.5]), np.array([0.5]), np.zeros(1), np.zeros(1)),
        units=np.empty((0, 1)),
        outputs=np.empty((0, 1)),
        exchange=lambda units: (units, simulate(units)),
        budget=1000,
        region_points=rng.random((1000, 1)),
        inside=lambda units: np.ones(len(units), dtype=bool),
        particles=200,
        rng=rng,
        abandon_if_failing=True,
    )
    assert not found.passed
    assert "abandoned" in found.description
    assert sum(sizes) <= 400

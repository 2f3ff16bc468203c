"""How the likelihoods of two density models are combined."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from abmcal.calibrate.methods.inference.surrogate.ensemble import Blend
from abmcal.calibrate.methods.inference.surrogate.mixtures import Mixtures

GRID = np.linspace(-10, 10, 4001)


def unit_normal(mean):
    def predict(features):
        count = len(features)
        return Mixtures(np.zeros((count, 1)), np.ones((count, 1, 1, 1)), mean(features)[:, None])

    return SimpleNamespace(predict=predict)


def log_likelihood_of_zero(*means):
    blend = Blend(tuple(map(unit_normal, means)), (0.7, 0.3))
    return blend.log_likelihood(GRID[:, None], lambda each: each.log_density(0 * GRID[:, None]))


def test_models_that_agree_give_their_own_likelihood():
    found = log_likelihood_of_zero(lambda x: x, lambda x: x)
    assert found == pytest.approx(stats.norm.logpdf(GRID))


def test_a_mode_that_one_model_invents_gets_little_mass():
    # This curve turns back through zero at 8. In an average, that mode would hold 23%.
    density = np.exp(log_likelihood_of_zero(lambda x: x, lambda x: np.minimum(x, 8 - x)))
    assert density[GRID > 4].sum() / density.sum() < 0.02


def test_a_model_that_is_far_from_the_observation_does_not_shift_the_other():
    # A geometric mean would put the centre at -12.
    density = np.exp(log_likelihood_of_zero(lambda x: x, lambda x: x + 40))
    assert density / density.sum() == pytest.approx(stats.norm.pdf(GRID) * 0.005, abs=1e-9)

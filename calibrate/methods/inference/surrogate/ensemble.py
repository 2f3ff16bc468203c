"""Density models combined into one likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from .mixtures import DensityModel, Mixtures, log_sum

# An exponent of 1 keeps every stray tail of either model. One of 0, the geometric mean, lets a
# model that is wrong about the observation overrule the other.
_EXPONENT = 0.25
_LEAST_WEIGHT = 0.15  # a model with less adds time and hardly any accuracy


@dataclass(frozen=True)
class Blend:
    """Density models with weights. As a density it is their weighted average."""

    models: tuple[DensityModel, ...]
    weights: tuple[float, ...]

    def predict(self, features: Floats) -> Mixtures:
        return Mixtures.blend([model.predict(features) for model in self.models], self.weights)

    def log_likelihood(self, features: Floats, of_one: Callable[[Mixtures], Floats]) -> Floats:
        """The log of a power mean of the models' likelihoods, whose logs `of_one` gives.

        Where runs are sparse each kind of model errs in its own way, so a point counts in full
        only if all of them support it.
        """
        pairs = zip(self.models, self.weights, strict=True)
        logs = [_EXPONENT * of_one(model.predict(features)) + np.log(w) for model, w in pairs]
        return log_sum(np.array(logs), axis=0) / _EXPONENT


def stacking_weights(scores: Floats) -> Floats:
    """The weights of two models under which their blend best predicts (Yao et al. 2018)."""
    if len(scores) == 1:
        return np.ones(1)
    shares = np.linspace(0, 1, 101)
    blends = np.column_stack([shares, 1 - shares])
    relative = np.exp(scores - log_sum(scores, axis=0)) + 1e-12
    best = blends[np.log(blends @ relative).sum(axis=1).argmax()]
    return np.asarray(best if best.min() >= _LEAST_WEIGHT else best.round())

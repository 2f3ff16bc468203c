"""The likelihood of several observations, learned from single runs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, ndtri

from ...core.arrays import Bools, Floats
from ...core.inference import Check
from ...core.observation import Observation
from ...core.targets import Repeats
from ..inference.surrogate.coding import Coded, code_outputs
from ..inference.surrogate.likelihood import Effort, Likelihood, fit_coded

_CHUNK = 500
_FITTED_NUMBERS = 2  # of each output near the posterior: its level and a slope
_TOO_SCATTERED = 0.001


@dataclass(frozen=True)
class Factor:
    """Observations, a row each as `likelihood` codes them, that share one learned density."""

    likelihood: Likelihood
    observed: Floats

    def __call__(self, features: Floats) -> Floats:
        """The sum of the observations' log likelihoods, widened for the error of the fit.

        All n observations share that error. A mean fitted with p numbers to N runs adds p / N of a
        run's variance to the 1 / n that their own mean has, hence a power of 1 / (1 + p n / N).
        """
        fit, count = self.likelihood, len(self.observed)
        total = count * fit.viability(features)
        for start in range(0, len(features) if fit.model else 0, _CHUNK):
            assert fit.model is not None
            rows = slice(start, start + _CHUNK)
            logs = fit.model.log_likelihood(
                features[rows], lambda each: each.cross_density(self.observed)
            )
            total[rows] += fit.power * logs.sum(axis=1)
        return np.asarray(total / (1 + _FITTED_NUMBERS * count / max(fit.runs, 1)))

    def squared_residuals(self, features: Floats) -> Floats:
        """For each row of features, the sum of the observations' squared normal scores."""
        if self.likelihood.model is None:
            return np.zeros(len(features))
        mixtures = self.likelihood.model.predict(features)
        quantiles = [mixtures.quantiles(np.tile(row, (len(features), 1))) for row in self.observed]
        return np.asarray((ndtri(np.clip(quantiles, 1e-15, 1 - 1e-15)) ** 2).sum(axis=(0, 2)))


def fit_factors(
    group: Repeats,
    observation: Observation,
    features: Floats,
    outputs: Floats,
    near: Bools,
    effort: Effort,
    rng: np.random.Generator,
) -> list[Factor]:
    """Usually one. An observation with gaps, or on an atom such as extinction, needs its own."""
    order = rng.permutation(len(near))
    order = np.concatenate([order[side[order]][: effort.runs] for side in (near, ~near)])
    order, seed = rng.permutation(order), rng.integers(2**63)
    features, outputs, near = features[order], outputs[order], near[order]
    alike: dict[tuple[bytes, ...], tuple[Coded, list[Floats]]] = {}
    distinct, counts = np.unique(group.observed, axis=0, return_counts=True)
    # The most central observation comes first, and so stands for the others in the checks.
    offsets = np.nansum(np.abs(distinct - observation.lower[group.columns]), axis=1)
    for place in np.argsort(offsets, kind="stable"):
        known = ~np.isnan(distinct[place])
        row, columns = distinct[place][known], group.columns[known]
        if not len(row):
            continue
        one = replace(observation.take(columns), lower=row, upper=row)
        coded = code_outputs(one, features, outputs[:, columns], near, np.random.default_rng(seed))
        same = (
            known.tobytes(),
            coded.viable.tobytes(),
            coded.outputs.tobytes(),
            coded.blur.tobytes(),
        )
        alike.setdefault(same, (coded, []))[1].extend([coded.lower] * counts[place])
    return [
        Factor(fit_coded(coded, features, near, effort, rng), np.array(observed))
        for coded, observed in alike.values()
    ]


def check_scatter(factors: list[Factor], features: Floats) -> Check:
    """Whether the observations differ more than runs at these draws from the posterior do.

    The sum of their squared normal scores is chi-squared if the model is right, and the p-value is
    averaged over the draws (Gelman, Meng and Stern 1996).
    """
    squares = sum(factor.squared_residuals(features) for factor in factors)
    freedom = sum(factor.observed.size for factor in factors)
    chance = float(np.mean(chdtrc(freedom, squares))) if freedom else 1.0
    detail = (
        f"runs at the posterior differ as much as the repeated observations with p = {chance:.2g}"
    )
    return Check("scatter of the observations", chance, chance >= _TOO_SCATTERED, detail, "model")

"""The surrogate likelihood: regressions and networks, blended by how they predict held-out runs."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....core.observation import Observation
from ...checks.intervals import HeldOutRuns
from .coding import Coded, code_outputs
from .ensemble import Blend, stacking_weights
from .held_out import MOST_RUNS, HeldOut, calibrating_power
from .mixtures import DensityModel, Mixtures
from .network import fit_networks
from .regression import fit_regression
from .viability import LogChance, fit_viability

_FOLDS = 4  # each model is fitted to three quarters of the runs, and judged on the rest
_BOX_DRAWS = 8  # stratified draws that integrate the density over intervals
_CHUNK = 1000  # points at a time, since each has a matrix for every component
_FEWEST_FOR_NETWORKS = 60  # runs; fewer leave too few held out to stop training by
_FINAL_RUNS, _GUIDING_RUNS = 12_000, 2500  # the most that a fit uses, which bounds its time
_AMPLE_RUNS = 200  # with so many, one fold is enough to judge a fit that only places runs
_GUIDING_STEPS = 500  # of the networks in such a fit
_STEPS_PER_RUN, _NETWORK_STEPS = 1.5, (800, 6000)  # at most; held-out runs usually stop it sooner


@dataclass(frozen=True)
class Effort:
    """How much work a fit may take: folds held out, runs used, and the networks' steps."""

    folds: int
    runs: int
    network_steps: int


def effort_for(runs: int, final: bool, networks: bool) -> Effort:
    """The effort for this many runs. A fit that is not `final` only places runs."""
    if final:
        return Effort(_FOLDS, _FINAL_RUNS, int(np.clip(_STEPS_PER_RUN * runs, *_NETWORK_STEPS)))
    return Effort(1 if runs >= _AMPLE_RUNS else 2, _GUIDING_RUNS, _GUIDING_STEPS * networks)


@dataclass(frozen=True)
class Likelihood:
    """Call it on features for the log likelihood of the observation, up to a constant.

    The `model`'s density is raised to `power`, which is below 1 if it proved overconfident.
    `unseen` are the `held_out` runs, with the density that judges them at any parameters.
    """

    coded: Coded
    viability: LogChance
    model: Blend | None
    weights: dict[str, float]
    held_out: tuple[HeldOut, ...]
    uniforms: Floats
    runs: int
    power: float = 1.0
    unseen: tuple[HeldOutRuns, ...] = ()

    def __call__(self, features: Floats) -> Floats:
        total = np.empty(len(features))
        for start in range(0, len(features), _CHUNK):
            rows = slice(start, start + _CHUNK)
            total[rows] = self.viability(features[rows])
            if self.model is not None:
                total[rows] += self.power * self.model.log_likelihood(features[rows], self._match)
        return total

    def _match(self, mixtures: Mixtures) -> Floats:
        return mixtures.log_likelihood(self.coded.lower, self.coded.upper, self.uniforms)


def fit_likelihood(
    observation: Observation,
    features: Floats,
    outputs: Floats,
    near: Bools,
    effort: Effort,
    rng: np.random.Generator,
    summarise: bool = False,
) -> Likelihood:
    """Learn the likelihood from the runs that are `near` the posterior.

    Runs may be chosen by their parameters in any way without biasing a likelihood, which is why
    the runs of every earlier stage count.
    """
    order = rng.permutation(len(near))
    order = np.concatenate([order[side[order]][: effort.runs] for side in (near, ~near)])
    order = rng.permutation(order)
    features, near = features[order], near[order]
    coded = code_outputs(observation, features, outputs[order], near, rng, summarise)
    return fit_coded(coded, features, near, effort, rng)


def fit_coded(
    coded: Coded, features: Floats, near: Bools, effort: Effort, rng: np.random.Generator
) -> Likelihood:
    """`fit_likelihood` for runs that are already coded, and in random order."""
    viability = fit_viability(features[near], coded.viable[near], rng)
    training = np.flatnonzero(near & coded.viable)
    intervals = int((coded.lower < coded.upper).sum())
    strata = np.tile((np.arange(_BOX_DRAWS) + 0.5) / _BOX_DRAWS, (intervals, 1))
    uniforms = rng.permuted(strata, axis=1)
    if not coded.outputs.shape[1]:
        return Likelihood(coded, viability, None, {}, (), uniforms, int(near.sum()))

    perturbed = coded.outputs + np.sqrt(coded.blur) * rng.standard_normal(coded.blur.shape)
    folds: list[Ints] = [training[k::_FOLDS] for k in range(effort.folds)]
    fits, final = _fit_models(features, coded, training, folds, effort.network_steps, rng)
    scores = [
        np.concatenate([fit.predict(features[at]).log_density(perturbed[at]) for fit, at in pairs])
        for pairs in (zip(each, folds, strict=True) for each in fits.values())
    ]
    shares = zip(fits, stacking_weights(np.array(scores)), strict=True)
    weights = {name: float(share) for name, share in shares if share > 0}
    mix = tuple(weights.values())
    held_out, unseen = [], []
    for k, fold in enumerate(folds):
        rows, blend = fold[:MOST_RUNS], Blend(tuple(fits[name][k] for name in weights), mix)
        matches = perturbed[rows].clip(coded.lower, coded.upper)
        held_out.append(HeldOut.of(blend, features[rows], perturbed[rows], matches))
        unseen.append((features[rows], perturbed[rows], blend))
    model = Blend(tuple(final[name] for name in weights), mix)
    power = calibrating_power(held_out)
    judged = tuple(HeldOutRuns(at, partial(_score, b, seen, power)) for at, seen, b in unseen)
    return Likelihood(
        coded, viability, model, weights, tuple(held_out), uniforms, int(near.sum()), power, judged
    )


def _score(model: Blend, outputs: Floats, power: float, rows: Ints, features: Floats) -> Floats:
    return power * model.log_likelihood(features, lambda each: each.log_density(outputs[rows]))


def _fit_models(
    features: Floats,
    coded: Coded,
    training: Ints,
    folds: list[Ints],
    steps: int,
    rng: np.random.Generator,
) -> tuple[dict[str, list[DensityModel]], dict[str, DensityModel]]:
    """By the name of each kind of model: its fits without each fold, and its fit for use."""

    def runs(rows: Ints) -> tuple[Floats, Floats, Floats]:
        return features[rows], coded.outputs[rows], coded.blur[rows]

    fits: dict[str, list[DensityModel]] = {
        "regressions": [fit_regression(*runs(np.setdiff1d(training, at)), rng) for at in folds]
    }
    whole = fit_regression(*runs(training), rng) if len(folds) > 1 else fits["regressions"][0]
    final = {"regressions": whole}
    if steps and len(training) >= _FEWEST_FOR_NETWORKS:
        masks = [np.isin(training, fold) for fold in folds]
        networks = fits["networks"] = list(fit_networks(*runs(training), masks, steps, rng))
        final["networks"] = Blend(tuple(networks), (1 / len(folds),) * len(folds))
    return fits, final

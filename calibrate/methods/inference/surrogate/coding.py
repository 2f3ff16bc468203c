"""From raw outputs to well-behaved ones: which to model, on what scale, with how much blur."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....core.observation import Observation
from .summaries import learn_summaries
from .warps import Warp, choose_warps

_MOST_EXACT = 30  # outputs modelled jointly; their correlations grow with the square
_MOST_INTERVALS = 6  # over more, a few draws integrate the density poorly
_RUNS_PER_OUTPUT = 3  # with fewer, a joint density would fit the noise
_FEWEST_RUNS = 8  # that any density needs
_FAR = 4  # sds of the stated noise, across which a run cannot match
_FEW_VALUES = 5  # an output with no more is a set of heaps
_HEAP_SHARE, _HEAP_LEAD = 0.02, 5  # a heap's share of runs, and lead over the next commonest value
_FEWEST_VIABLE, _VIABLE_SHARE = 20, 0.2  # the runs that atoms must leave to the density
_LATTICE_SHARE = 0.8  # with no larger a share of distinct values, an output lies on a lattice
_ROUNDING = 1e-6  # a relative difference that is no more than that
_LATTICE_BLUR = 0.3  # of a step: the next value keeps 0.4% of the weight
_LEAST_BLUR = 2e-3  # of an output's spread, so that a deterministic output has a density
_SPARE_OUTPUTS = 2  # beyond one for each feature, up to which summaries could save nothing
# Three-point Gauss-Hermite quadrature.
_NODES = np.array([-(3**0.5), 0, 3**0.5])[:, None]
_NODE_WEIGHTS = np.array([1, 4, 1]) / 6


@dataclass(frozen=True)
class Coded:
    """Runs as the density models see them; exact outputs come before intervals.

    The likelihood is P(viable) times the density of `outputs` among viable runs, whose rows
    alone mean anything. `blur` is the variance of normal noise still to be added to each entry.
    `stuck` names outputs that never vary and miss their targets. `can_summarise` says that
    the outputs are kept as they are, but outnumber the summaries that could replace them.
    """

    viable: Bools
    outputs: Floats
    blur: Floats
    lower: Floats
    upper: Floats
    stuck: tuple[str, ...] = ()
    summarised: bool = False
    can_summarise: bool = False


def code_outputs(
    observation: Observation,
    features: Floats,
    outputs: Floats,
    near: Bools,
    rng: np.random.Generator,
    summarise: bool = False,
) -> Coded:
    """Code all the runs in the way that suits those `near` the posterior.

    Exact outputs give way to learned summaries if there are too many, or on request.
    """
    few = min(_MOST_EXACT, features.shape[1] + _SPARE_OUTPUTS)
    viable = _viable(observation, outputs, near, few)
    training = viable & near
    empty = np.empty((len(outputs), 0))
    if training.sum() < _FEWEST_RUNS:
        return Coded(viable, empty, empty, np.empty(0), np.empty(0))
    succeeded = outputs[near & np.isfinite(outputs).all(axis=1)]
    outputs = np.where(viable[:, None], outputs, outputs[training][0])
    lower, upper, noise = observation.lower, observation.upper, observation.noise_sd
    sizes = np.abs(outputs[training]).max(axis=0)
    varies = np.ptp(outputs[training], axis=0) > 1e-12 * sizes
    missed = np.abs(observation.error(outputs[training][0])) > _FAR * noise + _ROUNDING * sizes
    stuck = tuple(np.array(observation.labels)[missed & ~varies].tolist())
    if stuck and len(stuck) <= _most_moved_alone(succeeded):
        stuck = ()
    exact = np.flatnonzero(varies & (lower == upper))
    ranged = np.flatnonzero(varies & (lower < upper) & (np.isfinite(lower) | np.isfinite(upper)))

    def noisy(columns: Ints) -> Floats:
        shape = (len(outputs), len(columns))
        return np.asarray(outputs[:, columns] + noise[columns] * rng.standard_normal(shape))

    columns: list[tuple[Floats, float, float, float]] = []
    many = len(exact) > few
    summarised = many and bool(
        summarise or len(exact) > min(_MOST_EXACT, training.sum() // _RUNS_PER_OUTPUT)
    )
    if summarised:
        perturbed = noisy(exact)
        summaries = learn_summaries(features[training], perturbed[training])
        values = np.empty((len(outputs), summaries.held_out.shape[1]))
        values[training], values[~training] = summaries.held_out, summaries(perturbed[~training])
        for column, seen in zip(values.T, summaries(lower[exact]), strict=True):
            if np.ptp(column[training]) > 0:
                columns.append((column, seen, seen, 0.0))
    else:
        exact = exact[_independent(outputs[training][:, exact], lower[exact], noise[exact])]
        columns += [(outputs[:, j], lower[j], upper[j], noise[j]) for j in exact]
    if len(ranged) > _MOST_INTERVALS:
        # All the intervals hold exactly when the worst of them does.
        perturbed = noisy(ranged)
        excess = np.maximum(lower[ranged] - perturbed, perturbed - upper[ranged])
        columns.append(((excess / perturbed[training].std(axis=0)).max(axis=1), -np.inf, 0.0, 0.0))
    else:
        columns += [(outputs[:, j], lower[j], upper[j], noise[j]) for j in ranged]
    if not columns:
        return Coded(viable, empty, empty, np.empty(0), np.empty(0), stuck)

    values = np.column_stack([column[0] for column in columns])
    lows, highs, blurs = np.transpose([_smoothed(each[training], *rest) for each, *rest in columns])
    warps = choose_warps(features[training], values[training], blurs)
    parts = [
        _warped(warp, values[:, j], training, blurs[j], np.array([lows[j], highs[j]]))
        for j, warp in enumerate(warps)
    ]
    coded, blur, bounds = (np.column_stack(each) for each in zip(*parts, strict=True))
    return Coded(
        viable, coded, blur, bounds[0], bounds[1], stuck, summarised, many and not summarised
    )


def _most_moved_alone(outputs: Floats) -> int:
    """The most outputs that one run moves and no other does, as by visiting rare states."""
    moved = outputs != np.median(outputs, axis=0)
    return int(moved[:, moved.sum(axis=0) == 1].sum(axis=1).max())


def _viable(observation: Observation, outputs: Floats, near: Bools, few: int) -> Bools:
    """Runs that succeeded and agree with the observation on every atom of tied values.

    An atom (extinction, a count of zero, a yes or no) has no density. Runs on its wrong side can
    never match, just like failed ones, so a classifier takes them over and nothing is lost.
    Among more than a `few` counts, such as frequencies of rare states, agreeing on every zero may
    leave too few runs to learn from. Then an atom must be a heap that stands apart from the rest.
    """
    viable = np.asarray(np.isfinite(outputs).all(axis=1))
    fewest = max(_FEWEST_VIABLE, _VIABLE_SHARE * (viable & near).sum())
    if (viable & near).sum() < fewest:
        return viable
    lower, upper, noise = observation.lower, observation.upper, observation.noise_sd
    hits = (outputs >= lower) & (outputs <= upper)
    order = np.argsort(-hits[viable & near].sum(axis=0), kind="stable")
    has_ties = (np.diff(np.sort(outputs[viable & near], axis=0), axis=0) == 0).any(axis=0)
    counted = has_ties & (lower == upper)
    zeros = counted & (lower == outputs[viable & near].min(axis=0))
    agreeing = (viable & near & hits[:, zeros].all(axis=1)).sum() if zeros.any() else 0
    crowded = counted.sum() > few and agreeing < fewest
    for j in order[has_ties[order]]:
        values, counts = np.unique(outputs[viable & near, j], return_counts=True)
        if len(values) == 1:
            continue
        second, first = np.argsort(counts)[-2:]
        rest = counts.sum() - counts[first]
        heap = counts[first] >= max(_HEAP_LEAD * counts[second], _HEAP_SHARE * counts.sum())
        if crowded and lower[j] == upper[j] and not (heap and rest > 2 * counts[second]):
            continue
        gaps = np.maximum(lower[j] - values, values - upper[j])
        wanted = gaps <= 0
        few_values = lower[j] == upper[j] or len(values) <= _FEW_VALUES or wanted.sum() == 1
        sharp = noise[j] == 0 or (
            lower[j] == upper[j] and gaps[~wanted].min(initial=np.inf) > _FAR * noise[j]
        )
        # A count with neighbours on both sides is no atom, and learns from them.
        ordinary = (
            len(values) > _FEW_VALUES
            and not wanted[[0, -1]].any()
            and counts[first] < 2 * counts[second]
        )
        if few_values and sharp and not ordinary and counts[wanted].sum() >= fewest:
            viable &= hits[:, j]
        elif heap and gaps[first] > _FAR * noise[j] and rest >= fewest:
            viable &= outputs[:, j] != values[first]
    return viable


def _independent(outputs: Floats, seen: Floats, noise: Floats) -> Ints:
    """Leave out noiseless outputs that, in runs and observation alike, follow from earlier ones."""
    rows = np.vstack([outputs, seen])
    rows = rows - np.median(rows, axis=0)
    rows /= [np.median(np.abs(column[column != 0])) for column in rows.T]
    # Linear relations survive shrinking a row, and one enormous run would mimic them.
    shrinkage = 1 / np.abs(rows).max(axis=1, keepdims=True, initial=1)
    rows *= shrinkage
    kept: list[int] = []
    basis = shrinkage / np.linalg.norm(shrinkage)
    for j, column in enumerate((rows / np.linalg.norm(rows, axis=0)).T):
        rest = column - basis @ (basis.T @ column)
        if noise[j] > 0 or np.linalg.norm(rest) > _ROUNDING:
            kept.append(j)
            if noise[j] == 0:
                basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return np.array(kept, dtype=int)


def _smoothed(values: Floats, low: float, high: float, noise: float) -> tuple[float, float, float]:
    """The bounds and the noise, allowing for values that lie on a lattice."""
    distinct = np.unique(values)
    if len(distinct) > _LATTICE_SHARE * len(values):
        return low, high, noise
    edge = low if np.isfinite(low) else high
    nearest = np.sort(distinct[np.argsort(np.abs(distinct - edge))[:_FEW_VALUES]])
    step = float(np.quantile(np.diff(nearest), 0.5, method="lower"))
    if len(distinct) < _FEW_VALUES and noise > 0:
        step = 0.0
    within = distinct[(distinct >= low) & (distinct <= high)]
    if low < high and noise == 0 and len(within):
        # A value on the boundary counts in full, so the boundary moves half a step past it.
        low = within[0] - step / 2 if within[0] - low < step else low
        high = within[-1] + step / 2 if high - within[-1] < step else high
    return low, high, max(noise, _LATTICE_BLUR * step)


def _warped(
    warp: Warp, values: Floats, training: Bools, noise: float, bounds: Floats
) -> tuple[Floats, Floats, Floats]:
    """The mean and variance of warp(value + noise), and the bounds, all standardised."""
    nodes = warp(values + noise * _NODES)
    means = _NODE_WEIGHTS @ nodes
    centre, spread = means[training].mean(), np.hypot(means[training].std(), 1e-300)
    nodes = ((nodes - centre) / spread).clip(-1e6, 1e6)
    means = _NODE_WEIGHTS @ nodes
    variances = _NODE_WEIGHTS @ (nodes - means) ** 2
    return means, variances + _LEAST_BLUR**2, (warp(bounds) - centre) / spread

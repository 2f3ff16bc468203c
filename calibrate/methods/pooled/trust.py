"""How far a pooled likelihood can be believed, judged on whole runs that it has not seen.

Let S be the gradient of a run's pooled log likelihood at the run's own parameters, and H minus its
Hessian. For a true likelihood E[S S'] = E[H] (Bartlett's second identity). Rows that share a shock
or a hidden state, and errors of the network, make E[S S'] the larger, and the posterior's variance
is then too small by the eigenvalues of E[H]^-1 E[S S'] (Godambe 1960). Raising the likelihood to
the inverse of the largest restores coverage in every direction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from ...core.arrays import Floats, Ints
from ..checks.fit import LEVEL
from ..inference.surrogate.summaries import learn_summaries
from .likelihood import PooledLikelihood, Term
from .row_network import CHUNK, Examples, RowNetwork

_TESTED_RUNS = 50  # by each member: those at which the observation is likeliest
_NOTABLE_INFLATION = 1.21  # intervals a tenth wider
_MOST_INFLATION = 9.0  # a larger one varies too much with the parameters for one number to mend
_WIDEST = 1.25  # a relative width of up to this is within the error of its measurement
_ROUGH_WIDEST = 2.0  # the same for a fit that only places runs
_NOISE_RUNS = 25  # a fit to n runs errs by about this / n posterior variances, too little to test
_NUDGE = 0.02  # for finite differences, in sds of the runs' parameters


@dataclass(frozen=True)
class Trust:
    """What `runs` held-out runs show.

    Attributes:
        inflation: The factor, at least 1, by which the posterior's variance is too small.
        relative_width: The error of the estimates once that is put right, over that of a regression
            of the parameters on the whole run, as a geometric mean over the parameters.
        reached: Whether the observation is like enough to the runs for the networks to judge it.
        surprise: How far the observation's best log likelihood lies below the runs' median, over
            how far their 5% quantile does. It is 0 unless the observation is among the lowest 2%.
    """

    runs: int
    inflation: float
    relative_width: float
    reached: bool
    surprise: float

    @property
    def finding(self) -> str:
        if self.inflation < _NOTABLE_INFLATION:
            return f"its intervals passed a test on {self.runs} held-out runs"
        return (
            f"after a test on {self.runs} held-out runs, its intervals are widened "
            f"{self.inflation**0.5:.1f} times"
        )

    def doubt(self, final: bool) -> str:
        """Why whole runs would serve better; empty if they would not.

        A fit that is not `final` is rough, so only a clear defeat counts against it.
        """
        if self.inflation > _MOST_INFLATION and (final or self.relative_width > 1):
            return (
                f"on {self.runs} held-out runs, pooled rows gave intervals "
                f"{self.inflation**0.5:.1f} times too narrow, as when rows share a shock "
                "or are not random"
            )
        if self.relative_width > (_WIDEST if final else _ROUGH_WIDEST):
            return (
                f"on {self.runs} held-out runs, pooled rows erred {self.relative_width:.1f} times "
                "as much as whole runs did"
            )
        if final and not self.reached:
            return "the observed rows are too unlike the runs' for pooling to judge them"
        return ""


@dataclass(frozen=True)
class _Derivatives:
    """For each run: its log likelihood, S, the sum of s s' over its cells' gradients s, and H."""

    value: Floats
    score: Floats
    outer: Floats
    curvature: Floats


def assess(likelihood: PooledLikelihood, outputs: Floats, others: Floats) -> Trust:
    """Test the likelihood.

    `outputs` are its runs' tables as the whole-run surrogate would see them, and `others` are the
    outputs of the targets that are not pooled.
    """
    parameters, size = likelihood.parameters, likelihood.parameters.shape[1]
    held = np.flatnonzero(likelihood.fold < likelihood.members)
    seen = likelihood.by_member(parameters[held])
    held = held[np.argsort(-seen.mean(axis=0), kind="stable")]
    tested = [held[likelihood.fold[held] == k][:_TESTED_RUNS] for k in range(likelihood.members)]
    count = sum(map(len, tested))
    value, score = np.zeros(count), np.zeros((count, size))
    variability, outer, curvature = np.zeros((3, count, size, size))
    for term in likelihood.terms:
        found, share = _held_out(term, tested, size), min(term.scale, 1.0)
        value += term.scale * found.value
        score += share * found.score
        outer += share * found.outer
        curvature += share * found.curvature
        # A sample of part of a population has the noise of sampling on top of the run's own.
        variability += share * (1 - share) * found.outer
    variability += score[:, :, None] * score[:, None, :]

    # The runs' own spread acts as a prior, so directions that the data ignore count as sound.
    prior = np.eye(size)
    variances, axes = np.linalg.eigh(outer + prior)
    roots = axes / np.sqrt(variances)[:, None] @ axes.mT
    actual, claimed = ((roots @ (m + prior) @ roots).mean(axis=0) for m in (variability, curvature))
    excess = _excess(1 / eigh(claimed, actual, eigvals_only=True).clip(1e-6), count)
    excess *= max([1.0, *(term.scale for term in likelihood.terms)])
    # Each of the three includes the networks' own error, so the largest counts and not their sum.
    disagreement = _disagreement(likelihood, parameters[held[0]], outer.mean(0) + prior)
    inflation = 1 + max(excess, disagreement, _NOISE_RUNS / len(parameters))

    widened = score / inflation, curvature / inflation
    relative_width = _relative_width(*widened, np.concatenate(tested), parameters, outputs, others)
    # A sample of part of a population varies more than that share of a whole run's sum does.
    part = min([1.0, *(term.scale for term in likelihood.terms)])
    below = (np.median(value) - value) / np.sqrt(part)
    gap = np.median(value) - seen.mean(axis=0).max()
    rare = (1 + (below >= gap).sum()) / (1 + count) <= LEVEL
    surprise = gap / (np.quantile(below, 0.95) + 1e-9) if rare else 0.0
    reached = bool(gap <= 2 * below.max())
    return Trust(count, float(inflation), relative_width, reached, float(surprise))


def _excess(ratios: Floats, runs: int) -> float:
    """How far the largest of the true variance ratios exceeds 1, from those found in these `runs`.

    Chance alone takes the largest up to (1 + sqrt(directions / runs))^2 (Marchenko and Pastur). Its
    excess is shrunk to 0 at that edge, and ever less beyond it (Breiman's garrote). Their mean has
    no such bias, and shows a small excess that all directions share.
    """
    largest, chance = ratios.max() - 1, (1 + np.sqrt(len(ratios) / runs)) ** 2 - 1
    beyond_chance = largest - chance**2 / largest if largest > chance else 0.0
    return float(max(beyond_chance, ratios.mean() - 1))


def _disagreement(likelihood: PooledLikelihood, centre: Floats, precision: Floats) -> float:
    """The variance between the members' estimates for the observation, in posterior variances.

    Held-out runs cannot show this when the observation is unlike most of them.
    """
    strides = np.linalg.inv(np.linalg.cholesky(precision))
    ahead, behind = (likelihood.by_member(centre + side * strides) for side in (1, -1))
    return float(((ahead - behind) / 2).var(axis=0, ddof=1).max())


def _relative_width(
    score: Floats,
    curvature: Floats,
    tested: Ints,
    parameters: Floats,
    outputs: Floats,
    others: Floats,
) -> float:
    """Compare the errors of the two estimates of the `tested` runs' parameters.

    The pooled one is a Newton step, under a normal prior that holds what the `others` say. Both
    take their prior from these runs alone. They lie in the middle of all runs, which would flatter
    an estimate that learns nothing and stays there.
    """
    summaries = [learn_summaries(parameters, b).held_out for b in (others, outputs) if b.shape[1]]
    truths, summaries = parameters[tested], [each[tested] for each in summaries]
    before, rival = (_regression_errors(truths, each) for each in (summaries[:-1], summaries))
    prior = np.linalg.inv(before.T @ before / len(before) + 1e-9 * np.eye(before.shape[1]))
    variances, axes = np.linalg.eigh(curvature)
    precisions = axes * variances.clip(0)[:, None] @ axes.mT + prior
    errors = np.linalg.solve(precisions, (score - before @ prior)[..., None])[..., 0]
    # Where the curvature is slight, a Newton step can leave the runs far behind.
    errors = (truths + errors).clip(parameters.min(axis=0), parameters.max(axis=0)) - truths
    ratios = np.abs(errors).sum(axis=0) / (np.abs(rival).sum(axis=0) + 1e-300)
    return float(np.exp(np.log(ratios).mean()))


def _regression_errors(parameters: Floats, summaries: list[Floats]) -> Floats:
    """The leave-one-out errors of a regression on the summaries."""
    design = np.column_stack([np.ones(len(parameters)), *summaries])
    inverse = np.linalg.pinv(design)
    leverage = (design * inverse.T).sum(axis=1, keepdims=True)
    return np.asarray((parameters - design @ (inverse @ parameters)) / (1 - leverage).clip(0.1))


def _held_out(term: Term, tested: list[Ints], size: int) -> _Derivatives:
    network, examples = term.learned.network, term.learned.runs
    parts = [_derivatives(network.members([k]), examples, r, size) for k, r in enumerate(tested)]
    return _Derivatives(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


def _derivatives(network: RowNetwork, examples: Examples, runs: Ints, size: int) -> _Derivatives:
    count = len(runs)
    sums = _Derivatives(np.zeros(count), np.zeros((count, size)), *np.zeros((2, count, size, size)))
    place = np.full(len(examples.features), -1)
    place[runs] = np.arange(count)
    rows = np.flatnonzero(place[examples.run] >= 0)
    for start in range(0, len(rows), CHUNK):
        chunk = rows[start : start + CHUNK]
        inputs, cells = examples.batch(chunk[None])
        owners, first = np.unique(examples.run[chunk], return_index=True)
        at, slopes = place[owners], network.input_slopes(inputs, cells)[0, :size].T.astype(float)
        sums.value[at] += np.add.reduceat(network.log_density(inputs, cells)[0], first, dtype=float)
        sums.score[at] += np.add.reduceat(slopes, first)
        sums.outer[at] += np.add.reduceat(slopes[:, :, None] * slopes[:, None, :], first)
        for axis in range(size):
            nudged = inputs.copy()
            nudged[:, axis] += _NUDGE
            change = slopes - network.input_slopes(nudged, cells)[0, :size].T
            sums.curvature[at, axis] += np.add.reduceat(change, first) / _NUDGE
    sums.curvature[:] = (sums.curvature + sums.curvature.mT) / 2
    return sums

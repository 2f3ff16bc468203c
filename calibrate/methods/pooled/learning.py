"""Learning one factor: the memory that held-out runs show it to need, and then its networks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .factors import Factor
from .memory import MEMORIES, Source
from .row_network import CHUNK, Examples, RowNetwork, train, untrained

FOLDS = 6  # each member of an ensemble is tested on one
_JUDGING_FOLDS = 2  # a third of the runs choose the memory
_JUDGED_CELLS = 12_000  # of those runs, or if that is more,
_JUDGED_RUNS = 40  # the cells of this many
_EVIDENCE = 1.5  # standard errors by which more inputs must prove better
_WORTHWHILE = 0.5  # what a longer memory, or a bend, must add to a run's log likelihood
_STILL_LEARNING = 0.05  # a gain in each cell since the trial, after which more training pays
_LEAST_BATCH = 256  # cells; with fewer, NumPy's overhead takes most of a step
_LARGEST_BATCH = 1024  # a larger one costs its full share of time


@dataclass(frozen=True)
class Effort:
    """The `memories` get `trial_steps` of training each.

    The ensemble's `members` get `steps`, unless the trial shows a linear law, which needs no more.
    A law that they learn far better than the trial did is a hard one, and gets `further_steps`.
    """

    memories: Sequence[Source]
    trial_steps: int
    members: int
    steps: int
    further_steps: int = 0


# Four members' disagreement shows the fit's own error, and two are the fewest that can.
_FINAL = Effort(MEMORIES, trial_steps=250, members=4, steps=900, further_steps=2000)
_GUIDING = Effort((MEMORIES[0], MEMORIES[-1]), trial_steps=80, members=2, steps=450)


def effort_for(final: bool, columns: int) -> Effort:
    """A fit that is not `final` only places runs. Many `columns` share the time between them."""
    effort, share = _FINAL if final else _GUIDING, max(columns, 1) ** -0.5
    return replace(
        effort, steps=int(effort.steps * share), further_steps=int(effort.further_steps * share)
    )


@dataclass(frozen=True)
class Learned:
    """A factor's network, with the cells as it reads them and the memory that it draws on."""

    network: RowNetwork
    runs: Examples
    observed: Examples
    memory: Source


@dataclass(frozen=True)
class _Trial:
    """The chosen memory, the inputs that it reads, and its log densities on the `judged` cells."""

    memory: Source
    inputs: Bools
    judged: Ints
    scores: Floats
    bends: bool


def learn(
    factor: Factor, fold: Ints, parameters: int, effort: Effort, rng: np.random.Generator
) -> Learned | None:
    """An ensemble whose member k never learns from the runs whose `fold` is k.

    The result is None if the first inputs, which are the `parameters`, do not help to predict.
    """
    folds = fold[factor.runs.run]
    trial = _choose_memory(factor, folds, parameters, effort, rng)
    if trial is None:
        return None
    idle = np.flatnonzero(~trial.inputs)
    runs, observed = factor.runs.without(idle), factor.observed.without(idle)
    taught = [np.flatnonzero(folds != k) for k in range(effort.members)]
    batch = int(np.clip(2 * len(folds) ** 0.5, _LEAST_BATCH, _LARGEST_BATCH))
    network = untrained(factor.density, np.ones((effort.members, trial.inputs.sum()), bool), rng)
    steps = effort.steps if trial.bends else effort.trial_steps
    network = train(network, runs, taught, steps, batch, rng)
    unseen = folds[trial.judged] == 0
    if effort.further_steps and unseen.any():
        found = _log_densities(network.members([0]), *runs.batch(trial.judged[unseen][None]))[0]
        if _clearly_positive(found - trial.scores[unseen] - _STILL_LEARNING):
            network = train(network, runs, taught, effort.further_steps, batch, rng, relaxed=True)
    return Learned(network, runs, observed, trial.memory)


def _choose_memory(
    factor: Factor, folds: Ints, parameters: int, effort: Effort, rng: np.random.Generator
) -> _Trial | None:
    """The first memory that no other clearly beats; None if the `parameters` do not help it."""
    judged, rest = np.flatnonzero(folds < _JUDGING_FOLDS), np.flatnonzero(folds >= _JUDGING_FOLDS)
    if not len(judged) or not len(rest):
        return None
    rows = len(factor.observed.run)
    judged = rng.permutation(judged)[: max(_JUDGED_CELLS, _JUDGED_RUNS * rows)]
    memories, allowed = _candidates(factor, effort.memories)
    rivals = untrained(factor.density, allowed, rng)
    rivals = train(rivals, factor.runs, [rest], effort.trial_steps, _LEAST_BATCH, rng, allowed)
    inputs, cells = factor.runs.batch(judged[None])
    scores = _log_densities(rivals, inputs, cells)
    # The past betrays the parameters, so a needless memory blurs what they themselves do.
    best = next(
        k
        for k, own in enumerate(scores)
        if not any(_clearly_positive(other - own - _WORTHWHILE / rows) for other in scores)
    )
    winner = rivals.members([best])
    gains = scores[best] - _log_densities(winner.linear_part(), inputs, cells)
    bends = _clearly_positive(gains - _WORTHWHILE / rows)
    inputs[:, :parameters] = 0
    if not _clearly_positive(scores[best] - _log_densities(winner, inputs, cells)):
        return None
    return _Trial(memories[best], allowed[best], judged, scores[best], bends)


def _candidates(factor: Factor, memories: Sequence[Source]) -> tuple[list[Source], Bools]:
    """The memories that differ for this factor, and the inputs that each may read."""
    found: dict[tuple[bool, ...], Source] = {}
    for memory in memories:
        reads = [True] * factor.runs.features.shape[1] + [s in memory for s in factor.sources]
        found.setdefault(tuple(reads), memory)
    return list(found.values()), np.array(list(found))


def _log_densities(network: RowNetwork, inputs: Floats, cells: Floats) -> Floats:
    chunks = (slice(start, start + CHUNK) for start in range(0, cells.shape[2], CHUNK))
    return np.hstack([network.log_density(inputs[..., at], cells[..., at]) for at in chunks])


def _clearly_positive(gains: Floats) -> bool:
    # Tamed, because a few huge gains would swell the standard error more than the mean.
    tamed = np.arcsinh(gains / 5)
    return bool(tamed.mean() > _EVIDENCE * tamed.std() / np.sqrt(tamed.size))

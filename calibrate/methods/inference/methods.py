"""Choosing the inference method, and saying why."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.inference import InferenceMethod, InferenceTask, Posterior
from ...core.settings import AbcSpec
from ..pooled.method import Declined, pooled_posterior
from ..pooled.row_fit import with_fit
from ..pooled.sources import find_sources
from .rejection import Rejection
from .smc import Smc
from .surrogate.method import FEWEST_RUNS, Surrogate, failed_checks

_EXACT_PARTICLES = 500
_FEWEST_FOR_SMC = 100
_METHODS: dict[str, Callable[[AbcSpec], InferenceMethod]] = {
    "rejection": Rejection,
    "smc": Smc,
    "surrogate": Surrogate,
}


@dataclass(frozen=True)
class Automatic:
    """The method that the study names or, for `auto` or a spent budget, the one that suits."""

    spec: AbcSpec

    def infer(self, task: InferenceTask, rng: np.random.Generator) -> Posterior:
        name, reason = _choose(task, self.spec, rng)
        pooling = self.spec.method == "pooled" or (self.spec.method, name) == ("auto", "surrogate")
        method = _METHODS["surrogate" if pooling else name](self.spec)
        fit = None
        if pooling:
            found = _pool(task, self.spec, rng)
            if isinstance(found, Posterior):
                return replace(found, reason=f"{reason}; {found.reason}")
            if found is not None:
                method = Surrogate(self.spec, taking_over=len(found.task.units) > len(task.units))
                task, reason = found.task, f"{reason}; it compares whole runs, as {found.reason}"
                fit = found.fit
        if not pooling and name != "surrogate":
            task.settle(uniform=True)
        posterior = method.infer(task, rng)
        if name == "surrogate" and self.spec.method == "auto":
            failed = failed_checks(posterior)
            task.settle(uniform=False)
            if failed and task.budget >= _FEWEST_FOR_SMC:
                fallback = Smc(self.spec.model_copy(update={"particles": "auto"})).infer(task, rng)
                reason = f"the surrogate failed its checks on held-out runs ({failed})"
                return replace(fallback, reason=reason, checks=posterior.checks)
        posterior = with_fit(posterior, fit)
        return replace(posterior, reason="; ".join(filter(None, [reason, posterior.reason])))


def _pool(
    task: InferenceTask, spec: AbcSpec, rng: np.random.Generator
) -> Posterior | Declined | None:
    """None if no target has rows to pool."""
    sources = find_sources(task)
    if not sources and spec.method == "pooled":
        sources = find_sources(task, any_size=True)
        if not sources:
            raise InputError(
                "`abc: {method: pooled}` needs a target that is a series or has "
                "`kind: individuals`, with no `metric` but one that compares every row, such as "
                "`mic` or `rmse`. Use `auto`."
            )
    return pooled_posterior(task, sources, spec, rng) if sources else None


def _choose(task: InferenceTask, spec: AbcSpec, rng: np.random.Generator) -> tuple[str, str]:
    usable = np.isfinite(task.outputs).all(axis=1)
    if task.budget == 0 and not (usable & task.uniform).any():
        return "surrogate", "the budget is spent, and a surrogate makes the most of stored runs"
    if spec.method != "auto":
        return spec.method, "the study asks for it"
    if spec.tolerance != "auto" or spec.adjust:
        return "smc", "the study sets a tolerance or an adjustment"
    if task.budget + usable.sum() < FEWEST_RUNS:
        return "rejection", "there are too few runs to fit a surrogate"
    outputs = task.outputs[task.uniform]
    noisy = task.observation.with_noise(outputs, rng)
    hits = int((task.observation.error(noisy) == 0).all(axis=1).sum())
    wanted = _EXACT_PARTICLES if spec.particles == "auto" else spec.particles
    if hits >= 5 and hits * (1 + task.budget / len(outputs)) >= wanted:
        return "smc", "runs meet the targets exactly often enough to need no approximation"
    return "surrogate", "exact matches would cost more runs than the budget has"

"""A calibration from start to end: waves, inference, predictive checks, result."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import ModelError
from ...core.inference import Posterior
from ...core.runs import Batch
from ...methods.inference.lookahead import Lookahead, works_in_rounds
from ...methods.inference.preparation import prepare_task
from ...methods.repeated.choice import allowing_for_repeats
from ...methods.waves.matching import HistoryMatching, Wave
from ...methods.waves.plan import plan_waves
from ...methods.waves.pool import RunPool
from ...methods.waves.region import Region
from ...results.calibration import Calibration, write_calibration
from ...results.kinds import refuse_other_kind
from ...runtime.idle import IdleWatch
from ...runtime.simulator import Simulator
from ..reporting import discard_report, save_report
from ..setup import Execution, Setup, resuming
from .assembly import Stages, assemble
from .model_warnings import model_warnings, warn_of_contradictions
from .outside_runs import Adopted, adopt_tables
from .unmet_statistics import unmet_statistics
from .wave_tables import wave_row

OnWave = Callable[[dict[str, Any]], None]

CHECK_STAGE = "checks"
_MOST_PREDICTIVE_RUNS = 100
_SMALLEST_CHECKED_BUDGET = 100
_LEAST_SHARE_LEFT = 0.5  # of the budget, with which to start again by a metric's distance


def calibrate(
    setup: Setup, folder: Path | None, execution: Execution, on_wave: OnWave | None = None
) -> tuple[Calibration, Region]:
    """The result, saved in `folder` if there is one, and the region that the waves left."""
    started = time.monotonic()
    if folder is not None:
        refuse_other_kind(folder, "calibration")

    def once() -> tuple[Calibration, Region]:
        with setup.open("calibration", folder, execution) as simulator:
            wave_rng, abc_rng, result_rng = np.random.default_rng(setup.spec.seed).spawn(3)
            used, simulator, stages = _match(setup, simulator, on_wave, wave_rng, abc_rng)
            result = replace(assemble(used, simulator, stages, started, result_rng), folder=folder)
            if folder is not None:
                write_calibration(result, folder)
                discard_report(folder) if setup.synthetic else save_report(result, folder)
        return result, stages.region

    return resuming(once)


def _match(
    setup: Setup, simulator: Simulator, on_wave: OnWave | None, *rngs: np.random.Generator
) -> tuple[Setup, Simulator, Stages]:
    """The stages, and what they ran under: unmet statistics give way to their metric's distance."""
    stored, outside = simulator.inherited(), adopt_tables(setup.table_runs(), simulator)
    known, budget, notes = Batch.joined([stored, outside.runs]), simulator.remaining, list[str]()
    while True:
        stages = _run_stages(setup, simulator, known, outside, on_wave, *rngs)
        can_restart = simulator.remaining > _LEAST_SHARE_LEFT * budget
        if not can_restart or not (unmet := unmet_statistics(stages, setup.problem.targets)):
            break
        notes += unmet.values()
        targets = setup.problem.targets.by_distance(unmet)
        setup = replace(setup, problem=replace(setup.problem, targets=targets))
        simulator, known = simulator.under(setup.problem), stages.stored_runs.as_read_by(targets)
    if len(stored):
        notes.append(f"{len(stored)} runs stored under earlier settings were reused.")
    return setup, simulator, replace(stages, warnings=[*stages.warnings, *notes])


def _run_stages(
    setup: Setup,
    simulator: Simulator,
    known: Batch,
    outside: Adopted,
    on_wave: OnWave | None,
    wave_rng: np.random.Generator,
    abc_rng: np.random.Generator,
) -> Stages:
    """Every decision follows from the seed and the runs, so a second call replays the first.

    The `known` runs were made before, and include those from `outside`.
    """
    space, targets = setup.problem.space, setup.problem.targets
    settings, method = setup.waves_for(outside.runs), setup.method
    pool = RunPool(targets, known)
    checked = simulator.remaining >= _SMALLEST_CHECKED_BUDGET
    reserved = min(_MOST_PREDICTIVE_RUNS, simulator.remaining // 25 + 1) + 1 if checked else 0

    ahead, batch = None, setup.spec.batch
    if works_in_rounds(setup.spec.abc):
        simulator.runner.idle_watch = IdleWatch()
        ahead = Lookahead(simulator, batch, reserved, wave_rng.spawn(1)[0]) if batch else None

    region, waves = Region.whole(space, wave_rng), []
    if settings is not False:
        runs = simulator.remaining - reserved
        plan = plan_waves(settings, space, targets, runs, method is not None)
        if ahead is not None:
            settings, plan = ahead.fit_waves(settings, plan, region)
        source = simulator if ahead is None else ahead
        matching = HistoryMatching(source, pool, settings, plan, setup.emulator, wave_rng)
        for wave in matching.waves(region):
            region = wave.region
            waves.append(wave)
            if len(waves) == 1:
                warn_of_contradictions(targets, pool.runs)
            if on_wave:
                on_wave(wave_row(wave))

    posterior, earlier, predictive = None, pool.runs, pool.runs.take(np.arange(0))
    if region.volume > 0:
        if method is None:
            posterior = _region_as_posterior(region, waves)
        else:
            observation = waves[-1].observation if waves else targets.observation
            if ahead is not None:
                ahead.fill(region)
            task = prepare_task(simulator, pool, region, observation, reserved, abc_rng, ahead)
            posterior = allowing_for_repeats(method, setup.spec.abc, targets).infer(task, abc_rng)
        earlier = max(simulator.first_runs, pool.runs, key=len)
        if ahead is not None and checked and setup.runs_here and simulator.first_success:
            simulator.runner.start_repeat(simulator.first_success)
        predictive = simulator.run(CHECK_STAGE, posterior.draws(max(reserved - 1, 0), abc_rng))
    if ahead is not None:  # all was ruled out, or a method stopped early
        ahead.collect(len(ahead))
    if simulator.runner.spent and not simulator.first_runs.ok.any():
        failures = simulator.runner.failures(1)
        raise ModelError(f"No run succeeded. {failures[0].error if failures else ''}")

    warnings = [*setup.prior.warnings, *outside.doubts(space, posterior, pool.runs.units)]
    warnings += [*targets.notes, *model_warnings(simulator, pool, checked and setup.runs_here)]
    if settings is not False and not waves:
        warnings.append("The budget is too small for a wave of history matching, so none was run.")
    first_wave = waves[0].runs if waves and not pool.inherited_count else len(simulator.first_runs)
    prior_runs = simulator.first_runs.take(np.arange(min(first_wave, len(simulator.first_runs))))
    return Stages(waves, region, posterior, prior_runs, earlier, predictive, warnings, outside)


def _region_as_posterior(region: Region, waves: list[Wave]) -> Posterior:
    count = len(region.points)
    return Posterior(
        "none",
        region.space.snap(region.points),
        np.full(count, 1 / count),
        count,
        converged=bool(waves) and waves[-1].stop_reason != "budget",
        reason="the study leaves ABC out",
        warnings=("Without ABC the sample is uniform over what is left. It is not a posterior.",),
    )

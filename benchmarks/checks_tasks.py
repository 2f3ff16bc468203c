"""Data that the problems of series_tasks.py cannot have produced, and each problem as a study."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from series_tasks import INDIVIDUALS, TASKS, _bh_path

from abmcal.calibrate import Study


@dataclass(frozen=True)
class Misfit:
    """The model of `task` is fitted to `observe(seed, rng)`."""

    task: str
    observe: Callable


def reporting_noise(seed, rng):
    counts = TASKS["sis"].observe(seed)
    return np.round(counts * (1 + 0.15 * rng.standard_normal(len(counts)))).clip(1, 499)


def correlated_steps(seed, rng):
    return (0.2 + 1.5 * lfilter([0.6], [1, -0.8], rng.standard_normal(500))).cumsum()


def doubled_shocks(task, intensity):
    truth = np.array(TASKS[task].truth)
    return Misfit(task, lambda seed, rng: _bh_path(truth, intensity, 2 * rng.standard_normal(97)))


def doubled_noise(task):
    """The map's noise has sd 0.1, and this adds enough to make it 0.2."""

    def observe(seed, rng):
        data = TASKS[task].observe(seed)
        return data + np.sqrt(0.2**2 - 0.1**2) * rng.standard_normal(len(data))

    return Misfit(task, observe)


def outlier(task, rows):
    """One value is off by six sds of a step of the series."""

    def observe(seed, rng):
        data = TASKS[task].observe(seed)
        data[rng.integers(*rows)] += np.round(6 * np.diff(data).std())
        return data

    return Misfit(task, observe)


def fall_in_contacts(seed, rng):
    ill, series = 3, np.zeros(60)
    for step in range(60):
        contact = 0.3 if step < 30 else 0.24
        caught = rng.binomial(500 - ill, -np.expm1(-contact * ill / 500))
        series[step] = ill = ill + caught - rng.binomial(ill, 0.15)
    return series if ill else fall_in_contacts(seed, rng)


def change_of_drift(seed, rng):
    return rng.normal(np.repeat([0.5, -0.1], 250), 1.5).cumsum()


MISFITS = {
    "sis, reporting noise": Misfit("sis", reporting_noise),
    "walk, correlated steps": Misfit("walk", correlated_steps),
    "lognormal, gamma data": Misfit("lognormal", lambda seed, rng: TASKS["gamma"].observe(seed)),
    "bh_noisy, doubled noise": doubled_shocks("bh_noisy", 10.0),
    "bh_wavy, doubled noise": doubled_shocks("bh_wavy", 120.0),
    "linear30x60, doubled noise": doubled_noise("linear30x60"),
    "linear20x40, doubled noise": doubled_noise("linear20x40"),
    "bent10x20, doubled noise": doubled_noise("bent10x20"),
    "sis, one outlier": outlier("sis", (30, 55)),
    "arch, one outlier": outlier("arch", (10, 490)),
    "sis, fall in contacts": Misfit("sis", fall_in_contacts),
    "walk, change of drift": Misfit("walk", change_of_drift),
}


def observe(case, seed):
    """The name of the task that is fitted, and the data."""
    if case in TASKS:
        return case, TASKS[case].observe(seed)
    return MISFITS[case].task, MISFITS[case].observe(seed, np.random.default_rng([seed, 13]))


def study(name, observed, budget, seed, model=None):
    target = {"data": observed}
    if name in INDIVIDUALS:
        target["kind"] = "individuals"
    task = TASKS[name]
    return Study(model or task.model, task.parameters, {"y": target}, budget=budget, seed=seed)

"""Posteriors from metric targets, beside brute-force ABC on the metrics' own statistics.

    python benchmarks/metric_targets.py --out cells.jsonl [--cases ks ssm] [--budgets 1000]

Each cell is one calibration with default settings. It is added to --out as it finishes, and the
same command resumes; use a new file once the engine has changed.

Width is the posterior's sd over the reference's, shift the worst error of a mean in reference sds,
and mass the share of the reference within a 95% interval. `mic` and `rmse` learn from every row, so
their reference is the exact posterior. The cases own_ks and the like hide a metric's statistics, as
a user's function does, and run only on request. The exit status is 1 if a limit is missed.
"""

import argparse
import hashlib
import json
import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata
from series_tasks import CACHE, TASKS, compare

from abmcal.calibrate import Study
from abmcal.metrics import get_metric, register_metric

CASES = {
    "wasserstein": ("lognormal", {}),
    "ks": ("gamma", {}),
    "ssm": ("bh_noisy", {}),
    "moments": ("arch", {}),
    "cluster_balance": ("logit", {}),
    "mic": ("bh_wavy", {"lags": 3}),
    "rmse": ("sir", {}),
    "fourier": ("hidden", {}),
}
OF_EVERY_ROW = ("mic", "rmse")
OWN = "own_"  # before a case: its metric as a user's function, which gives only a distance
OWN_CASES = [OWN + name for name in ("wasserstein", "ks", "ssm", "moments")]
FULL_BUDGET, WIDEST, SILENT_MASS, MOST_SILENT = 1000, 1.25, 0.8, 0.05
STAGES, KEPT = (3000, 3000, 14000), 400


def nearest(thetas, statistics, count):
    """The runs whose estimates of the parameters are nearest the data's, which are the last row.

    The estimates are linear in the statistics' normal scores (Fearnhead and Prangle 2012), or are
    those scores if they are few. Returns the rows, and their estimates less the data's.
    """
    scores = ndtri(rankdata(statistics, axis=0) / (len(statistics) + 1))
    gaps = scores[:-1] - scores[-1]
    if gaps.shape[1] > thetas.shape[1] + 1:
        design = np.column_stack([gaps, np.ones(len(gaps))])
        slopes = np.linalg.lstsq(design, thetas)[0]
        errors = np.linalg.cholesky(np.cov((thetas - design @ slopes).T))
        gaps = np.linalg.solve(errors, (gaps @ slopes[:-1]).T).T
    rows = np.argsort(np.linalg.norm(gaps, axis=1))[:count]
    return rows, gaps[rows]


def brute_force(task, statistics):
    """Rejection ABC in a box that shrinks twice, with a regression adjustment (Beaumont 2002)."""
    rng, (low, high) = np.random.default_rng(0), task.bounds
    start, end = low, high
    for count in STAGES:
        thetas = rng.uniform(start, end, (count, len(low)))
        found = [statistics(task.simulate(theta, rng)) for theta in thetas]
        rows, gaps = nearest(thetas, np.vstack([*found, statistics.observed]), KEPT)
        design = np.column_stack([gaps, np.ones(KEPT)])
        draws = thetas[rows] - gaps @ np.linalg.lstsq(design, thetas[rows])[0][:-1]
        margin = draws.std(axis=0)
        start = np.maximum(draws.min(axis=0) - margin, low)
        end = np.minimum(draws.max(axis=0) + margin, high)
    return np.clip(draws, low, high)


def reference(name, observed):
    task, options = TASKS[CASES[name][0]], CASES[name][1]
    if name in OF_EVERY_ROW:
        return task.exact(observed)
    statistics = get_metric(name, **options).statistics(observed)
    probe = statistics(task.simulate(task.bounds.mean(axis=0), np.random.default_rng(0)))
    key = hashlib.sha256(np.float32([*statistics.observed, *probe, *STAGES]).tobytes())
    path = CACHE / f"brute-force-{key.hexdigest()[:24]}.npy"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(path, brute_force(task, statistics))
    return np.load(path)


def as_plug_in(name, options):
    """Register the metric under a new name, without its statistics."""
    metric = get_metric(name, **options)

    @register_metric(OWN + name, kind=metric.kind)
    class Distance:
        def bind(self, observed):
            return metric.bind(observed)

    return OWN + name


def cell(case, budget, number):
    name = case.removeprefix(OWN)
    task, options = TASKS[CASES[name][0]], CASES[name][1]
    observed, started = task.observe(number), time.process_time()
    metric = {"name": name, **options} if case == name else as_plug_in(name, options)
    target = {"data": observed, "metric": metric}
    result = Study(task.model, task.parameters, {"y": target}, budget=budget, seed=number).run()
    record = {"seconds": time.process_time() - started, "warnings": result.summary["warnings"]}
    scores = compare(result.posterior, wanted := reference(name, observed))
    scores["over_exact"] = wanted.std(axis=0) / task.exact(observed).std(axis=0)
    scores = {key: values.tolist() for key, values in scores.items()}
    return record | scores | {"reason": result.summary["abc"]["reason"]}


def summarise(cells):
    widths, masses = np.concatenate(list(cells["ratio"])), np.concatenate(list(cells["mass"]))
    # That a parameter is hardly learned is no warning against the intervals.
    warned = cells["warnings"].map(lambda each: any("little about" not in text for text in each))
    return {
        "cells": len(cells),
        "width": np.median(widths),
        "least": widths.min(),
        "most": widths.max(),
        "shift": np.median([np.abs(shifts).max() for shifts in cells["shift"]]),
        "mass": masses.mean(),
        "warned": int(warned.sum()),
        "silent": int(((cells["mass"].map(min) < SILENT_MASS) & ~warned).sum()),
        "reference over exact": np.median(np.concatenate(list(cells["over_exact"]))),
        "seconds": cells["seconds"].median(),
    }


def report(cells):
    rows = {key: summarise(own) for key, own in cells.groupby(["budget", "case"])}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(2).to_string())
    full = table.index.get_level_values(0) >= FULL_BUDGET
    sharp = (table["width"][full] <= WIDEST).all()
    return sharp and table["silent"].sum() < MOST_SILENT * table["cells"].sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=[*CASES, *OWN_CASES], default=list(CASES))
    parser.add_argument("--budgets", nargs="+", type=int, default=[FULL_BUDGET, 200])
    parser.add_argument("--observations", type=int, default=5)
    parser.add_argument("--first", type=int, default=1, help="the first observation's number")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.observations)
    lines = options.out.read_text().splitlines() if options.out.exists() else []
    stored, cells = [json.loads(line) for line in lines], []
    for number, budget, name in product(numbers, options.budgets, options.cases):
        key = {"case": name, "budget": budget, "number": number}
        found = next((each for each in stored if key.items() <= each.items()), None)
        if found is None:
            found = key | cell(name, budget, number)
            with options.out.open("a") as file:
                print(json.dumps(found), file=file)
        cells.append(found)
    return report(pd.DataFrame(cells))


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

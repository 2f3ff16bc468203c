"""Posteriors on series and populations, beside the exact ones.

    python benchmarks/series.py --out cells.jsonl [--tasks sir logit] [--budgets 1000]

Each cell is one calibration with default settings. It is added to --out as it finishes, and the
same command resumes; use a new file once the engine has changed. With ABMCAL_REFERENCE_DATA set,
--dyer runs the three tasks of Dyer et al. (2024) on their observations instead.

Width is the posterior's sd over the exact one. Shift is the worst error of a mean, in exact sds.
Mass is the share of the exact posterior within a 95% interval. The exit status is 1 if a limit is
missed.
"""

import argparse
import os
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from series_cells import calibrate, calibration_cell, stored_cell
from series_tasks import (
    HIDDEN_STATE,
    SERIES_AND_POPULATIONS,
    SHARED_SHOCK,
    TASKS,
    UNSEEN,
    equal_draws,
    wasserstein,
)

FULL_BUDGET = 1000
MEDIAN_WIDTH, LEAST_WIDTH, MEDIAN_SHIFT = (0.9, 1.15), 0.8, 0.4
MEAN_MASS, SILENT_MASS = 0.9, 0.8
DYER = {"bh_wavy": ("BH_Wavy", 0.05), "bh_noisy": ("BH_Noisy", 0.08), "gbm": ("MVGBM", 0.085)}


def dyer_cell(name, budget, number):
    stem = Path(os.environ["ABMCAL_REFERENCE_DATA"]) / "dyer" / DYER[name][0]
    observed, reference = np.loadtxt(f"{stem}_obs.txt"), np.loadtxt(f"{stem}_samples.txt")
    # The Brownian motions' file starts with their fixed first values.
    observed = observed[-len(TASKS[name].observe(1)) :]
    posterior, record = calibrate(name, observed, budget, number)
    return record | {"wasserstein": wasserstein(equal_draws(posterior), reference)}


def summarise(cells):
    """One problem at one budget."""
    widths, masses = np.concatenate(list(cells["ratio"])), np.concatenate(list(cells["mass"]))
    silent = [min(c.mass) < SILENT_MASS and not c.warnings for c in cells.itertuples()]
    return {
        "cells": len(cells),
        "pooled": int((cells["method"] == "pooled").sum()),
        "width": np.median(widths),
        "least": widths.min(),
        "most": widths.max(),
        "shift": np.median([np.abs(shifts).max() for shifts in cells["shift"]]),
        "mass": masses.mean(),
        "least mass": masses.min(),
        "warned": int(cells["warnings"].map(bool).sum()),
        "silent": sum(silent),
        "seconds": cells["seconds"].median(),
        "slowest": cells["seconds"].max(),
    }


def meets_limits(name, budget, row):
    covers = row["mass"] >= MEAN_MASS and not row["silent"]
    if budget < FULL_BUDGET or name in (HIDDEN_STATE, SHARED_SHOCK):
        return covers
    low, high = MEDIAN_WIDTH
    sharp = low <= row["width"] <= high and row["least"] >= LEAST_WIDTH
    return covers and sharp and row["shift"] < MEDIAN_SHIFT


def report(cells, dyer):
    rows = {}
    for (budget, name), own in cells.groupby(["budget", "case"]):
        if dyer:
            scores = own["wasserstein"]
            row = {"cells": len(own), **scores.agg(["median", "min", "max"])}
            rows[budget, name] = row | {"met": row["median"] <= DYER[name][1]}
        else:
            row = summarise(own)
            rows[budget, name] = row | {"met": meets_limits(name, budget, row)}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(3 if dyer else 2).to_string())
    return table["met"].all()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tasks", nargs="+", choices=(*SERIES_AND_POPULATIONS, *UNSEEN))
    parser.add_argument("--budgets", nargs="+", type=int)
    parser.add_argument("--observations", type=int, default=5, help="with --dyer, seeds")
    parser.add_argument("--first", type=int, default=1, help="the first observation's number")
    parser.add_argument("--dyer", action="store_true")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    every = DYER if options.dyer else (*SERIES_AND_POPULATIONS, *UNSEEN)
    budgets = options.budgets or ([FULL_BUDGET] if options.dyer else [FULL_BUDGET, 200])
    numbers = range(options.first, options.first + options.observations)
    part, measure = ("dyer", dyer_cell) if options.dyer else ("calibrations", calibration_cell)
    cells = [
        stored_cell(options.out, measure, part, name, budget, number)
        for number, budget, name in product(numbers, budgets, options.tasks or every)
    ]
    return report(pd.DataFrame(cells), options.dyer)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

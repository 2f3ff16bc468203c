"""One calibration with default settings, as series.py and checks.py both record it.

Given the same --out file, neither repeats a calibration that the other has made.
"""

import json
import sys
import time

from checks_tasks import observe, study
from series_tasks import SERIES_AND_POPULATIONS, TASKS, UNSEEN, compare


def stored_cell(out, measure, part, case, budget, seed):
    """The cell from the file `out`, or else `measure(case, budget, seed)`, which is added to it."""
    key = {"part": part, "case": case, "budget": budget, "seed": seed}
    start = json.dumps(key)[:-1] + ","
    for line in out.read_text().splitlines() if out.exists() else []:
        if line.startswith(start):
            return json.loads(line)
    started = time.process_time()
    cell = key | measure(case, budget, seed) | {"cpu": time.process_time() - started}
    with out.open("a") as file:
        print(json.dumps(cell), file=file)
    if "reason" in cell:
        print(f"{case}, {budget} runs, {seed}: {cell['reason']}", file=sys.stderr)
    return cell


def calibrate(name, observed, budget, seed):
    """The posterior, and what else a cell records. Seconds leave out the model's own."""
    task, in_model = TASKS[name], 0.0

    def model(params, seed):
        nonlocal in_model
        before = time.process_time()
        outputs = task.model(params, seed)
        in_model += time.process_time() - before
        return outputs

    started = time.process_time()
    result = study(name, observed, budget, seed, model).run()
    summary = result.summary
    return result.posterior, summary["checks"] | {
        "seconds": time.process_time() - started - in_model,
        "method": summary["abc"]["method"],
        "reason": summary["abc"]["reason"],
        "method checks": {each["name"]: each["value"] for each in summary["abc"]["checks"]},
        "warnings": summary["warnings"],
        "alarm": bool(summary["warnings"]) or summary["status"] != "complete",
    }


def calibration_cell(case, budget, seed):
    """A series or a population is also compared with its exact posterior."""
    name, observed = observe(case, seed)
    posterior, record = calibrate(name, observed, budget, seed)
    if case not in (*SERIES_AND_POPULATIONS, *UNSEEN):
        return record
    scores = compare(posterior, TASKS[name].exact(observed))
    return record | {key: values.tolist() for key, values in scores.items()}

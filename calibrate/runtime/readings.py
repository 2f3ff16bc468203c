"""Reading the targets of one condition from its runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...metrics.errors import MetricError
from ..core.arrays import Floats
from ..core.conditions import Condition
from ..core.metric_target import MetricTarget
from ..core.outputs import OutputMismatchError
from ..core.remedies import with_remedy
from ..core.targets import Targets
from .mismatches import Mismatches
from .runner import UnusableOutput
from .store.records import Run

Readings = dict[str, Any]
"""By the name of the target: its numbers or, for a metric, its data and their statistics."""


class ConditionReader:
    """`example` holds the outputs of the first run that could be read."""

    def __init__(self, condition: Condition, targets: Targets) -> None:
        self.condition = condition
        self.targets = [target for target in targets.each if target.condition == condition.name]
        self.mismatches = Mismatches()
        self.example: Mapping[str, Any] | None = None

    def read(self, run: Run, params: Mapping[str, Any]) -> Readings:
        """What would have been observed of this run, with errors drawn under `params`.

        Raises
        ------
        UnusableOutput
            If the run must count as failed.
        """
        assert run.outputs is not None
        seen: Readings = {}
        with self.mismatches.judging():
            for target in self.targets:
                seen[target.name] = reading = target.observe(run.outputs, params, run.seed)
                if isinstance(target, MetricTarget):
                    known = (run.statistics or {}).get(target.name)
                    seen[target.name] = reading, _statistics(target, reading, known)
                elif not np.isfinite(reading).all():
                    raise UnusableOutput(f"Output {target.output!r} holds NaN or an infinity.")
        self.example = self.example or run.outputs
        return seen

    def cautions(self) -> list[str]:
        """What may be wrong with the way in which data and outputs are paired."""
        outputs = self.example
        found = [(each.name, each.caution(outputs)) for each in self.targets] if outputs else []
        return [f"Target {name!r}: {caution}." for name, caution in found if caution]


def _statistics(target: MetricTarget, data: Any, known: Floats | None) -> Floats:
    """Those `known` from a worker, if any. A target without any must at least have a distance."""
    try:
        statistics = known if known is not None and target.statistics else target.summarise(data)
        distance = target.misfit(data) if target.statistics is None else 0.0
    except MetricError as error:
        numbers = data.select_dtypes("number") if isinstance(data, pd.DataFrame) else data
        numbers = np.asarray(numbers)
        if numbers.dtype.kind == "f" and not np.isfinite(numbers).all():
            raise UnusableOutput(f"Output {target.output!r} holds NaN or an infinity.") from None
        message = f"Target {target.name!r}: {error}"
        raise OutputMismatchError(with_remedy(message, target.remedy(data))) from None
    if not np.isfinite(distance):
        raise UnusableOutput(f"Output {target.output!r} is at distance {distance} from the data.")
    for column in np.flatnonzero(~np.isfinite(statistics)).tolist():
        raise UnusableOutput(
            f"{target.matched.labels[column]} is {statistics[column]} in this run."
        )
    return statistics

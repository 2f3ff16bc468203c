"""Metric targets whose statistics ruled everything out, although their distance may not."""

from ...core.individuals_target import IndividualsTarget
from ...core.targets import Targets
from ...methods.waves.conflict import find_conflicts
from .assembly import Stages


def unmet_statistics(stages: Stages, targets: Targets) -> dict[str, str]:
    """By the name of each such target, the warning that it goes by the distance instead."""
    # Individuals have no distance that the user chose.
    metrics = {
        each.name: each.metric.name
        for each in targets.metrics
        if each.statistics is not None and not isinstance(each, IndividualsTarget)
    }
    if stages.posterior is not None or not metrics:
        return {}
    return {
        each.target: (
            f"The model cannot reproduce all the statistics of target {each.target!r}: even at the "
            f"best point, {each.output} is about {each.simulated:.4g}, and the data have "
            f"{each.simulated - each.error:.4g}. So the waves began again, and went by the "
            f"{metrics[each.target]} distance alone, which is more lenient and less reliable."
        )
        for each in find_conflicts(stages.region, targets, stages.stored_runs)
        if each.target in metrics
    }

"""The settings, such as sites or treatments, under which the data were observed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .space import ParameterSpace


@dataclass(frozen=True)
class Condition:
    """A study without conditions has one, with no `name` and no `settings`."""

    name: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def parameters(self, space: ParameterSpace, point: Mapping[str, Any]) -> dict[str, Any]:
        """A point as an error model sees it here."""
        return space.in_condition(point, self.name) | dict(self.settings)

    def arguments(self, space: ParameterSpace, point: Mapping[str, Any]) -> dict[str, Any]:
        """What the model is given of a point here."""
        seen = self.parameters(space, point)
        return {name: value for name, value in seen.items() if name not in space.withheld}

    def could_have_made(self, space: ParameterSpace, arguments: Mapping[str, Any]) -> bool:
        """Whether a run with these arguments is one of this condition's."""
        passed = self.settings.keys() - space.withheld
        own = {name: value for name, value in space.fixed.items() if name in arguments}
        own |= {name: self.settings[name] for name in passed}
        return has_settings(arguments, own)


def has_settings(arguments: Mapping[str, Any], settings: Mapping[str, Any]) -> bool:
    return all(name in arguments and _equal(arguments[name], settings[name]) for name in settings)


def _equal(first: Any, second: Any) -> bool:
    try:
        return bool(np.array_equal(first, second))
    except ValueError:  # ragged
        return bool(first == second)

"""A run, in the three forms it takes: asked for, stored, and handed to the statistics."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .codec import decode

COLUMNS = "id, stage, params, seed, outputs, error, seconds, unusable"
"""The stored fields of a `Record`, as the store names them."""


@dataclass(frozen=True, slots=True)
class Run:
    """One run of the model. It has either `outputs` or an `error`."""

    index: int
    stage: str
    params: Mapping[str, Any]
    seed: int
    outputs: Mapping[str, Any] | None
    error: str | None
    statistics: Mapping[str, Any] | None = None


class RunRequest(NamedTuple):
    """A run to make. `params_text` is `params` as the store keeps it."""

    number: int
    stage: str
    params_text: str
    seed: int
    params: Mapping[str, Any]

    def failed(self, error: str, seconds: float) -> "Record":
        return Record(*self[:4], None, error, seconds)


class Record(NamedTuple):
    """A row of the store. `unusable` says why a target could not use the outputs.

    A worker may add the `statistics` of metric targets, by their names. Those are not stored.
    """

    number: int
    stage: str
    params_text: str
    seed: int
    outputs: str | bytes | None
    error: str | None
    seconds: float
    unusable: str | None = None
    statistics: Mapping[str, Any] | None = None

    @property
    def row(self) -> tuple[Any, ...]:
        """The fields that are stored, in the order of `COLUMNS`."""
        return self[: len(COLUMNS.split(","))]

    def as_run(self) -> Run:
        error = self.error or self.unusable
        outputs = None if error or self.outputs is None else decode(self.outputs)
        return Run(self.number, self.stage, decode(self.params_text), self.seed, outputs, error)


@dataclass(frozen=True)
class RunCounts:
    total: int
    failed: int
    by_stage: dict[str, int]

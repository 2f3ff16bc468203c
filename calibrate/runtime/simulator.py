"""The run door as the statistics see it: points of the unit cube in, arrays out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.problem import Problem
from ..core.runs import Batch
from .readings import ConditionReader, Readings
from .runner import Runner, Ticket, UnusableOutput
from .store.codec import encode_params
from .store.records import Run

_RUNS_HELD_WHOLE = 2000  # raw outputs can be large, so they are digested in chunks

_Point = Mapping[str, Any]


class Simulator:
    """Runs the model at points of the unit cube and reads the targets from its outputs.

    A row of a batch is one run under each condition that has a target, and fails if any of them
    does. `first_runs` keeps the earliest rows, for diagnostics that need no more than a sample.
    """

    def __init__(self, runner: Runner, problem: Problem) -> None:
        self.runner = runner
        self.problem = problem
        self.readers = [ConditionReader(each, problem.targets) for each in problem.observed_in]
        self.first_runs = self._batch(np.empty((0, problem.space.dimension)), [])
        self.first_success: Run | None = None

    @property
    def remaining(self) -> int:
        return self.runner.remaining // len(self.readers)

    def under(self, problem: Problem) -> "Simulator":
        """The same door and runs, for a `problem` in which more targets go by the distance."""
        other = Simulator(self.runner, problem)
        other.first_runs = self.first_runs.as_read_by(problem.targets)
        other.first_success = self.first_success
        for old, new in zip(self.readers, other.readers, strict=True):
            new.mismatches, new.example = old.mismatches, old.example
        return other

    def run(self, stage: str, units: Floats) -> Batch:
        """One run for each row, or for as many as the budget still allows."""
        chunks = [self.first_runs.take(np.arange(0))]
        for first in range(0, min(len(units), self.remaining), _RUNS_HELD_WHOLE):
            chunks.append(self.start(stage, units[first : first + _RUNS_HELD_WHOLE])())
        return Batch.joined(chunks)

    def start(self, stage: str, units: Floats) -> Callable[[], Batch]:
        """Ask for the runs that `run` would make. The function waits for them; call it once."""
        space, units = self.problem.space, units[: self.remaining]
        points = space.points(units)
        tickets = {
            reader: self.runner.start(stage, [reader.condition.arguments(space, p) for p in points])
            for reader in self.readers
        }

        def wait() -> Batch:
            by_condition = [self._collect(*each, points) for each in tickets.items()]
            for reader in self.readers:
                reader.mismatches.refuse_if_none_fitted()
            return self._remember(self._batch(units, list(zip(*by_condition, strict=True))))

        return wait

    def inherited(self) -> Batch:
        """The runs stored under earlier settings that lie within today's prior."""
        return self.adopt(self.runner.inherited(self._check_stored))

    def adopt(self, runs: Iterable[Run]) -> Batch:
        """Runs made at other times or places, as far as they lie within the prior.

        A run belongs to the condition whose settings it has. With several conditions, a row takes
        a run of each at the same shared parameters, and runs that find no partners are left out.
        """
        chunks, rows = [self.first_runs.take(np.arange(0))], self._completed(runs)
        while chunk := list(islice(rows, _RUNS_HELD_WHOLE)):
            points, readings = zip(*chunk, strict=True)
            batch = self._batch(self.problem.space.units(points), readings)
            chunks.append(batch.take(np.isfinite(batch.units.sum(axis=1))))
        return self._remember(Batch.joined(chunks))

    def _collect(
        self, reader: ConditionReader, ticket: Ticket, points: Sequence[_Point]
    ) -> list[Readings | None]:
        read: dict[int, Readings] = {}

        def check(run: Run) -> None:
            read[run.index] = self._try(reader, run)

        runs = self.runner.collect(ticket, check)
        self.first_success = self.first_success or next((r for r in runs if not r.error), None)
        if self.problem.space.withheld and any(each.error is not None for each in reader.targets):
            return [self._read(reader, *each) for each in zip(runs, points, strict=True)]
        return [None if run.error else read[run.index] for run in runs]

    def _try(self, reader: ConditionReader, run: Run) -> Readings:
        """The runner knows only what the model was given, so an error's parameters are typical."""
        space = self.problem.space
        typical = reader.condition.parameters(space, self._typical) if space.withheld else {}
        return reader.read(run, typical | dict(run.params))

    @cached_property
    def _typical(self) -> _Point:
        return self._from_prior(0)

    def _from_prior(self, seed: int) -> dict[str, Any]:
        space = self.problem.space
        return space.points(space.sample(1, np.random.default_rng([seed, 1])))[0]

    def _read(self, reader: ConditionReader, run: Run, point: _Point) -> Readings | None:
        with suppress(UnusableOutput):
            if run.outputs is not None:
                return reader.read(run, reader.condition.parameters(self.problem.space, point))
        return None

    def _readers_of(self, run: Run) -> list[ConditionReader]:
        space = self.problem.space
        return [
            reader
            for reader in self.readers
            if reader.condition.name is None or reader.condition.could_have_made(space, run.params)
        ]

    def _check_stored(self, run: Run) -> None:
        if len(readers := self._readers_of(run)) == 1:
            self._try(readers[0], run)

    def _completed(self, runs: Iterable[Run]) -> Iterator[tuple[_Point, list[Readings | None]]]:
        space = self.problem.space
        own = {*space.per_condition, *(key for r in self.readers for key in r.condition.settings)}
        waiting: dict[str, dict[ConditionReader, list[Run]]] = {}
        for run in runs:
            if not (readers := self._readers_of(run)):
                continue
            shared = encode_params({k: v for k, v in sorted(run.params.items()) if k not in own})
            queues = waiting.setdefault(shared, {reader: [] for reader in self.readers})
            min((queues[reader] for reader in readers), key=len).append(run)
            if all(queues.values()):
                yield self._merged({reader: queue.pop(0) for reader, queue in queues.items()})
            if not any(queues.values()):
                del waiting[shared]

    def _merged(self, runs: Mapping[ConditionReader, Run]) -> tuple[_Point, list[Readings | None]]:
        # No output depends on a parameter that the model was not given, so any draw of it will do.
        space, seed = self.problem.space, next(iter(runs.values())).seed
        point = self._from_prior(seed) if space.withheld or space.per_condition else {}
        for reader, run in runs.items():
            name, settings = reader.condition.name, reader.condition.settings
            given = {key: value for key, value in run.params.items() if key not in settings}
            point |= given if name is None else space.from_condition(given, name)
        return point, [self._read(reader, run, point) for reader, run in runs.items()]

    def _remember(self, batch: Batch) -> Batch:
        room = min(_RUNS_HELD_WHOLE - len(self.first_runs), len(batch))
        if batch.ok.any() and not self.first_runs.ok.any():
            cautions = (caution for reader in self.readers for caution in reader.cautions())
            self.runner.warnings += [each for each in cautions if each not in self.runner.warnings]
        if room > 0:
            self.first_runs = Batch.joined([self.first_runs, batch.take(np.arange(room))])
        return batch

    def _batch(self, units: Floats, rows: Sequence[Sequence[Readings | None]]) -> Batch:
        targets = self.problem.targets
        ok = np.array([all(part is not None for part in row) for row in rows], dtype=bool)
        values = np.full((len(rows), targets.value_width), np.nan)
        data: tuple[list[Any], ...] = tuple([None] * len(rows) for _ in targets.metrics)
        widths = [len(t.matched.labels) if t.statistics else 0 for t in targets.metrics]
        statistics = tuple(np.full((len(rows), width), np.nan) for width in widths)
        for row in np.flatnonzero(ok).tolist():
            seen = {name: each for part in rows[row] for name, each in (part or {}).items()}
            if targets.values:
                values[row] = np.concatenate([seen[target.name] for target in targets.values])
            for runs, numbers, target in zip(data, statistics, targets.metrics, strict=True):
                runs[row], numbers[row] = seen[target.name]
        return Batch(units, ok, values, data, statistics)

"""The one door to the model. It owns the seeds, the budget, the store and the failures.

Resuming is replay: the calibration starts again from its seed, asks for the same runs in the same
order, and is answered from the store until it gets to where it stopped. Runs may be asked for ahead
and collected later. A run's number and seed follow from when it was asked for, and it is seen only
when it is collected, so timing never enters.
"""

import logging
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from ...metrics.loading import being_imported
from ..core.errors import AbmcalError, InputError, ModelError
from ..core.executor import OnProgress
from ..core.names import find_name
from .adapters.model import Model
from .executors.backends import Backend
from .executors.choice import Backends
from .health import Health
from .idle import IdleWatch
from .preflight import check_parameters
from .seeds import run_seeds
from .store.codec import decode, encode_outputs, encode_params
from .store.opening import open_store
from .store.records import Record, Run, RunCounts, RunRequest
from .store.resume import FileWatch, begin_pass, identify
from .store.store import FAILED, Store

OutputCheck = Callable[[Run], object]

_REPEAT = "repeat"
_HASH_ORDER = (
    "A run that was repeated in another process gave other outputs, so this result cannot be "
    "reproduced exactly. The model ignores its seed, or loops over a set of strings, whose order "
    "differs between processes. Loop over sorted(...), or start Python with PYTHONHASHSEED=0."
)


class UnusableOutput(Exception):
    """Raised by a `check` to have the run counted as failed, for this reason."""


class ReplayDiverged(AbmcalError):
    """The calibration asked for other runs than last time. Reopening inherits the stored ones."""


@dataclass(frozen=True)
class Ticket:
    """Runs that were asked for. They are judged in `order`, and come after `spent` others."""

    stage: str
    requests: Sequence[RunRequest]
    order: Sequence[int]
    spent: int

    def __len__(self) -> int:
        return len(self.requests)


class Runner:
    """Made by `open_runner`."""

    def __init__(
        self,
        store: Store,
        backends: Backends,
        fixed: Collection[str],
        seed: int,
        budget: int,
        on_progress: OnProgress | None,
    ) -> None:
        self.budget, self.batch = budget, backends.batch
        self.common_seed: int | None = None
        """If set, every run gets this seed, so that runs differ by their parameters alone."""
        self.idle_watch: IdleWatch | None = None
        self.warnings: list[str] = []
        self._store, self._seed, self._on_progress = store, seed, on_progress
        self._backends, self._fixed = backends, fixed
        self._files = FileWatch(backends.model, store)
        self._backend: Backend | None = None
        self._arrived: dict[int, Record] = {}
        self._awaited: set[int] = set()
        self._repeats: dict[int, RunRequest] = {}
        self._first = self._next = int(store.get("first"))
        self._stored_until = store.next_index()
        self._worked = bool(store.get("worked", False))
        inherited = store.counts(self._first)
        self._inherited = inherited.total
        self._health = Health(inherited.total - inherited.failed)

    @property
    def spent(self) -> int:
        """Runs inherited, and runs asked for so far, whether made or replayed."""
        return self._inherited + self._next - self._first

    @property
    def remaining(self) -> int:
        return max(0, self.budget - self.spent)

    def run(
        self, stage: str, points: Sequence[Mapping[str, Any]], check: OutputCheck | None = None
    ) -> list[Run]:
        """Run the model once at each point, in order, as far as the budget goes.

        Raises
        ------
        ModelError
            If nearly all runs have failed.
        """
        return self.collect(self._ask(stage, points), check)

    def start(self, stage: str, points: Sequence[Mapping[str, Any]]) -> Ticket:
        """Ask for the runs that `run` would make, without waiting. They count as spent at once."""
        ticket = self._ask(stage, points)
        self._carry_on()
        return ticket

    def collect(self, ticket: Ticket, check: OutputCheck | None = None) -> list[Run]:
        """Wait for a ticket's runs, and judge them. Every ticket must be collected, and once."""
        requests, order, health = ticket.requests, ticket.order, self._health
        runs: dict[int, Run] = {}
        seconds = []
        with self._waiting():
            while len(runs) < len(ticket):
                if requests[order[len(runs)]].number not in self._arrived:
                    self._receive()
                with self._verdicts() as verdicts:
                    while len(runs) < len(ticket):
                        position = order[len(runs)]
                        if not (record := self._arrived.pop(requests[position].number, None)):
                            break
                        runs[position] = _judge(record, requests[position].params, check, verdicts)
                        seconds.append(record.seconds)
                        self._note(runs[position], record, ticket.spent + len(runs) >= self.budget)
                if self._on_progress:
                    self._on_progress(ticket.stage, self.spent - len(self._awaited), self.budget)
        batch = [runs[position] for position in range(len(ticket))]
        if health.has_broken_down(batch) and health.streak_start:
            self._store.set(retry_from=health.streak_start.index)
            raise health.breakdown_error()
        if self.idle_watch and self._backend and not self.batch:
            self.idle_watch.note(seconds, self._backend.workers)
        return batch

    def start_repeat(self, run: Run) -> None:
        """Ask ahead for the run that `repeats_exactly` needs."""
        if run.index in self._repeats or not self.remaining or run.error is not None:
            return
        request = RunRequest(
            self._next, _REPEAT, encode_params(run.params), run.seed, dict(run.params)
        )
        self._repeats[run.index] = request
        if self._replay([request]) and not self._repeat_apart(request):
            self._queue([request])

    def repeats_exactly(self, run: Run, outputs: Collection[str] | None = None) -> bool | None:
        """Whether the same seed gives the same `outputs` again: by default, all of them.

        None if that cannot be found out, or if `warnings` gives the answer with its likely cause.
        """
        self.start_repeat(run)
        if not (request := self._repeats.pop(run.index, None)):
            return None
        with self._waiting():
            while request.number not in self._arrived:
                self._receive()
        again = self._arrived.pop(request.number)
        (original,) = self._store.records(run.index, run.index + 1)
        if again.error:
            return None
        same = _only(outputs, again) == _only(outputs, original)
        if not same and self._backends.hash_seed_may_matter:
            self.warnings += [_HASH_ORDER] * (_HASH_ORDER not in self.warnings)
            return None
        return same

    def inherited(self, check: OutputCheck | None = None) -> Iterator[Run]:
        """The runs of earlier plans, failed ones too, judged by today's `check`."""
        # A repeat shares its seed with another run, so it is no new evidence.
        records = self._store.records(0, self._first, f"stage != '{_REPEAT}'")
        while page := list(islice(records, 256)):
            with self._verdicts() as verdicts:
                runs = [_judge(r, decode(r.params_text), check, verdicts) for r in page]
            if any(run.error is None for run in runs):
                self._note_success()
            yield from runs

    def counts(self) -> RunCounts:
        return self._store.counts(self._next)

    def failures(self, limit: int | None = None) -> list[Run]:
        """The first failed runs."""
        failed = self._store.records(0, self._next, FAILED)
        return [record.as_run() for record in islice(failed, limit)]

    def _ask(self, stage: str, points: Sequence[Mapping[str, Any]]) -> Ticket:
        count = min(len(points), self.remaining)
        seeds = run_seeds(self._seed, self._next, count)
        seeds = seeds if self.common_seed is None else [self.common_seed] * count
        requests = [
            RunRequest(self._next + i, stage, encode_params(params), seeds[i], params)
            for i, params in enumerate(map(dict, islice(points, count)))
        ]
        ticket = Ticket(stage, requests, self._health.order(count), self.spent)
        self._queue(self._replay([requests[position] for position in ticket.order]))
        return ticket

    def _replay(self, requests: list[RunRequest]) -> list[RunRequest]:
        """Answer the next requests from the store. Returns those that it lacks."""
        first = self._next
        self._next += len(requests)
        lacking = {request.number: request for request in requests}
        for record in self._store.records(first, min(self._next, self._stored_until)):
            request = lacking.pop(record.number)
            if record[:4] != request[:4]:
                self._store.set(plan=None)
                raise ReplayDiverged(
                    f"run {record.number} was stored with {record.params_text}, but is now asked "
                    f"for with {request.params_text}"
                )
            self._arrived[record.number] = record
        return list(lacking.values())

    def _queue(self, requests: list[RunRequest]) -> None:
        if not requests:
            return
        if self._backend is None:
            model, names = self._backends.model, list(requests[0].params)
            for warning in check_parameters(model, names, self._fixed, resuming=self._worked):
                logging.getLogger("abmcal").warning(warning)
                self.warnings.append(warning)
            self._backend = self._backends.start()
        self._awaited.update(request.number for request in requests)
        self._backend.add(requests)

    def _receive(self) -> None:
        assert self._backend
        assert self._awaited, "a ticket was collected twice, or after a failure"
        for record in self._backend.finished():
            if record.number in self._awaited:
                self._awaited.remove(record.number)
                self._arrived[record.number] = record
        self.warnings += self._files.check()

    def _carry_on(self) -> None:
        if self._backend and self._awaited:
            self._backend.carry_on()

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        """If the wait ends badly, no more runs are started."""
        try:
            yield
        except BaseException:
            self._awaited.clear()
            if self._backend:
                self._backend.drop_waiting()
            raise
        self._carry_on()

    def _repeat_apart(self, request: RunRequest) -> bool:
        """Only another process shows whether the order of a set matters. True if one made it."""
        if self._backends.hash_seed_may_matter:
            with suppress(InputError, ModelError), closing(self._backends.start_apart()) as apart:
                apart.add([request])
                self._arrived |= {record.number: record for record in apart.finished()}
        return request.number in self._arrived

    @contextmanager
    def _verdicts(self) -> Iterator[list[tuple[str | None, int]]]:
        verdicts: list[tuple[str | None, int]] = []
        try:
            yield verdicts
        finally:
            self._store.mark(verdicts)

    def _note(self, run: Run, record: Record, out_of_budget: bool) -> None:
        if run.error is None:
            self._health.usable += 1
            self._note_success()
            return
        self._health.note_failure(run, record.params_text)
        if self._health.is_hopeless(out_of_budget):
            self._store.set(worked=False, retry_from=self._first)
            raise self._health.hopeless_error()

    def _note_success(self) -> None:
        """From the first usable run on, the store is worth protecting from a changed model."""
        if not self._worked:
            self._store.set(worked=True)
            self._worked = True

    def _finish(self, interrupted: bool) -> None:
        if self._backend:
            self._backend.close()
        if not self._worked and not interrupted:
            with suppress(AbmcalError):
                self._store.set(retry_from=0)


def _only(names: Collection[str] | None, record: Record) -> str | bytes | None:
    """These outputs as stored; or all, if a name is that of no output, such as a table's column."""
    if names is None or record.outputs is None:
        return record.outputs
    outputs = decode(record.outputs)
    found = [find_name(name, outputs) for name in sorted(names)]
    return record.outputs if None in found else encode_outputs({key: outputs[key] for key in found})


def _judge(
    record: Record,
    params: Mapping[str, Any],
    check: OutputCheck | None,
    verdicts: list[tuple[str | None, int]],
) -> Run:
    if record.outputs is None:
        return Run(record.number, record.stage, params, record.seed, None, record.error)
    # Decoded even when fresh, so that nothing can tell a replayed run from a new one.
    outputs = decode(record.outputs)
    run = Run(record.number, record.stage, params, record.seed, outputs, None, record.statistics)
    reason = None
    try:
        if check:
            check(run)
    except UnusableOutput as unusable:
        reason = str(unusable) or "the outputs are unusable"
    if reason != record.unusable:
        verdicts.append((reason, record.number))
    return replace(run, outputs=None, error=reason) if reason else run


@contextmanager
def open_runner(
    model: Model,
    *,
    folder: Path | None,
    seed: int,
    budget: int,
    meaning: Mapping[str, Any],
    plan: str,
    workers: int = 1,
    scheduler: Any = None,
    on_progress: OnProgress | None = None,
    batch: int | None = None,
) -> Iterator[Runner]:
    """Open the store in `folder`, or a temporary one, and run `model` through it.

    Parameters
    ----------
    meaning
        What each parameter is. Runs stored under another meaning, model or seed are refused.
    plan
        A digest of all else that decides which runs are asked for. Under the same plan stored
        runs are replayed; under another they are inherited, and count against the budget.
    scheduler
        An `Executor`, or a dask client, cluster, address or scheduler file.
    on_progress
        Called with the stage, the runs spent and the budget.
    batch
        How many runs the caller means to keep under way.
    """
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise InputError(f"workers must be a whole number, at least 1, not {workers!r}")
    if module := being_imported():  # every worker would start workers of its own
        raise InputError(
            f"{module} holds the model and also starts a calibration when imported; put that "
            'call under `if __name__ == "__main__":`, or pass the model itself instead of its name'
        )

    fixed = [name for name, kind in meaning.items() if isinstance(kind, Mapping)]
    with ExitStack() as stack:
        folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="abmcal-")))
        store = stack.enter_context(open_store(Path(folder).resolve()))
        warnings = begin_pass(store, identify(model, seed, meaning), plan)
        store.set(budget=budget, model=model.name, opened=[time.time(), store.next_index()])
        backends = Backends(model, store, scheduler, workers, batch)
        runner = Runner(store, backends, fixed, seed, budget, on_progress)
        runner.warnings += warnings
        interrupted = False
        try:
            yield runner
        except (KeyboardInterrupt, SystemExit):
            interrupted = True
            raise
        finally:
            runner._finish(interrupted)

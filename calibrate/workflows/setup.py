"""A study with its names resolved: what every workflow starts from."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, TypeVar

from threadpoolctl import threadpool_limits

from ..core.emulator import Emulator
from ..core.errors import InputError
from ..core.executor import OnProgress
from ..core.inference import InferenceMethod
from ..core.problem import Problem
from ..core.runs import Batch
from ..core.settings import HistoryMatchingSpec
from ..core.targets import Targets
from ..inputs.models import load_model
from ..inputs.parts import describe_own_parts, load_emulator, load_method, open_scheduler
from ..inputs.problem import build_problem
from ..inputs.run_tables.files import named_tables
from ..inputs.run_tables.runs import RunTables, read_runs, tables_digest
from ..inputs.spec.record import fingerprint, planned_settings
from ..inputs.spec.schema import StudySpec
from ..inputs.study_limits import refuse_oversized
from ..runtime.adapters.model import Model
from ..runtime.executors.worker_statistics import WorkerStatistics
from ..runtime.runner import ReplayDiverged, open_runner
from ..runtime.simulator import Simulator
from .earlier_posteriors import EarlierPosteriors, Prior
from .notebook import notebook_progress

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Execution:
    """Where runs are made and who hears of them. None of it changes a result."""

    workers: int = 1
    scheduler: Any = None
    on_progress: OnProgress | None = None


@dataclass(frozen=True)
class Setup:
    """`model` loads the model on its first call. `synthetic` targets stand in for the data."""

    spec: StudySpec
    base_dir: Path
    problem: Problem
    model: Callable[[], Model]
    prior: Prior
    synthetic: bool = False
    runs_here: ClassVar[bool] = True

    @classmethod
    def of(cls, spec: StudySpec, base_dir: Path) -> Self:
        earlier = EarlierPosteriors(spec, base_dir)
        # The constraints come last, since they cut the prior that earlier posteriors make.
        unbound = spec.model_copy(update={"parameters": earlier.parameters, "constraints": []})
        problem = build_problem(unbound, base_dir)
        prior, names = earlier.prior(problem.space, problem.targets), list(earlier.parameters)
        model = _Once(partial(load_model, spec.model, base_dir, names) if spec.model else _no_model)
        return cls(spec, base_dir, replace(problem, space=prior.space), model, prior)

    def waves_for(self, outside: Batch) -> HistoryMatchingSpec | Literal[False]:
        """The settings of the waves, given the runs of `runs_from`."""
        return self.spec.history_matching

    def table_runs(self, required: bool = True) -> RunTables:
        """Those of `runs_from`, as its files stand now."""
        tables = named_tables(self.spec.runs_from, self.base_dir, required=required)
        return read_runs(tables, self.problem, self.spec.model)

    @property
    def name(self) -> str:
        return self.spec.name or "study"

    @cached_property
    def emulator(self) -> Emulator | None:
        waves = self.spec.history_matching
        return load_emulator(waves, self.base_dir) if waves else None

    @cached_property
    def method(self) -> InferenceMethod | None:
        return load_method(self.spec.abc, self.base_dir) if self.spec.abc else None

    def variant(self, targets: Targets, **settings: Any) -> Self:
        """The same model and prior, for synthetic data and under other `settings`."""
        spec, problem = (
            self.spec.model_copy(update=settings),
            replace(self.problem, targets=targets),
        )
        return replace(self, spec=spec, problem=problem, synthetic=True)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """All that decides the runs, apart from the model and the observed numbers."""
        errors = [target.error for target in self.problem.targets.each]
        functions = [getattr(each, "function", None) for each in self.problem.space.constraints]
        own = describe_own_parts([self.emulator, self.method, *errors, *functions])
        more = {"own_parts": own, "earlier_posteriors": self.prior.digest}
        return planned_settings(self.spec) | {key: each for key, each in more.items() if each}

    def plan(self, purpose: str) -> str:
        """A digest of all that decides the runs, apart from the model."""
        targets = self.problem.targets
        return fingerprint(
            purpose,
            self.settings,
            [(target.observation.lower, target.observation.upper) for target in targets.values],
            [target.observed for target in targets.metrics],
            *targets.details,
            *tables_digest(self.table_runs(required=False)),
        )

    @contextmanager
    def executing(
        self, workers: int, scheduler: Any, on_progress: OnProgress | None
    ) -> Iterator[Execution]:
        """A caller's `scheduler` comes before the study's."""
        # A name on the command line starts from the current folder, and one in a file from its own.
        given = (self.spec.scheduler, self.base_dir) if scheduler is None else (scheduler, Path())
        with open_scheduler(*given) as resolved, notebook_progress(on_progress) as progress:
            yield Execution(workers, resolved, progress)

    @contextmanager
    def open(self, purpose: str, folder: Path | None, execution: Execution) -> Iterator[Simulator]:
        """The door to the model. Runs are replayed only for the same `purpose`."""
        refuse_oversized(self.spec, self.problem)
        space = self.problem.space
        meaning: dict[str, Any] = {each.name: each.kind for each in space.columns}
        meaning |= {name: {"fixed": value} for name, value in space.fixed.items()}
        # Stored runs stay good when an error gains or loses a parameter.
        meaning = {name: each for name, each in meaning.items() if name not in space.withheld}
        if self.spec.conditions:
            meaning["conditions"] = {"fixed": self.spec.conditions}
        runner = open_runner(
            replace(self.model(), statistics=WorkerStatistics.of(self.problem)),
            folder=folder,
            seed=self.spec.seed,
            budget=self.spec.budget,
            meaning=meaning,
            plan=self.plan(purpose),
            workers=execution.workers,
            scheduler=execution.scheduler,
            on_progress=execution.on_progress,
            batch=self.spec.batch,
        )
        # Threaded BLAS rounds differently from run to run, which would break an exact replay.
        with runner as door, threadpool_limits(1):
            yield Simulator(door, self.problem)


def _no_model() -> Model:
    raise InputError("The study has no `model`, and this needs fresh runs of one.")


@dataclass
class _Once:
    """Unlike `functools.cache`, it lets a study be pickled."""

    load: Callable[[], Model]
    model: Model | None = None

    def __call__(self) -> Model:
        self.model = self.model or self.load()
        return self.model


def resuming(work: Callable[[], _Found]) -> _Found:
    try:
        return work()
    except ReplayDiverged:
        # Another machine or version decides differently; the stored runs are now inherited.
        return work()

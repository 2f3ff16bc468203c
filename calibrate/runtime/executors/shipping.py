"""Send a model to another process or machine."""

import dataclasses
import dis
import io
import marshal
import os
import pickle
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, cast

import cloudpickle

from ....metrics.loading import use_folders
from ...core.errors import InputError
from ..adapters.base import ModelAdapter
from ..adapters.command import ProgramAdapter
from ..adapters.fingerprint import code_digest
from ..adapters.model import Model
from ..adapters.option_files import file_digest
from ..adapters.recipe import Recipe
from .attempt import Summarise

_Inspect = Callable[[Any], None] | None

_SET_NAMES = {"set", "frozenset"}
_REGISTRY = threading.Lock()
_LARGEST_DATA_FILE = 100_000_000  # bytes; larger ones need a shared disk


@dataclass(frozen=True)
class Shipment:
    """A recipe, and the user's files as they were when the calibration began."""

    recipe: bytes
    digests: Mapping[Path, str]
    folders: tuple[Path, ...]
    files: Mapping[Path, tuple[bytes, int]] | None
    """Contents and permissions, for a worker that may not share our disk."""
    data_digests: Mapping[Path, str]
    """For those of `files` that the options name."""
    preload: tuple[str, ...]
    """Modules to import up front, so that the first run's time limit is not spent on them."""
    statistics: bytes | None = None

    def unpack(self, scratch: Path) -> ModelAdapter:
        """Build the adapter. Call it only in a worker: it changes folder and import path."""
        for module in self.preload:
            import_module(module)
        if self.files is None or self._sees_originals():  # they have all their data beside them
            self._check_unchanged()
            use_folders(self.folders)
            recipe: Recipe = pickle.loads(self.recipe)
        else:
            recipe = self._copied_to(scratch, self.files)
        with suppress(OSError):
            os.chdir(recipe.base_dir)
        return recipe.build()

    def unpack_statistics(self) -> Summarise | None:
        """Call it after `unpack`. None if there are none, or this machine cannot load a metric."""
        with suppress(Exception):
            if self.statistics is not None:
                statistics = pickle.loads(self.statistics)
                statistics.prepare()
                return cast(Summarise, statistics)
        return None

    def _copied_to(self, scratch: Path, files: Mapping[Path, tuple[bytes, int]]) -> Recipe:
        def moved(path: Path) -> Path:
            return scratch.joinpath("model", *path.parts[1:])

        for path, (content, mode) in files.items():
            moved(path).parent.mkdir(parents=True, exist_ok=True)
            moved(path).write_bytes(content)
            moved(path).chmod(mode)
        use_folders([moved(folder) for folder in self.folders])
        recipe: Recipe = pickle.loads(self.recipe)
        target = recipe.target
        if isinstance(target, str) and target.rpartition(":")[0].strip().endswith(".py"):
            file, _, name = target.rpartition(":")
            target = f"{moved(Path(file))}:{name}"
        elif isinstance(target, ProgramAdapter):
            target.move_to(moved(target.base_dir))
        moved(recipe.base_dir).mkdir(parents=True, exist_ok=True)
        return dataclasses.replace(recipe, target=target, base_dir=moved(recipe.base_dir))

    def _sees_originals(self) -> bool:
        same_data = all(file_digest(path) == known for path, known in self.data_digests.items())
        return same_data and not self._changed()

    def _changed(self) -> list[Path]:
        return [
            path
            for path, expected in self.digests.items()
            if not os.access(path, os.R_OK) or code_digest(path, path.read_bytes()) != expected
        ]

    def _check_unchanged(self) -> None:
        if changed := self._changed():
            raise InputError(
                f"{changed[0]} changed while the calibration was running, and old and new runs "
                "are never mixed. Undo the change, and the same command resumes."
            )


def ship(model: Model, with_files: bool = False) -> Shipment:
    try:
        recipe = dumps(model.recipe, model.modules)
    except Exception as error:
        raise InputError(
            f"the model cannot be sent to worker processes ({error}). Open files and connections "
            "inside simulate, or name the model as file.py:Name so that each worker builds its own."
        ) from error
    digests = {path: code_digest(path, content) for path, content in model.files.items()}
    files, data_digests = None, {}
    if with_files:
        data = {
            path: path.read_bytes()
            for path in model.data_files.values()
            if path.is_file() and path.stat().st_size <= _LARGEST_DATA_FILE
        }
        data_digests = {path: file_digest(path) for path in data}
        files = {
            path: (content, 0o755 if os.access(path, os.X_OK) else 0o644)
            for path, content in (data | dict(model.files)).items()
        }
    preload = model.preload if model.timeout is not None else ()
    statistics = None
    with suppress(Exception):  # a metric that cannot be sent stays with the main process
        statistics = model.statistics and dumps(model.statistics, model.modules)
    return Shipment(recipe, digests, model.folders, files, data_digests, preload, statistics)


def uses_sets(model: Model) -> bool:
    """Whether the user's code in a model that was passed as an object makes or holds a set."""
    found = []

    def inspect(value: Any) -> None:
        if type(value) in (set, frozenset):
            found.append(len(value) > 1)
        elif isinstance(value, CodeType):
            builds = any(each.opname == "BUILD_SET" for each in dis.get_instructions(value))
            found.append(builds or not _SET_NAMES.isdisjoint(value.co_names))
            for constant in value.co_consts:
                inspect(constant)

    with suppress(Exception):  # what cannot be pickled cannot be tried in another process either
        dumps(model.recipe, model.modules, inspect)
        return any(found)
    return False


def dumps(value: Any, modules: tuple[ModuleType, ...] = (), inspect: _Inspect = None) -> bytes:
    """Pickle for the wire. Code from `modules` goes by value, so workers run what we hold.

    `inspect` is shown every object on the way.
    """
    with _REGISTRY:
        registered = cloudpickle.list_registry_pickle_by_value()
        extra = [m for m in modules if m.__name__ in sys.modules and m.__name__ not in registered]
        for module in extra:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _pickled(value, inspect)
        except Exception:
            if not extra:
                raise
        finally:
            for module in extra:
                cloudpickle.unregister_pickle_by_value(module)
        # A module holds something like a lock; workers can still import it for themselves.
        return _pickled(value, inspect)


def _pickled(value: Any, inspect: _Inspect) -> bytes:
    wire = io.BytesIO()
    (_Inspector(wire, inspect) if inspect else _Pickler(wire)).dump(value)
    return wire.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file name that tracebacks need
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, Path):  # a WindowsPath cannot be made on Linux, nor the reverse
            return Path, (value.as_posix(),)
        return super().reducer_override(value)


class _Inspector(_Pickler):
    def __init__(self, wire: io.BytesIO, inspect: Callable[[Any], None]) -> None:
        self._inspect = inspect
        super().__init__(wire)

    def persistent_id(self, value: Any) -> None:
        """Unlike `reducer_override`, it is called for Python's own containers too."""
        self._inspect(value)

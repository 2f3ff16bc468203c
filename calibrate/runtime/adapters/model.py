"""A model that can be run, shipped and recognised again."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from .base import ModelAdapter
from .recipe import Recipe


@dataclass(frozen=True)
class Model:
    """An adapter, with what it takes to rebuild it elsewhere and to notice that it changed."""

    name: str
    adapter: ModelAdapter
    timeout: float | None
    isolated: bool
    """Whether even a single worker should be a process of its own."""
    recipe: Recipe
    files: Mapping[Path, bytes]
    """The user's files as they were on loading."""
    data_files: Mapping[str, Path]
    """The files that the options name."""
    folders: tuple[Path, ...]
    """Where those files import each other from."""
    modules: tuple[ModuleType, ...]
    """The user's modules that define objects held by the recipe."""
    fingerprint: Mapping[str, Mapping[str, str]]
    """Descriptions by name, under "source", "option" and "file"."""
    code: Mapping[str, Mapping[str, str]]
    """The same, but blind to comments, docstrings and layout."""
    preload: tuple[str, ...] = ()
    """Slow imports that a run will need, to be made before its time limit starts."""
    statistics: Any = None
    """The `WorkerStatistics` that workers are to compute of each run, if there are any."""

"""Call the model. This is the same code in every process, whichever back end sent the runs."""

import copy
import errno
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import Any

from ...core.errors import InputError
from ...core.limits import MOST_OUTPUT_BYTES, size_text
from ..adapters.base import ModelAdapter
from ..adapters.failures import describe_failure
from ..adapters.function import as_outputs
from ..adapters.mesa_memory import release_mesa_models
from ..adapters.mesa_seeding import seed_globals
from ..store.codec import encode_outputs, is_plain
from ..store.journal import Journal
from ..store.records import Record, RunRequest
from ..store.store import StoreError
from .once import each_warning_once

Summarise = Callable[[Mapping[str, Any], str | bytes], Mapping[str, Any]]

_REPORT_AFTER = 0.25  # seconds


def attempt_chunk(
    adapter: ModelAdapter,
    requests: Sequence[RunRequest],
    journal: Journal,
    summarise: Summarise | None = None,
) -> list[Record]:
    """Make the first of these runs, and as many more as fit in a moment."""
    journal.clear()
    records = []
    deadline = perf_counter() + _REPORT_AFTER
    with each_warning_once():
        for request in requests:
            record = attempt(adapter, request)
            written = journal.append(record)  # first, so that a slow metric cannot cost the run
            if written and summarise and record.outputs is not None:
                record = record._replace(statistics=summarise(request.params, record.outputs))
            records.append(record)
            if not written or perf_counter() > deadline:
                break
    release_mesa_models()  # any adapter or function may have built some
    return records


def attempt(adapter: ModelAdapter, request: RunRequest) -> Record:
    seed_globals(request.seed)
    params = dict(request.params)
    start = perf_counter()
    try:
        own_copy = params if is_plain(params.values()) else copy.deepcopy(params)
        outputs = encode_outputs(as_outputs(adapter.simulate(own_copy, request.seed)))
        if len(outputs) > MOST_OUTPUT_BYTES:
            raise InputError(
                f"The run returned {size_text(len(outputs))}, and the limit is "
                f"{size_text(MOST_OUTPUT_BYTES)}. Return only what the targets need."
            )
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # sys.exit in a model ends its run, not the calibration
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise StoreError(
                f"the disk filled up during run {request.number}: {error}. Free some space; the "
                "stored runs are safe, and the same command resumes."
            ) from error
        return request.failed(describe_failure(error), perf_counter() - start)
    return Record(*request[:4], outputs, None, perf_counter() - start)

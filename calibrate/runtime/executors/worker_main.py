"""What runs inside a worker process: build the model, then make the runs that arrive.

Nothing here imports the user's script, so that script needs no `if __name__ == "__main__"`.
"""

import faulthandler
import os
import pickle
import signal
import sys
from pathlib import Path
from typing import Any, BinaryIO

from ...core.errors import AbmcalError, InputError
from .processes import start_guardian


def main(lifeline: int, scratch: str, journal_path: str) -> None:
    if lifeline >= 0:
        start_guardian(lifeline, scratch)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    requests, replies = _take_over_standard_streams()
    crash_log = Path(scratch, "crash").open("w")  # noqa: SIM115 (needed until the process dies)
    faulthandler.enable(crash_log, all_threads=False)
    if hasattr(faulthandler, "register"):
        faulthandler.register(signal.SIGUSR1, crash_log, all_threads=False)

    from ..store.journal import Journal
    from .attempt import attempt_chunk

    try:
        shipment = pickle.load(requests)
        try:
            adapter = shipment.unpack(Path(scratch))
        except AbmcalError:
            raise
        except Exception as error:
            raise InputError(f"a worker could not load the model: {error!r}") from error
        journal, summarise = Journal(Path(journal_path)), shipment.unpack_statistics()
        _send(replies, [])
        while True:
            _send(replies, attempt_chunk(adapter, pickle.load(requests), journal, summarise))
    except (EOFError, BrokenPipeError):
        pass
    except (AbmcalError, KeyboardInterrupt) as error:
        _send(replies, error)
    except Exception as error:
        _send(replies, AbmcalError(f"a worker process could not go on: {error!r}"))


def _take_over_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes to the parent from the model, whose printing goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def _send(replies: BinaryIO, message: Any) -> None:
    sys.stderr.flush()
    replies.write(pickle.dumps(message))
    replies.flush()

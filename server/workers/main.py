"""A worker's life: it runs the tasks that its parent sends, one at a time."""

from __future__ import annotations

import ctypes
import errno
import gc
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.server.problems import CancelledError, ServiceError, StorageError

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import Context

_PR_SET_PDEATHSIG = 1


def main(descriptor: int, parent: int) -> None:
    _end_with(parent)
    # It may have been inherited as ignored, and it is how a learner is asked for what it has.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    from hornbeam.server.tasks.context import Context

    # Most of a large change's time would otherwise go into looking for garbage among its terms.
    gc.freeze()
    gc.set_threshold(50_000)
    connection = Connection(descriptor)
    try:
        context = Context(connection.recv(), connection)
        while True:
            task, seconds, reports_progress = connection.recv()
            context.begin(seconds, reports_progress)
            outcome = _outcome(task, context)
            context.end()
            context.tell(*outcome)
            del task, outcome
    except (EOFError, ConnectionError, KeyboardInterrupt):
        os._exit(0)


def _outcome(task: Callable[[Context], Any], context: Context) -> tuple[str, Any]:
    try:
        return "value", task(context)
    except HornbeamError as error:
        return "error", error
    except BaseException as error:  # a panic in Rust is no Exception
        context.forget_all()
        return "error", _unexpected(error)


def _unexpected(error: BaseException) -> HornbeamError:
    if isinstance(error, KeyboardInterrupt):
        return CancelledError("the work was cancelled")
    if isinstance(error, MemoryError):
        return LimitError("the memory ran out")
    if isinstance(error, RecursionError):
        return LimitError("the input is nested too deeply")
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return StorageError("there is no space left for temporary files")
    traceback.print_exception(error)
    return ServiceError("the request failed unexpectedly; the service's log has the cause")


def _end_with(parent: int) -> None:
    """The system's signal also ends code that holds the interpreter's lock, as a thread cannot."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

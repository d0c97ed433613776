"""The entry point of a worker process, which runs the service's tasks one at a time."""

from __future__ import annotations

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.server.problems import CancelledError, UnexpectedError, as_storage_error
from hornbeam.server.workers.process import Task

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext

_PR_SET_PDEATHSIG = 1


def main(descriptor: int, parent: int) -> None:
    _exit_with_parent(parent)
    # SIGINT asks a learner for its partial result, and may have been inherited as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A supervisor may send SIGTERM to all processes. The service ends us after its last request.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    from hornbeam.server.tasks.context import TaskContext

    # Garbage collection would otherwise take most of the time of a large update.
    gc.freeze()
    gc.set_threshold(50_000)
    connection = Connection(descriptor)
    try:
        context = TaskContext(connection.recv(), connection)
        while True:
            task, seconds, reports_progress = connection.recv()
            context.begin_task(seconds, reports_progress)
            message = _run(task, context)
            context.end_task()
            context.send(*message)
            del task, message
    except (EOFError, ConnectionError, KeyboardInterrupt):
        os._exit(0)


def _run(task: Task[Any], context: TaskContext) -> tuple[str, Any]:
    try:
        return "value", task(context)
    except HornbeamError as error:
        return "error", as_storage_error(error) or error
    except BaseException as error:  # a panic in Rust is not an Exception
        context.unload_all()
        return "error", as_storage_error(error) or _translate(error)


def _translate(error: BaseException) -> HornbeamError:
    if isinstance(error, KeyboardInterrupt):
        return CancelledError("the work was cancelled")
    if isinstance(error, MemoryError):
        return LimitError("the memory ran out")
    if isinstance(error, RecursionError):
        return LimitError("the input is nested too deeply")
    traceback.print_exception(error)
    return UnexpectedError()


def _exit_with_parent(parent: int) -> None:
    """Linux's signal also stops native code that holds the GIL. Elsewhere a thread polls."""

    def poll() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=poll, daemon=True).start()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

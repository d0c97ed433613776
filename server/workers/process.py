"""The service's handle on one worker process, which it kills at a limit of time or memory."""

from __future__ import annotations

import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from hornbeam.model.budget import Progress
from hornbeam.model.errors import LimitError
from hornbeam.server.problems import (
    BusyError,
    CancelledError,
    ServiceError,
    TemporaryFilesLostError,
)
from hornbeam.server.settings import AllowList, ServerLimits
from hornbeam.server.storage.snapshots import Snapshots

Value = TypeVar("Value")
# Takes a `TaskContext`. It is pickled, so it is a top-level function or a `partial` of one.
Task: TypeAlias = Callable[[Any], Value]

_PAGE_SIZE = os.sysconf("SC_PAGE_SIZE")
_POLL_SECONDS = 0.05
_INTERRUPT_GRACE_SECONDS = 3.0
# Replacing a worker takes longer than this.
_SHORT_TASK_SECONDS = 0.5
# Linux kills a worker when the thread that started it ends, so one thread starts them all.
_STARTER = ThreadPoolExecutor(1, "starter")


@dataclass(frozen=True)
class WorkerSetup:
    """The first message to a new worker."""

    database: Path
    snapshots: Snapshots
    limits: ServerLimits
    allow_list: AllowList


@dataclass(frozen=True)
class Supervision:
    """A task should time out by itself after `seconds`. Its worker is killed `grace` later.

    If it `returns_partial`, cancelling first sends SIGINT, to get its result so far. If it
    `spares_worker`, cancelling lets a short task end, and a knowledge base finish opening.
    """

    seconds: float
    grace: float = 1.0
    progress: Progress | None = None
    is_cancelled: Callable[[], bool] = lambda: False
    returns_partial: bool = False
    spares_worker: bool = False


class Worker:
    """The process sends `(kind, value)` messages. A task ends with a "value" or an "error".

    Before that, "timer" restarts the time limit with that many seconds, "progress" is passed to
    the supervision, and "revisions" says what the worker has in memory.
    """

    def __init__(self, setup: WorkerSetup, temporary: Path, on_kill: Callable[[str], None]) -> None:
        self._setup = setup
        self._on_kill = on_kill
        self._folder = tempfile.mkdtemp(prefix="worker-", dir=temporary)
        self._is_stopped = False
        # The revision of each knowledge base in its memory, by name.
        self.revisions: dict[str, int] = {}
        ours, theirs = socket.socketpair()
        self._connection = Connection(ours.detach())
        self._poller = select.poll()
        self._poller.register(self._connection, select.POLLIN)
        self._has_started = False
        with theirs:
            self._process = _STARTER.submit(self._start, theirs.fileno()).result()
        self._connection.send(setup)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def is_usable(self) -> bool:
        """False if it has ended, or if a cleaner of TMPDIR has removed its folder."""
        return self.is_alive and os.path.isdir(self._folder)

    @property
    def memory(self) -> int:
        return resident_bytes(self._process.pid)

    def run(self, task: Task[Value], supervision: Supervision) -> Value:
        try:
            self._connection.send((task, supervision.seconds, supervision.progress is not None))
            kind, value = self._await_result(supervision)
        except (EOFError, OSError):
            if self._is_stopped:
                raise BusyError("the service is shutting down") from None
            self._kill("crash")
            message = f"the worker ended unexpectedly, with status {self._process.returncode}"
            raise ServiceError(message) from None
        if kind == "error":
            raise value if os.path.isdir(self._folder) else TemporaryFilesLostError()
        result: Value = value
        return result

    def stop(self) -> None:
        """Thread-safe. A worker never writes to the database, so it can simply be killed."""
        self._is_stopped, self.revisions = True, {}
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self, descriptor: int) -> subprocess.Popen[bytes]:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("HORNBEAM_")}
        module = "hornbeam.server.tasks.main"
        return subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(descriptor), str(os.getpid())],
            stdin=subprocess.DEVNULL,
            pass_fds=[descriptor],
            env=environment | {"TMPDIR": self._folder},
            process_group=0,  # Ctrl-C is for the service, which lets running requests finish
        )

    def _await_result(self, supervision: Supervision) -> tuple[str, Any]:
        limits = self._setup.limits
        # The start of the process does not count against the request's time limit.
        allowed = (
            supervision.seconds
            if self._has_started
            else max(limits.job_timeout, supervision.seconds)
        )
        since, self._has_started = time.monotonic(), True
        next_check, interrupted, can_interrupt = since + _POLL_SECONDS, None, False
        while True:
            if self._poller.poll(1000 * _POLL_SECONDS):
                kind, value = self._connection.recv()
                if kind == "timer":
                    allowed, since, can_interrupt = (
                        value,
                        time.monotonic(),
                        supervision.returns_partial,
                    )
                elif kind == "revisions":
                    self.revisions = value
                elif kind != "progress":
                    return kind, value
                elif supervision.progress:
                    supervision.progress(*value)
            if (now := time.monotonic()) < next_check:
                continue
            next_check = now + _POLL_SECONDS / 2
            if self.memory > limits.memory_limit:
                self._kill("memory")
                message = f"the memory limit of {limits.memory_limit:,} bytes was reached"
                raise LimitError(message, hint="the operator sets it with --memory-limit")
            if now > since + allowed + supervision.grace:
                self._kill("time")
                raise LimitError(f"the time limit of {allowed:g} s was reached")
            is_opening = allowed > supervision.seconds
            if supervision.spares_worker and (is_opening or now < since + _SHORT_TASK_SECONDS):
                continue
            if interrupted is None and supervision.is_cancelled():
                interrupted = now
                if can_interrupt:
                    self._process.send_signal(signal.SIGINT)
            if interrupted and (not can_interrupt or now > interrupted + _INTERRUPT_GRACE_SECONDS):
                self._kill("cancelled")
                raise CancelledError("the work was cancelled")

    def _kill(self, reason: str) -> None:
        self.stop()
        self._on_kill(reason)


def resident_bytes(pid: int) -> int:
    """0 if the process has ended."""
    try:
        if sys.platform == "linux":
            return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * _PAGE_SIZE
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) * 1024
    except (OSError, ValueError, subprocess.CalledProcessError):
        return 0

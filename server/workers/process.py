"""One worker, as the service sees it: started afresh, watched while it works, killed at a limit."""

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
from hornbeam.server.problems import BusyError, CancelledError, ServiceError
from hornbeam.server.settings import Limits, Reach
from hornbeam.server.storage.snapshots import Snapshots
from hornbeam.server.workers.memory import resident_bytes

Value = TypeVar("Value")
# A function of the worker's `Context`. It is pickled, so it is a module's or a `partial` of one.
Task: TypeAlias = Callable[[Any], Value]

_WATCH_SECONDS = 0.05
_SECONDS_TO_WIND_UP = 3.0
# Linux kills a worker when the thread that started it ends, so one lasting thread starts them all.
_STARTER = ThreadPoolExecutor(1, "starter")


@dataclass(frozen=True)
class Setup:
    """What a worker is told when it starts."""

    database: Path
    snapshots: Snapshots
    scratch: Path
    limits: Limits
    reach: Reach


@dataclass(frozen=True)
class Watch:
    """A task should end by itself after `seconds`, and is killed `grace` seconds later.

    If it `winds_up`, cancelling first interrupts it, so that it can return what it has.
    """

    seconds: float
    grace: float = 1.0
    progress: Progress | None = None
    is_cancelled: Callable[[], bool] = bool
    winds_up: bool = False


class Worker:
    def __init__(self, setup: Setup, on_kill: Callable[[str], None]) -> None:
        self._setup = setup
        self._on_kill = on_kill
        self._folder = tempfile.mkdtemp(prefix="worker-", dir=setup.scratch)
        self._is_stopped = False
        # Those of the knowledge bases that it holds, by name.
        self.revisions: dict[str, int] = {}
        ours, theirs = socket.socketpair()
        self._connection = Connection(ours.detach())
        self._poller = select.poll()
        self._poller.register(self._connection, select.POLLIN)
        self._has_begun = False
        with theirs:
            self._process = _STARTER.submit(self._start, theirs.fileno()).result()
        self._connection.send(setup)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def memory(self) -> int:
        return resident_bytes(self._process.pid)

    def run(self, task: Task[Value], watch: Watch) -> Value:
        try:
            self._connection.send((task, watch.seconds, watch.progress is not None))
            kind, value = self._await_end(watch)
        except (EOFError, OSError):
            if self._is_stopped:
                raise BusyError("the service is shutting down") from None
            self._kill("crash")
            message = f"the worker ended unexpectedly, with status {self._process.returncode}"
            raise ServiceError(message) from None
        if kind == "error":
            raise value
        result: Value = value
        return result

    def stop(self) -> None:
        """Any thread may call it. A worker writes nothing that matters, so it is simply killed."""
        self._is_stopped, self.revisions = True, {}
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self, descriptor: int) -> subprocess.Popen[bytes]:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("HORNBEAM_")}
        module = "hornbeam.server.workers.main"
        return subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(descriptor), str(os.getpid())],
            stdin=subprocess.DEVNULL,
            pass_fds=[descriptor],
            env=environment | {"TMPDIR": self._folder},
            process_group=0,  # Ctrl-C is for the service, which lets running requests end
        )

    def _await_end(self, watch: Watch) -> tuple[str, Any]:
        limits = self._setup.limits
        # Starting up and opening a knowledge base are not the request's fault, nor on its clock.
        allowed = watch.seconds if self._has_begun else max(limits.job_timeout, watch.seconds)
        since, self._has_begun = time.monotonic(), True
        next_look, interrupted, can_wind_up = since + _WATCH_SECONDS, None, False
        while True:
            if self._poller.poll(1000 * _WATCH_SECONDS):
                kind, value = self._connection.recv()
                if kind == "clock":
                    allowed, since, can_wind_up = value, time.monotonic(), watch.winds_up
                elif kind == "revisions":
                    self.revisions = value
                elif kind != "progress":
                    return kind, value
                elif watch.progress:
                    watch.progress(*value)
            if (now := time.monotonic()) < next_look:
                continue
            next_look = now + _WATCH_SECONDS / 2
            if self.memory > limits.memory_limit:
                self._kill("memory")
                message = f"the memory limit of {limits.memory_limit:,} bytes was reached"
                raise LimitError(message, hint="the operator sets it with --memory-limit")
            if now > since + allowed + watch.grace:
                self._kill("time")
                raise LimitError(f"the time limit of {allowed:g} s was reached")
            if interrupted is None and watch.is_cancelled():
                interrupted = now
                if can_wind_up:
                    self._process.send_signal(signal.SIGINT)
            if interrupted and (not can_wind_up or now > interrupted + _SECONDS_TO_WIND_UP):
                self._kill("cancelled")
                raise CancelledError("the work was cancelled")

    def _kill(self, reason: str) -> None:
        self.stop()
        self._on_kill(reason)

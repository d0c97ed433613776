"""Ends a command's process on SIGTERM or at its time limit, and leaves no temporary files."""

from __future__ import annotations

import atexit
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
from typing import NoReturn

import click

_TERMINATED = 128 + signal.SIGTERM
# How long the main thread gets to unwind. It cannot while it is in native code.
_GRACE_SECONDS = 1.0


class Process:
    """`is_own` is false where another program calls the command, whose signals we leave alone."""

    def __init__(self, *, is_own: bool = False) -> None:
        # The signal behind a KeyboardInterrupt: DuckDB turns the exception of any handler into one.
        self.signal = signal.SIGINT
        self._is_own = is_own
        self._folder: str | None = None

    def guard(self) -> None:
        if not self._is_own or self._folder:
            return
        self._folder = tempfile.tempdir = tempfile.mkdtemp(prefix="hornbeam-")
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        self._signals, self._wakeup = socket.socketpair()
        self._wakeup.setblocking(False)
        signal.set_wakeup_fd(self._wakeup.fileno())
        signal.signal(signal.SIGTERM, self._terminate)
        threading.Thread(target=self._await_termination, daemon=True).start()

    def abort(self, status: int) -> NoReturn:
        """Ends the process from any thread."""
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        os._exit(status)

    def _terminate(self, *_: object) -> NoReturn:
        self.signal = signal.SIGTERM
        sys.exit(_TERMINATED)

    def _await_termination(self) -> None:
        while numbers := self._signals.recv(64):
            if signal.SIGTERM in numbers:
                time.sleep(_GRACE_SECONDS)
                self.abort(_TERMINATED)


def guard_process() -> Process:
    process = click.get_current_context().ensure_object(Process)
    process.guard()
    return process

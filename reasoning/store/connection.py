"""A connection to DuckDB with its threads and its spill folder, through forks and to its end."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.model.errors import InputError
from hornbeam.reasoning.store.fragments import text_literal

if TYPE_CHECKING:
    import duckdb
else:
    try:
        # The extension alone saves a quarter of a small query's time. It is private to DuckDB.
        import _duckdb as duckdb
    except ImportError:
        import duckdb

__all__ = ["Connection", "duckdb"]

_SETTINGS: dict[str, Any] = {
    "preserve_insertion_order": False,
    "threads": 1,
    "autoinstall_known_extensions": False,
    "python_enable_replacements": False,
}
_FORK_HINT = "load it in the new process, or pass it there as an argument"

# Each spill folder, with its connection and the process that made it. They are polled, because
# Python would lose a Ctrl-C that came while it ran a finalizer.
_folders: dict[Path, tuple[weakref.ref[Connection], int]] = {}
# The connections whose locks the forking thread holds, from before a fork until after it.
_forking = threading.local()
# What a forked process inherited and must never close, since its threads or files are another's.
_inherited: list[object] = []


class Connection:
    def __init__(self, memory_limit: int | None) -> None:
        self.raw = without_progress_bar(duckdb.connect(config=_SETTINGS))
        self.wants_all_cores = self._uses_all_cores = False
        self.needs_order = self._keeps_order = False
        self._has_io_threads = True
        self._lock = threading.RLock()
        self._threads: list[threading.Thread] = []
        self._refusal: InputError | None = None
        self._is_forked = False
        if memory_limit is not None:
            # DuckDB counts only its buffers, so the rest of the process needs room beside them.
            self.raw.execute(f"SET memory_limit = '{max(memory_limit * 3 // 5, 1)}B'")
        self._use_new_folder()

    def checked_lock(self) -> threading.RLock:
        if self._refusal:
            raise InputError(self._refusal.message, hint=self._refusal.hint)
        if self._is_forked:
            with self._lock:
                self._use_new_folder()
                self._is_forked = False
        return self._lock

    def checked_folder(self) -> Path:
        if not self.folder.is_dir():
            # Systems clear old temporary folders. DuckDB keeps its files in this one open.
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
        return self.folder

    def prepare(self) -> None:
        """Brings the folder and the settings up to date, before a statement."""
        if not self._refusal:
            self.checked_folder()
        if not self._has_io_threads:
            self._has_io_threads = True
            self.raw.execute("RESET async_threads")
        is_parallel = self.wants_all_cores and not self.needs_order
        if is_parallel != self._uses_all_cores:
            self.raw.execute("RESET threads" if is_parallel else "SET threads = 1")
            self._uses_all_cores = is_parallel
        if self.needs_order != self._keeps_order:
            self.raw.execute(f"SET preserve_insertion_order = {self.needs_order}")
            self._keeps_order = self.needs_order

    def start_thread(self, work: Callable[[], None]) -> None:
        """Starts a thread that `close` and a fork wait for."""
        thread = threading.Thread(target=work)
        thread.start()
        self._threads = [thread, *(each for each in self._threads if each.is_alive())]

    def join_threads(self) -> None:
        while self._threads:
            self._threads.pop().join()

    def interrupt(self) -> None:
        with suppress(duckdb.ConnectionException):
            self.raw.interrupt()

    def close(self) -> None:
        if self._refusal:
            return
        with self._lock:
            self._refusal = InputError("the knowledge base is closed")
            self.join_threads()
            self.raw.close()
            _remove(self.folder)

    def _use_new_folder(self) -> None:
        for folder, (reference, _) in list(_folders.items()):
            if reference() is None:
                _remove(folder)
        self.folder = Path(tempfile.mkdtemp(prefix="hornbeam-"))
        _folders[self.folder] = weakref.ref(self), os.getpid()
        self.raw.execute(f"SET temp_directory = {text_literal(str(self.folder))}")

    def _prepare_fork(self) -> bool:
        """Ends all threads, which a fork would not copy. False if files would be shared."""
        self.join_threads()
        try:
            self._uses_all_cores = self._has_io_threads = False
            self.raw.execute("SET threads = 1; SET async_threads = 0")
            # DuckDB refuses this once it has spilled.
            self.raw.execute(f"SET temp_directory = {text_literal(str(self.folder))}")
        except duckdb.Error:
            return False
        return True

    def _refuse_after_fork(self, cause: str) -> None:
        message = f"the knowledge base cannot be used in a forked process, since {cause}"
        self._refusal = InputError(message, hint=_FORK_HINT)
        _inherited.append(self.raw)


def without_progress_bar(raw: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """In Jupyter without ipywidgets the bar is off already, and DuckDB refuses to set it."""
    with suppress(duckdb.InvalidInputException):
        raw.execute("SET enable_progress_bar = false")
    return raw


def _remove(folder: Path) -> None:
    _, owner = _folders.pop(folder, (None, None))
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


@atexit.register
def _remove_all() -> None:
    for folder in list(_folders):
        _remove(folder)


def _open() -> set[Connection]:
    alive = (reference() for reference, _ in list(_folders.values()))
    return {each for each in alive if each and not each._refusal}


def _before_fork() -> None:
    idle = [each for each in _open() if each._lock.acquire(blocking=False)]
    _forking.can_be_copied = dict.fromkeys(idle, False)
    _forking.can_be_copied.update({each: each._prepare_fork() for each in idle})


def _after_fork_in_parent() -> None:
    for connection in vars(_forking).pop("can_be_copied", ()):
        connection._lock.release()


def _after_fork_in_child() -> None:
    can_be_copied = getattr(_forking, "can_be_copied", {})
    for connection in _open():
        connection._is_forked = True
        if connection not in can_be_copied:
            connection._refuse_after_fork("another thread was using it at the fork")
        elif not can_be_copied[connection]:
            connection._refuse_after_fork("it has spilled to disk")
    _after_fork_in_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork,
        after_in_parent=_after_fork_in_parent,
        after_in_child=_after_fork_in_child,
    )

"""The one adapter for DuckDB."""

from __future__ import annotations

import itertools
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, Position, raise_if_disk_full
from hornbeam.reasoning.store.connection import Connection, duckdb, without_progress_bar
from hornbeam.reasoning.store.fragments import text_literal

Row = tuple[int, ...]

_ROWS_FOR_ONE_CORE = 25_000
_JOIN_PASSES = (
    "join_order,build_side_probe_side,common_subplan,compressed_materialization,"
    "late_materialization,join_elimination"
)


class UnreadableFileError(InputError):
    """DuckDB could not split a file into lines."""


class ScratchTable(NamedTuple):
    """A table of intermediate results: the only kind that code outside the store may write."""

    database: Database
    name: str

    def append(self, sql: str, *parameters: object) -> None:
        self.database.execute(f"INSERT INTO {self.name} {sql}", *parameters)


class _Owner(weakref.ref[object]):
    table: str


class Database:
    """An in-memory database that spills to a temporary folder. Use it only under `lock`."""

    def __init__(self, memory_limit: int | None = None) -> None:
        self.memory_limit = memory_limit
        self._connection = Connection(memory_limit)
        self._numbers = itertools.count()
        self._owners: dict[str, _Owner] = {}
        # Collection only appends here: Python would lose a Ctrl-C that came during a finalizer.
        self._orphans: list[_Owner] = []
        self._budget = Budget()
        self._idle_watchers: list[Callable[[], None]] = []
        self._passes_to_skip = ""
        self._skipped_passes: str | None = ""
        self.in_transaction = False

    @property
    def lock(self) -> threading.RLock:
        """Raises InputError if the database is closed, or did not survive a fork."""
        return self._connection.checked_lock()

    @property
    def folder(self) -> Path:
        return self._connection.checked_folder()

    def close(self) -> None:
        self._connection.close()

    def expect_rows(self, count: int) -> None:
        """Turns to all cores once there is enough work: on small tables they only add delay."""
        if count > _ROWS_FOR_ONE_CORE:
            self._connection.wants_all_cores = True

    def execute(self, sql: str, *parameters: object) -> duckdb.DuckDBPyConnection:
        """Runs a statement of the store. Users' text goes in `parameters`, never in `sql`."""
        self._budget.check("reasoning")
        while self._idle_watchers:
            self._idle_watchers.pop()()
        with self._translated_errors():
            self._connection.prepare()
            if self._skipped_passes != self._passes_to_skip:
                self._skipped_passes = None
                self._run_to_end(f"SET disabled_optimizers = '{self._passes_to_skip}'")
                self._skipped_passes = self._passes_to_skip
            return self._connection.raw.execute(sql, parameters or None)

    def begin(self) -> None:
        self.in_transaction = True
        self.execute("BEGIN")

    def commit(self) -> None:
        self.execute("COMMIT")
        self.in_transaction = False

    def reset(self) -> None:
        """Rolls back any open transaction, and forgets what an interrupted block had set."""
        self._budget, self._passes_to_skip = Budget(), ""
        self._connection.needs_order = False
        if self.in_transaction:
            with suppress(duckdb.TransactionException):
                self._run_to_end("ROLLBACK")
            self.in_transaction = False

    def rows(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self._translated_errors():
            return self.execute(sql, *parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        """The first column of the first row, or None if there is no row."""
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def arrays(self, sql: str, *parameters: object) -> dict[str, Any]:
        """A NumPy array for each column."""
        with self._translated_errors():
            return dict(self.execute(sql, *parameters).fetchnumpy())

    def read_in_background(self, sql: str, use: Callable[[dict[str, Any]], None]) -> None:
        """Passes `arrays` of the data as it is now to `use`, on another thread, if it can."""
        cursor = without_progress_bar(self._connection.raw.cursor())
        with self._translated_errors():
            # The first read fixes the snapshot that this transaction sees.
            cursor.execute(f"BEGIN; {sql} LIMIT 1").fetchall()

        def read() -> None:
            with cursor, suppress(duckdb.Error, MemoryError):
                use(dict(cursor.execute(sql).fetchnumpy()))

        self._connection.start_thread(read)

    def write_lines(self, sql: str, path: Path) -> int:
        """Writes a query's one text column to a file, a line for each row, and counts them."""
        options = "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\x01'"
        options += ", COMPRESSION 'none', USE_TMP_FILE false"
        return int(self.value(f"COPY ({sql}) TO {text_literal(str(path))} ({options})"))

    def new_name(self, stem: str, owner: object | None = None) -> str:
        """A name for a table, which is dropped some time after its `owner` is collected."""
        while self._orphans and not self.in_transaction:
            orphan = self._orphans.pop()
            if self._owners.get(orphan.table) is orphan:
                self.drop(orphan.table)
                del self._owners[orphan.table]
        name = f"{stem}_{next(self._numbers)}"
        if owner is not None:
            self.drop_after(owner, name)
        return name

    def drop_after(self, owner: object, table: str) -> None:
        self._owners[table] = reference = _Owner(owner, self._orphans.append)
        reference.table = table

    def drop(self, table: str) -> None:
        # After an error, a transaction takes no statement, and its rollback drops the table.
        with suppress(duckdb.TransactionException, duckdb.InvalidInputException):
            self._run_to_end(f"DROP TABLE IF EXISTS {table}")

    def scratch_table(self, owner: object, sql: str, *parameters: object) -> ScratchTable:
        """A table of a query's result, which is dropped some time after `owner` is collected."""
        name = self.new_name("scratch", owner)
        self.execute(f"CREATE TABLE {name} AS {sql}", *parameters)
        return ScratchTable(self, name)

    def save(self, path: Path, note: bytes) -> None:
        """Writes all tables, and some bytes beside them, to a new file."""
        next_number = int(self.new_name("").lstrip("_"))
        with self._attached(path, ""):
            self.execute("COPY FROM DATABASE memory TO file")
            self.execute(
                "CREATE TABLE file.note AS SELECT ? AS content, ? AS next", note, next_number
            )

    def restore(self, path: Path) -> bytes:
        """Fills an empty database from what `save` wrote, and returns the bytes."""
        # Processes that restore one file then give the same pages of a query.
        with self._attached(path, "(READ_ONLY)"), self.in_repeatable_order():
            self.execute("COPY FROM DATABASE file TO memory")
            ((note, next_number),) = self.rows("FROM note")
        self.drop("note")
        self.expect_rows(self.value("SELECT max(estimated_size) FROM duckdb_tables()"))
        self._numbers = itertools.count(next_number)
        return bytes(note)

    @contextmanager
    def _attached(self, path: Path, options: str) -> Iterator[None]:
        try:
            self.execute(f"ATTACH {text_literal(str(path))} AS file {options}")
            try:
                yield
            finally:
                self._run_to_end("DETACH file")
        except duckdb.Error as error:
            raise InputError(str(error), Position(str(path))) from None

    @contextmanager
    def temporary(self, sql: str, *parameters: object) -> Iterator[str]:
        """The name of a table that holds a query's result while the block runs."""
        name = self.new_name("temporary")
        self.execute(f"CREATE TABLE {name} AS {sql}", *parameters)
        try:
            yield name
        finally:
            self.drop(name)

    @contextmanager
    def joins_as_written(self, *, with_statistics: bool = False) -> Iterator[None]:
        """Keeps the order of joins, and hashes the right side of each.

        All predicates share a table, so DuckDB's estimates say little; we know their sizes.
        """
        outer = self._passes_to_skip
        self._passes_to_skip = _JOIN_PASSES + ("" if with_statistics else ",statistics_propagation")
        try:
            yield
        finally:
            self._passes_to_skip = outer

    @contextmanager
    def in_repeatable_order(self) -> Iterator[None]:
        """A query gives its rows in the same order each time, and LIMIT and OFFSET keep that.

        DuckDB's manual names one thread for the first ("Non-Deterministic Behavior"), and
        `preserve_insertion_order` for the second ("Order Preservation").
        """
        outer, self._connection.needs_order = self._connection.needs_order, True
        try:
            yield
        finally:
            self._connection.needs_order = outer

    @contextmanager
    def within(self, budget: Budget) -> Iterator[None]:
        """Ends any statement of the block with a LimitError once the budget is spent."""
        if budget.remaining is None:
            yield
            return
        outer, self._budget = self._budget, budget
        watcher: list[tuple[threading.Thread, threading.Event]] = []

        def watch(finished: threading.Event) -> None:
            finished.wait(budget.remaining)
            while not finished.wait(0.02):
                if self._budget.is_spent:
                    self._connection.interrupt()

        def start() -> None:
            finished = threading.Event()
            thread = threading.Thread(target=watch, args=[finished], daemon=True)
            watcher.append((thread, finished))
            thread.start()

        # Many look-ups run no statement, and would take longer with a thread than without.
        self._idle_watchers.append(start)
        try:
            with self._translated_errors():
                yield
        finally:
            if start in self._idle_watchers:
                self._idle_watchers.remove(start)
            for thread, finished in watcher:
                finished.set()
                if thread.is_alive():
                    thread.join()
            self._budget = outer

    def _run_to_end(self, sql: str) -> None:
        """Runs a short statement that must not be lost to the time limit."""
        while True:
            with suppress(duckdb.InterruptException):
                self._connection.raw.execute(sql)
                return

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except duckdb.InterruptException:
            raise self._budget.exceeded("reasoning") from None
        except duckdb.OutOfMemoryException:
            hint = "allow more with --memory-limit, or free disk space for temporary files"
            raise LimitError("the memory limit was reached while reasoning", hint=hint) from None
        except duckdb.IOException as error:
            raise_if_disk_full(error)
            raise InputError(str(error).removeprefix("IO Error: ")) from None
        except duckdb.InvalidInputException as error:
            if "CSV" in str(error):
                raise UnreadableFileError(str(error).partition("\n")[0]) from None
            raise
        except RuntimeError as error:
            # A signal handler raised while DuckDB was at work, and its exception is lost.
            if str(error) == "Query interrupted":
                raise KeyboardInterrupt from None
            raise

"""The one adapter for DuckDB."""

from __future__ import annotations

import itertools
import re
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

# The extension alone: the package around it adds only what we do not use, and triples its import.
import _duckdb as duckdb

from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, Position
from hornbeam.reasoning.store.fragments import text_literal

if TYPE_CHECKING:
    from hornbeam.reasoning.store.lookups import TableIndex

Row = tuple[int, ...]

_WRITE = re.compile(r"(INSERT INTO|DELETE FROM|UPDATE) (\w+)")
_ROWS_FOR_ONE_CORE = 25_000
_JOIN_PASSES = (
    "join_order,build_side_probe_side,common_subplan,compressed_materialization,"
    "late_materialization,join_elimination"
)
_SETTINGS: dict[str, Any] = {
    "preserve_insertion_order": False,
    "threads": 1,
    "autoinstall_known_extensions": False,
    "python_enable_replacements": False,
}
# The first statement of each kind pays for tables that DuckDB builds on demand.
_WARM_UP = """CREATE TABLE first AS SELECT DISTINCT CASE WHEN true THEN string_split('', '')[1] END;
    DROP TABLE first; SELECT count(*) FROM (SELECT 1 UNION ALL SELECT 2)"""
_early: list[tuple[threading.Thread, list[duckdb.DuckDBPyConnection]]] = []


class UnreadableFileError(InputError):
    """DuckDB could not split a file into lines."""


def connect_early() -> None:
    """Starts DuckDB for the next `Database` on another core, while Python goes on importing."""
    opened: list[duckdb.DuckDBPyConnection] = []

    def connect() -> None:
        opened.append(duckdb.connect(config=_SETTINGS))
        opened[0].execute(_WARM_UP).fetchall()

    thread = threading.Thread(target=connect)
    thread.start()
    _early.append((thread, opened))


def _connect() -> duckdb.DuckDBPyConnection:
    with suppress(IndexError):
        thread, opened = _early.pop()
        thread.join()
        return opened.pop()
    return duckdb.connect(config=_SETTINGS)


class Database:
    """An in-memory database that spills to a temporary folder. One thread uses it at a time."""

    def __init__(self, memory_limit: int | None = None) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="hornbeam-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)
        weakref.finalize(self, self._folder.cleanup)
        self.memory_limit = memory_limit
        self._connection = _connect()
        self._connection.execute("SET enable_progress_bar = false")
        self._connection.execute(f"SET temp_directory = {text_literal(str(self.folder / 'spill'))}")
        if memory_limit is not None:
            # DuckDB counts only its buffers, so the rest of the process needs room beside them.
            self._connection.execute(f"SET memory_limit = '{max(memory_limit * 3 // 5, 1)}B'")
        self.indexes: dict[str, TableIndex] = {}
        self._numbers = itertools.count()
        self._abandoned: list[str] = []
        self._budget = Budget()
        self._passes_to_skip = self._skipped_passes = ""
        self._uses_all_cores = False

    def expect_rows(self, count: int) -> None:
        """Turns to all cores once there is enough work: on small tables they only add delay."""
        if count > _ROWS_FOR_ONE_CORE and not self._uses_all_cores:
            self._connection.execute("RESET threads")
            self._uses_all_cores = True

    def execute(self, sql: str, *parameters: object) -> duckdb.DuckDBPyConnection:
        """Runs a statement. Users' text goes in `parameters`, never in `sql`."""
        self._budget.check("reasoning")
        for verb, table in _WRITE.findall(sql) if self.indexes else ():
            if verb != "INSERT INTO":
                self.indexes.pop(table, None)
            elif table in self.indexes:
                self.indexes[table].has_new_rows = True
        with self._translated_errors():
            if self._skipped_passes != self._passes_to_skip:
                self._clean_up(f"SET disabled_optimizers = '{self._passes_to_skip}'")
                self._skipped_passes = self._passes_to_skip
            return self._connection.execute(sql, parameters or None)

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

    def reader(self) -> Callable[[str], dict[str, Any]]:
        """Like `arrays`, for one query on another thread, while this one goes on."""
        cursor = self._connection.cursor()

        def read(sql: str) -> dict[str, Any]:
            try:
                cursor.execute("SET enable_progress_bar = false")
                return dict(cursor.execute(sql).fetchnumpy())
            except duckdb.Error as error:
                raise InputError(str(error), Position(str(self.folder))) from None
            finally:
                cursor.close()

        return read

    def write_lines(self, sql: str, path: Path) -> int:
        """Writes a query's one text column to a file, a line for each row, and counts them."""
        options = "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\x01'"
        options += ", COMPRESSION 'none', USE_TMP_FILE false"
        return int(self.value(f"COPY ({sql}) TO {text_literal(str(path))} ({options})"))

    def new_name(self, stem: str, owner: object | None = None) -> str:
        """A name for a table, which is dropped some time after its `owner` is collected."""
        while self._abandoned:
            self.drop(self._abandoned.pop())
        name = f"{stem}_{next(self._numbers)}"
        if owner is not None:
            self.drop_after(owner, name)
        return name

    def drop_after(self, owner: object, table: str) -> None:
        weakref.finalize(owner, self._abandoned.append, table)

    def drop(self, table: str) -> None:
        self.indexes.pop(table, None)
        self._clean_up(f"DROP TABLE IF EXISTS {table}")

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
        with self._attached(path, "(READ_ONLY)"):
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
                self._clean_up("DETACH file")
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
    def within(self, budget: Budget) -> Iterator[None]:
        """Ends any statement of the block with a LimitError once the budget is spent."""
        if budget.remaining is None:
            yield
            return
        finished = threading.Event()

        def watch() -> None:
            finished.wait(budget.remaining)
            while not finished.wait(0.02):
                self._connection.interrupt()

        outer, self._budget = self._budget, budget
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            with self._translated_errors():
                yield
        finally:
            finished.set()
            watcher.join()
            self._budget = outer

    def _clean_up(self, sql: str) -> None:
        """Runs a short statement that must not be lost to the time limit."""
        while True:
            with suppress(duckdb.InterruptException):
                self._connection.execute(sql)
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
            raise InputError(str(error).removeprefix("IO Error: ")) from None
        except duckdb.InvalidInputException as error:
            if "CSV" in str(error):
                raise UnreadableFileError(str(error).partition("\n")[0]) from None
            raise
        except RuntimeError as error:
            if str(error) == "Query interrupted":
                raise KeyboardInterrupt from None
            raise

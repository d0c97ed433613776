"""The SQLite database: its schema, its migrations and its transactions."""

from __future__ import annotations

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from hornbeam.model.errors import InputError, Position
from hornbeam.server.problems import StorageError, TooLargeError

FILE_NAME = "hornbeam.sqlite"
_APPLICATION_ID = int.from_bytes(b"Horn")

# Script n takes a database from format version n to n + 1. Add to them, and never change one.
# `records.py` explains the columns.
_MIGRATIONS = (
    """
CREATE TABLE bases (
    id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, settings TEXT NOT NULL, report TEXT NOT NULL,
    given TEXT NOT NULL, revision INTEGER NOT NULL, checkpoint INTEGER NOT NULL,
    horizon INTEGER NOT NULL
);
CREATE TABLE sources (
    position INTEGER PRIMARY KEY, base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE,
    name TEXT NOT NULL, media_type TEXT, path TEXT, endpoint TEXT NOT NULL, digest TEXT NOT NULL,
    revision INTEGER NOT NULL, content BLOB NOT NULL, UNIQUE (base, name)
);
CREATE TABLE edits (
    base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE, quad TEXT NOT NULL,
    present INTEGER NOT NULL, masks INTEGER NOT NULL, revision INTEGER NOT NULL,
    PRIMARY KEY (base, quad)
) WITHOUT ROWID;
CREATE INDEX edits_by_revision ON edits (base, revision);
CREATE TABLE jobs (
    id TEXT PRIMARY KEY, base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE,
    state TEXT NOT NULL, description TEXT NOT NULL, result TEXT, rif TEXT, rif_xml TEXT
);
""",
    """
CREATE TABLE linked_documents (
    base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE, iri TEXT NOT NULL, name TEXT NOT NULL,
    address TEXT NOT NULL, media_type TEXT, content BLOB NOT NULL, UNIQUE (base, iri)
);
""",
)
FORMAT_VERSION = len(_MIGRATIONS)


class ServiceDatabase:
    """Only the service's process writes. Workers read through `open_for_reading`."""

    def __init__(self, path: Path, *, is_durable: bool) -> None:
        self.path = path
        self._is_durable = is_durable
        self._lock = threading.RLock()
        try:
            self._connection = self._open(path)
        except sqlite3.Error as error:
            raise InputError(f"cannot be opened: {error}", Position(str(path))) from None

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with closing(open_for_reading(self.path)) as connection, read_transaction(connection):
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction that is on disk when the block ends. A nested one joins the outer one."""
        with self._lock, _storage_errors():
            connection = self._connection
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.execute("COMMIT")
            finally:
                if connection.in_transaction:
                    connection.execute("ROLLBACK")

    def truncate_log(self) -> None:
        """Checkpoints the WAL now, so that the next write need not. It waits for no reader."""
        with self._lock, suppress(sqlite3.Error):
            execute = self._connection.execute
            (timeout,) = execute("PRAGMA busy_timeout").fetchone()
            execute("PRAGMA busy_timeout = 0")
            try:
                execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            finally:
                execute(f"PRAGMA busy_timeout = {timeout}")

    def has_files(self) -> bool:
        return all(os.path.exists(f"{self.path}{ending}") for ending in ("", "-wal", "-shm"))

    def move(self, path: Path) -> None:
        """Continues in a copy. The open connection can still read files that were deleted."""
        with self._lock, _storage_errors():
            with closing(sqlite3.connect(path)) as copy:
                self._connection.backup(copy)
            old, self._connection, self.path = self._connection, self._open(path), path
            old.close()

    def _open(self, path: Path) -> sqlite3.Connection:
        connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        try:
            version = _format_version(connection, Position(str(path)))
            if version == 0:
                connection.execute("PRAGMA auto_vacuum = FULL")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute(f"PRAGMA synchronous = {'FULL' if self._is_durable else 'OFF'}")
            connection.execute("PRAGMA fullfsync = ON")
            connection.execute("PRAGMA journal_size_limit = 8000000")
            connection.execute("PRAGMA foreign_keys = ON")
            if version < FORMAT_VERSION:
                connection.executescript(
                    f"BEGIN IMMEDIATE; {''.join(_MIGRATIONS[version:])}"
                    f" PRAGMA application_id = {_APPLICATION_ID};"
                    f" PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
                )
        except BaseException:
            connection.close()
            raise
        return connection


def open_for_reading(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)


@contextmanager
def read_transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """All reads in the block see the same committed state."""
    connection.execute("BEGIN")
    try:
        yield
    finally:
        connection.execute("ROLLBACK")


def storable_path(path: str) -> str | bytes:
    """A file name that is not valid UTF-8 is stored as bytes. `os.fsdecode` reads either."""
    return path if path.isprintable() else os.fsencode(path)


def _format_version(connection: sqlite3.Connection, place: Position) -> int:
    """0 for an empty database. One that this release cannot read is an error."""
    if connection.execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,):
        return 0
    if connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise InputError("this database is not Hornbeam's", place)
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if not 1 <= version <= FORMAT_VERSION:
        message = f"it has format version {version}, and this release reads 1 to {FORMAT_VERSION}"
        raise InputError(message, place, "use the release of Hornbeam that wrote it")
    return int(version)


@contextmanager
def _storage_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        hint = "nothing was changed; free some space in the data folder"
        raise StorageError(f"the write failed: {error}", hint=hint) from None
    except (sqlite3.DataError, OverflowError):
        raise TooLargeError("a document of 1GB or more cannot be stored") from None

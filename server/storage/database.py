"""The one adapter for SQLite, and the stored format."""

from __future__ import annotations

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from hornbeam.model.errors import InputError, Position
from hornbeam.server.problems import StorageError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"Horn")

# Whoever changes this raises FORMAT_VERSION, and upgrades the earlier versions in `_prepare`.
_SCHEMA = f"""
BEGIN;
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
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Database:
    """The service's process alone writes. Each reader sees one committed state throughout."""

    def __init__(self, path: Path, *, is_durable: bool) -> None:
        self.path = path
        self._lock = threading.RLock()
        try:
            self._connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            self._prepare(is_durable)
        except sqlite3.Error as error:
            raise InputError(f"cannot be opened: {error}", Position(str(path))) from None

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction that is on disk when the block ends. An inner one joins the outer."""
        with self._lock:
            connection = self._connection
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
                connection.execute("COMMIT")
            except sqlite3.OperationalError as error:
                hint = "nothing was changed; see to the space in the data folder"
                raise StorageError(f"the write failed: {error}", hint=hint) from None
            finally:
                if connection.in_transaction:
                    connection.execute("ROLLBACK")

    def shorten_log(self) -> None:
        """The next write would otherwise pay for a large one. It does not wait for readers."""
        execute = self._connection.execute
        with self._lock, suppress(sqlite3.Error):
            (patience,) = execute("PRAGMA busy_timeout").fetchone()
            execute("PRAGMA busy_timeout = 0")
            try:
                execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            finally:
                execute(f"PRAGMA busy_timeout = {patience}")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with closing(open_for_reading(self.path)) as connection, one_state(connection):
            yield connection

    def _prepare(self, is_durable: bool) -> None:
        execute, place = self._connection.execute, Position(str(self.path))
        (is_new,) = execute("SELECT count(*) = 0 FROM sqlite_master").fetchone()
        (version,) = execute("PRAGMA user_version").fetchone()
        if not is_new and execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise InputError("this database is not Hornbeam's", place)
        if not is_new and version != FORMAT_VERSION:
            message = f"it has format version {version}, and this release reads {FORMAT_VERSION}"
            raise InputError(message, place, "use the release of Hornbeam that wrote it")
        if is_new:
            execute("PRAGMA auto_vacuum = FULL")
        execute("PRAGMA journal_mode = WAL")
        execute(f"PRAGMA synchronous = {'FULL' if is_durable else 'OFF'}")
        execute("PRAGMA fullfsync = ON")
        execute("PRAGMA journal_size_limit = 8000000")
        execute("PRAGMA foreign_keys = ON")
        if is_new:
            self._connection.executescript(_SCHEMA)


def open_for_reading(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)


@contextmanager
def one_state(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN")
    try:
        yield
    finally:
        connection.execute("ROLLBACK")

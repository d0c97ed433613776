"""Reads and writes knowledge bases, inside a transaction that the caller holds."""

from __future__ import annotations

import hashlib
import json
import secrets
from collections.abc import Mapping
from sqlite3 import Connection
from typing import Any

from hornbeam.server.problems import NotFoundError
from hornbeam.server.storage.records import Base, Change, Edit, SourceChange, StoredSource

_BASE = "SELECT id, name, settings, report, given, revision, checkpoint, horizon FROM bases"
_SOURCE = "SELECT name, media_type, path, endpoint, digest, revision, length(content) FROM sources"
_EMPTY_REPORT = {"consistent": True, "complete": True, "summary": [], "notices": [], "prefixes": {}}


def all_bases(connection: Connection) -> list[Base]:
    return [*map(_base, connection.execute(f"{_BASE} ORDER BY name"))]


def find_base(connection: Connection, name: str) -> Base | None:
    row = connection.execute(f"{_BASE} WHERE name = ?", (name,)).fetchone()
    return _base(row) if row else None


def get_base(connection: Connection, name: str) -> Base:
    if base := find_base(connection, name):
        return base
    raise NotFoundError(f"there is no knowledge base {name!r}", hint=f"PUT /kb/{name} creates it")


def version(connection: Connection, name: str) -> tuple[str, int] | None:
    """The id and the revision: all that a query needs to know, if they have not changed."""
    rows = connection.execute("SELECT id, revision FROM bases WHERE name = ?", (name,)).fetchall()
    return rows[0] if rows else None


def sources(connection: Connection, base: Base) -> list[StoredSource]:
    rows = connection.execute(f"{_SOURCE} WHERE base = ? ORDER BY position", (base.id,))
    return [*map(_source, rows)]


def find_source(connection: Connection, base: Base, name: str) -> StoredSource | None:
    row = connection.execute(f"{_SOURCE} WHERE base = ? AND name = ?", (base.id, name)).fetchone()
    return _source(row) if row else None


def get_source(connection: Connection, base: Base, name: str) -> StoredSource:
    if source := find_source(connection, base, name):
        return source
    raise NotFoundError(f"the knowledge base {base.name!r} has no source {name!r}")


def content(connection: Connection, base: Base, name: str) -> bytes:
    sql = "SELECT content FROM sources WHERE base = ? AND name = ?"
    return bytes(connection.execute(sql, (base.id, name)).fetchone()[0])


def edits(connection: Connection, base: Base, after: int = 0) -> list[Edit]:
    sql = "SELECT quad, present, masks FROM edits INDEXED BY edits_by_revision"
    rows = connection.execute(f"{sql} WHERE base = ? AND revision > ?", (base.id, after))
    return [Edit(quad, bool(present), masks) for quad, present, masks in rows]


def edits_since_checkpoint(connection: Connection, base: Base) -> int:
    sql = "SELECT count(*) FROM edits WHERE base = ? AND revision > ?"
    return int(connection.execute(sql, (base.id, base.checkpoint)).fetchone()[0])


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def create(connection: Connection, name: str, settings: Mapping[str, Any]) -> None:
    report = {**_EMPTY_REPORT, "prefixes": settings.get("prefixes", {})}
    connection.execute(
        "INSERT INTO bases VALUES (?, ?, ?, ?, '{}', 0, 0, 0)",
        (secrets.token_hex(8), name, json.dumps(settings), json.dumps(report)),
    )


def delete(connection: Connection, base: Base) -> None:
    connection.execute("DELETE FROM bases WHERE id = ?", (base.id,))


def apply(connection: Connection, base: Base, change: Change) -> None:
    revision = base.revision + 1
    connection.executemany(
        "INSERT INTO edits VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET present ="
        " excluded.present, masks = max(masks, excluded.masks), revision = excluded.revision",
        ((base.id, *edit, revision) for edit in change.edits),
    )
    connection.executemany(
        "UPDATE edits SET masks = 0 WHERE base = ? AND quad = ?",
        ((base.id, quad) for quad in change.idle_masks),
    )
    if change.sources is not None:
        _change_sources(connection, base, change.sources)
        set_checkpoint(connection, base, revision, horizon=revision)
    connection.execute(
        "UPDATE bases SET report = ?, revision = ? WHERE id = ?",
        (json.dumps(change.report), revision, base.id),
    )


def set_checkpoint(connection: Connection, base: Base, checkpoint: int, horizon: int) -> None:
    """Forgets the edits that only a state from before `horizon` would need."""
    forgotten = "base = ? AND revision <= ? AND NOT present AND masks = 0"
    connection.execute(f"DELETE FROM edits WHERE {forgotten}", (base.id, horizon))
    connection.execute(
        "UPDATE bases SET checkpoint = ?, horizon = ? WHERE id = ?", (checkpoint, horizon, base.id)
    )


def _change_sources(connection: Connection, base: Base, change: SourceChange) -> None:
    for name in change.removed:
        connection.execute("DELETE FROM sources WHERE base = ? AND name = ?", (base.id, name))
    for upload in change.uploads:
        data = upload.file.read_bytes()
        about = (upload.name, upload.media_type, upload.path, json.dumps(upload.endpoint))
        # A source keeps its place, since the first to declare a prefix decides what it means.
        connection.execute(
            "INSERT OR REPLACE INTO sources VALUES"
            " ((SELECT position FROM sources WHERE base = ? AND name = ?), ?, ?, ?, ?, ?, ?, ?, ?)",
            (base.id, upload.name, base.id, *about, digest(data), base.revision + 1, data),
        )
    settings = base.settings if change.settings is None else change.settings
    given = base.given if change.given is None else change.given
    connection.execute(
        "UPDATE bases SET settings = ?, given = ? WHERE id = ?",
        (json.dumps(settings), json.dumps(given), base.id),
    )


def _base(row: tuple[Any, ...]) -> Base:
    identifier, name, settings, report, given, *revisions = row
    return Base(
        identifier, name, json.loads(settings), json.loads(report), json.loads(given), *revisions
    )


def _source(row: tuple[Any, ...]) -> StoredSource:
    name, media_type, path, endpoint, *rest = row
    return StoredSource(name, media_type, path, json.loads(endpoint), *rest)

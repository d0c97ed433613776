"""Reads and writes knowledge bases, inside a transaction that the caller holds."""

from __future__ import annotations

import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from sqlite3 import Connection
from typing import Any

from hornbeam.interchange.inputs import LinkedDocument
from hornbeam.server.problems import NotFoundError
from hornbeam.server.storage.database import storable_path
from hornbeam.server.storage.records import (
    Edit,
    LinkedChange,
    PendingWrite,
    SourceChange,
    StoredKnowledgeBase,
    StoredSource,
)

_SELECT_BASES = "SELECT id, name, settings, report, given, revision, checkpoint, horizon FROM bases"
_SELECT_SOURCES = (
    "SELECT name, media_type, path, endpoint, digest, revision, length(content) FROM sources"
)
_EMPTY_REPORT = {"consistent": True, "complete": True, "summary": [], "notices": [], "prefixes": {}}


def list_all(connection: Connection) -> list[StoredKnowledgeBase]:
    return [*map(_knowledge_base, connection.execute(f"{_SELECT_BASES} ORDER BY name"))]


def find(connection: Connection, name: str) -> StoredKnowledgeBase | None:
    row = connection.execute(f"{_SELECT_BASES} WHERE name = ?", (name,)).fetchone()
    return _knowledge_base(row) if row else None


def get(connection: Connection, name: str) -> StoredKnowledgeBase:
    if stored := find(connection, name):
        return stored
    raise NotFoundError(f"there is no knowledge base {name!r}", hint=f"PUT /kb/{name} creates it")


def version(connection: Connection, name: str) -> tuple[str, int] | None:
    """The id and the revision, for a quick check that a copy in memory is up to date."""
    rows = connection.execute("SELECT id, revision FROM bases WHERE name = ?", (name,)).fetchall()
    return rows[0] if rows else None


def sources(connection: Connection, stored: StoredKnowledgeBase) -> list[StoredSource]:
    rows = connection.execute(f"{_SELECT_SOURCES} WHERE base = ? ORDER BY position", (stored.id,))
    return [*map(_source, rows)]


def find_source(
    connection: Connection, stored: StoredKnowledgeBase, name: str
) -> StoredSource | None:
    row = connection.execute(
        f"{_SELECT_SOURCES} WHERE base = ? AND name = ?", (stored.id, name)
    ).fetchone()
    return _source(row) if row else None


def get_source(connection: Connection, stored: StoredKnowledgeBase, name: str) -> StoredSource:
    if source := find_source(connection, stored, name):
        return source
    raise NotFoundError(f"the knowledge base {stored.name!r} has no source {name!r}")


def content(connection: Connection, stored: StoredKnowledgeBase, name: str) -> bytes:
    sql = "SELECT content FROM sources WHERE base = ? AND name = ?"
    return bytes(connection.execute(sql, (stored.id, name)).fetchone()[0])


def linked_documents(
    connection: Connection, stored: StoredKnowledgeBase
) -> dict[str, LinkedDocument]:
    """The stored copies of imports and JSON-LD contexts, by the IRI that links to each."""
    sql = "SELECT iri, content, name, address, media_type FROM linked_documents WHERE base = ?"
    return {
        iri: LinkedDocument(content, os.fsdecode(name), address, media_type)
        for iri, content, name, address, media_type in connection.execute(sql, (stored.id,))
    }


def edits(connection: Connection, stored: StoredKnowledgeBase, after: int = 0) -> list[Edit]:
    sql = "SELECT quad, present, masks FROM edits INDEXED BY edits_by_revision"
    rows = connection.execute(f"{sql} WHERE base = ? AND revision > ?", (stored.id, after))
    return [Edit(quad, bool(present), deleted_in) for quad, present, deleted_in in rows]


def edits_since_checkpoint(connection: Connection, stored: StoredKnowledgeBase) -> int:
    sql = "SELECT count(*) FROM edits WHERE base = ? AND revision > ?"
    return int(connection.execute(sql, (stored.id, stored.checkpoint)).fetchone()[0])


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def create(connection: Connection, name: str, settings: Mapping[str, Any]) -> None:
    report = {**_EMPTY_REPORT, "prefixes": settings.get("prefixes", {})}
    connection.execute(
        "INSERT INTO bases VALUES (?, ?, ?, ?, '{}', 0, 0, 0)",
        (secrets.token_hex(8), name, json.dumps(settings), json.dumps(report)),
    )


def delete(connection: Connection, stored: StoredKnowledgeBase) -> None:
    connection.execute("DELETE FROM bases WHERE id = ?", (stored.id,))


def apply(connection: Connection, stored: StoredKnowledgeBase, change: PendingWrite) -> None:
    """Stores a write as the next revision."""
    revision = stored.revision + 1
    connection.executemany(
        "INSERT INTO edits VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET present ="
        " excluded.present, masks = max(masks, excluded.masks), revision = excluded.revision",
        ((stored.id, *edit, revision) for edit in change.edits),
    )
    connection.executemany(
        "UPDATE edits SET masks = 0 WHERE base = ? AND quad = ?",
        ((stored.id, quad) for quad in change.obsolete_deletions),
    )
    if change.sources is not None:
        _change_sources(connection, stored, change.sources)
        _change_linked(connection, stored, change.linked)
        set_checkpoint(connection, stored, revision, oldest_replayable=revision)
    connection.execute(
        "UPDATE bases SET report = ?, revision = ? WHERE id = ?",
        (json.dumps(change.report), revision, stored.id),
    )


def set_checkpoint(
    connection: Connection, stored: StoredKnowledgeBase, checkpoint: int, oldest_replayable: int
) -> None:
    """Also deletes the edits that would only be replayed on a revision that is now too old."""
    forgotten = "base = ? AND revision <= ? AND NOT present AND masks = 0"
    connection.execute(f"DELETE FROM edits WHERE {forgotten}", (stored.id, oldest_replayable))
    connection.execute(
        "UPDATE bases SET checkpoint = ?, horizon = ? WHERE id = ?",
        (checkpoint, oldest_replayable, stored.id),
    )


def _change_sources(
    connection: Connection, stored: StoredKnowledgeBase, change: SourceChange
) -> None:
    for name in change.removed:
        connection.execute("DELETE FROM sources WHERE base = ? AND name = ?", (stored.id, name))
    for upload in change.uploads:
        data = upload.read()
        path = upload.path and storable_path(upload.path)
        columns = (upload.name, upload.media_type, path, json.dumps(upload.endpoint))
        # A replaced source keeps its position, since the first declaration of a prefix wins.
        connection.execute(
            "INSERT OR REPLACE INTO sources VALUES"
            " ((SELECT position FROM sources WHERE base = ? AND name = ?), ?, ?, ?, ?, ?, ?, ?, ?)",
            (stored.id, upload.name, stored.id, *columns, digest(data), stored.revision + 1, data),
        )
    settings = stored.settings if change.settings is None else change.settings
    digests = stored.startup_digests if change.startup_digests is None else change.startup_digests
    connection.execute(
        "UPDATE bases SET settings = ?, given = ? WHERE id = ?",
        (json.dumps(settings), json.dumps(digests), stored.id),
    )


def _change_linked(
    connection: Connection, stored: StoredKnowledgeBase, change: LinkedChange
) -> None:
    connection.executemany(
        "DELETE FROM linked_documents WHERE base = ? AND iri = ?",
        ((stored.id, iri) for iri in change.removed),
    )
    connection.executemany(
        "INSERT OR REPLACE INTO linked_documents VALUES (?, ?, ?, ?, ?, ?)",
        (
            (stored.id, iri, storable_path(each.name), each.address, each.media_type, each.content)
            for iri, each in change.written.items()
        ),
    )


def _knowledge_base(row: tuple[Any, ...]) -> StoredKnowledgeBase:
    identifier, name, settings, report, digests, *revisions = row
    return StoredKnowledgeBase(
        identifier, name, json.loads(settings), json.loads(report), json.loads(digests), *revisions
    )


def _source(row: tuple[Any, ...]) -> StoredSource:
    name, media_type, path, endpoint, *rest = row
    return StoredSource(name, media_type, path and os.fsdecode(path), json.loads(endpoint), *rest)

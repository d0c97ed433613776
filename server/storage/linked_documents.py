"""The stored copies of imports and JSON-LD contexts, by the IRI that links to each."""

from __future__ import annotations

import os
from sqlite3 import Connection

from hornbeam.interchange.inputs import LinkedDocument
from hornbeam.server.storage.database import storable_path
from hornbeam.server.storage.records import LinkedChange, StoredKnowledgeBase


def contents(connection: Connection, stored: StoredKnowledgeBase) -> dict[str, LinkedDocument]:
    sql = "SELECT iri, content, name, address, media_type FROM linked_documents WHERE base = ?"
    return {
        iri: LinkedDocument(content, os.fsdecode(name), address, media_type)
        for iri, content, name, address, media_type in connection.execute(sql, (stored.id,))
    }


def apply(connection: Connection, stored: StoredKnowledgeBase, change: LinkedChange) -> None:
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

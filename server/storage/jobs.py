"""Reads and writes jobs, inside a transaction that the caller holds."""

from __future__ import annotations

import json
from dataclasses import dataclass
from sqlite3 import Connection
from typing import Any

from hornbeam.server.storage.records import StoredKnowledgeBase

MAX_FINISHED_JOBS = 200
_UNFINISHED = "state IN ('queued', 'running')"


@dataclass(frozen=True)
class JobResult:
    """`result` is JSON. Rules are stored as RIF, a standard that later releases can read too."""

    result: str | None = None
    rif: str | None = None
    rif_xml: str | None = None


def add(connection: Connection, stored: StoredKnowledgeBase, description: dict[str, Any]) -> None:
    row = (description["id"], stored.id, description["state"], json.dumps(description))
    connection.execute("INSERT INTO jobs VALUES (?, ?, ?, ?, NULL, NULL, NULL)", row)
    finished = f"SELECT rowid FROM jobs WHERE base = ? AND NOT {_UNFINISHED} ORDER BY rowid DESC"
    old = f"{finished} LIMIT -1 OFFSET {MAX_FINISHED_JOBS}"
    connection.execute(f"DELETE FROM jobs WHERE rowid IN ({old})", (stored.id,))


def finish(connection: Connection, description: dict[str, Any], result: JobResult) -> None:
    texts = (json.dumps(description), result.result, result.rif, result.rif_xml)
    connection.execute(
        "UPDATE jobs SET state = ?, description = ?, result = ?, rif = ?, rif_xml = ? WHERE id = ?",
        (description["state"], *texts, description["id"]),
    )


def unfinished(connection: Connection) -> list[dict[str, Any]]:
    rows = connection.execute(f"SELECT description FROM jobs WHERE {_UNFINISHED}")
    return [json.loads(text) for (text,) in rows]


def descriptions(connection: Connection, stored: StoredKnowledgeBase) -> list[dict[str, Any]]:
    sql = "SELECT description FROM jobs WHERE base = ? ORDER BY rowid DESC"
    return [json.loads(text) for (text,) in connection.execute(sql, (stored.id,))]


def find(
    connection: Connection, stored: StoredKnowledgeBase, identifier: str
) -> tuple[dict[str, Any], JobResult] | None:
    sql = "SELECT description, result, rif, rif_xml FROM jobs WHERE base = ? AND id = ?"
    row = connection.execute(sql, (stored.id, identifier)).fetchone()
    return (json.loads(row[0]), JobResult(*row[1:])) if row else None

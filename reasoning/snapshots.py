"""A knowledge base with what it has inferred, saved as a cache that opens without reasoning.

It is no stored format: only the very code that wrote a snapshot reads it. It holds pickled
objects, so it must lie where only its owner can write.
"""

from __future__ import annotations

import hashlib
import io
import pickle
import threading
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from hornbeam.interchange.output import replacing
from hornbeam.model.errors import HornbeamError
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.store.database import Database

_LAYERS = ("", ".interchange", ".model", ".reasoning")


def save_snapshot(repository: Repository, path: Path) -> None:
    with repository.lock, replacing(path) as draft:
        state = {**vars(repository), "lock": None, "_progress": None, "_timeout": None}
        # A reasoner that holds a solver or a JVM starts afresh.
        state["reasoners"] = {
            settings: reasoner
            for settings, reasoner in repository.reasoners.items()
            if reasoner.can_be_saved
        }
        _ = repository.assertions.terms.table
        buffer = io.BytesIO()
        _Pickler(buffer).dump(state)
        draft.unlink()
        repository.assertions.database.save(draft, _code_version() + buffer.getvalue())


def open_snapshot(path: Path, memory_limit: int | None = None) -> Repository | None:
    """None if there is no snapshot, or if it is damaged or another version's."""
    database = Database(memory_limit)
    try:
        content = database.restore(path)
    except HornbeamError:
        return None
    if not content.startswith(_code_version()):
        return None
    state = _Unpickler(content.removeprefix(_code_version()), database).load()
    repository = Repository.__new__(Repository)
    vars(repository).update(state, lock=threading.RLock())
    return repository


class _Pickler(pickle.Pickler):
    def persistent_id(self, obj: Any) -> str | None:
        return "database" if isinstance(obj, Database) else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, content: bytes, database: Database) -> None:
        super().__init__(io.BytesIO(content))
        self._database = database

    def persistent_load(self, pid: Any) -> Database:
        return self._database


@cache
def _code_version() -> bytes:
    folders = {Path(import_module(f"hornbeam{layer}").__path__[0]) for layer in _LAYERS}
    digest = hashlib.sha256()
    for path in sorted({path for folder in folders for path in folder.rglob("*.py")}):
        digest.update(path.read_bytes())
    return digest.digest()

"""A knowledge base with what it has inferred, saved as a cache that opens without reasoning.

It is no stored format: only the very code that wrote a snapshot reads it. It holds pickled
objects, so it must lie where only its owner can write.
"""

from __future__ import annotations

import hashlib
import io
import pickle
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from hornbeam.interchange.output import replacing
from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, InputError, resource_errors
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.store.database import Database

_LAYERS = ("", ".interchange", ".model", ".reasoning")


def save_snapshot(repository: Repository, path: Path) -> None:
    with repository.reading(Budget()), replacing(path) as draft:
        _ = repository.assertions.terms.table
        buffer = io.BytesIO()
        _Pickler(buffer).dump(repository)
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
    repository: Repository = _Unpickler(content.removeprefix(_code_version()), database).load()
    return repository


class Pickled:
    """Takes a repository through `pickle` or `copy`, which give back a repository."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository

    def __reduce__(self) -> tuple[Any, ...]:
        with resource_errors(), tempfile.TemporaryDirectory() as folder:
            save_snapshot(self._repository, path := Path(folder, "snapshot"))
            return _unpickled, (
                path.read_bytes(),
                self._repository.assertions.database.memory_limit,
            )


def _unpickled(content: bytes, memory_limit: int | None) -> Repository:
    with resource_errors(), tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "snapshot")).write_bytes(content)
        if repository := open_snapshot(path, memory_limit):
            return repository
    raise InputError("only the version of Hornbeam that pickled a knowledge base can open it")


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

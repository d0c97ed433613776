"""Which files of a folder are sources."""

from __future__ import annotations

import os
from pathlib import Path

from hornbeam.interchange.linked import CATALOG
from hornbeam.interchange.syntaxes import syntax_of_ending
from hornbeam.model.errors import InputError, Position


def files_in(folder: Path) -> list[Path]:
    """The files below a folder, in order of name, without hidden ones and catalogs."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot be read: {error.strerror}", Position(str(error.filename)))

    files, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
    return [path for path in files if path.name != CATALOG]


def may_be_source(path: Path) -> bool:
    """In a folder a file needs a known ending, since a README may well quote some Turtle."""
    syntax = syntax_of_ending(path)
    if syntax is None or path.name.startswith("~$"):
        return False
    return bool(syntax.reader) and syntax.is_read_in_folders

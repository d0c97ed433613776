"""Compressed files: recognised by their content when read, and by their ending when written."""

from __future__ import annotations

import os
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, cast

# The module for each ending, and its settings. gzip's default level is slow and gains little.
_WRITERS: dict[str, tuple[str, dict[str, int]]] = {
    ".gz": ("gzip", {"compresslevel": 3}),
    ".bz2": ("bz2", {}),
    ".xz": ("lzma", {}),
}
_READERS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"}
_READERS |= {b"BZh%d1AY" % level: "bz2" for level in range(1, 10)}
COMPRESSED_ENDINGS = tuple(_WRITERS)
COMPRESSED_STARTS = tuple(_READERS)


def decompressed(file: BinaryIO) -> BinaryIO:
    file.seek(0)
    head = file.read(8)
    file.seek(0)
    for magic, module in _READERS.items():
        if head.startswith(magic):
            return cast(BinaryIO, import_module(module).open(file))
    return file


def open_output(path: Path, name: str | os.PathLike[str]) -> BinaryIO:
    """Opens `path` for writing, compressed if the ending of its final `name` says so."""
    ending = Path(name).suffix.lower()
    if ending not in _WRITERS:
        return path.open("wb")
    module, settings = _WRITERS[ending]
    return cast(BinaryIO, import_module(module).open(path, "wb", **settings))

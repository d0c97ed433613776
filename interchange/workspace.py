"""The temporary files of a load."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

BLOCK_SIZE = 1 << 20
# Small enough to stay in the processor's cache during several searches.
_SEARCHED_AT_ONCE = 1 << 16


def new_file(workspace: Path, ending: str) -> Path:
    """An unused name. The file is not created, since ext4 flushes a file that is truncated."""
    return workspace / f"source-{os.urandom(8).hex()}{ending}"


def blocks_of_lines(path: Path) -> Iterator[bytes]:
    """A file in blocks of whole lines, which are much faster to search than single lines."""
    with path.open("rb") as file:
        while block := file.read(_SEARCHED_AT_ONCE):
            yield block + file.readline()


def contains(path: Path, *needles: bytes) -> bool:
    return any(needle in block for block in blocks_of_lines(path) for needle in needles)

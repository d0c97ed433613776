"""Files in the folder where a knowledge base keeps what it has read."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

BLOCK_SIZE = 1 << 20
# This much stays in the processor's cache from one search to the next.
_SEARCHED_AT_ONCE = 1 << 16


def new_file(workspace: Path, ending: str) -> Path:
    """An unused name. The file is not made here: ext4 rushes to disk one that gets truncated."""
    return workspace / f"source-{os.urandom(8).hex()}{ending}"


def blocks_of_lines(path: Path) -> Iterator[bytes]:
    """A file in large pieces that end with a line, to be searched at the speed of C."""
    with path.open("rb") as file:
        while block := file.read(_SEARCHED_AT_ONCE):
            yield block + file.readline()


def contains(path: Path, *needles: bytes) -> bool:
    return any(needle in block for block in blocks_of_lines(path) for needle in needles)

"""Writes a file atomically: after a failure the old content is still there."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hornbeam.interchange.compression import open_output
from hornbeam.model.errors import InputError, Position


@contextmanager
def replacing(destination: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which takes the destination's place if the block succeeds."""
    target = Path(destination)
    # A device or a pipe cannot be replaced, and has nothing to lose.
    is_special = target.exists() and not target.is_file()
    target = target if is_special else target.resolve()
    draft = target if is_special else target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        if target.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if not is_special:
            draft.touch()
        yield draft
        if not is_special:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Position(str(destination))) from None
    finally:
        if not is_special and draft.exists():
            draft.unlink()


@contextmanager
def writing(destination: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Like `replacing`, as an open file that compresses if the destination's ending says so."""
    with replacing(destination) as draft, open_output(draft, destination) as file:
        yield file

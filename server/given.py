"""Stores the sources of the command line in the knowledge base `default`."""

from __future__ import annotations

import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.inputs import Endpoint, Text
from hornbeam.interchange.options import LoadOptions
from hornbeam.model.errors import InputError, Position
from hornbeam.reasoning.settings import CHOICES
from hornbeam.server.service import Service, Write
from hornbeam.server.storage import bases
from hornbeam.server.storage.records import RESERVED_NAME, Base, SourceChange, Upload
from hornbeam.server.storage.snapshots import file_stamp
from hornbeam.server.tasks import writes
from hornbeam.server.workers.process import Watch

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import Context

DEFAULT = "default"
_logger = logging.getLogger("hornbeam")


def store_given(service: Service, inputs: Sequence[object], settings: Mapping[str, Any]) -> None:
    """What clients did to such a source stands, until the operator's own file changes.

    With no inputs and no settings, whatever is stored stays as it is.
    """
    service.create(DEFAULT, settings)
    watch = Watch(service.limits.job_timeout)
    with tempfile.TemporaryDirectory(dir=service.scratch) as folder:
        with service.database.reading() as connection:
            base = bases.get_base(connection, DEFAULT)
            stored = {source.name: source for source in bases.sources(connection, base)}
        change = SourceChange(settings={**base.settings, **settings})
        if inputs:
            read = partial(_read, inputs=inputs, settings=settings, to=Path(folder))
            uploads = service.ask(read, watch)
            given = {upload.name: bases.digest(upload.file.read_bytes()) for upload in uploads}
            dropped = (name for name in base.given.keys() - given.keys() if name in stored)
            change = replace(
                change,
                uploads=[
                    each
                    for each in uploads
                    if base.given.get(each.name) != given[each.name]
                    or (each.name in stored and stored[each.name].path not in (None, each.path))
                ],
                removed=[name for name in dropped if stored[name].digest == base.given[name]],
                given=given,
            )
        if _differs(base, change):
            task = partial(writes.change_sources, change=change)
            base = service.write(Write(DEFAULT, task, allow_inconsistent=True), watch).base
    for notice in base.report["notices"]:
        _logger.warning("notice: %s", notice)
    if not base.report["consistent"]:
        _logger.warning("%s is inconsistent: %s", DEFAULT, base.report["summary"][0])


def _differs(base: Base, change: SourceChange) -> bool:
    imported = base.report.get("files", {})
    return (
        bool(change.uploads)
        or change.settings != base.settings
        or change.given not in (None, base.given)
        # An import that was missing may be there now.
        or (change.given is not None and not base.report["complete"])
        or any(file_stamp(Path(path)) != stamp for path, stamp in imported.items())
    )


def _read(
    context: Context, inputs: Sequence[object], settings: Mapping[str, Any], to: Path
) -> list[Upload]:
    uploads: dict[str, Upload] = {}
    for number, given in enumerate(dict.fromkeys(_documents(context, inputs, settings))):
        file = to / str(number)
        if isinstance(given, Endpoint):
            name = _free_name("endpoint", uploads)
            prefixes = settings.get("prefixes", {})
            uploads[name] = writes.download(context, name, given, file, prefixes=prefixes)
        elif isinstance(given, Text):
            name, content = _free_name(given.name, uploads), given.content
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
            uploads[name] = Upload(name, file)
        else:
            name = _free_name(given.name, uploads)
            _copy(given, file)
            uploads[name] = Upload(name, file, path=str(given))
    return list(uploads.values())


def _documents(
    context: Context, inputs: Sequence[object], settings: Mapping[str, Any]
) -> Iterator[Endpoint | Text | Path]:
    from hornbeam.interchange.sources.loading import load_sources

    for given in inputs:
        if isinstance(given, Endpoint | Text):
            yield given
        elif os.path.isfile(name := str(given)):
            yield Path(os.path.abspath(name))
        else:
            # The loader knows which files of a folder count, and what to say of anything else.
            own = {key: value for key, value in settings.items() if key not in CHOICES}
            options = LoadOptions(context.setup.reach.imports, follow_imports=False, **own)
            with tempfile.TemporaryDirectory() as folder:
                sources = load_sources([name], options, Path(folder), context.budget)
            yield from (Path(os.path.abspath(source.name)) for source in sources)


def _copy(path: Path, to: Path) -> None:
    try:
        with path.open("rb") as file, to.open("wb") as copy:
            shutil.copyfileobj(file, copy)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Position(str(path))) from None


def _free_name(wanted: str, taken: Mapping[str, object]) -> str:
    name = wanted = re.sub(r"[\x00-\x1f\x7f\\\ud800-\udfff]", "_", wanted)
    number = 1
    while name in taken or name == RESERVED_NAME:
        number += 1
        name = f"{number}-{wanted}"
    return name

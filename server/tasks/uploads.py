"""Prepares sources for storing: reads the operator's files, downloads endpoints, checks sizes."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.compression import COMPRESSED_STARTS
from hornbeam.interchange.decoding import decode_to_file, read_bytes, too_large
from hornbeam.interchange.inputs import Endpoint, Text
from hornbeam.interchange.options import LoadOptions
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.reasoning.settings import SETTING_NAMES
from hornbeam.server.problems import TooLargeError
from hornbeam.server.storage.records import RESERVED_NAME, Upload

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext


def read_inputs(
    context: TaskContext, inputs: Sequence[object], settings: Mapping[str, Any], folder: Path
) -> list[Upload]:
    """A task that copies each source of the command line to a file in `folder`."""
    uploads: dict[str, Upload] = {}
    for number, source in enumerate(dict.fromkeys(_expand_folders(context, inputs, settings))):
        file = folder / str(number)
        name = _unused_name("endpoint" if isinstance(source, Endpoint) else source.name, uploads)
        if isinstance(source, Endpoint):
            prefixes = settings.get("prefixes", {})
            uploads[name] = download(context, name, source, file, prefixes=prefixes)
        elif isinstance(source, Text):
            content = source.content
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
            uploads[name] = Upload(name, file)
        else:
            file.write_bytes(read_bytes(source))
            uploads[name] = Upload(name, file, path=str(source))
    return list(uploads.values())


def download(
    context: TaskContext, name: str, endpoint: Endpoint, to: Path, **options: Any
) -> Upload:
    """The endpoint's triples. They are stored, so a restart needs no network or credentials."""
    from hornbeam.conversion.converting import convert

    triples = convert(endpoint, to="n-triples", timeout=context.budget, **options)
    to.write_bytes(triples.encode())
    notices = [(notice.message, notice.incomplete) for notice in triples.notices]
    return Upload(name, to, triples.media_type, endpoint={"url": endpoint.name, "notices": notices})


def check_decompressed_size(context: TaskContext, upload: Upload, encoding: str | None) -> None:
    """The web layer has checked only the size that was sent, which may be a compressed file's."""
    if not upload.read(8).startswith(COMPRESSED_STARTS):
        return
    content, limit = upload.read(), context.limits.max_upload
    with tempfile.TemporaryDirectory() as folder:
        try:
            decode_to_file(content, upload.name, Path(folder), encoding, limit, context.budget)
        except InputError as error:
            if error.message == too_large(upload.name, limit).message:
                raise TooLargeError(error.message, error.position) from None


def relative_iri_notice(document: str, example: str) -> Notice:
    message = f"an upload has no address, so its relative IRIs became such as {example}"
    return Notice(f"{message}; declare a base in the document", Position(document))


def _expand_folders(
    context: TaskContext, inputs: Sequence[object], settings: Mapping[str, Any]
) -> Iterator[Endpoint | Text | Path]:
    from hornbeam.interchange.sources.loading import load_sources

    for source in inputs:
        if isinstance(source, Endpoint | Text):
            yield source
        elif os.path.isfile(name := str(source)):
            yield Path(os.path.abspath(name))
        else:
            # The loader picks a folder's files, and gives the error if this is no folder either.
            reading = {k: v for k, v in settings.items() if k not in SETTING_NAMES}
            imports = context.setup.allow_list.imports
            options = LoadOptions(imports, follow_imports=False, **reading)
            with tempfile.TemporaryDirectory() as folder:
                files = load_sources([name], options, Path(folder), context.budget)
            yield from (Path(os.path.abspath(file.name)) for file in files)


def _unused_name(wanted: str, taken: Container[str]) -> str:
    name = wanted = re.sub(r"[\x00-\x1f\x7f\\\ud800-\udfff]", "_", wanted)
    number = 1
    while name in taken or name == RESERVED_NAME:
        number += 1
        name = f"{number}-{wanted}"
    return name

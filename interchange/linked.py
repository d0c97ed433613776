"""Retrieves the documents that a source links to: its imports and its JSON-LD contexts."""

from __future__ import annotations

import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from hornbeam.interchange.decoding import decode_to_file, read_bytes
from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.inputs import LinkedDocument, without_credentials
from hornbeam.interchange.iris import TEXT_BASE, repaired, resolve
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.records import record
from hornbeam.model.rules import Import

CATALOG = "catalog-v001.xml"


class Retriever:
    """The only way to a linked document, so `LoadOptions.linked_documents` sees them all."""

    def __init__(self, context: LoadContext) -> None:
        self._context = context
        self._record = context.options.linked_documents
        self._mapped = {import_key(iri): Path(to) for iri, to in context.options.imports.items()}
        self._catalogs: dict[Path, _Catalog] = {}

    def local(self, reference: str, referrer: str) -> Path | LinkedDocument | None:
        """The file that the caller's mapping, a catalog or a file: IRI gives for a reference.

        Its content is held in memory only if it is recorded.
        """
        iri = resolve(reference, referrer)
        copy = self._copy(iri)
        if copy and not self._context.options.refresh_linked:
            return None if is_on_web(copy.address) else copy
        path = self._mapped.get(import_key(iri)) or self._mapped.get(import_key(reference))
        path = path or self._file_near(iri, referrer)
        if path is None or (copy and not path.exists()):
            return copy if copy and not is_on_web(copy.address) else None
        if self._record is None:
            return path
        return self._recorded(iri, LinkedDocument(read_bytes(path), str(path), file_iri(path)))

    def may_fetch(self, iri: str) -> bool:
        return is_on_web(iri) and (self._context.options.fetch_imports or bool(self._copy(iri)))

    def fetch(self, iri: str, accept: str) -> LinkedDocument:
        """A document on the web, for which `may_fetch` holds."""
        options, copy = self._context.options, self._copy(iri)
        if copy and not (options.refresh_linked and options.fetch_imports):
            return copy
        try:
            return self._recorded(iri, self._download(iri, accept))
        except InputError:
            if copy is None:
                raise
            return copy

    def _copy(self, iri: str) -> LinkedDocument | None:
        return None if self._record is None else self._record.get(iri)

    def _download(self, iri: str, accept: str) -> LinkedDocument:
        from hornbeam.interchange.web import fetch

        access, budget = self._context.options.access, self._context.budget
        reply = fetch(iri, accept, access, budget)
        # A site may answer with a page, and point to its JSON-LD in a header, as schema.org does.
        link = re.search(
            r'<([^>]*)>[^,]*rel="?alternate[^,]*ld\+json', reply.headers.get("Link", "")
        )
        wants_json = accept.startswith("application/ld+json")
        if link and wants_json and "json" not in reply.headers.get_content_type():
            reply = fetch(resolve(link[1], reply.url), accept, access, budget)
        name, media_type = without_credentials(reply.url), reply.headers.get("Content-Type")
        return LinkedDocument(reply.body, name, reply.url, media_type)

    def _recorded(self, iri: str, document: LinkedDocument) -> LinkedDocument:
        if self._record is not None:
            self._record[iri] = document
        return document

    def _file_near(self, iri: str, referrer: str) -> Path | None:
        importer = path_of(referrer)
        # A document from the web or from memory never leads to a local file.
        if importer is None or not self._context.options.access.local_files:
            return None
        catalog = importer.with_name(CATALOG)
        if catalog not in self._catalogs and catalog.is_file():
            self._catalogs[catalog] = _Catalog(catalog, self._context)
        addresses = [each.resolve(iri) for each in self._catalogs.values()]
        if catalog in self._catalogs:
            addresses.insert(0, self._catalogs[catalog].resolve(iri))
        paths = map(path_of, [*addresses, iri])
        return next((path for path in paths if path and path.is_file()), None)


def import_key(iri: str) -> str:
    """An ontology IRI without its final `#` or `/`, which imports often omit or add."""
    return iri.rstrip("#/")


def is_on_web(iri: str) -> bool:
    return iri.lower().startswith(("http://", "https://")) and not iri.startswith(TEXT_BASE)


def file_iri(path: str | Path) -> str:
    return Path(os.path.abspath(path)).as_uri()


def path_of(iri: str) -> Path | None:
    """The local path of a file: IRI."""
    if not iri.lower().startswith("file:"):
        return None
    try:
        parts = urlsplit(iri)
    except ValueError:
        return None
    if parts.netloc not in ("", "localhost") or "\0" in unquote(parts.path):
        return None
    if os.name == "nt":
        from urllib.request import url2pathname

        return Path(url2pathname(parts.path))
    return Path(unquote(parts.path, errors="surrogateescape"))


class _Catalog:
    """The `uri` and `rewriteURI` entries of an OASIS XML catalog, as Protégé writes it."""

    def __init__(self, path: Path, context: LoadContext) -> None:
        from hornbeam.interchange.markup.reading import XML_BASE, XMLReader

        self.entries: dict[str, str] = {}
        self.rewrites: dict[str, str] = {}
        bases = [file_iri(path)]

        def start(element: str, attributes: dict[str, str]) -> None:
            bases.append(repaired(attributes.get(XML_BASE, ""), bases[-1]))
            self._add(attributes, bases[-1])

        clean = decode_to_file(path, str(path), context.workspace, context.options.encoding)
        reader = XMLReader(DecodedDocument(str(path), clean, "", bases[0], ""), namespaces=True)
        reader.parser.StartElementHandler = start
        reader.parser.EndElementHandler = lambda name: bases.pop()
        reader.read()

    def resolve(self, iri: str) -> str:
        if import_key(iri) in self.entries:
            return self.entries[import_key(iri)]
        start = max(filter(iri.startswith, self.rewrites), key=len, default=None)
        return "" if start is None else self.rewrites[start] + iri.removeprefix(start)

    def _add(self, attributes: dict[str, str], base: str) -> None:
        match attributes:
            case {"name": iri, "uri": target}:
                self.entries.setdefault(import_key(iri), repaired(target.replace("\\", "/"), base))
            case {"uriStartString": start, "rewritePrefix": target}:
                self.rewrites.setdefault(start, repaired(target, base))


@record
class PendingImport:
    """An owl:imports or a RIF Import in the document whose address is `importer`."""

    directive: Import
    importer: str
    is_rif: bool

    @property
    def iri(self) -> str:
        return resolve(self.directive.location, self.importer)

    def unresolved(self, reason: str = "") -> Notice:
        kind = "the RIF Import of" if self.is_rif else "the owl:imports of"
        advice = "give that document as a source, or with --import IRI FILE"
        if not reason and is_on_web(self.iri):
            advice += ", or allow --fetch-imports"
        shown = re.sub(r"(?<=://)[^/]*@", "", self.directive.location)
        return Notice(
            f"{kind} <{shown}> is unresolved{reason and f' ({reason})'}, "
            f"so its content is missing: {advice}",
            self.directive.position,
            incomplete=True,
        )

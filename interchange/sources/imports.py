"""Finds the document that an import names: in a mapping, a catalog, a file or the web."""

from __future__ import annotations

import re
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from hornbeam.interchange.decoding import decode_to_file
from hornbeam.interchange.sources.documents import Context, Decoded
from hornbeam.model.errors import Notice
from hornbeam.model.records import record
from hornbeam.model.rules import Import

CATALOG = "catalog-v001.xml"
# The base of documents that have no address. No such host can exist.
TEXT_BASE = "http://hornbeam.invalid/"
_XML_BASE = "http://www.w3.org/XML/1998/namespace base"


@record
class Wanted:
    """An import, with the address of the document that holds it."""

    directive: Import
    importer: str
    is_rif: bool

    @property
    def iri(self) -> str:
        location = self.directive.location
        return location if ":" in location else urljoin(self.importer, location)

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


def import_key(iri: str) -> str:
    """People write an ontology's IRI with and without the last character of its namespace."""
    return iri.rstrip("#/")


def is_on_web(iri: str) -> bool:
    return iri.lower().startswith(("http://", "https://")) and not iri.startswith(TEXT_BASE)


class Locator:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.mapped = {import_key(iri): Path(to) for iri, to in context.options.imports.items()}
        self.catalogs: dict[Path, _Catalog] = {}

    def local_file(self, wanted: Wanted) -> Path | None:
        for iri in (wanted.iri, wanted.directive.location):
            if import_key(iri) in self.mapped:
                return self.mapped[import_key(iri)]
        importer = path_of(wanted.importer)
        # A document from the web or from memory never leads to a local file.
        if importer is None or not self.context.options.access.local_files:
            return None
        catalog = importer.with_name(CATALOG)
        if catalog not in self.catalogs and catalog.is_file():
            self.catalogs[catalog] = _Catalog(catalog, self.context)
        addresses = [each.resolve(wanted.iri) for each in self.catalogs.values()]
        if catalog in self.catalogs:
            addresses.insert(0, self.catalogs[catalog].resolve(wanted.iri))
        paths = map(path_of, [*addresses, wanted.iri])
        return next((path for path in paths if path and path.is_file()), None)


def path_of(iri: str) -> Path | None:
    if not iri.lower().startswith("file:"):
        return None
    from urllib.request import url2pathname

    try:
        parts = urlsplit(iri)
    except ValueError:
        return None
    is_local = parts.netloc in ("", "localhost") and "\0" not in unquote(parts.path)
    return Path(url2pathname(parts.path)) if is_local else None


class _Catalog:
    """The `uri` and `rewriteURI` entries of an OASIS XML catalog, as Protégé writes it."""

    def __init__(self, path: Path, context: Context) -> None:
        from hornbeam.interchange.markup.reading import XMLReader

        self.entries: dict[str, str] = {}
        self.rewrites: dict[str, str] = {}
        self._bases = [path.absolute().as_uri()]
        clean = decode_to_file(path, str(path), context.workspace, context.options.encoding)
        reader = XMLReader(Decoded(str(path), clean, "", self._bases[0], ""), namespaces=True)
        reader.parser.StartElementHandler = self._start
        reader.parser.EndElementHandler = lambda name: self._bases.pop()
        reader.read()

    def resolve(self, iri: str) -> str:
        if import_key(iri) in self.entries:
            return self.entries[import_key(iri)]
        start = max(filter(iri.startswith, self.rewrites), key=len, default=None)
        return "" if start is None else self.rewrites[start] + iri.removeprefix(start)

    def _start(self, element: str, attributes: dict[str, str]) -> None:
        base = urljoin(self._bases[-1], attributes.get(_XML_BASE, ""))
        self._bases.append(base)
        match attributes:
            case {"name": iri, "uri": target}:
                self.entries.setdefault(import_key(iri), urljoin(base, target.replace("\\", "/")))
            case {"uriStartString": start, "rewritePrefix": target}:
                self.rewrites.setdefault(start, urljoin(base, target))

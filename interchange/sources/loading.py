"""Loads files, folders, texts, graphs and endpoints as sources, and follows their imports."""

from __future__ import annotations

import os
import re
import sys
import zlib
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from hornbeam.interchange.decoding import decode_to_file
from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.inputs import (
    Endpoint,
    FileCopy,
    LinkedDocument,
    Text,
    without_credentials,
)
from hornbeam.interchange.iris import TEXT_BASE, is_iri
from hornbeam.interchange.linked import PendingImport, Retriever, file_iri, import_key, path_of
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.rdf.parsing import parse_triple_file
from hornbeam.interchange.sources import readers
from hornbeam.interchange.sources.detection import detect_syntax
from hornbeam.interchange.sources.folders import files_in, may_be_source
from hornbeam.interchange.sources.imports import is_built_in, swrl_declarations
from hornbeam.interchange.sources.survey import separate_rules, survey
from hornbeam.interchange.sources.unused_rules import unused_rule_notices
from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.interchange.workspace import BLOCK_SIZE
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.rules import Document
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI

__all__ = ["Endpoint", "LoadOptions", "Text", "load_sources", "parse_triple_file"]

MAX_FETCHED_IMPORTS = 500
_RIF_SYNTAXES = [name for name, syntax in SYNTAXES.items() if syntax.is_rif]
_ACCEPT = (
    "text/turtle, application/rdf+xml, application/rif+xml, application/n-triples, "
    "application/owl+xml;q=0.9, text/owl-functional;q=0.9, application/ld+json;q=0.8, */*;q=0.1"
)


def load_sources(
    inputs: Sequence[object],
    options: LoadOptions,
    workspace: Path,
    budget: Budget,
    finds_rules: bool = True,
    *,
    names_unused_rules: bool = True,
) -> list[Source]:
    """Reads paths, folders, rdflib graphs, `Text` and `Endpoint`. Their imports come last.

    Without `finds_rules`, the SWRL and RIF in a graph stay triples. Without
    `names_unused_rules`, it is for the caller to add `unused_rule_notices`.
    """
    loader = _Loader(LoadContext(options, workspace, budget), finds_rules)
    for each in inputs:
        loader.add(each)
    if not (finds_rules and names_unused_rules):
        return loader.finish()
    return [replace(s, notices=(*s.notices, *unused_rule_notices(s))) for s in loader.finish()]


@dataclass(eq=False)
class _LoadedSource:
    """A source during a load. Rules and tables are `deferred` until all prefixes are known."""

    source: Source
    address: str
    deferred: DecodedDocument | None = None
    # A graph as it was read, and as it was once its rules were taken out.
    graph: Source | None = None
    separated: Source | None = None
    imported: list[_LoadedSource] = field(default_factory=list)
    rule_imports: list[_LoadedSource] = field(default_factory=list)

    def note(self, *notices: Notice) -> None:
        self.source = replace(self.source, notices=(*self.source.notices, *notices))

    def note_unresolved(self, wanted: PendingImport, reason: str = "") -> None:
        notice = wanted.unresolved(reason)
        unresolved = {**self.source.unresolved_imports, wanted.directive.location: notice}
        self.source = replace(self.source, unresolved_imports=unresolved)
        self.note(notice)

    def rif_documents(self) -> list[Document]:
        """This RIF document, and those that it imports directly or through others."""
        reached = [self]
        for entry in reached:
            reached += [each for each in dict.fromkeys(entry.rule_imports) if each not in reached]
        sources = [entry.source for entry in reached if entry.source.syntax in _RIF_SYNTAXES]
        return [source.document for source in sources if source.document]

    def set_profile(self, profile: str) -> None:
        pending = [self]
        while pending:
            entry = pending.pop()
            if entry.source.import_profile is None:
                entry.source = replace(entry.source, import_profile=profile)
                pending += entry.imported


class _Loader:
    def __init__(self, context: LoadContext, finds_rules: bool) -> None:
        self.context = context
        self.finds_rules = finds_rules
        self.options = context.options
        self.retriever = Retriever(context)
        self.entries: list[_LoadedSource] = []
        self.by_identity: dict[object, _LoadedSource] = {}
        self.by_iri: dict[str, _LoadedSource] = {}
        self.wanted: deque[tuple[_LoadedSource, PendingImport]] = deque()
        self.scopes: set[str] = set()
        self.rule_prefixes: dict[str, str] = {}
        self.data_frames: list[Any] = []
        self.fetched = 0

    def add(self, given: object) -> None:
        if isinstance(given, str | os.PathLike):
            self._add_path(os.fspath(given))
        elif isinstance(given, FileCopy):
            identity, address = os.path.realpath(given.path), Path(given.path).as_uri()
            self._add_document(identity, given.content, given.name, address, given.media_type)
        elif isinstance(given, Text):
            self._add_document(
                given, given.content, given.name, _text_base(given), given.media_type
            )
        elif isinstance(given, Endpoint):
            self._add_endpoint(given)
        elif "rdflib" in sys.modules and isinstance(given, sys.modules["rdflib"].Graph):
            from hornbeam.interchange.rdf.rdflib_graphs import read_graph

            if id(given) not in self.by_identity:
                self._add_snapshot(id(given), read_graph(given, self.context))
        elif "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame):
            self.data_frames.append(given)
        else:
            raise InputError(
                f"a {type(given).__name__} is not a source",
                hint="give paths, rdflib graphs, DataFrames, Text or Endpoint",
            )

    def finish(self) -> list[Source]:
        unresolved: list[tuple[_LoadedSource, PendingImport]] = []
        while True:
            count = len(self.entries)
            unresolved = self._follow_imports(unresolved, fetch=False)
            self._read_deferred("rules")
            if not self.wanted and len(self.entries) == count:
                # The web comes last, since any local document may be the one that is wanted.
                unresolved = self._follow_imports(unresolved, fetch=True)
                if len(self.entries) == count:
                    break
        self._share_declarations()
        for entry, wanted in unresolved:
            entry.note_unresolved(wanted)
        self._read_deferred("table")
        for frame in self.data_frames:
            self._add_data_frame(frame)
        for entry in self.entries:
            if len(documents := entry.rif_documents()) > 1:
                from hornbeam.interchange.rules import check_shared_contexts

                check_shared_contexts(documents)
        return [entry.source for entry in self.entries]

    def _add_path(self, name: str) -> None:
        if re.match("https?://", name, re.IGNORECASE):
            raise InputError(
                "a source is a file or a folder, and nothing is downloaded unasked",
                Position(without_credentials(name)),
                "download the document first, or name a SPARQL endpoint with --endpoint",
            )
        if re.search(r"\n|:-|@prefix", name) and not os.path.exists(name):
            hint = "give the text of a source as Text(content)"
            raise InputError("a string names a file, and there is no such file", hint=hint)
        if os.path.isdir(name):
            self._add_folder(Path(name))
        else:
            self._add_file(Path(name))

    def _add_file(self, path: Path) -> _LoadedSource:
        return self._add_document(os.path.realpath(path), path, str(path), file_iri(path))

    def _add_linked(self, found: Path | LinkedDocument) -> _LoadedSource:
        if isinstance(found, Path):
            return self._add_file(found)
        path = path_of(found.address)
        identity = os.path.realpath(path) if path else found.address
        return self._add_document(
            identity, found.content, found.name, found.address, found.media_type
        )

    def _add_folder(self, folder: Path) -> None:
        skipped, found = [], False
        for path in files_in(folder):
            try:
                if not may_be_source(path):
                    raise _NoSourceError("")
                self._add_file(path)
                found = True
            except _NoSourceError:
                if not path.name.upper().startswith(("README", "LICENSE")):
                    skipped.append(str(path.relative_to(folder)))
        if not found:
            raise InputError("this folder holds no ontology, data or rules", Position(str(folder)))
        if skipped:
            more = f" and {len(skipped) - 10} more" if len(skipped) > 10 else ""
            message = f"skipped what is no source: {', '.join(skipped[:10])}{more}"
            self.entries[-1].note(Notice(_encodable(message), Position(_encodable(str(folder)))))

    def _add_document(
        self,
        identity: object,
        content: Path | bytes | str,
        name: str,
        address: str,
        media_type: str | None = None,
    ) -> _LoadedSource:
        if identity in self.by_identity:
            return self.by_identity[identity]
        context, name = self.context, _encodable(name)
        context.budget.report(f"reading {name}")
        charset = re.search(r'charset="?([\w.:-]+)', media_type or "", re.IGNORECASE)
        encoding = charset[1] if charset else self.options.encoding
        limit = None if isinstance(content, Path) else self.options.access.max_bytes
        path = decode_to_file(content, name, context.workspace, encoding, limit, context.budget)
        syntax = detect_syntax(path, name, media_type, self.options.triples)
        if syntax is None:
            raise _NoSourceError(
                "neither its ending nor its content shows a syntax of ontologies, data or rules",
                Position(name),
                "give it the ending of its syntax, such as .ttl, .rdf, .rules, .rifps or .csv",
            )
        document = DecodedDocument(name, path, syntax, address, self._new_scope(path))
        if SYNTAXES[syntax].is_graph:
            entry = self._add_graph(identity, readers.read_graph(document, context), address)
            if not path.stat().st_size:
                entry.note(Notice("this file is empty", Position(name)))
            return entry
        self.rule_prefixes = readers.declared_prefixes(document) | self.rule_prefixes
        return self._register(identity, _LoadedSource(Source(name), address, document))

    def _add_endpoint(self, endpoint: Endpoint) -> None:
        from hornbeam.interchange.endpoints.download import read_endpoint

        identity = tuple(str(getattr(endpoint, name)) for name in Endpoint.__slots__)
        if identity not in self.by_identity:
            self._add_snapshot(identity, read_endpoint(endpoint, self._prefixes(), self.context))

    def _add_data_frame(self, frame: Any) -> None:
        from hornbeam.interchange.tables.data_frames import read_data_frame

        if id(frame) not in self.by_identity:
            source = read_data_frame(frame, self._prefixes(), self.context)
            self._add_snapshot(id(frame), source)
            self.entries[-1].note(*self._namespace_notices(source))

    def _add_snapshot(self, identity: object, source: Source) -> None:
        """Adds the current triples of a graph, a DataFrame or an endpoint, in their own scope."""
        (file,) = source.files
        assert isinstance(file, TripleFile)
        scope = self._new_scope(file.path, source.name)
        self._add_graph(identity, replace(source, files=(replace(file, scope=scope),)), TEXT_BASE)

    def _add_graph(self, identity: object, source: Source, address: str) -> _LoadedSource:
        found = survey(source)
        entry = self._register(identity, _LoadedSource(source, address, graph=source))
        if found.has_rules and self.finds_rules:
            entry.source = entry.separated = separate_rules(source, address, self.context)
        for iri in found.ontologies:
            self.by_iri.setdefault(import_key(iri), entry)
        self.wanted += [(entry, PendingImport(each, address, False)) for each in found.imports]
        self.wanted += [(entry, PendingImport(each, address, True)) for each in found.rule_imports]
        self._register_rules(entry)
        return entry

    def _share_declarations(self) -> None:
        """Reads SWRL again if other graphs declare variables or define datatypes."""
        graphs = [entry.graph for entry in self.entries if entry.graph]
        if len(graphs) < 2 or not any(entry.separated for entry in self.entries):
            return
        declared = [(graph, swrl_declarations(graph, self.context)) for graph in graphs]
        for entry in self.entries:
            shared = [each for graph, own in declared if graph is not entry.graph for each in own]
            if entry.graph and entry.separated and shared:
                again = separate_rules(entry.graph, entry.address, self.context, shared)
                notices = again.notices + entry.source.notices[len(entry.separated.notices) :]
                entry.source = replace(
                    entry.source, files=again.files, document=again.document, notices=notices
                )

    def _register(self, identity: object, entry: _LoadedSource) -> _LoadedSource:
        self.entries.append(entry)
        self.by_identity[identity] = entry
        self.by_iri.setdefault(import_key(entry.address), entry)
        return entry

    def _register_rules(self, entry: _LoadedSource) -> None:
        if document := entry.source.document:
            self.wanted += [
                (entry, PendingImport(each, entry.address, True)) for each in document.imports
            ]
            for annotation in document.annotations:
                if isinstance(annotation.identifier, IRI):
                    self.by_iri.setdefault(import_key(annotation.identifier.value), entry)

    def _new_scope(self, path: Path, name: str = "") -> str:
        """A prefix for blank node labels. It depends on the content, so it is reproducible."""
        number = zlib.crc32(name.encode(errors="replace") + _fingerprint(path))
        while (scope := f"s{number:x}_") in self.scopes:
            number += 1
        self.scopes.add(scope)
        return scope

    def _prefixes(self) -> dict[str, str]:
        """All prefixes. The caller's take precedence, then those of rule files, then the rest."""
        prefixes: dict[str, str] = {}
        for entry in reversed(self.entries):
            prefixes |= entry.source.prefixes
        return prefixes | self.rule_prefixes | dict(self.options.prefixes)

    def _namespace_notices(self, table: Source) -> list[Notice]:
        from hornbeam.interchange.tables.reading import namespace_notices

        if "" in self.options.prefixes or "" in self.rule_prefixes:
            return []
        return namespace_notices(table, [entry.source for entry in self.entries])

    def _read_deferred(self, family: str) -> None:
        prefixes = self._prefixes()
        for entry in self.entries:
            if entry.deferred and SYNTAXES[entry.deferred.syntax].family == family:
                self.context.budget.check(f"reading {entry.deferred.name}")
                source = readers.read_with_prefixes(entry.deferred, prefixes, self.context)
                notices = source.notices + entry.source.notices
                profile = entry.source.import_profile
                entry.source = replace(source, notices=notices, import_profile=profile)
                entry.deferred = None
                if family == "rules":
                    self.rule_prefixes = {**source.prefixes, **self.rule_prefixes}
                elif source.files:
                    entry.note(*self._namespace_notices(source))
                self._register_rules(entry)

    def _follow_imports(
        self, retried: list[tuple[_LoadedSource, PendingImport]], fetch: bool
    ) -> list[tuple[_LoadedSource, PendingImport]]:
        """Loads what it can, and returns the imports that are still open."""
        pending, self.wanted = [*retried, *self.wanted], deque()
        unresolved = []
        for entry, wanted in pending if self.options.follow_imports else ():
            target, location = self.by_iri.get(import_key(wanted.iri)), wanted.directive.location
            if target is None and (found := self.retriever.local(location, wanted.importer)):
                target = self._add_linked(found)
            if target is None and is_built_in(wanted.iri):
                continue
            if target is None and fetch and self.retriever.may_fetch(wanted.iri):
                target = self._fetch(entry, wanted)
            elif target is None:
                unresolved.append((entry, wanted))
            if target is not None:
                self.by_iri[import_key(wanted.iri)] = target
                (entry.rule_imports if wanted.is_rif else entry.imported).append(target)
                inherited = None if wanted.is_rif else entry.source.import_profile
                if profile := wanted.directive.profile or inherited:
                    target.set_profile(profile)
        return unresolved

    def _fetch(self, entry: _LoadedSource, wanted: PendingImport) -> _LoadedSource | None:
        self.fetched += 1
        try:
            if self.fetched > MAX_FETCHED_IMPORTS:
                raise InputError(f"the limit of {MAX_FETCHED_IMPORTS} downloads was reached")
            return self._add_linked(self.retriever.fetch(wanted.iri, _ACCEPT))
        except InputError as error:
            entry.note_unresolved(wanted, str(error).partition("\n")[0])
            return None


class _NoSourceError(InputError):
    """An error for a file that was named, and a reason to skip one in a folder."""


def _encodable(name: str) -> str:
    """A file name that is not UTF-8 holds surrogates, which no result or message could carry."""
    return name.encode(errors="backslashreplace").decode()


def _fingerprint(path: Path) -> bytes:
    with path.open("rb") as file:
        return b"%d %b" % (path.stat().st_size, file.read(BLOCK_SIZE))


def _text_base(text: Text) -> str:
    if text.base is None:
        return TEXT_BASE + quote(text.name, errors="replace")
    if not is_iri(text.base) or text.base.lower().startswith("file:"):
        message = f"the base {text.base!r} must be an absolute IRI, and not that of a file"
        raise InputError(message, Position(text.name))
    return text.base

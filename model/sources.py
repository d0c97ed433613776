"""What reading a source yields. Bulk data stays in files, and never becomes Python objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from pathlib import Path

from hornbeam.model.errors import Notice
from hornbeam.model.records import record
from hornbeam.model.rules import Document
from hornbeam.model.terms import IRI


@record
class TripleFile:
    """Lines of `s p o .`, or with `has_graphs` also `s p o g .`, in canonical N-Triples or N-Quads.

    The store puts `scope` in front of each blank node label. A user's own N-Triples file may be
    passed on unparsed, with `checked` false: the store then takes it only if every line is
    canonical, and otherwise asks for it to be parsed.
    """

    path: Path
    scope: str = ""
    has_graphs: bool = False
    checked: bool = True


@record
class RelationFile:
    """The rows of an n-ary relation: one on each line, with tabs between its terms."""

    path: Path
    predicate: IRI
    arity: int


@record
class Source:
    """One file, graph or endpoint after reading. `document` holds its rules, SWRL included.

    `import_profile` is the IRI of the profile under which a RIF document imported it.
    `unresolved_imports` has, by the location as written, those `notices` that are about imports.
    """

    name: str
    files: tuple[TripleFile | RelationFile, ...] = ()
    document: Document | None = None
    syntax: str = ""
    prefixes: Mapping[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    import_profile: str | None = None
    unresolved_imports: Mapping[str, Notice] = field(default_factory=dict)

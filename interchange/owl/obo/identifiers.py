"""The IRIs of OBO's identifiers and tags.

Where the specification and the OWL API differ, this follows the OWL API, which makes the OWL
editions that OBO ontologies publish.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import PurePath

from hornbeam.interchange.documents import DecodedDocument
from hornbeam.interchange.owl.obo.stanzas import Stanza, cross_references, unescaped
from hornbeam.interchange.owl.parse_tree import DocumentNames
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, RDFS, STANDARD_PREFIXES, Namespace

OBO = Namespace("http://purl.obolibrary.org/obo/")
OBO_IN_OWL = Namespace("http://www.geneontology.org/formats/oboInOwl#")

# Any other tag is the property of that name in oboInOwl.
_TAGS = {
    "name": RDFS.label,
    "comment": RDFS.comment,
    "remark": RDFS.comment,
    "is_obsolete": OWL.deprecated,
    "def": OBO.IAO_0000115,
    "expand_expression_to": OBO.IAO_0000424,
    "expand_assertion_to": OBO.IAO_0000425,
    "is_anti_symmetric": OBO.IAO_0000427,
    "replaced_by": OBO.IAO_0100001,
    "format-version": OBO_IN_OWL.hasOBOFormatVersion,
    "namespace": OBO_IN_OWL.hasOBONamespace,
    "alt_id": OBO_IN_OWL.hasAlternativeId,
    "xref": OBO_IN_OWL.hasDbXref,
    "subset": OBO_IN_OWL.inSubset,
}
_ADDRESS = re.compile(r"(?:https?|ftp|file)://|urn:")
_PREFIX = re.compile(r"[A-Za-z]\w*", re.ASCII)


class OBOIdentifiers:
    """Each identifier space that is used becomes a prefix, so that a query can say `GO:0008150`."""

    def __init__(
        self,
        header: Stanza,
        typedefs: Iterable[Stanza],
        document: DecodedDocument,
        names: DocumentNames,
    ) -> None:
        self._names = names
        self._base = document.base
        self._iris: dict[str, IRI] = {}
        self._spaces = dict(STANDARD_PREFIXES, oboInOwl=OBO_IN_OWL.base)
        declared = {words[0]: words[1] for c in header.all("idspace") if (words := c.words)[1:]}
        self._spaces |= {name: unescaped(iri) for name, iri in declared.items()}
        self.ontology = header.value("ontology")
        own = self.ontology or PurePath(document.name).name.partition(".")[0].lower()
        own = own if _ADDRESS.match(own) else OBO.base + re.sub(r"\.obo$", "", own)
        self._own = own.rstrip("#") + "#"
        names.declare("obo", OBO.base)
        names.declare("oboInOwl", OBO_IN_OWL.base)
        # The relations, such as part_of, that stand for the identifier in one of their xrefs.
        self.shorthands: dict[str, str] = {}
        for typedef in typedefs:
            xrefs = [x for c in typedef.all("xref") for x, _ in cross_references(c.value)]
            xrefs = [each for each in xrefs if ":" in each and " " not in each]
            if xrefs and ":" not in (name := typedef.value("id")):
                self.shorthands[name] = min(xrefs, key=lambda x: _precedence(x, declared))

    def iri(self, identifier: str) -> IRI:
        if identifier not in self._iris:
            self._iris[identifier] = self._names.full(self._expanded(identifier), self._base)
        return self._iris[identifier]

    def relation(self, identifier: str) -> IRI:
        return self.iri(self.shorthands.get(identifier, identifier))

    def tag(self, name: str) -> IRI:
        """The annotation property of a tag or a qualifier."""
        if name in _TAGS:
            return _TAGS[name]
        return self.iri(name if ":" in name else f"oboInOwl:{name}")

    def ontology_iri(self, name: str) -> IRI:
        """That of an `ontology` or `import` tag."""
        is_abbreviated = re.fullmatch(r"[\w./-]+", name) and not name.endswith((".obo", ".owl"))
        return self._names.full(f"{OBO.base}{name}.owl" if is_abbreviated else name, self._base)

    def header_iris(self, version: str) -> list[IRI]:
        if not (name := self.ontology):
            return []
        if _ADDRESS.match(name):
            return [self.iri(name), *([self.iri(version)] if _ADDRESS.match(version) else [])]
        iris = [f"{OBO.base}{name}.owl"]
        if version:
            version = version.replace(" ", "%20")
            iris.append(
                version if _ADDRESS.match(version) else f"{OBO.base}{name}/{version}/{name}.owl"
            )
        return [*map(self.iri, iris)]

    def _expanded(self, identifier: str) -> str:
        if _ADDRESS.match(identifier):
            return identifier
        prefix, colon, local = identifier.partition(":")
        if not colon:
            if "" not in self._names.declared:
                self._names.declare("", self._own)
            return self._own + identifier
        space = self._spaces.get(prefix, f"{OBO.base}{prefix}_")
        if prefix not in self._names.declared and _PREFIX.fullmatch(prefix):
            self._names.declare(prefix, self._names.full(space, self._base).value)
        if prefix in self._spaces or "_" not in local:
            return space + local
        return f"{OBO.base}{prefix}#_{local}"


def _precedence(xref: str, declared: Iterable[str]) -> tuple[bool, bool]:
    space = xref.partition(":")[0]
    return space not in ("BFO", "RO"), space not in declared

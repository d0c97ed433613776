"""Finds what the names and labels in a user's class expression stand for."""

from __future__ import annotations

import difflib
import re
from collections.abc import Sequence

from hornbeam.interchange.owl.manchester.tokens import unquoted
from hornbeam.interchange.owl.obo.identifiers import OBO_IN_OWL
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.errors import InputError
from hornbeam.model.owl import expressions as e
from hornbeam.model.owl.axioms import DatatypeDefinition
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import OWL, RDFS, XSD, is_reserved
from hornbeam.reasoning.owl.stored import read_ontology
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.store.dictionary import IRI_KIND, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.theory import Theory

_DATATYPES = {RDFS.Literal, *map(IRI, KNOWN_DATATYPES)}
_STANDARD_NAMES = {("class", name): OWL[name] for name in ("Thing", "Nothing")}
_STANDARD_NAMES |= {("datatype", each.value.partition("#")[2]): each for each in _DATATYPES}
_LABELS = (
    RDFS.label,
    IRI("http://www.w3.org/2004/02/skos/core#prefLabel"),
    OBO_IN_OWL.shorthand,
)
# The declarations that settle which of several entities with one label is meant.
_DECLARATIONS = {
    "class": (OWL.Class, RDFS.Class),
    "property": (OWL.ObjectProperty, OWL.DatatypeProperty),
    "individual": (OWL.NamedIndividual,),
    "datatype": (RDFS.Datatype,),
}


class StoredNames:
    """As in Protégé, a bare name may stand in any namespace, or be a label."""

    def __init__(self, repository: Repository, theory: Theory) -> None:
        self._repository = repository
        self._theory = theory
        self._assertions = repository.assertions
        self._ontology = read_ontology(self._assertions, with_taxonomy=False)

    def iri(self, token: str, kind: str) -> IRI:
        if token.startswith("'"):
            label = unquoted(token)
            if not (found := self._labelled(label, kind) or self._with_local_name(label)):
                raise self._no_label(label, kind)
            return self._only(found, token)
        name = _STANDARD_NAMES.get((kind, token)) or self._repository.iri(token)
        if kind == "class" and name in XSD:
            raise InputError(f"{token} is a datatype, where a class is needed")
        in_rules = (node for rule in self._theory.rules for node in walk(rule.head))
        is_standard = name in _DATATYPES if kind == "datatype" else is_reserved(name)
        if is_standard or self._assertions.terms.find_all([name])[0] or name in in_rules:
            return name
        if found := self._with_local_name(token) or self._labelled(token, kind):
            return self._only(found, token)
        by_local = {_local(each): each for each in self._nearest(_local(name))}
        similar = difflib.get_close_matches(_local(name), by_local, 1)
        hint = f"did you mean {self._theory.display.term(by_local[similar[0]])}?" if similar else ""
        raise InputError(f"the sources have no {kind} {token}", hint=hint)

    def individual(self, token: str) -> IRI:
        return self.iri(token, "individual")

    def is_data_property(self, name: IRI) -> bool:
        if name in self._ontology.properties:
            return self._ontology.properties[name].is_data
        assertions = self._assertions
        sql = f"SELECT bool_and(o & 3 = {LITERAL_KIND}) FROM {assertions.table()} WHERE p = ?"
        return bool(assertions.database.value(sql, assertions.terms.encode(name)))

    def is_datatype(self, token: str) -> bool:
        return ("datatype", token.removeprefix("xsd:")) in _STANDARD_NAMES

    def data_range(self, datatype: IRI) -> e.Expression:
        defined = (each for each in self._ontology.axioms if isinstance(each, DatatypeDefinition))
        return next((x.range for x in defined if x.datatype == datatype), e.Datatype(datatype))

    def _only(self, names: Sequence[IRI], token: str) -> IRI:
        if len(names) > 1:
            listed = " or ".join(map(self._theory.display.term, names[:5]))
            raise InputError(f"the name {token} is ambiguous", hint=f"write {listed}")
        return names[0]

    def _with_local_name(self, local: str) -> list[IRI]:
        return [each for each in self._nearest(local) if _local(each) == local]

    def _nearest(self, local: str) -> list[IRI]:
        rows = self._assertions.database.rows(
            f"SELECT text FROM {self._assertions.terms.table} WHERE id & 3 = {IRI_KIND} ORDER BY"
            " jaro_winkler_similarity(regexp_extract(text, '([^#/:]*)>$', 1), ?) DESC,"
            " text LIMIT 5",
            local,
        )
        return [IRI(found[1:-1]) for (found,) in rows]

    def _labelled(self, label: str, kind: str) -> list[IRI]:
        """The entities with a label, in any language. Those declared as the `kind` come alone."""
        assertions, text = self._assertions, to_text(Literal(label))
        kinds = [each for each in assertions.terms.find_all(_DECLARATIONS.get(kind, ())) if each]
        declared = f"SELECT s FROM {assertions.table()} WHERE p = {TYPE} AND {among('o', kinds)}"
        rows = assertions.database.rows(
            f"SELECT DISTINCT s, s IN ({declared}) {self._labels()}"
            " AND (text = ? OR starts_with(text, ?)) ORDER BY s",
            text,
            f"{text}@",
        )
        found = [name for name, is_declared in rows if is_declared] or [name for name, _ in rows]
        return [each for each in assertions.terms.decode_all(found) if isinstance(each, IRI)]

    def _no_label(self, label: str, kind: str) -> InputError:
        rows = self._assertions.database.rows(
            f"SELECT text {self._labels()} ORDER BY jaro_winkler_similarity(text, ?) DESC LIMIT 5",
            to_text(Literal(label)),
        )
        terms = (from_text(text) for (text,) in rows)
        labels = [each.lexical for each in terms if isinstance(each, Literal)]
        similar = difflib.get_close_matches(label, labels, 1)
        hint = f"did you mean '{similar[0]}'?" if similar else ""
        return InputError(f"the sources have no {kind} with the label '{label}'", hint=hint)

    def _labels(self) -> str:
        """FROM and WHERE for the named entities `s` and the `text` of their labels."""
        assertions = self._assertions
        predicates = [each for each in assertions.terms.find_all(_LABELS) if each]
        return (
            f"FROM {assertions.table()} JOIN {assertions.terms.table} ON id = o"
            f" WHERE {among('p', predicates)} AND s & 3 = {IRI_KIND}"
        )


def _local(name: IRI) -> str:
    return re.split("[#/:]", name.value)[-1]

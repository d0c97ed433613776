"""A shapes graph, with the checks on its values that make an ill-formed shape an error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from hornbeam.model.datatypes import value_of
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple
from hornbeam.model.shapes import SH
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import RDF, RDFS, XSD

TRUE = Literal("true", XSD.boolean.value)


class ShapesGraph:
    def __init__(self, triples: Iterable[Triple], prefixes: Mapping[str, str]) -> None:
        self.prefixes = prefixes
        self.display = Display(prefixes)
        self._objects: dict[Term, dict[Term, list[Term]]] = defaultdict(dict)
        self._pairs: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
        for triple in dict.fromkeys(triples):
            self._objects[triple.subject].setdefault(triple.predicate, []).append(triple.object)
            self._pairs[triple.predicate].append((triple.subject, triple.object))

    def properties(self, node: Term) -> dict[Term, list[Term]]:
        return self._objects.get(node, {})

    def objects(self, node: Term, predicate: Term) -> list[Term]:
        return self.properties(node).get(predicate, [])

    def pairs(self, predicate: Term) -> list[tuple[Term, Term]]:
        return self._pairs.get(predicate, [])

    def single(self, node: Term, predicate: IRI) -> Term | None:
        values = self.objects(node, predicate)
        if len(values) > 1:
            raise self.error(node, predicate, "may have only one value")
        return values[0] if values else None

    def is_true(self, node: Term, predicate: IRI) -> bool:
        value = self.single(node, predicate)
        if value is not None and not isinstance(value_of(value), bool):
            raise self.error(node, predicate, "must be true or false", value)
        return value == TRUE

    def text(self, node: Term, predicate: IRI) -> str | None:
        value = self.single(node, predicate)
        if value is not None and not isinstance(value, Literal):
            raise self.error(node, predicate, "must be a string", value)
        return value.lexical if value else None

    def messages(self, node: Term) -> tuple[Literal, ...]:
        return tuple(each for each in self.objects(node, SH.message) if isinstance(each, Literal))

    def members(self, node: Term, predicate: IRI, head: Term) -> list[Term]:
        """The members of the list `head`, which is a value of the node."""
        members, seen = [], set()
        while head != RDF.nil:
            first, rest = self.objects(head, RDF.first), self.objects(head, RDF.rest)
            if len(first) != 1 or len(rest) != 1 or head in seen:
                raise self.error(node, predicate, "must be a list, as in ( :a :b )")
            seen.add(head)
            members.append(first[0])
            head = rest[0]
        return members

    def instances(self, *classes: IRI) -> list[Term]:
        """SHACL instances: by rdf:type and any number of rdfs:subClassOf."""
        below: set[Term] = set(classes)
        while more := {c for c, wider in self.pairs(RDFS.subClassOf) if wider in below} - below:
            below |= more
        return list(dict.fromkeys(node for node, kind in self.pairs(RDF.type) if kind in below))

    def name(self, node: Term) -> str:
        """A blank node is named by its path or by what refers to it, which users can search for."""
        if not isinstance(node, BlankNode):
            return self.display.term(node)
        paths = [each for each in self.objects(node, SH.path) if isinstance(each, IRI)]
        name = f"[ sh:path {self.display.term(paths[0])} ]" if paths else "[ ]"
        owners = (s for pairs in self._pairs.values() for s, o in pairs if o == node)
        owner = next((each for each in owners if isinstance(each, IRI)), None)
        return f"{name} of {self.display.term(owner)}" if owner else name

    def error(self, node: Term, predicate: IRI, rule: str, found: Term | None = None) -> InputError:
        instead = f", not {self.display.term(found)}" if found else ""
        problem = f"{self.display.term(predicate)} {rule}{instead}"
        return InputError(f"the shape {self.name(node)} is ill-formed: {problem}")

"""A shapes graph, with the checks on its values that make an ill-formed shape an error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, cached_property

from hornbeam.model.datatypes import numeric_value, value_of
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Position
from hornbeam.model.sources import Source
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import RDF, RDFS, SH, XSD

TRUE = Literal("true", XSD.boolean.value)
# What makes a shape one with rules, and with those, what has a query as its value.
RULE_PROPERTIES = (SH.rule, SH.values)
SOURCED_PROPERTIES = (*RULE_PROPERTIES, SH.construct, SH.select, SH.ask)
_DEEPEST_DESCRIPTION = 6


class ShapesGraph:
    """`sources` has the source of each subject of the SOURCED_PROPERTIES."""

    def __init__(
        self,
        triples: Iterable[tuple[Term, Term, Term]],
        prefixes: Mapping[str, str],
        sources: Mapping[Term, Source],
    ) -> None:
        self._prefixes, self._sources = prefixes, sources
        self.display = Display({"sh": SH.base, **prefixes})
        self._shown = cache(self.display.term)
        self.instances = cache(self._instances)
        self._objects: dict[Term, dict[Term, list[Term]]] = defaultdict(dict)
        self._pairs: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
        for subject, predicate, value in triples:
            self._objects[subject].setdefault(predicate, []).append(value)
            self._pairs[predicate].append((subject, value))

    def position(self, node: Term) -> Position | None:
        return Position(source.name) if (source := self._sources.get(node)) else None

    def prefixes(self, node: Term) -> dict[str, str]:
        """Those of the node's own source come before those of the others."""
        source = self._sources.get(node)
        return {**self._prefixes, **(source.prefixes if source else {})}

    @property
    def subjects(self) -> set[Term]:
        return set(self._objects)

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

    def number(self, node: Term, predicate: IRI) -> Literal | None:
        if (value := self.single(node, predicate)) is None:
            return None
        if not isinstance(value, Literal) or numeric_value(value) is None:
            raise self.error(node, predicate, "must be a number", value)
        return value

    def _instances(self, *classes: IRI) -> dict[Term, None]:
        """SHACL instances: by rdf:type and any number of rdfs:subClassOf."""
        below: set[Term] = set(classes)
        while more := {c for c, wider in self.pairs(RDFS.subClassOf) if wider in below} - below:
            below |= more
        return dict.fromkeys(node for node, kind in self.pairs(RDF.type) if kind in below)

    def name(self, node: Term) -> str:
        """A blank node is named by its path or by what refers to it, which users can search for."""
        if not isinstance(node, BlankNode):
            return self._shown(node)
        paths = [each for each in self.objects(node, SH.path) if isinstance(each, IRI)]
        name = f"[ sh:path {self.display.term(paths[0])} ]" if paths else "[ ]"
        owner = self._owners.get(node)
        return f"{name} of {self.display.term(owner)}" if owner else name

    @cached_property
    def _owners(self) -> dict[Term, IRI]:
        pairs = (pair for pairs in reversed(self._pairs.values()) for pair in reversed(pairs))
        return {o: s for s, o in pairs if isinstance(o, BlankNode) and isinstance(s, IRI)}

    def describe(self, node: Term, depth: int = 0) -> str:
        """The node in Turtle, without the triples that say nothing of its meaning."""
        if not isinstance(node, BlankNode):
            return self._shown(node)
        if depth > _DEEPEST_DESCRIPTION:
            return "[ ... ]"
        if self.objects(node, RDF.first):
            members = self.members(node, RDF.first, node)
            return f"( {' '.join(self.describe(each, depth + 1) for each in members)} )"
        parts = (
            f"{name} {self.describe(value, depth + 1)}"
            for predicate, values in self.properties(node).items()
            if not (name := self._shown(predicate)).startswith(("rdf:", "rdfs:", "sh:prefixes"))
            for value in values
        )
        return f"[ {' ; '.join(parts)} ]"

    def error(self, node: Term, predicate: IRI, rule: str, found: Term | None = None) -> InputError:
        instead = f", not {self.display.term(found)}" if found else ""
        problem = f"{self.display.term(predicate)} {rule}{instead}"
        return InputError(f"the shape {self.name(node)} is ill-formed: {problem}")

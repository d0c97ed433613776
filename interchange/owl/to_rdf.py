"""Writes OWL 2 and SWRL as triples (W3C, "Mapping to RDF Graphs"), adding missing declarations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from functools import cache
from itertools import count, pairwise
from typing import Any, TypeAlias, cast

from hornbeam.interchange.documents import DecodedDocument
from hornbeam.interchange.owl.constructors import ALTERNATIVES, BY_NAME, ENTITIES
from hornbeam.interchange.owl.parse_tree import Argument, ParseNode, split_annotations
from hornbeam.interchange.owl.writing import node_writer
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.owl.axioms import Axiom
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, BlankNode, Literal
from hornbeam.model.vocabulary import OWL, RDF, STANDARD_PREFIXES, SWRL, XSD, is_reserved

# Terms are kept in the syntax of N-Triples. A repeated or optional argument is a list of terms.
TripleText: TypeAlias = tuple[str, str, str]
Values: TypeAlias = Sequence[Any]

_NAMESPACES = {**STANDARD_PREFIXES, "swrl": SWRL.base}
_WORDS = {"a": to_text(RDF.type), "true": to_text(Literal("true", XSD.boolean.value))}
_SORT_OF_ENTITY = {entity: sort for sort, (entity, _) in ENTITIES.items()}
_SORT_OF_VALUE = {IRI: "IRI", BlankNode: "anonymous-individual", Literal: "literal", int: "number"}
_NIL = to_text(RDF.nil)
_EMPTY = {
    ("owl:Class", "owl:intersectionOf"): to_text(OWL.Thing),
    ("owl:Class", "owl:unionOf"): to_text(OWL.Nothing),
}


class TripleWriter:
    """Checks each constructor against its signature, and gives `write` lines of N-Triples."""

    def __init__(self, document: DecodedDocument, write: Callable[[str], object]) -> None:
        self.document = document
        self.write = write
        self.numbers = count(1)
        self.ontology = ""
        self.sorts: dict[IRI, set[str]] = defaultdict(set)
        self.inverted: dict[str, str] = {}

    def add(self, node: ParseNode) -> None:
        """Maps the ontology's header, an import, an annotation or an axiom."""
        if node.name == "Ontology":
            self._header(node)
        elif node.name == "Import":
            self._emit(self._ontology(), "owl:imports", *self._values(node, node.arguments))
        elif node.name == "Annotation":
            self._annotation(self._ontology(), node)
        elif self._sort_of(node) == "axiom":
            self._axiom(node)
        else:
            raise self._error(node, f"expected an axiom, but found {node.name or '('}")

    def add_axiom(self, axiom: Axiom, annotations: Iterable[ParseNode] = ()) -> None:
        """Maps an axiom of the model. `annotations` are nodes with the name `Annotation`."""
        writer = node_writer(lambda name, *parts: ParseNode(name, 0, 0, [*parts]))
        node = cast(ParseNode, writer.axiom(axiom))
        node.arguments[:0] = annotations
        self._axiom(node)

    def notices(self) -> list[Notice]:
        """RDF cannot tell apart the uses of an IRI as two kinds of property."""
        return [
            Notice(
                f"<{iri.value}> is used as {' and as '.join(map(_in_words, kinds))}, "
                "which OWL 2 DL forbids: it is read as one property",
                Position(self.document.name),
            )
            for iri, sorts in self.sorts.items()
            if len(kinds := sorted(sort for sort in sorts if sort.endswith("property"))) > 1
        ]

    def _header(self, node: ParseNode) -> None:
        (iris,) = self._values(node, node.arguments)
        if len(iris) > 2:
            raise self._error(node, "an ontology has at most an IRI and a version IRI")
        self.ontology = iris[0] if iris else self._blank()
        self._emit(self.ontology, "a", "owl:Ontology")
        if iris[1:]:
            self._emit(self.ontology, "owl:versionIRI", iris[1])

    def _ontology(self) -> str:
        if not self.ontology:
            self._header(ParseNode("Ontology", 1, 1))
        return self.ontology

    def _axiom(self, node: ParseNode) -> None:
        annotations, arguments = split_annotations(node)
        for main in self._apply(node, self._values(node, arguments)):
            if isinstance(main, str):
                for annotation in annotations:
                    self._annotation(main, annotation)
            else:
                self._reify(main, "owl:Axiom", annotations)

    def _annotation(self, subject: str, node: ParseNode) -> None:
        annotations, arguments = split_annotations(node)
        statement = self._emit(subject, *self._values(node, arguments))
        self._reify(statement, "owl:Annotation", annotations)

    def _reify(self, statement: TripleText, kind: str, annotations: list[ParseNode]) -> None:
        if annotations:
            node = self._blank()
            self._emit(node, "a", kind)
            for part, term in zip(("Source", "Property", "Target"), statement, strict=True):
                self._emit(node, f"owl:annotated{part}", term)
            for annotation in annotations:
                self._annotation(node, annotation)

    def _values(self, node: ParseNode, arguments: list[Argument]) -> Values:
        """The arguments, checked against the constructor's signature and mapped."""
        signature = BY_NAME[node.name].signature
        flexible = "".join(sort[-1] for sort in signature if sort[-1] in "*?")
        spare = len(arguments) - len(signature) + len(flexible)
        if not 0 <= spare <= {"": 0, "?": 1, "*": spare}[flexible]:
            wanted = ", ".join(signature).replace("-", " ").replace("*", "...")
            message = f"{node.name} takes ({wanted}), but has {len(arguments)} argument(s)"
            raise self._error(node, message)
        values: list[Any] = []
        remaining = iter(arguments)
        for sort in signature:
            if sort[-1] in "*?":
                values.append([])
                for _ in range(spare):
                    values[-1].append(self._term(next(remaining), sort[:-1], node))
            else:
                values.append(self._term(next(remaining), sort, node))
        return values

    def _term(self, argument: Argument, sort: str, parent: ParseNode) -> Any:
        accepted = ALTERNATIVES.get(sort, (sort,))
        if isinstance(argument, IRI) and accepted[0] in ENTITIES:
            self._declare(argument, accepted[0], is_implied=True)
            return to_text(argument)
        if not isinstance(argument, ParseNode):
            if _SORT_OF_VALUE[type(argument)] not in accepted:
                found = argument if isinstance(argument, int) else Display().term(argument)
                raise self._error(parent, f"{parent.name} expects {_in_words(sort)}, not {found}")
            if isinstance(argument, int):
                return to_text(Literal(str(argument), XSD.nonNegativeInteger.value))
            return to_text(argument)
        if not argument.name and sort.endswith("-group"):
            member = sort.removesuffix("-group")
            return [self._term(each, member, parent) for each in argument.arguments]
        own = self._sort_of(argument)
        if argument.name in _SORT_OF_ENTITY and (own in accepted or sort == "entity"):
            if len(argument.arguments) != 1 or not isinstance(argument.arguments[0], IRI):
                raise self._error(argument, f"{argument.name} takes one IRI")
            iri = argument.arguments[0]
            return (iri, own) if sort == "entity" else self._term(iri, own, argument)
        if own not in accepted:
            message = f"{parent.name} expects {_in_words(sort)}, not {argument.name or '('}"
            raise self._error(argument, message)
        (main,) = self._apply(argument, self._values(argument, argument.arguments))
        return main if isinstance(main, str) else main[0]

    def _sort_of(self, node: ParseNode) -> str:
        if node.name in BY_NAME:
            return BY_NAME[node.name].sort
        if node.name in _SORT_OF_ENTITY or not node.name:
            return _SORT_OF_ENTITY.get(node.name, "group")
        close = get_close_matches(node.name, [*BY_NAME, *_SORT_OF_ENTITY], 1)
        hint = f"did you mean {close[0]}?" if close else ""
        raise self._error(node, f"OWL 2 has no construct {node.name}", hint)

    def _apply(self, node: ParseNode, values: Values) -> Sequence[str | TripleText]:
        """Writes a constructor's triples, and returns its own node or else its main triples."""
        template = BY_NAME[node.name].template
        shape, *words = template.split()
        if len(shape) == 1:
            return [self._fill(template, values)]
        mains: Sequence[str | TripleText] = getattr(self, f"_as_{shape}")(node, values, *words)
        return mains

    def _fill(self, template: str, values: Values) -> str | TripleText:
        terms = {"x": self._blank()} if template[0] == "x" else {}
        for index, value in enumerate(values):
            terms[str(index)] = value if isinstance(value, str) else self._list(value)
        statements = [
            self._emit(*(terms.get(word, word) for word in triple.split()))
            for triple in template.split(";")
        ]
        return terms.get("x", statements[0])

    def _as_declaration(self, node: ParseNode, values: Values) -> list[TripleText]:
        iri, sort = values[0]
        self._declare(iri, sort, is_implied=False)
        return [(to_text(iri), _WORDS["a"], _expanded(ENTITIES[sort][1]))]

    def _as_inverse(self, node: ParseNode, values: Values) -> list[str]:
        if values[0] in self.inverted:
            return [self.inverted[values[0]]]
        inverse = self._emit(self._blank(), "owl:inverseOf", values[0])[0]
        self.inverted[inverse] = values[0]
        return [inverse]

    def _as_inverses(self, node: ParseNode, values: Values) -> list[TripleText]:
        """`_:x owl:inverseOf p` would read as an expression, so say it without the inverse."""
        first, second = values
        if first in self.inverted:
            return [self._emit(self.inverted[first], "owl:equivalentProperty", second)]
        return [self._emit(first, "owl:inverseOf", second)]

    def _as_list(self, node: ParseNode, values: Values, kind: str = "") -> list[str]:
        return [self._list(values[0], kind)]

    def _as_boolean(self, node: ParseNode, values: Values, kind: str, link: str) -> Values:
        (operands,) = values
        if len(operands) == 1:
            return [operands[0]]
        if not operands and (kind, link) in _EMPTY:
            return [_EMPTY[kind, link]]
        return [self._fill(f"x a {kind}; x {link} 0", values)]

    def _as_facets(self, node: ParseNode, values: Values) -> Values:
        datatype, parts = values
        if not parts or "".join(part[0] for part in parts) != '<"' * (len(parts) // 2):
            raise self._error(node, "DatatypeRestriction takes pairs of a facet and a literal")
        pairs = zip(parts[::2], parts[1::2], strict=True)
        facets = [self._emit(self._blank(), facet, value)[0] for facet, value in pairs]
        template = "x a rdfs:Datatype; x owl:onDatatype 0; x owl:withRestrictions 1"
        return [self._fill(template, [datatype, facets])]

    def _as_quantifier(self, node: ParseNode, values: Values, link: str) -> Values:
        properties, data_range = values
        if not properties:
            raise self._error(node, f"{node.name} takes a data property and a data range")
        on, target = ("onProperties", properties) if properties[1:] else ("onProperty", *properties)
        return [self._fill(f"x a owl:Restriction; x owl:{on} 0; x {link} 1", [target, data_range])]

    def _as_cardinality(self, node: ParseNode, values: Values, *links: str) -> Values:
        (number, restricted, filler), (plain, qualified, qualifier) = values, links
        link = f"x {qualified} 0; x {qualifier} 2" if filler else f"x {plain} 0"
        template = f"x a owl:Restriction; x owl:onProperty 1; {link}"
        return [self._fill(template, [number, restricted, *filler])]

    def _as_pairwise(self, node: ParseNode, values: Values, link: str) -> list[TripleText]:
        return [self._emit(left, link, right) for left, right in pairwise(values[0])]

    def _as_disjoint(self, node: ParseNode, values: Values, link: str, kind: str) -> Values:
        if len(values[0]) < 2:
            raise self._error(node, f"{node.name} takes two arguments or more")
        if len(values[0]) == 2:
            return self._as_pairwise(node, values, link)
        return [self._fill(f"x a {kind}; x owl:members 0", values)]

    def _as_subproperty(self, node: ParseNode, values: Values) -> Values:
        first = node.arguments[-2]
        is_chain = isinstance(first, ParseNode) and first.name == "ObjectPropertyChain"
        template = "1 owl:propertyChainAxiom 0" if is_chain else "0 rdfs:subPropertyOf 1"
        return [self._fill(template, values)]

    def _as_key(self, node: ParseNode, values: Values) -> Values:
        return [self._fill("0 owl:hasKey 1", [values[0], values[1] + values[2]])]

    def _declare(self, iri: IRI, sort: str, is_implied: bool) -> None:
        if is_implied and (sort == "individual" or is_reserved(iri)):
            return
        if sort not in self.sorts[iri]:
            self.sorts[iri].add(sort)
            self._emit(to_text(iri), "a", ENTITIES[sort][1])

    def _list(self, items: Sequence[str], kind: str = "") -> str:
        rest = _NIL
        for item in reversed(items):
            cell = self._blank()
            if kind:
                self._emit(cell, "a", kind)
            self._emit(cell, "rdf:first", item)
            rest = self._emit(cell, "rdf:rest", rest)[0]
        return rest

    def _blank(self) -> str:
        return f"_:b{next(self.numbers)}"

    def _emit(self, *words: str) -> TripleText:
        subject, predicate, value = (
            word if word[0] in '<_"' else _expanded(word) for word in words
        )
        if predicate in self.inverted:
            subject, predicate, value = value, self.inverted[predicate], subject
        self.write(f"{subject} {predicate} {value} .\n")
        return subject, predicate, value

    def _error(self, node: ParseNode, message: str, hint: str = "") -> InputError:
        return self.document.error(message, node.line, node.column, hint)


@cache
def _expanded(word: str) -> str:
    prefix, _, local = word.partition(":")
    return _WORDS.get(word) or f"<{_NAMESPACES[prefix]}{local}>"


def _in_words(sort: str) -> str:
    return f"{'an' if sort[0] in 'aeioI' else 'a'} {sort.replace('-', ' ')}"

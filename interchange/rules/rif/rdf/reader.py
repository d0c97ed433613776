"""Reads the RIF documents that an RDF graph describes."""

from __future__ import annotations

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.graphs import RuleGraph
from hornbeam.interchange.rules.merging import merge_documents
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.rif.element_reader import ElementReader
from hornbeam.interchange.rules.rif.rdf.vocabulary import COLLECTED, ORDERED, PAIRS
from hornbeam.model.errors import InputError
from hornbeam.model.rules import Document
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import HORNBEAM, RDF, RIF

_ROLES = {(tag, collection): role for (tag, role), collection in COLLECTED.items()}
# The converter that accompanies the Note "RIF In RDF" accepts these too.
_DIALECT_DOCUMENTS = ("CoreDocument", "BLDDocument", "PRDDocument")


def read_rules(graph: RuleGraph, scope: str) -> Document:
    # A document without its rdf:type is refused, rather than left as data that has no effect.
    with_payload = [each.subject for each in graph.triples if each.predicate == RIF.payload]
    nodes = dict.fromkeys([*graph.instances(RIF.Document), *with_payload])
    try:
        return merge_documents([_RIFGraphReader(graph, scope).document(node) for node in nodes])
    except InputError as error:
        error.message = f"in RIF written as RDF: {error.message}"
        raise located(error, graph.position) from None


def _local_name(term: Term) -> str | None:
    if isinstance(term, IRI) and term.value.startswith((RIF.base, HORNBEAM.base)):
        return term.value.partition("#")[2]
    return None


def _text(term: Term) -> str:
    if isinstance(term, Literal):
        return term.lexical
    if isinstance(term, IRI):
        return term.value
    raise InputError("expected a name or an IRI, but found a blank node")


class _RIFGraphReader:
    """Replays the graph as the elements of the XML syntax."""

    def __init__(self, graph: RuleGraph, scope: str) -> None:
        self._graph = graph
        self._elements = ElementReader(NameResolver({}, graph.base, scope), lambda: graph.position)
        self._open: set[Term] = set()

    def document(self, node: Term) -> Document:
        self._class(node)
        return self._elements.document()

    def _class(self, node: Term) -> None:
        graph, elements = self._graph, self._elements
        own = [each for each in graph.about(node) if _local_name(each.predicate)]
        types = [e for e in graph.about(node) if e.predicate == RDF.type and _local_name(e.object)]
        if len(types) != 1:
            raise InputError(f"a node has {len(types)} of RIF's classes as its rdf:type, not one")
        if node in self._open:
            raise InputError("a formula or a term contains itself")
        self._open.add(node)
        graph.taken.update(types)
        tag = str(_local_name(types[0].object))
        tag = "Document" if tag in _DIALECT_DOCUMENTS else tag
        if tag == "Const":
            self._constant(node)
        elif tag == "Var":
            self._text(tag, _text(graph.take(node, RIF.varname)))
        else:
            elements.start(tag, {})
            if isinstance(node, IRI):
                elements.start("id", {})
                self._text("Const", node.value, RIF.iri.value)
                elements.end()
            for each in own:
                if each.predicate != RIF.usedWithProfile:
                    graph.taken.add(each)
                    self._property(tag, each.predicate, each.object)
            elements.end()
        self._open.remove(node)

    def _property(self, tag: str, predicate: Term, value: Term) -> None:
        assert isinstance(predicate, IRI)
        graph, elements = self._graph, self._elements
        repeated = _ROLES.get((tag, predicate))
        role = repeated or str(_local_name(predicate))
        if role in ("location", "profile", "operator"):
            self._text(role, _text(value))
            return
        for member in graph.take_list(value) if repeated else [value]:
            elements.start(role, {})
            children = graph.take_list(member) if role in ORDERED else [member]
            if predicate in PAIRS:
                graph.take_types(member)
                children = [graph.take(member, each) for each in PAIRS[predicate][1:]]
                if predicate == RIF.namedargs:
                    self._text("Name", _text(children.pop(0)))
            for child in children:
                self._class(child)
            elements.end()

    def _constant(self, node: Term) -> None:
        graph = self._graph
        if iri := graph.take_optional(node, RIF.constIRI):
            self._text("Const", _text(iri), RIF.iri.value)
        elif name := graph.take_optional(node, RIF.constname):
            self._text("Const", _text(name), RIF.local.value)
        elif not isinstance(value := graph.take(node, RIF.value), Literal):
            raise InputError("the rif:value of a constant must be a literal")
        elif value.language:
            self._text("Const", f"{value.lexical}@{value.language}", RDF.PlainLiteral.value)
        else:
            self._text("Const", value.lexical, value.datatype)

    def _text(self, tag: str, text: str, symbol_space: str = "") -> None:
        self._elements.start(tag, {"type": symbol_space})
        self._elements.text(text)
        self._elements.end()

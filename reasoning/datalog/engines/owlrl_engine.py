"""The one adapter for owlrl, whose closure is the reference and has all axiomatic triples."""

from __future__ import annotations

from typing import Any

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Triple
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, XSD_STRING, Literal, Term
from hornbeam.reasoning.store.facts import FactSet


def run(profile: str, facts: FactSet, budget: Budget) -> int:
    """Adds owlrl's closure of the triples, and returns how many were new."""
    import owlrl
    import rdflib

    budget.report("reasoning with owlrl")
    originals: dict[Any, Term] = {}

    def node(term: Term) -> Any:
        made: Any
        if isinstance(term, IRI):
            made = rdflib.URIRef(term.value)
        elif isinstance(term, Literal) and term.direction:
            made = rdflib.Literal(to_text(term), datatype=term.datatype)  # rdflib refuses the tag
        elif isinstance(term, Literal):
            datatype = None if term.language or term.datatype == XSD_STRING else term.datatype
            made = rdflib.Literal(term.lexical, term.language or None, datatype, normalize=False)
        else:
            made = rdflib.BNode(f"n{facts.terms.encode(term)}")
        originals[made] = term
        return made

    def term(made: Any) -> Term | None:
        return originals.get(made) or (IRI(str(made)) if isinstance(made, rdflib.URIRef) else None)

    graph = rdflib.Graph()
    for fact in facts:
        if isinstance(fact, Triple):
            graph.add((node(fact.subject), node(fact.predicate), node(fact.object)))
    semantics = owlrl.RDFS_Semantics if profile == "rdfs" else owlrl.OWLRL_Semantics
    owlrl.DeductiveClosure(semantics, axiomatic_triples=True).expand(graph)
    budget.check("reasoning with owlrl")
    # owlrl reports errors as triples about new blank nodes. They are dropped here, since our
    # constraints find the same clashes.
    closure = (map(term, triple) for triple in graph)
    return facts.add(
        Triple(s, p, o) for s, p, o in closure if s and p and o and not isinstance(s, Literal)
    )

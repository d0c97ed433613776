"""Rewrites patterns with triple terms to ordinary ones, which take the terms apart by functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.partition import Partition
from hornbeam.model.sparql import Bind, Call, Expression, GroupPattern, Pattern
from hornbeam.model.terms import IRI, Literal, Term, TripleTerm, Variable, make_triple_term


def triple_term(subject: Term, predicate: Term, value: Term) -> TripleTerm:
    """Like `make_triple_term`, but it may have variables, or be no RDF triple."""
    return make_triple_term(subject, predicate, value) or TripleTerm(subject, predicate, value)


def is_constant(term: Term) -> bool:
    """Whether it is an RDF term without variables."""
    if not isinstance(term, TripleTerm):
        return not isinstance(term, Variable)
    is_triple = isinstance(term.subject, IRI) and isinstance(term.predicate, IRI)
    return is_triple and is_constant(term.object)


def unpacked(patterns: Sequence[Pattern], terms: dict[Variable, TripleTerm]) -> GroupPattern:
    """The patterns, with each of these variables of theirs matched against its triple term."""
    parts, filters = list(patterns), list[Expression]()
    bound = set(tree.mentioned(*patterns))

    def match(value: Expression, term: Term) -> None:
        if isinstance(term, TripleTerm):
            filters.append(Call("ISTRIPLE", (value,)))
            match(Call("SUBJECT", (value,)), term.subject)
            match(Call("PREDICATE", (value,)), term.predicate)
            match(Call("OBJECT", (value,)), term.object)
        elif isinstance(term, Variable) and term not in bound:
            bound.add(term)
            parts.append(Bind(value, term))
        else:
            assert isinstance(term, IRI | Literal | Variable)
            filters.append(Call("SAMETERM", (value, term)))

    for variable, term in terms.items():
        match(variable, term)
    return GroupPattern(tuple(parts), tuple(filters))


def can_be_built(term: Term, statements: Sequence[object]) -> bool:
    """Whether it is a flat triple term with a known subject, whose triple is a pattern too."""
    if not isinstance(term, TripleTerm) or isinstance(term.object, TripleTerm):
        return False
    return (
        isinstance(term.subject, IRI) and (term.subject, term.predicate, term.object) in statements
    )


def built(annotation: Triple, variable: Variable) -> GroupPattern:
    """For a triple term whose triple must hold too: makes the term from each match of that.

    The few triples of one subject cost less than taking every triple term apart.
    """
    term = cast(TripleTerm, annotation.object)
    parts = term.subject, term.predicate, term.object
    call = Call("TRIPLE", cast(tuple[Expression, ...], parts))
    last = tree.BasicPattern((Triple(annotation.subject, annotation.predicate, variable),))
    return GroupPattern((tree.BasicPattern((Triple(*parts),)), Bind(call, variable), last))


def in_join_order(triples: Sequence[Triple], others: Sequence[Pattern]) -> list[Pattern]:
    """Patterns for a join, each sharing a variable with an earlier one if it can.

    Triple patterns that only a triple term connects would otherwise make a cross product.
    """
    waiting = [*_connected_parts(triples), *others]
    ordered: list[Pattern] = []
    bound: set[Variable] = set()
    variables = [tree.mentioned(each) for each in waiting]
    while waiting:
        place = next((i for i, each in enumerate(variables) if not bound.isdisjoint(each)), 0)
        ordered.append(waiting.pop(place))
        bound.update(variables.pop(place))
    return ordered


def _connected_parts(triples: Sequence[Triple]) -> list[tree.BasicPattern]:
    connected = Partition[Variable | Triple]()
    for triple in triples:
        connected.join([triple, *tree.mentioned(triple.subject, triple.predicate, triple.object)])
    parts: dict[Variable | Triple, list[Triple]] = {}
    for triple in triples:
        parts.setdefault(connected.root(triple), []).append(triple)
    return [tree.BasicPattern(tuple(part)) for part in parts.values()]

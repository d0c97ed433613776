"""Lets rules read RDF collections as lists, and lists through rdf:first and rdf:rest."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

from hornbeam.model import formulas as f
from hornbeam.model.errors import Notice
from hornbeam.model.rules import Query, Rule
from hornbeam.model.terms import IRI, BuiltinCall, ListTerm, Term, Variable, make_list
from hornbeam.model.traversal import map_terms, walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.builtins.registry import list_arguments
from hornbeam.reasoning.hybrid.rif_imports.rewriting import map_conditions
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import OTHER_KIND
from hornbeam.reasoning.theory import Theory


def with_rdf_lists(theory: Theory, has_imports: bool) -> tuple[Rule, ...]:
    """The rules, rewritten to accept a collection wherever they expect a list."""
    assertions = theory.assertions
    names = {node for rule in theory.rules for node in walk(rule.body) if type(node) is IRI}
    if RDF.first in names or RDF.rest in names or has_imports:
        assertions.atoms.add(_links_of_lists(assertions))
    rewritten = tuple(map(_rewritten, theory.rules))
    if rewritten == theory.rules:
        return theory.rules
    # The data may have changed since the last theory was made.
    name, collections = assertions.terms.encode(INTERNAL.collection), _collections(assertions)
    if assertions.atoms.count((2, name, None)):
        assertions.atoms.delete(2, f"p = {name}")
    assertions.atoms.add(f.Atom(INTERNAL.collection, pair) for pair in collections.items())
    return rewritten if collections else theory.rules


def unread_collections(query: Query, theory: Theory) -> tuple[Notice, ...]:
    """Only rules are rewritten, so a query that takes a collection for a list finds nothing."""
    rule = Rule(f.TRUE, query.body)
    if _rewritten(rule) == rule or not _collections(theory.assertions):
        return ()
    message = "answers may be missing: RDF collections count as lists in rules, but not in a query"
    return (Notice(message, query.position, incomplete=True),)


def _links_of_lists(assertions: Assertions) -> Iterator[f.Triple]:
    terms = assertions.terms
    rows = assertions.database.rows(
        f"SELECT DISTINCT o FROM {assertions.table()} WHERE o & 3 = {OTHER_KIND}"
    )
    for term in walk(*terms.decode_all(number for (number,) in rows)):
        while isinstance(term, ListTerm) and term.items:
            rest = make_list(term.items[1:], term.tail)
            yield f.Triple(term, RDF.first, term.items[0])
            yield f.Triple(term, RDF.rest, RDF.nil if rest == ListTerm(()) else rest)
            term = rest


def _collections(assertions: Assertions) -> dict[Term, Term]:
    """The list for each well-formed collection, leaving aside OWL's own."""
    terms, database = assertions.terms, assertions.database
    first, rest, nil = terms.encode_all([RDF.first, RDF.rest, RDF.nil])
    triples = assertions.table()
    cells_sql = f"SELECT s FROM {triples} WHERE p = {first}"
    heads = database.rows(
        f"SELECT o FROM {triples} JOIN {terms.table} ON id = p"
        f" WHERE (o = {nil} OR o IN ({cells_sql}))"
        f" AND p <> {rest} AND NOT starts_with(text, '<{OWL.base}')"
        f" UNION ({cells_sql} EXCEPT SELECT o FROM {triples})"
    )
    if not heads:
        return {}
    cells = {
        node: (item, tail)
        for node, item, tail in database.rows(
            f"SELECT s, min(a.o), min(b.o) FROM {triples} a JOIN {triples} b USING (s)"
            f" WHERE a.p = {first} AND b.p = {rest} GROUP BY s"
            " HAVING min(a.o) = max(a.o) AND min(b.o) = max(b.o)"
        )
    }
    terms.decode_all([*cells, *(item for item, _ in cells.values())])
    found: dict[Term, Term] = {}
    for (head,) in heads:
        items: dict[int, Term] = {}
        node = head
        while node in cells and node not in items:
            items[node] = terms.decode(cells[node][0])
            node = cells[node][1]
        if node == nil:
            found[terms.decode(head)] = ListTerm(tuple(items.values()))
    return found


def _rewritten(rule: Rule) -> Rule:
    """The rule, accepting collections as lists. Most rules take no list and stay as they are."""
    return _Rewriter().rule(rule) if any(map(_takes_list, walk(rule.head, rule.body))) else rule


def _takes_list(node: object) -> bool:
    if isinstance(node, f.Builtin | BuiltinCall):
        iri = node.predicate if isinstance(node, f.Builtin) else node.function
        return bool(list_arguments(iri, len(node.arguments)))
    return isinstance(node, ListTerm)


class _Rewriter:
    def __init__(self) -> None:
        self._fresh = (Variable(f"_list#{number}") for number in itertools.count())

    def rule(self, rule: Rule) -> Rule:
        head, readings = self._read_as_lists(rule.head)
        body = map_conditions(rule.body, self._condition)
        return replace(rule, head=head, body=f.And((body, *readings)) if readings else body)

    def _condition(self, condition: f.Formula) -> f.Formula:
        if isinstance(condition, f.Triple) and isinstance(condition.object, ListTerm):
            node = next(self._fresh)
            reading = f.Atom(INTERNAL.collection, (node, condition.object))
            linked = f.And((replace(condition, object=node), reading))
            return f.Or((condition, f.Exists((node,), linked)))
        changed, readings = self._read_as_lists(condition)
        if not readings:
            return condition
        return f.Exists(tuple(readings.values()), f.And((*readings, changed)))

    def _read_as_lists(self, formula: f.Formula) -> tuple[f.Formula, dict[f.Formula, Variable]]:
        """The formula with new variables where built-ins take lists, and conditions on those."""
        readings: dict[f.Formula, Variable] = {}

        def as_lists(iri: str, arguments: tuple[Term, ...]) -> tuple[Term, ...]:
            changed = list(arguments)
            for place in list_arguments(iri, len(arguments)):
                if isinstance(node := arguments[place], Variable):
                    items = changed[place] = next(self._fresh)
                    collection = f.Atom(INTERNAL.collection, (node, items))
                    readings[f.Or((collection, f.Equal(items, node)))] = items
            return tuple(changed)

        def in_call(term: Term) -> Term:
            if isinstance(term, BuiltinCall):
                return replace(term, arguments=as_lists(term.function, term.arguments))
            return term

        formula = map_terms(formula, in_call)
        if isinstance(formula, f.Builtin):
            formula = replace(formula, arguments=as_lists(formula.predicate, formula.arguments))
        return formula, readings

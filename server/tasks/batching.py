"""Merges the operations of an update, so that many of them cost one change of the store."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from hornbeam.interchange.rdf.lines import split_line
from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, GraphPattern, GroupPattern, Modify
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, BlankNode, Literal, Term, Variable
from hornbeam.model.vocabulary import RDF, SH, SWRL, is_reserved
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Key, key_of
from hornbeam.reasoning.theory import CONSISTENCY

_ANY = Variable("any")
# Rules can be written in these.
_RULE_VOCABULARIES = (SH.base, SWRL.base)


class Deletion(NamedTuple):
    """All quads with a subject in a graph, or only those with a `predicate`."""

    subject: str
    predicate: str | None
    graph: str

    def matches(self, line: str) -> bool:
        subject, predicate, _, graph = split_line(line)
        return (subject, graph) == (self.subject, self.graph) and self.predicate in (
            None,
            predicate,
        )


class NetChange:
    """What to delete and then to insert, with the effect of the operations one after another."""

    def __init__(self) -> None:
        self.delete: list[str] = []
        self.deletions: dict[str, set[Deletion]] = defaultdict(set)
        self._insert: dict[str, dict[object, list[str]]] = defaultdict(dict)
        self._unexamined: list[str | Deletion] = []
        # Each changed subject and predicate, also with None for either.
        self._changed: set[tuple[int | None, int | None]] = set()
        self._keys: set[Key] = set()
        self._may_change_axioms = False

    @property
    def insert(self) -> list[str]:
        return [line for about in self._insert.values() for each in about.values() for line in each]

    def add(self, insert: Collection[str], delete: Collection[str]) -> None:
        self.delete += delete
        self._unexamined += (*insert, *delete)
        for line in delete:
            if about := self._insert.get(line.partition(" ")[0]):
                about.pop(identity_of(line), None)
        for line in insert:
            self._insert[line.partition(" ")[0]].setdefault(identity_of(line), []).append(line)

    def add_deletion(self, deletion: Deletion) -> None:
        self.deletions[deletion.subject].add(deletion)
        self._unexamined.append(deletion)
        about = self._insert[deletion.subject]
        for identity in [each for each, lines in about.items() if deletion.matches(lines[0])]:
            del about[identity]

    def may_affect(self, plan: QueryPlan, request: Request) -> bool:
        """False only if the plan has the same solutions before and after this change."""
        if not (self._unexamined or self._changed or self._may_change_axioms):
            return False
        if not _reads_only_its_patterns(plan):
            return True
        with request.reasoning() as reasoner:
            # These take further steps after the maintainer's rules.
            if reasoner.theory.inflationary_rules or reasoner.theory.settings.clashes != "refuse":
                return True
            # The first is at hand, and spares reasoning beyond Horn rules that would be in vain.
            for demand in (CONSISTENCY, plan.demand):
                closure = reasoner.closure(demand, request.budget)
                facts, maintainer = closure.facts, reasoner.maintainer(closure.facts)
                if maintainer is None or closure.clashes:
                    return True
            assert maintainer
            self._examine(facts)
            derived = None if self._may_change_axioms else maintainer.consequences(self._keys)
            rows = [_cells(access.triple, facts) for access in plan.touches]
        return derived is None or any(
            (row[1], row[0]) in self._changed or key_of(TRIPLES, row) in derived for row in rows
        )

    def _examine(self, facts: FactSet) -> None:
        for triple in map(_as_triple, self._unexamined):
            self._may_change_axioms |= _may_be_axiom(triple)
            predicate, subject, _ = row = _cells(triple, facts)
            self._changed.update((s, p) for s in (subject, None) for p in (predicate, None))
            self._keys.add(key_of(TRIPLES, row))
        self._unexamined = []


def deletes_what_it_matches(operation: Modify) -> bool:
    """Whether its WHERE is the one triple that it deletes, as with rdflib's `remove` and `set`.

    Inferences then make no difference, since only asserted triples can be deleted.
    """
    where = operation.where
    if where is None or operation.insert or len(operation.delete) != 1:
        return False
    subject, predicate, value, graph = operation.delete[0]
    pattern = GroupPattern((BasicPattern((Triple(subject, predicate, value),)),))
    if graph and graph != operation.with_graph:
        pattern = GroupPattern((GraphPattern(graph, pattern),))
    return not (where.default_graphs or where.named_graphs) and where.select.where == pattern


def as_deletion(quad: tree.QuadPattern) -> Deletion | None:
    subject, predicate, value, graph = quad
    is_open = isinstance(value, Variable) and value != predicate
    if not (isinstance(subject, IRI) and is_open) or isinstance(graph, Variable):
        return None
    name = None if isinstance(predicate, Variable) else to_text(predicate)
    return Deletion(to_text(subject), name, to_text(graph) if graph else "")


def _reads_only_its_patterns(plan: QueryPlan) -> bool:
    """A path also depends on which nodes there are, and a GRAPH may on which graphs there are."""
    starts = (next(iter(graph.pattern.parts), None) for graph in plan.graphs)
    return (
        all(isinstance(start, BasicPattern) and start.triples for start in starts)
        and not any(isinstance(node, tree.PathPattern) for node in tree.walk(plan.select))
        and not (plan.has_class_expressions or plan.asks_for_domains or plan.dataset.premises)
    )


def _as_triple(change: str | Deletion) -> Triple:
    if isinstance(change, str):
        return Triple(*map(from_text, split_line(change)[:3]))
    predicate = from_text(change.predicate) if change.predicate else _ANY
    return Triple(from_text(change.subject), predicate, _ANY)


def _may_be_axiom(triple: Triple) -> bool:
    name = triple.object if triple.predicate == RDF.type else triple.predicate
    if not isinstance(name, IRI) or name.value.startswith(_RULE_VOCABULARIES):
        return True
    if triple.predicate == RDF.type:
        return is_reserved(name)
    return is_schema_predicate(name) or name in (RDF.first, RDF.rest)


def _cells(triple: Triple, facts: FactSet) -> tuple[int | None, ...]:
    """The row of a triple or a pattern, but for an object that is no class."""

    def cell(term: Term) -> int | None:
        is_constant = isinstance(term, IRI | BlankNode | Literal)
        return facts.representative(facts.terms.encode(term)) if is_constant else None

    value = triple.object if triple.predicate == RDF.type else _ANY
    return cell(triple.predicate), cell(triple.subject), cell(value)


def identity_of(line: str) -> object:
    """The same for two quads if deleting one deletes the other."""
    subject, predicate, value, graph = split_line(line)
    term = from_text(value)
    datatype = term.datatype if isinstance(term, Literal) else ""
    return subject, predicate, by_value(term), datatype, graph

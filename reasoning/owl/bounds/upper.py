"""The upper bound: every fact that could follow, found by taking every disjunct of every head."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Aggregate, Atom, Naf
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.datalog.engines import planner
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.owl.bounds.atoms import (
    ARBITRARY_INDIVIDUAL,
    POSSIBLE_CLASH,
    Statement,
    extensional,
    is_extensional,
    is_plain,
    needs_active_domain,
)
from hornbeam.reasoning.owl.bounds.extensional import (
    add_active_domain,
    add_range_memberships,
    skolem_facts,
)
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational, negated_or_aggregated
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Key


class UpperBound:
    """A copy of a lower bound that grows. The *gap* is the facts of the rounds after `since`.

    owl:sameAs is a predicate like any other here: nothing is merged that is only possibly equal.
    """

    def __init__(self, lower: FactSet, tbox: TBox, engine: str) -> None:
        self.lower = lower
        self.facts = lower.copy()
        self.since = lower.round
        self.tbox = tbox
        # The statements as they run: each reads what it negates from the lower bound.
        self.statements: list[Statement] = []
        self._engine = engine if engine in ("duckdb", "clingo") else "auto"
        self._rules: list[EncodedRule] = []
        self._lower_copies: dict[Relational, Atom] = {}
        self.facts.add(skolem_facts(tbox))
        self.skolem_constants = set(
            self.facts.terms.encode_all([*tbox.clausifier.skolem_constants, ARBITRARY_INDIVIDUAL])
        )

    def include(self, statements: Iterable[Statement], budget: Budget) -> None:
        """Adds statements, which `close` then runs. Those that negate must come before any gap."""
        known = len(self._lower_copies)
        new = [replace(each, clause=self._guarded(each.clause)) for each in statements]
        if needs_active_domain(new) and not needs_active_domain(self.tbox.statements):
            add_active_domain(self.facts, self.tbox.ontology)
        copies = [
            Clause((copy,), (atom,)) for atom, copy in list(self._lower_copies.items())[known:]
        ]
        planner.run(encode(copies, self.facts, budget), self.facts, self._engine, budget)
        self.statements += new
        pairs = [(each, clause) for each in new for clause in _strengthened(each)]
        rules = encode([clause for _, clause in pairs], self.facts, budget)
        for (statement, _), rule in zip(pairs, rules, strict=True):
            if statement.bound == "both" and len(statement.clause.head) <= 1:
                rule.seen = self.since  # the lower bound has drawn those conclusions
        self._rules += rules

    def close(self, budget: Budget) -> None:
        while True:
            planner.run(self._rules, self.facts, self._engine, budget)
            if not add_range_memberships(self.facts, self.tbox, self.since):
                return

    def has_gap(self, key: Key) -> bool:
        return bool(self.facts.count(key, self.since))

    @property
    def has_equalities(self) -> bool:
        return self.has_gap((TRIPLES, self.facts.terms.encode(OWL.sameAs), None))

    @property
    def may_be_inconsistent(self) -> bool:
        return self.has_equalities or self.has_gap(
            (1, self.facts.terms.encode(POSSIBLE_CLASH), None)
        )

    def _guarded(self, clause: Clause) -> Clause:
        body = [self._reading_lower_bound(each) for each in clause.body]
        if len(clause.head) > 1:
            # A disjunction adds nothing where the lower bound already has one of its disjuncts.
            plain = (h for h in clause.head if isinstance(h, Relational) and is_plain(h))
            body += (Naf(self._in_lower_bound(head)) for head in plain)
        return replace(clause, body=tuple(body))

    def _reading_lower_bound(self, condition: Condition) -> Condition:
        atom = negated_or_aggregated(condition)
        if atom is None or is_extensional(atom):
            return condition
        if isinstance(condition, Aggregate):
            return replace(condition, condition=self._in_lower_bound(atom))
        return Naf(self._in_lower_bound(atom))

    def _in_lower_bound(self, atom: Relational) -> Atom:
        copy = Atom(extensional(f"certain{len(self._lower_copies)}"), variables(atom))
        return self._lower_copies.setdefault(atom, copy)


def conclusions(statement: Statement) -> Sequence[Relational]:
    """A statement's head in the upper bound, where a constraint derives a possible clash."""
    clause = statement.clause
    if clause.head:
        return [head for head in clause.head if isinstance(head, Relational)]
    subjects = (v for each in clause.body if isinstance(each, Relational) for v in variables(each))
    return [
        Atom(
            POSSIBLE_CLASH,
            (ARBITRARY_INDIVIDUAL if statement.is_rule else next(subjects, ARBITRARY_INDIVIDUAL),),
        )
    ]


def _strengthened(statement: Statement) -> Iterator[Clause]:
    return (replace(statement.clause, head=(head,)) for head in conclusions(statement))

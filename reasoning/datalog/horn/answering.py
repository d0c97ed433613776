"""Answers a rule-style query from a closure."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom
from hornbeam.model.rules import Query, Rule
from hornbeam.model.terms import Constant, Variable
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines.encoding import check_horn, encode
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.datalog.horn.fixpoint import saturate
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.normalization import normalize
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.lexical_forms import LexicalForms
from hornbeam.reasoning.store.rows import to_row


def answer_atom(query: Query) -> Atom:
    return Atom(INTERNAL.answer, query.variables)


def query_clauses(query: Query) -> list[Clause]:
    """Clauses that conclude `answer_atom` for each answer."""
    return normalize([Rule(answer_atom(query), query.body, position=query.position)], "subquery")


def answer_rows(query: Query, facts: FactSet, budget: Budget, display: Display) -> list[Row]:
    """The distinct answers, under all names of equal individuals. Changes no facts."""
    clauses = query_clauses(query)
    check_horn(clauses, display)
    atom = answer_atom(query)
    with facts.database.within(budget):
        if len(clauses) != 1:
            facts = saturate(facts.copy(share_triples=True), clauses, budget=budget).facts
            clauses = [Clause((atom,), (atom,))]
        facts.scratch = None  # what earlier queries left
        (rule,) = encode(clauses, facts, budget)
        assert rule.head is not None
        shown = rule.head.arguments[1:]
        with facts.database.joins_as_written():
            sql = join_body(rule, facts, shown).select(shown, distinct=bool(shown))
            if not shown:
                return [() for _ in facts.database.rows(f"{sql} LIMIT 1")]
            return facts.database.rows(facts.expand(sql, [f"x{i}" for i in range(len(shown))]))


def solutions(query: Query, rows: Sequence[Row], assertions: Assertions) -> Solutions:
    """Rows of identifiers as terms, with literals as they were written."""
    terms = assertions.terms
    cells = {cell for row in rows for cell in row}
    decoded = dict(zip(cells, terms.decode_all(cells), strict=True))
    names = tuple(variable.name for variable in query.variables)
    lexical_forms = LexicalForms(assertions, cells)
    if not lexical_forms:
        return Solutions(names, [tuple([decoded[cell] for cell in row]) for row in rows])
    atoms = [to_row(node)[1] for node in walk(query.body) if isinstance(node, Relational)]

    def beside(variable: Variable, place: int) -> list[int]:
        """The constants in a place of the atoms that have the variable as a later argument."""
        found = (atom[place] for atom in atoms if variable in atom[2:])
        return terms.encode_all(term for term in found if isinstance(term, Constant))

    contexts = [(beside(variable, 1), beside(variable, 0)) for variable in query.variables]
    return Solutions(
        names,
        [
            tuple(
                lexical_forms.term(cell, [*subjects, *row], predicates)
                for cell, (subjects, predicates) in zip(row, contexts, strict=True)
            )
            for row in rows
        ],
    )

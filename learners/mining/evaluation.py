"""The answers of a rule's body: by joins if it is conjunctive, or else from the reasoner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hornbeam.learners.arrays import Ids, distinct_rows, rows_among
from hornbeam.learners.index import Index, Predicate, Relation
from hornbeam.learners.joins import Bindings, BodyAtom, Different, EqualsConstant, Goal, Joiner
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.model.budget import Budget
from hornbeam.model.datatypes import canonical
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.formulas import Atom, Equal, Formula, Naf, Triple, conjunction
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI, BlankNode, Constant, Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import RDF, is_reserved

MAX_ANSWERS = 50_000_000


def signature(atom: Formula) -> tuple[Predicate, tuple[Term, ...]] | None:
    """The predicate and the arguments of an atom whose facts an index holds."""
    if isinstance(atom, Atom) and atom.arguments:
        return Predicate(atom.predicate, len(atom.arguments), False, atom.names), atom.arguments
    if not isinstance(atom, Triple) or not isinstance(atom.predicate, IRI):
        return None
    if atom.predicate != RDF.type:
        arguments = atom.subject, atom.object
        return None if is_reserved(atom.predicate) else (Predicate(atom.predicate), arguments)
    if isinstance(atom.object, IRI | BlankNode) and not is_reserved(atom.object):
        return Predicate(atom.object, 1), (atom.subject,)
    return None


def is_conjunctive(body: Sequence[Formula], shown: Sequence[Term]) -> bool:
    """Whether joins can answer a body: it has only function-free atoms and safe inequalities."""
    arguments: list[Term] = []
    wanted = set(variables(*shown))
    for part in body:
        if found := signature(part):
            arguments += found[1]
        elif compared := _inequality(part):
            wanted.update(compared)
        else:
            return False
    is_flat = all(isinstance(each, Variable | Constant) for each in (*arguments, *shown))
    return is_flat and wanted.issubset(arguments)


class BodyEvaluator(Joiner):
    """A term that the facts do not mention, such as a sum, gets a number past the index's."""

    def __init__(
        self,
        knowledge: BackgroundKnowledge,
        index: Index,
        budget: Budget,
        notices: list[Notice] | None = None,
    ) -> None:
        self.index = index
        self.budget = budget
        self._knowledge = knowledge
        self._notices = [] if notices is None else notices
        self._relations = dict(index.relations)
        self._numbers: dict[Term, int] = {}
        self._new_terms: dict[Term, int] = {}

    @property
    def size(self) -> int:
        return self.index.size + len(self._new_terms)

    def encode(self, terms: Sequence[Term]) -> list[int]:
        if missing := [term for term in dict.fromkeys(terms) if term not in self._numbers]:
            for term, number in zip(
                missing, self.index.terms.encode(missing).tolist(), strict=True
            ):
                if number < 0:
                    value = canonical(term) if isinstance(term, Literal) else term
                    number = self._new_terms.setdefault(value, self.size)
                self._numbers[term] = number
        return [self._numbers[term] for term in terms]

    def decode(self, ids: Ids) -> list[Term]:
        known = iter(self.index.terms.decode(ids[ids < self.index.size]))
        new = list(self._new_terms)
        size = self.index.size
        return [next(known) if each < size else new[each - size] for each in ids.tolist()]

    def relation(self, predicate: Predicate) -> Relation:
        if predicate not in self._relations:
            self._relations[predicate] = self.index.relation(predicate)
        return self._relations[predicate]

    def on_batch(self, rows: int) -> None:
        self.budget.check("applying a rule")
        if rows > MAX_ANSWERS:
            raise LimitError(f"a rule's body has more than {MAX_ANSWERS:,} answers")

    def answers(
        self, body: Sequence[Formula], shown: Sequence[Term], among: Ids | None = None
    ) -> Ids:
        """The distinct values of the terms `shown`. With `among`, only those of its rows."""
        if not is_conjunctive(body, shown):
            rows = self._ask(body, shown)
            return rows if among is None else rows[rows_among(rows, among)]
        if among is None:
            return self.extend((), np.empty((1, 0), np.int32), body, shown)
        return self.extend(shown, among, body, shown)

    def extend(
        self, arguments: Sequence[Term], rows: Ids, body: Sequence[Formula], shown: Sequence[Term]
    ) -> Ids:
        """The values of `shown` where the arguments take one of the rows and the body holds.

        The body must be conjunctive.
        """
        atoms = [found for part in body if (found := signature(part))]
        matched = [*arguments, *(term for _, own in atoms for term in own)]
        # A constant is treated as a variable that is bound from the start.
        numbers = {term: n for n, term in enumerate(dict.fromkeys([*matched, *shown]))}
        constants = [term for term in numbers if not isinstance(term, Variable)]
        table = Bindings.pooled(rows, [numbers[term] for term in arguments])
        for term, value in zip(constants, self.encode(constants), strict=True):
            table = self.apply(table, EqualsConstant((numbers[term],), value))
        goals: list[Goal] = [BodyAtom(tuple(numbers[t] for t in own), key) for key, own in atoms]
        for left, right in filter(None, map(_inequality, body)):
            goals.append(Different((numbers[left], numbers[right])))
        # A new term matches no fact. Only a constant of the head may be one.
        for each in {*arguments, *constants}:
            if isinstance(each, Variable) or each in matched[len(arguments) :]:
                is_indexed = table.columns[numbers[each]] < self.index.size
                table = table if is_indexed.all() else table.take(is_indexed)
        columns = [numbers[term] for term in shown]
        wanted = {*columns, *(numbers[term] for term in constants)}
        return self.solve(goals, table, wanted, np.inf).rows(columns)

    def _ask(self, body: Sequence[Formula], shown: Sequence[Term]) -> Ids:
        columns = tuple(Variable(f"head{place}_") for place in range(len(shown)))
        query = Query(columns, conjunction([*body, *map(Equal, columns, shown)]))
        with replace(self._knowledge, budget=self.budget).reasoning() as reasoner:
            solutions = reasoner.answer(query, self.budget)
        self._notices += solutions.notices
        terms = [term for row in solutions.rows for term in row if term is not None]
        return distinct_rows(np.array(self.encode(terms), np.int32).reshape(-1, len(shown)))


def _inequality(part: Formula) -> tuple[Variable, Variable] | None:
    match part:
        case Naf(Equal(Variable() as left, Variable() as right)):
            return left, right
    return None

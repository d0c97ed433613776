"""The answers of a rule's body: by joins on the index, or from the reasoner if it says more."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hornbeam.learners.arrays import Ids, batches, distinct_rows, rows_among
from hornbeam.learners.index import Index, Predicate, Relation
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
_ROWS_AT_ONCE = 2_000_000


@dataclass(frozen=True, slots=True)
class Goal:
    """An atom as the index sees it. A class is a relation with one argument."""

    relation: Relation
    arguments: tuple[Term, ...]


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


class BodyEvaluator:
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

    def add_class(self, name: BlankNode, members: Ids) -> None:
        """Makes a class expression known, which an index leaves out."""
        predicate = Predicate(name, 1)
        self._relations[predicate] = Relation(predicate, members[:, None], self.index.size)

    def goals(self, body: Sequence[Formula], shown: Sequence[Term]) -> list[Goal] | None:
        """The atoms of a body that joins can answer: plain atoms and inequalities, nothing else."""
        goals = []
        wanted = set(variables(*shown))
        for part in body:
            if found := signature(part):
                goals.append(Goal(self.relation(found[0]), found[1]))
            elif compared := _inequality(part):
                wanted.update(compared)
            else:
                return None
        arguments = [argument for goal in goals for argument in goal.arguments]
        is_flat = all(isinstance(each, Variable | Constant) for each in (*arguments, *shown))
        return goals if is_flat and wanted.issubset(arguments) else None

    def answers(
        self, body: Sequence[Formula], shown: Sequence[Term], among: Ids | None = None
    ) -> Ids:
        """The distinct values of the terms `shown`. With `among`, only those of its rows."""
        if self.goals(body, shown) is None:
            rows = self._ask(body, shown)
            return rows if among is None else rows[rows_among(rows, among)]
        if among is None:
            return self.extend((), np.empty((1, 0), np.int32), body, shown)
        return self.extend(shown, among, body, shown)

    def extend(
        self, arguments: Sequence[Term], rows: Ids, body: Sequence[Formula], shown: Sequence[Term]
    ) -> Ids:
        """The values of `shown` where the arguments take one of the rows and a plain body holds."""
        bound, table = self._bind([], np.empty((len(rows), 0), np.int32), arguments, rows)
        table = table[(table < self.index.size).all(axis=1)]
        goals = [Goal(self.relation(own[0]), own[1]) for part in body if (own := signature(part))]
        unequal = [pair for part in body if (pair := _inequality(part))]
        if not goals:
            table = _where_unequal(table, bound, unequal)
        bound, table = self._join(goals, unequal, variables(*shown), bound, table)
        result = np.empty((len(table), len(shown)), np.int32)
        for place, term in enumerate(shown):
            if isinstance(term, Variable):
                result[:, place] = table[:, bound.index(term)]
            else:
                result[:, place] = self.encode([term])[0]
        return result

    def _ask(self, body: Sequence[Formula], shown: Sequence[Term]) -> Ids:
        columns = tuple(Variable(f"head{place}_") for place in range(len(shown)))
        query = Query(columns, conjunction([*body, *map(Equal, columns, shown)]))
        with replace(self._knowledge, budget=self.budget).reasoning() as reasoner:
            solutions = reasoner.answer(query, self.budget)
        self._notices += solutions.notices
        terms = [term for row in solutions.rows for term in row if term is not None]
        return distinct_rows(np.array(self.encode(terms), np.int32).reshape(-1, len(shown)))

    def _join(
        self,
        goals: list[Goal],
        unequal: list[tuple[Variable, Variable]],
        shown: Sequence[Variable],
        bound: list[Variable],
        table: Ids,
    ) -> tuple[list[Variable], Ids]:
        """Joins the goals one by one, and drops each variable as soon as nothing needs it."""
        pending = list(goals)
        while pending:
            goal = min(pending, key=lambda each: self._growth(each, bound))
            pending.remove(goal)
            known = {*bound, *goal.arguments}
            tests = [pair for pair in unequal if known.issuperset(pair)]
            unequal = [pair for pair in unequal if pair not in tests]
            needed: set[Term] = {*shown, *(v for pair in unequal for v in pair)}
            needed.update(*(each.arguments for each in pending))
            parts, total = [], 0
            for owners, rows in self._matches(goal, bound, table):
                self.budget.check("applying a rule")
                names, joined = self._bind(bound, table[owners], goal.arguments, rows)
                joined = _where_unequal(joined, names, tests)
                kept = [place for place, name in enumerate(names) if name in needed]
                parts.append(joined if len(kept) == len(names) else distinct_rows(joined[:, kept]))
                total += len(parts[-1])
                if total > MAX_ANSWERS:
                    raise LimitError(f"a rule's body has more than {MAX_ANSWERS:,} answers")
            bound = [names[place] for place in kept]
            table = parts[0] if len(parts) == 1 else distinct_rows(np.concatenate(parts))
        return bound, table

    def _growth(self, goal: Goal, bound: list[Variable]) -> tuple[bool, bool, int]:
        fixed = [not isinstance(each, Variable) or each in bound for each in goal.arguments]
        return not all(fixed), not any(fixed), len(goal.relation)

    def _matches(self, goal: Goal, bound: list[Variable], table: Ids) -> Iterable[tuple[Ids, Ids]]:
        """Rows of the table, each with a fact that agrees with it on one argument at least."""
        relation, count = goal.relation, len(table)
        choices = []
        for position, argument in enumerate(goal.arguments):
            if argument in bound:
                keys = table[:, bound.index(argument)]
            elif not isinstance(argument, Variable):
                keys = np.full(count, self.encode([argument])[0])
            else:
                continue
            if not count or not len(relation) or keys.max() >= self.index.size:
                yield np.empty(0, int), relation.rows[:0]
                return
            adjacency = relation.adjacency(position)
            choices.append((adjacency.degrees(keys), adjacency, keys))
        if choices:
            degrees, adjacency, keys = min(choices, key=lambda choice: int(choice[0].sum()))
            for batch in batches(degrees, _ROWS_AT_ONCE):
                owners, rows = adjacency.expand(keys[batch])
                yield owners + batch.start, rows
            return
        stride = max(1, _ROWS_AT_ONCE // max(1, len(relation)))
        for start in range(0, max(count, 1), stride):
            owners = np.arange(start, min(count, start + stride))
            yield np.repeat(owners, len(relation)), np.tile(relation.rows, (len(owners), 1))

    def _bind(
        self, bound: list[Variable], table: Ids, arguments: Sequence[Term], rows: Ids
    ) -> tuple[list[Variable], Ids]:
        """The table with the new variables added, where its rows agree with those facts."""
        columns = dict(zip(bound, table.T, strict=True))
        fits = np.ones(len(rows), bool)
        for argument, values in zip(arguments, rows.T, strict=True):
            if not isinstance(argument, Variable):
                fits &= values == self.encode([argument])[0]
            elif argument in columns:
                fits &= values == columns[argument]
            else:
                columns[argument] = values
        joined = np.stack(list(columns.values()), axis=1) if columns else table
        return list(columns), joined[fits]


def _where_unequal(
    table: Ids, names: list[Variable], pairs: Iterable[tuple[Variable, Variable]]
) -> Ids:
    for left, right in pairs:
        table = table[table[:, names.index(left)] != table[:, names.index(right)]]
    return table


def _inequality(part: Formula) -> tuple[Variable, Variable] | None:
    match part:
        case Naf(Equal(Variable() as left, Variable() as right)):
            return left, right
    return None

"""Inconsistencies that predicted facts would cause, found by a few rounds of forward chaining.

The test runs on the index, semi-naively. It is sound but incomplete: only the reasoner can tell
that there is no clash.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, distinct_rows, locate, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.mining.evaluation import BodyEvaluator, is_conjunctive, signature
from hornbeam.learners.mining.graph import matrix
from hornbeam.learners.saturation import anonymous_classes
from hornbeam.model.formulas import Atom, Equal, Formula, Triple
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.facts import FactSet

_ROUNDS = 5
_WORK_OF_A_JOIN = 100
_WORK_OF_A_FILTER = 3


@dataclass(frozen=True, slots=True)
class _DeltaRule:
    """A delta rule: a clause, one of whose atoms is matched against the new facts."""

    clause: Clause
    arguments: tuple[Term, ...]
    rest: tuple[Formula, ...]
    shown: tuple[Term, ...]
    conclusion: Predicate | None
    # If all of the clause is about one individual, the members of the other classes in its body.
    classes: list[Ids] | None


class ClashFinder:
    """`work` counts what the searches have cost, in about microseconds."""

    def __init__(self, clauses: Sequence[Clause], facts: FactSet, evaluator: BodyEvaluator) -> None:
        self._evaluator = evaluator
        self.work = 0
        for name, extent in anonymous_classes(facts):
            evaluator.add_class(name, extent)
        triggers = [each for clause in clauses for each in self._triggers_of(clause)]
        concluding = defaultdict(list)
        for predicate, trigger in triggers:
            concluding[trigger.conclusion].append((predicate, trigger))
        # Only the clauses that lead to a constraint or an equality matter.
        self._triggers: dict[Predicate, list[_DeltaRule]] = defaultdict(list)
        pending: list[Predicate | None] = [None]
        while pending:
            for predicate, trigger in concluding.pop(pending.pop(), ()):
                self._triggers[predicate].append(trigger)
                pending.append(predicate)
        groups = [evaluator.encode(group) for group in _different(clauses, facts)]
        members = np.array([each for group in groups for each in group], int)
        numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        self._groups = matrix(members, numbers, (evaluator.size, len(groups)))

    def _triggers_of(self, clause: Clause) -> Iterator[tuple[Predicate, _DeltaRule]]:
        conclusion: Predicate | None = None
        shown: tuple[Term, ...] = ()
        if clause.head and isinstance(clause.head[0], Equal):
            shown = clause.head[0].left, clause.head[0].right
        elif clause.head:
            if not (found := signature(clause.head[0])):
                return
            conclusion, shown = found
        atoms = {place: own for place, part in enumerate(clause.body) if (own := signature(part))}
        if any(predicate.name in INTERNAL for predicate, _ in atoms.values()):
            return
        if is_conjunctive(clause.body, shown):
            empty = {n for n, own in atoms.items() if not len(self._evaluator.relation(own[0]))}
            subjects = {shown, *(arguments for _, arguments in atoms.values())} - {()}
            is_unary = subjects == {variables(*clause.body)[:1]} and len(atoms) == len(clause.body)
            for place, (predicate, arguments) in atoms.items():
                if empty <= {place}:
                    rest = clause.body[:place] + clause.body[place + 1 :]
                    others = (self._evaluator.relation(atoms[n][0]) for n in atoms if n != place)
                    classes = [each.rows[:, 0] for each in others] if is_unary else None
                    yield predicate, _DeltaRule(clause, arguments, rest, shown, conclusion, classes)

    def broken_by(self, predicate: Predicate, rows: Ids) -> Clause | None:
        """A clause that cannot hold together with these new facts, if one is found."""
        derived, known = {predicate: [rows]}, dict[Predicate, Ids]()
        for _ in range(_ROUNDS):
            new = {each: self._new(each, parts, known) for each, parts in derived.items()}
            derived = {}
            for each, facts in new.items():
                for trigger in self._triggers[each] if len(facts) else ():
                    if not len(answers := self._fire(trigger, facts)):
                        continue
                    if trigger.conclusion:
                        derived.setdefault(trigger.conclusion, []).append(answers)
                    elif not trigger.clause.head or self._any_differ(answers):
                        return trigger.clause
        return None

    def _new(self, predicate: Predicate, parts: list[Ids], known: dict[Predicate, Ids]) -> Ids:
        old = known.get(predicate, self._evaluator.relation(predicate).rows)
        facts = distinct_rows(np.concatenate(parts))
        facts = facts[~rows_among(facts, old) & (facts < self._evaluator.index.size).all(axis=1)]
        known[predicate] = np.concatenate([old, facts])
        self.work += _WORK_OF_A_JOIN // 2 + len(known[predicate]) // 20
        return facts

    def _fire(self, trigger: _DeltaRule, facts: Ids) -> Ids:
        if trigger.classes is None:
            answers = self._evaluator.extend(trigger.arguments, facts, trigger.rest, trigger.shown)
            self.work += _WORK_OF_A_JOIN + (len(facts) + len(answers)) // 10
            return answers
        self.work += _WORK_OF_A_FILTER + len(facts) // 20
        for members in trigger.classes:
            facts = facts[locate(members, facts[:, 0]) >= 0]
        return facts

    def _any_differ(self, pairs: Ids) -> bool:
        index = self._evaluator.index
        pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs < index.size).all(axis=1)]
        if index.is_literal[pairs].all(axis=1).any():
            return True
        return bool(self._groups[pairs[:, 0]].multiply(self._groups[pairs[:, 1]]).nnz)


def _different(clauses: Iterable[Clause], facts: FactSet) -> Iterator[list[Term]]:
    """Groups of individuals that are declared to be all different."""
    for clause in clauses:
        atom = clause.body[0] if clause.body else None
        if clause.origin.name == "eq-diff1":
            pattern = Triple(Variable("x"), OWL.differentFrom, Variable("y"))
            yield from (
                [t.subject, t.object] for t in facts.matching(pattern) if isinstance(t, Triple)
            )
        elif clause.origin.name in ("eq-diff2", "eq-diff3") and isinstance(atom, Atom):
            yield [each.arguments[1] for each in facts.matching(atom) if isinstance(each, Atom)]

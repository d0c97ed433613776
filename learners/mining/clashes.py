"""The plain ways in which predictions contradict an ontology, found on the index alone.

New facts are joined with known ones, a few rules deep. A clash that is found is real, and only
reasoning afresh can tell that there is none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.learners.arrays import Ids, distinct_rows, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.mining.evaluation import Evaluator, signature
from hornbeam.learners.mining.graph import matrix
from hornbeam.learners.saturation import anonymous_classes
from hornbeam.model.formulas import Atom, Equal, Triple
from hornbeam.model.terms import Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.facts import FactSet

_ROUNDS = 5
_WORK_OF_A_JOIN = 400


@dataclass(frozen=True, slots=True)
class _Trigger:
    """A clause, one of whose atoms takes the new facts."""

    clause: Clause
    place: int
    shown: tuple[Term, ...]
    conclusion: Predicate | None


class PlainClashes:
    """`work` counts what the searches have cost, in about microseconds."""

    def __init__(self, clauses: Sequence[Clause], facts: FactSet, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.work = 0
        for name, extent in anonymous_classes(facts):
            evaluator.add_class(name, extent)
        triggers = [each for clause in clauses for each in self._triggers_of(clause)]
        concluding = defaultdict(list)
        for predicate, trigger in triggers:
            concluding[trigger.conclusion].append((predicate, trigger))
        # Only the clauses that lead to a constraint or an equality matter.
        self._triggers: dict[Predicate, list[_Trigger]] = defaultdict(list)
        pending: list[Predicate | None] = [None]
        while pending:
            for predicate, trigger in concluding.pop(pending.pop(), ()):
                self._triggers[predicate].append(trigger)
                pending.append(predicate)
        groups = [evaluator.encode(group) for group in _different(clauses, facts)]
        members = np.array([each for group in groups for each in group], int)
        numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        self._groups = matrix(members, numbers, (evaluator.size, len(groups)))

    def _triggers_of(self, clause: Clause) -> Iterator[tuple[Predicate, _Trigger]]:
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
        if self._evaluator.goals(clause.body, shown) is not None:
            empty = {n for n, own in atoms.items() if not len(self._evaluator.relation(own[0]))}
            for place, (predicate, _) in atoms.items():
                if empty <= {place}:
                    yield predicate, _Trigger(clause, place, shown, conclusion)

    def broken_by(self, predicate: Predicate, rows: Ids) -> Clause | None:
        """A clause that cannot hold together with these new facts, if one is found."""
        new = {predicate: rows[(rows < self._evaluator.index.size).all(axis=1)]}
        for _ in range(_ROUNDS):
            derived = defaultdict(list)
            for trigger, facts in ((t, f) for p, f in new.items() for t in self._triggers[p]):
                body = trigger.clause.body
                found = signature(body[trigger.place])
                assert found
                rest = body[: trigger.place] + body[trigger.place + 1 :]
                answers = self._evaluator.extend(found[1], facts, rest, trigger.shown)
                self.work += _WORK_OF_A_JOIN + (len(facts) + len(answers)) // 4
                if trigger.conclusion:
                    derived[trigger.conclusion].append(answers)
                elif len(answers) and (not trigger.clause.head or self._any_differ(answers)):
                    return trigger.clause
            new = {}
            for concluded, parts in derived.items():
                facts = distinct_rows(np.concatenate(parts))
                facts = facts[~rows_among(facts, self._evaluator.relation(concluded).rows)]
                if len(facts := facts[(facts < self._evaluator.index.size).all(axis=1)]):
                    new[concluded] = facts
        return None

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

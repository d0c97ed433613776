"""Delete and rederive, through negation, aggregates and equality.

A pass deletes all that a removed fact helped to derive, puts back what has another derivation,
and follows the additions. In the first pass, negations and aggregates still read the old facts;
then each layer in turn switches to the new ones, and a pass follows the difference. When a class
of equal terms may split or grow, its facts are deleted and derived again from the asserted ones.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.engines.program import EncodedRule, Pattern
from hornbeam.reasoning.datalog.engines.rounds import head_of
from hornbeam.reasoning.datalog.horn.clashes import find_clashes
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.datalog.incremental.matching import Binding, Matcher, ground, unify
from hornbeam.reasoning.datalog.incremental.neighbourhood import (
    Neighbourhood,
    Overlay,
    Stored,
    TooFarError,
)
from hornbeam.reasoning.datalog.incremental.program import Program, uses_of
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.assertions import Assertions, Change
from hornbeam.reasoning.store.dictionary import EQUAL, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, generalizations, key_of

# Python follows a fact in about the time in which the bulk engine derives this many.
_BULK_ADVANTAGE = 100
_LEAST_STEPS = 3_000


class Maintainer:
    """Keeps up to date a closure that `saturate` made of the asserted facts and these clauses."""

    def __init__(self, assertions: Assertions, clauses: Sequence[Clause], profile: str) -> None:
        self._assertions = assertions
        self._clauses = clauses
        self._profile = profile
        self._program: Program | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_program": None}

    def update(self, closure: Closure, change: Change, budget: Budget) -> Closure | None:
        """The closure after a change that the assertions have undergone, made in place.

        None means that it is quicker to start again, and that the closure is of no further use.
        """
        facts = closure.facts
        try:
            self._program = self._program or Program(facts, self._clauses, self._profile)
            state = _Update(facts, self._assertions, self._program, budget).run(change)
        except TooFarError:
            self._program = None
            return None
        changed = state.added | state.removed
        for shape in {shape for shape, _ in changed}:
            added, removed = (
                [row for other, row in part if other == shape]
                for part in (state.added, state.removed)
            )
            facts.apply(shape, added, removed)
        grown, shrunk = (
            {wider for fact in part for wider in generalizations(key_of(*fact))}
            for part in (state.added, state.removed)
        )
        constraints = [
            rule.clause
            for rule in self._program.constraints
            if closure.clashes
            or not grown.isdisjoint(rule.keys)
            or any(atom.key in grown or atom.key in shrunk for atom in rule.completed)
        ]
        return replace(closure, clashes=find_clashes(constraints, facts, budget))


class _Update:
    def __init__(
        self, facts: FactSet, assertions: Assertions, program: Program, budget: Budget
    ) -> None:
        self._facts = facts
        self._program = program
        self._budget = budget
        self._stored = Neighbourhood(facts.database, facts.table)
        self._asserted = Neighbourhood(facts.database, assertions.table)
        self._asserted_shapes = {TRIPLES, *assertions.atoms.shapes}
        self._state = Overlay(self._stored)
        self._steps_left = max(_LEAST_STEPS, len(facts) // _BULK_ADVANTAGE)
        self._layer = 0
        self._equalities: list[tuple[int, int]] = []
        self._members: dict[int, list[int]] = {}
        self._note_classes()

    def run(self, change: Change) -> Overlay:
        removed = {self._normal(fact) for fact in change.removed}
        added = {self._normal(fact) for fact in change.added}
        if any(map(self._program.is_schema, added | removed)):
            raise TooFarError
        self._stored.expect(TRIPLES, _individuals(added | removed))
        self._asserted.expect(TRIPLES, _individuals(removed))
        self._pass(removed, change.added)
        while self._equalities:
            self._merge()
        for number, completed in enumerate(self._program.completed, 1):
            changed = self._state.added | self._state.removed
            triggers = [(use, fact) for fact in changed for use in uses_of(completed, fact)]
            lost = self._conclusions_near(triggers)
            self._layer = number
            self._pass(lost, self._conclusions_near(triggers))
            if self._equalities:
                raise TooFarError
        return self._state

    def _pass(self, lost: Iterable[Stored], gained: Iterable[Stored]) -> None:
        doubtful, splitting = self._overdelete(lost, may_split=True)
        if splitting and self._layer:
            raise TooFarError
        members = {member for each in splitting for member in self._members[each]}
        kept = {m: r for m, r in self._facts.representatives.items() if m not in members}
        if self._layer:
            # What was just concluded may rest on doubtful facts, so it has to be proved as well.
            self._rederive(doubtful, gained, ())
        else:
            self._rederive(doubtful, (), [*gained, *self._regroup(members, kept)])

    def _merge(self) -> None:
        facts = self._facts
        representatives = dict(facts.representatives)
        losers = set()
        pairs, self._equalities = self._equalities, []
        for pair in pairs:
            winner, loser = sorted(representatives.get(term, term) for term in pair)
            if winner != loser:
                losers.add(loser)
                moved = [member for member, each in representatives.items() if each == loser]
                representatives.update(dict.fromkeys([winner, loser, *moved], winner))
        doubtful, splitting = self._overdelete(self._mentioning(losers), may_split=False)
        if splitting and self._program.completed:
            raise TooFarError
        members = {member for each in losers for member in self._members.get(each, [each])}
        records = [(2, (EQUAL, representatives[each], representatives[each])) for each in losers]
        self._rederive(doubtful, (), [*self._regroup(members, representatives), *records])

    def _regroup(self, members: Collection[int], representatives: dict[int, int]) -> list[Stored]:
        """Changes the classes of some terms, and returns the asserted facts about them."""
        if not members:
            return []
        is_named = not self._program.constants.isdisjoint(members)
        if is_named or any(member & 3 >= LITERAL_KIND for member in members) or self._computes():
            raise TooFarError
        self._facts.set_representatives(representatives)
        self._note_classes()
        return self._asserted.mentioning(self._asserted_shapes, members)

    def _computes(self) -> bool:
        """Whether function terms or built-ins may hold individuals that a regrouping affects."""
        return self._program.names_individuals or self._facts.terms.has_other_kind

    def _overdelete(self, lost: Iterable[Stored], may_split: bool) -> tuple[set[Stored], set[int]]:
        """All that may rest on the lost facts, and the classes whose equalities may."""
        doubtful: set[Stored] = set()
        splitting: set[int] = set()

        def follow(fact: Stored) -> Iterator[Stored]:
            for rule, atom in uses_of(self._program.readers, fact):
                # The terms of an equality that was derived are no longer different.
                matcher = self._matcher(rule, checks_difference=head_of(rule).key != EQUALITIES)
                yield from _heads(matcher, rule, unify(atom.arguments, fact[1], {}), atom)

        def doubt(fact: Stored) -> Iterable[Stored]:
            shape, row = fact
            if fact not in doubtful:
                if shape == 2 and row[0] == EQUAL and row[1] in self._members:
                    if row[1] not in splitting and may_split:
                        splitting.add(row[1])
                        return [fact, *self._mentioning({row[1]})]
                    splitting.add(row[1])
                if may_split and not self._members and not self._may_be_lost(fact):
                    return ()
                if not self._state.find(shape, row):
                    return ()
                doubtful.add(fact)
            return [each for each in follow(fact) if each not in doubtful]

        self._spread(lost, doubt)
        return doubtful, splitting

    def _rederive(
        self, doubtful: set[Stored], claimed: Iterable[Stored], certain: Iterable[Stored]
    ) -> None:
        for fact in doubtful:
            self._state.remove(fact)
        proved = set(map(self._normal, certain))

        def prove(fact: Stored) -> Iterable[Stored]:
            if self._is_derivable(fact) or self._is_asserted(fact):
                proved.add(fact)
            return ()

        self._spread((f for f in {*doubtful, *claimed} if self._normal(f) == f), prove)
        self._insert(proved)
        if any(map(self._program.is_schema, self._state.added | self._state.removed)):
            raise TooFarError

    def _insert(self, facts: Iterable[Stored]) -> None:
        inserted: set[Stored] = set()

        def insert(fact: Stored) -> Iterable[Stored]:
            shape, row = fact
            if shape == 2 and row[0] == EQUAL and row[1] != row[2]:
                if row[1] & 3 == LITERAL_KIND or row[2] & 3 == LITERAL_KIND:
                    raise TooFarError
                self._equalities.append((row[1], row[2]))
                return ()
            if fact not in inserted:
                present = self._state.find(shape, row)
                if present is None or present:
                    return ()
                inserted.add(fact)
                self._state.add(fact)
            return [
                head
                for rule, atom in uses_of(self._program.readers, fact)
                for head in _heads(self._matcher(rule), rule, unify(atom.arguments, row, {}), atom)
                if head not in inserted
            ]

        self._spread(facts, insert)

    def _conclusions_near(
        self, triggers: Sequence[tuple[tuple[EncodedRule, Pattern], Stored]]
    ) -> set[Stored]:
        """The conclusions of rule instances whose negation or aggregate covers a changed fact."""
        by_fact = defaultdict(list)
        for use, fact in triggers:
            by_fact[fact].append(use)
        found: set[Stored] = set()

        def conclude(fact: Stored) -> Iterable[Stored]:
            for rule, atom in by_fact[fact]:
                if (binding := unify(atom.arguments, fact[1], {})) is not None:
                    shared = {name: cell for name, cell in binding.items() if name in rule.bound}
                    found.update(_heads(self._matcher(rule), rule, shared))
            return ()

        self._spread(by_fact, conclude)
        return found

    def _spread(self, start: Iterable[Stored], step: Callable[[Stored], Iterable[Stored]]) -> None:
        """Applies a step to facts and to what it returns; again if it lacked stored rows."""
        pending = set(start)
        while pending:
            self._budget.check("updating the closure")
            again = set()
            while pending:
                self._steps_left -= 1
                if self._steps_left < 0:
                    raise TooFarError
                fact = pending.pop()
                misses = self._stored.misses + self._asserted.misses
                pending.update(each for each in step(fact) if each not in again)
                if self._stored.misses + self._asserted.misses > misses:
                    again.add(fact)
            self._stored.fetch()
            self._asserted.fetch()
            pending = again

    def _matcher(self, rule: EncodedRule, checks_difference: bool = True) -> Matcher:
        completed = self._state if self._program.layer[rule] <= self._layer else self._stored
        return Matcher(
            self._facts, self._state.find, completed.find, self._program.plans, checks_difference
        )

    def _may_be_lost(self, fact: Stored) -> bool:
        """False for a triple that is asserted, or one step from an assertion about its subject.

        Most of what a deletion touches is, and then need not be deleted and derived again.
        """
        shape, row = fact
        if shape != TRIPLES:
            return True
        asserted = self._asserted.find(TRIPLES, (None, row[1], None))
        if asserted is None or row in asserted:
            return False
        implied = self._program.implied_classes
        return row[0] != TYPE or not any(
            row[2] in implied.get(key_of(shape, each), ()) for each in asserted
        )

    def _is_derivable(self, fact: Stored) -> bool:
        return any(
            next(_heads(self._matcher(rule), rule, unify(head.arguments, fact[1], {})), None)
            for rule, head in uses_of(self._program.writers, fact)
        )

    def _is_asserted(self, fact: Stored) -> bool:
        shape, row = fact
        if shape == 2 and row[0] == EQUAL and row[1] in self._members:
            return True
        if shape not in self._asserted_shapes:
            return False
        firsts = [(each,) for each in self._members.get(row[1], row[1:2])] if row[1:] else [()]
        probes = [(None, *first, *[None] * (len(row) - 2)) for first in firsts]
        rows = [each for probe in probes for each in self._asserted.find(shape, probe) or ()]
        return row in rows or (
            bool(self._members) and any(self._normal((shape, r)) == fact for r in rows)
        )

    def _mentioning(self, terms: set[int]) -> list[Stored]:
        stored = self._stored.mentioning(self._facts.shapes, terms)
        return stored + [fact for fact in self._state.added if terms.intersection(fact[1])]

    def _normal(self, fact: Stored) -> Stored:
        return (fact[0], tuple(map(self._facts.representative, fact[1]))) if self._members else fact

    def _note_classes(self) -> None:
        self._members = {}
        for member, representative in self._facts.representatives.items():
            self._members.setdefault(representative, []).append(member)


def _individuals(facts: Iterable[Stored]) -> set[int]:
    triples = [row for shape, row in facts if shape == TRIPLES]
    objects = {o for p, _, o in triples if p != TYPE and o & 3 != LITERAL_KIND}
    return objects.union(s for _, s, _ in triples)


def _heads(
    matcher: Matcher, rule: EncodedRule, binding: Binding | None, given: Pattern | None = None
) -> Iterator[Stored]:
    assert rule.head is not None
    for match in matcher.matches(rule, binding, given) if binding is not None else ():
        yield rule.head.shape, ground(rule.head.arguments, match)

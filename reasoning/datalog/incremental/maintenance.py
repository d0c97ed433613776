"""DRed, delete and rederive (Gupta, Mumick and Subrahmanian), with strata and equality.

A pass overdeletes all that a removed fact helped to derive, rederives what has another derivation,
and inserts the consequences of additions. In the first pass, negations and aggregates still read
the old facts. Then each stratum in turn switches to the new ones, and a pass handles the
difference. When an equivalence class of terms may split or grow, its facts are deleted and
derived again from the asserted ones.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.reasoning.datalog.engines.computation import computed
from hornbeam.reasoning.datalog.engines.matching import EncodedBinding, Matcher, ground, unify
from hornbeam.reasoning.datalog.engines.program import EncodedAtom, EncodedRule
from hornbeam.reasoning.datalog.engines.rounds import head_of
from hornbeam.reasoning.datalog.horn.clashes import find_clashes
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.datalog.incremental.cache import (
    FactCache,
    NotIncrementalError,
    Overlay,
    StoredFact,
)
from hornbeam.reasoning.datalog.incremental.history import History
from hornbeam.reasoning.datalog.incremental.indexed_rules import IndexedRules, uses_of
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.assertions import Assertions, Change
from hornbeam.reasoning.store.dictionary import EQUAL, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Key, generalizations, key_of

# DRed handles one fact in about the time in which the SQL engine derives this many.
_BULK_ADVANTAGE = 100
_LEAST_STEPS = 3_000
# Up to this many new facts are checked against the constraints one by one, and more in SQL.
_MOST_FACTS_MATCHED = 50


class Maintainer:
    """Keeps up to date a closure that `saturate` made of the asserted facts and these clauses."""

    def __init__(self, assertions: Assertions, clauses: Sequence[Clause], profile: str) -> None:
        self._assertions = assertions
        self._clauses = clauses
        self._profile = profile
        self._rules: IndexedRules | None = None
        self.history = History()

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_rules": None, "history": History()}

    def consequences(self, keys: Iterable[Key]) -> set[Key] | None:
        """See `IndexedRules.consequences`. None also before the first update."""
        return self._rules.consequences(frozenset(keys)) if self._rules else None

    def update(self, closure: Closure, change: Change, budget: Budget) -> Closure | None:
        """The closure after a change that the assertions have undergone, made in place.

        None means that it is quicker to start again, and that the closure is of no further use.
        """
        facts = closure.facts
        self.history.version(facts)
        representatives = facts.representatives
        try:
            self._rules = self._rules or IndexedRules(facts, self._clauses, self._profile)
            update = _Update(facts, self._assertions, self._rules, budget)
            state = update.run(change)
        except NotIncrementalError:
            self._rules = None
            return None
        constraints = self._rules.constraints if closure.clashes else update.suspect_constraints()
        changed = state.added | state.removed
        for shape in {shape for shape, _ in changed}:
            added, removed = (
                [row for other, row in part if other == shape]
                for part in (state.added, state.removed)
            )
            facts.apply(shape, added, removed)
        is_regrouped = facts.representatives is not representatives
        if not is_regrouped and not self._may_change_lexical_forms(change, changed):
            self.history.record(state, facts)
        else:
            self.history = History()
        clashes = find_clashes([rule.clause for rule in constraints], facts, budget)
        return replace(closure, clashes=clashes)

    def _may_change_lexical_forms(self, change: Change, derived: Iterable[StoredFact]) -> bool:
        """How any triple shows a value depends on how all the others write it."""
        if not self._assertions.has_lexical_variants:
            return False
        rows = (row for _, row in (*change.added, *change.removed, *derived))
        literals = {cell for row in rows for cell in row if cell & 3 == LITERAL_KIND}
        return any(text[-1] != '"' for text in self._assertions.terms.texts_of(literals).values())


class _Update:
    def __init__(
        self, facts: FactSet, assertions: Assertions, rules: IndexedRules, budget: Budget
    ) -> None:
        self._facts = facts
        self._rules = rules
        self._budget = budget
        self._stored = FactCache(facts)
        self._asserted = FactCache(assertions)
        self._asserted_shapes = {TRIPLES, *assertions.atoms.shapes}
        self._state = Overlay(self._stored)
        self._steps_left = max(_LEAST_STEPS, len(facts) // _BULK_ADVANTAGE)
        self._layer = 0
        self._matchers: dict[tuple[bool, bool], Matcher] = {}
        self._equalities: list[tuple[int, int]] = []
        self._members: dict[int, list[int]] = {}
        self._index_classes()

    def run(self, change: Change) -> Overlay:
        removed = {self._canonical(fact) for fact in change.removed}
        added = {self._canonical(fact) for fact in change.added}
        if any(map(self._rules.is_schema, added | removed)):
            raise NotIncrementalError
        self._stored.prefetch(_individuals(added | removed))
        self._asserted.prefetch(_individuals(removed))
        self._pass(removed, change.added)
        while self._equalities:
            self._merge()
        for number, completed in enumerate(self._rules.completed, 1):
            changed = self._state.added | self._state.removed
            triggers = [(use, fact) for fact in changed for use in uses_of(completed, fact)]
            lost = self._affected_conclusions(triggers)
            self._layer = number
            self._pass(lost, self._affected_conclusions(triggers))
            if self._equalities:
                raise NotIncrementalError
        return self._state

    def suspect_constraints(self) -> list[EncodedRule]:
        """Those that the change may have violated."""
        added, facts = self._state.added, self._facts
        grown, shrunk = (
            {wider for fact in part for wider in generalizations(key_of(*fact))}
            for part in (added, self._state.removed)
        )
        suspects = [
            rule
            for rule in self._rules.constraints
            if not grown.isdisjoint(rule.keys)
            or any(atom.key in grown or atom.key in shrunk for atom in rule.completed)
        ]
        # The constraints' constants may have lost their places as representatives.
        if len(added) > _MOST_FACTS_MATCHED or facts.representatives:
            return suspects
        matched = [
            rule
            for rule in suspects
            if not rule.completed and all(key in grown or facts.count(key) for key in rule.keys)
        ]
        violated = {rule for rule in suspects if rule.completed}
        matcher = Matcher(facts, self._state.find, self._state.find, computed)

        def check(fact: StoredFact) -> Iterable[StoredFact]:
            for rule, atom in ((r, a) for r in matched for a in r.atoms if a.shape == fact[0]):
                binding = unify(atom.arguments, fact[1], {})
                if binding is not None and any(True for _ in matcher.matches(rule, binding, atom)):
                    violated.add(rule)
            return ()

        try:
            self._propagate(added, check)
        except NotIncrementalError:
            return suspects
        return [rule for rule in suspects if rule in violated]

    def _pass(self, lost: Iterable[StoredFact], gained: Iterable[StoredFact]) -> None:
        overdeleted, splitting = self._overdelete(lost, may_split=True)
        if splitting and self._layer:
            raise NotIncrementalError
        members = {member for each in splitting for member in self._members[each]}
        kept = {m: r for m, r in self._facts.representatives.items() if m not in members}
        if self._layer:
            # A new conclusion may rest on overdeleted facts, so it has to be rederived as well.
            self._rederive(overdeleted, gained, ())
        else:
            self._rederive(overdeleted, (), [*gained, *self._regroup(members, kept)])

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
        overdeleted, splitting = self._overdelete(self._mentioning(losers), may_split=False)
        if splitting and self._rules.completed:
            raise NotIncrementalError
        members = {member for each in losers for member in self._members.get(each, [each])}
        records = [(2, (EQUAL, representatives[each], representatives[each])) for each in losers]
        self._rederive(overdeleted, (), [*self._regroup(members, representatives), *records])

    def _regroup(
        self, members: Collection[int], representatives: dict[int, int]
    ) -> list[StoredFact]:
        """Changes the classes of some terms, and returns the asserted facts about them."""
        if not members:
            return []
        is_named = not self._rules.constants.isdisjoint(members)
        if (
            is_named
            or any(member & 3 >= LITERAL_KIND for member in members)
            or self._may_embed_individuals()
        ):
            raise NotIncrementalError
        self._facts.set_representatives(representatives)
        self._index_classes()
        return self._asserted.mentioning(self._asserted_shapes, members)

    def _may_embed_individuals(self) -> bool:
        """Whether function terms or built-ins may hold individuals that a regrouping affects."""
        return self._rules.names_individuals or self._facts.terms.has_other_kind

    def _overdelete(
        self, lost: Iterable[StoredFact], may_split: bool
    ) -> tuple[set[StoredFact], set[int]]:
        """All that may rest on the lost facts, and the classes whose equalities may."""
        overdeleted: set[StoredFact] = set()
        splitting: set[int] = set()

        def follow(fact: StoredFact) -> Iterator[StoredFact]:
            for rule, atom in uses_of(self._rules.readers, fact):
                # The terms of an equality that was derived are no longer different.
                matcher = self._matcher(rule, checks_inequalities=head_of(rule).key != EQUALITIES)
                yield from _heads(matcher, rule, unify(atom.arguments, fact[1], {}), atom)

        def delete(fact: StoredFact) -> Iterable[StoredFact]:
            shape, row = fact
            if fact not in overdeleted:
                if shape == 2 and row[0] == EQUAL and row[1] in self._members:
                    if row[1] not in splitting and may_split:
                        splitting.add(row[1])
                        return [fact, *self._mentioning({row[1]})]
                    splitting.add(row[1])
                if may_split and not self._members and not self._may_be_lost(fact):
                    return ()
                if not self._state.find(shape, row):
                    return ()
                overdeleted.add(fact)
            return [each for each in follow(fact) if each not in overdeleted]

        self._propagate(lost, delete)
        return overdeleted, splitting

    def _rederive(
        self,
        overdeleted: set[StoredFact],
        claimed: Iterable[StoredFact],
        certain: Iterable[StoredFact],
    ) -> None:
        for fact in overdeleted:
            self._state.remove(fact)
        proved = set(map(self._canonical, certain))

        def prove(fact: StoredFact) -> Iterable[StoredFact]:
            if self._is_derivable(fact) or self._is_asserted(fact):
                proved.add(fact)
            return ()

        self._propagate((f for f in {*overdeleted, *claimed} if self._canonical(f) == f), prove)
        self._insert(proved)
        if any(map(self._rules.is_schema, self._state.added | self._state.removed)):
            raise NotIncrementalError

    def _insert(self, facts: Iterable[StoredFact]) -> None:
        inserted: set[StoredFact] = set()

        def insert(fact: StoredFact) -> Iterable[StoredFact]:
            shape, row = fact
            if shape == 2 and row[0] == EQUAL and row[1] != row[2]:
                if row[1] & 3 == LITERAL_KIND or row[2] & 3 == LITERAL_KIND:
                    raise NotIncrementalError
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
                for rule, atom in uses_of(self._rules.readers, fact)
                for head in _heads(self._matcher(rule), rule, unify(atom.arguments, row, {}), atom)
                if head not in inserted
            ]

        self._propagate(facts, insert)

    def _affected_conclusions(
        self, triggers: Sequence[tuple[tuple[EncodedRule, EncodedAtom], StoredFact]]
    ) -> set[StoredFact]:
        """The conclusions of rule instances whose negation or aggregate covers a changed fact."""
        by_fact = defaultdict(list)
        for use, fact in triggers:
            by_fact[fact].append(use)
        found: set[StoredFact] = set()

        def conclude(fact: StoredFact) -> Iterable[StoredFact]:
            for rule, atom in by_fact[fact]:
                if (binding := unify(atom.arguments, fact[1], {})) is not None:
                    shared = {name: cell for name, cell in binding.items() if name in rule.bound}
                    found.update(_heads(self._matcher(rule), rule, shared))
            return ()

        self._propagate(by_fact, conclude)
        return found

    def _propagate(
        self, start: Iterable[StoredFact], step: Callable[[StoredFact], Iterable[StoredFact]]
    ) -> None:
        """Applies a step to facts and to what it returns, repeating it after a cache miss."""
        pending = set(start)
        while pending:
            self._budget.check("updating the closure")
            again = set()
            while pending:
                self._steps_left -= 1
                if self._steps_left < 0:
                    raise NotIncrementalError
                fact = pending.pop()
                misses = self._stored.misses + self._asserted.misses
                pending.update(each for each in step(fact) if each not in again)
                if self._stored.misses + self._asserted.misses > misses:
                    again.add(fact)
            self._stored.fetch()
            self._asserted.fetch()
            pending = again

    def _matcher(self, rule: EncodedRule, checks_inequalities: bool = True) -> Matcher:
        """A rule above the present stratum still reads the old facts in its negations."""
        key = self._rules.layer[rule] <= self._layer, checks_inequalities
        if key not in self._matchers:
            completed = self._state if key[0] else self._stored
            self._matchers[key] = Matcher(
                self._facts, self._state.find, completed.find, computed, None, checks_inequalities
            )
        return self._matchers[key]

    def _may_be_lost(self, fact: StoredFact) -> bool:
        """False for a triple that is asserted, or one step from an assertion about its subject.

        This check spares most facts that a deletion touches from being overdeleted and rederived.
        """
        shape, row = fact
        if shape != TRIPLES:
            return True
        asserted = self._asserted.find(TRIPLES, (None, row[1], None))
        if asserted is None or row in asserted:
            return False
        implied = self._rules.implied_classes
        return row[0] != TYPE or not any(
            row[2] in implied.get(key_of(shape, each), ()) for each in asserted
        )

    def _is_derivable(self, fact: StoredFact) -> bool:
        return any(
            next(_heads(self._matcher(rule), rule, unify(head.arguments, fact[1], {})), None)
            for rule, head in uses_of(self._rules.writers, fact)
        )

    def _is_asserted(self, fact: StoredFact) -> bool:
        shape, row = fact
        if shape == 2 and row[0] == EQUAL and row[1] in self._members:
            return True
        if shape not in self._asserted_shapes:
            return False
        firsts = [(each,) for each in self._members.get(row[1], row[1:2])] if row[1:] else [()]
        probes = [(None, *first, *[None] * (len(row) - 2)) for first in firsts]
        rows = [each for probe in probes for each in self._asserted.find(shape, probe) or ()]
        return row in rows or (
            bool(self._members) and any(self._canonical((shape, r)) == fact for r in rows)
        )

    def _mentioning(self, terms: set[int]) -> list[StoredFact]:
        stored = self._stored.mentioning(self._facts.shapes, terms)
        return stored + [fact for fact in self._state.added if terms.intersection(fact[1])]

    def _canonical(self, fact: StoredFact) -> StoredFact:
        return (fact[0], tuple(map(self._facts.representative, fact[1]))) if self._members else fact

    def _index_classes(self) -> None:
        self._members = {}
        for member, representative in self._facts.representatives.items():
            self._members.setdefault(representative, []).append(member)


def _individuals(facts: Iterable[StoredFact]) -> set[int]:
    triples = [row for shape, row in facts if shape == TRIPLES]
    objects = {o for p, _, o in triples if p != TYPE and o & 3 != LITERAL_KIND}
    return objects.union(s for _, s, _ in triples)


def _heads(
    matcher: Matcher,
    rule: EncodedRule,
    binding: EncodedBinding | None,
    given: EncodedAtom | None = None,
) -> Iterator[StoredFact]:
    assert rule.head is not None
    for match in matcher.matches(rule, binding, given) if binding is not None else ():
        yield rule.head.shape, ground(rule.head.arguments, match)

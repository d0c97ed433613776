"""Whether new facts contradict the Horn part of a knowledge base, decided on the index.

The method is the chase from the saturated facts: semi-naive forward chaining, in which equal
individuals are merged. Classes are bitsets, since most of an ontology is about one individual.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from hornbeam.learners.arrays import Ids, distinct_rows, from_bits, rows_among, to_bits, to_mask
from hornbeam.learners.index import Predicate, Relation
from hornbeam.learners.joins import Bindings, BodyAtom, Joiner, TooManyMatches
from hornbeam.learners.mining.chase_rules import ChaseProgram, Extent, JoinRule, UnaryRule
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.saturation import unindexed_facts
from hornbeam.model.datatypes import in_datatype, value_of
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.partition import Partition
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.facts import FactSet

# Most clashes show among a few facts, and equalities among many can make huge joins.
_FIRST_FACTS = 24
_MOST_MATCHES = 2_000_000
# In about microseconds.
_MOST_WORK_FOR_ONE = 2_000_000
_WORK_OF_A_JOIN = 150


class _Clash(Exception):
    def __init__(self, clause: Clause) -> None:
        self.clause = clause


class _Undecided(Exception):
    """The chase cannot go on soundly."""


class ClashFinder(Joiner):
    """After each question, `is_certain` tells whether finding no clash proves that there is none.

    `work` counts what all have cost, in about microseconds. The `optional` clauses take no part
    until `adopt` has accepted them.
    """

    is_certain: bool

    def __init__(
        self,
        clauses: Sequence[Clause],
        facts: FactSet,
        evaluator: BodyEvaluator,
        optional: Sequence[Clause] = (),
    ) -> None:
        self.work = 0
        self._evaluator = evaluator
        self._count = size = evaluator.index.size
        self._program = program = ChaseProgram([*clauses, *optional], evaluator.encode, size)
        self._inactive = {program.rules[c] for c in {*optional} - {*clauses} if c in program.rules}
        self._extents = list(program.extents)
        self._extents_of: dict[Predicate, dict[Extent, int]] = defaultdict(dict)
        for extent, number in program.extents.items():
            self._extents_of[extent.predicate][extent] = number
        self._unary_rules: dict[int, list[UnaryRule]] = defaultdict(list)
        self._join_rules: dict[Predicate, list[tuple[JoinRule, BodyAtom]]] = defaultdict(list)
        for rule in program.rules.values():
            if isinstance(rule, UnaryRule):
                for number in rule.body:
                    self._unary_rules[number].append(rule)
            else:
                for atom in (goal for goal in rule.goals if isinstance(goal, BodyAtom)):
                    self._join_rules[atom.predicate].append((rule, atom))
        groups = [evaluator.encode(group) for group in _different(clauses, facts)]
        pairs = [(each, number) for number, group in enumerate(groups) for each in group]
        self._groups = distinct_rows(np.array(pairs, np.int32).reshape(-1, 2))

        unindexed = unindexed_facts(facts, filter(None, program.predicates))
        self._relations = {key: Relation(key, rows, size) for key, rows in unindexed.items()}
        self._members = [0] * len(self._extents)
        self._start()
        for predicate in self._extents_of:
            self._note_members(predicate, self.relation(predicate).rows)
        self._stated = self._members.copy()
        # Only the classes and properties with a name are sure to be saturated.
        self._start()
        rules = (rule for rule in program.rules.values() if rule not in self._inactive)
        broken = self._run(rule for rule in rules if self._concludes(rule) in unindexed)
        self._is_saturated = self.is_certain and not broken

    def broken_by(self, predicate: Predicate, rows: Ids) -> Clause | None:
        """A clause that cannot hold together with these new facts, if one is found."""
        before = self._members.copy(), self._relations.copy()
        self._start()
        known = rows[(rows < self._count).all(axis=1)]
        self.is_certain = self._is_saturated and len(known) == len(rows)
        try:
            for part in (known[:: len(known) // _FIRST_FACTS + 1], known):
                self._derived[predicate].append(part)
                if broken := self._run(()):
                    return broken
            return None
        finally:
            self._members, self._relations = before

    def adopt(self, clauses: Collection[Clause]) -> bool:
        """Keeps optional clauses and what follows, unless that is a clash or an equality."""
        rules = [self._program.rules[each] for each in clauses if each in self._program.rules]
        before = self._members.copy(), self._relations.copy(), self._inactive
        self._start(may_merge=False)
        self._inactive = self._inactive.difference(rules)
        if self._run(rules):
            self._members, self._relations, self._inactive = before
            return False
        return True

    def relation(self, predicate: Predicate) -> Relation:
        if predicate in self._outdated:
            self._outdated.remove(predicate)
            members = self._members[self._extents_of[predicate][Extent(predicate)]]
            self._relations[predicate] = Relation(predicate, self._rows(members), self._count)
        if predicate not in self._relations:
            return self._evaluator.relation(predicate)
        return self._relations[predicate]

    def _start(self, may_merge: bool = True) -> None:
        self.is_certain = True
        self._may_merge = may_merge
        self._work_limit = self.work + _MOST_WORK_FOR_ONE
        self._grown: dict[int, None] = {}
        self._outdated: set[Predicate] = set()
        self._derived: dict[Predicate, list[Ids]] = defaultdict(list)
        self._new: dict[Predicate, list[Ids]] = defaultdict(list)
        self._equalities: list[tuple[Clause, Ids]] = []
        self._equal = Partition[int]()
        self._representatives: Ids | None = None

    def _concludes(self, rule: UnaryRule | JoinRule) -> Predicate | None:
        if isinstance(rule, JoinRule):
            return rule.conclusion
        return None if rule.head is None else self._extents[rule.head].predicate

    def _run(self, rules: Iterable[UnaryRule | JoinRule]) -> Clause | None:
        """Applies the rules to all facts, and goes on to the fixpoint, cheapest steps first."""
        try:
            for rule in rules:
                if isinstance(rule, UnaryRule):
                    self._intersect(rule)
                else:
                    self._join(rule, Bindings.unit(), None)
            while self.work < self._work_limit:
                if self._grown:
                    for unary in self._unary_rules.get(self._grown.popitem()[0], ()):
                        self._intersect(unary)
                elif self._derived:
                    self._add_facts(*_first(self._derived))
                elif self._new:
                    predicate, rows = _first(self._new)
                    for join, atom in self._join_rules[predicate]:
                        self._join(join, Bindings.pooled(rows, atom.variables), atom)
                elif self._equalities:
                    self._merge(*self._equalities.pop())
                else:
                    for predicate in list(self._outdated):
                        self.relation(predicate)
                    return None
        except _Clash as clash:
            return clash.clause
        except (TooManyMatches, _Undecided):
            pass
        self.is_certain = False
        return None

    def _intersect(self, rule: UnaryRule) -> None:
        members = self._members
        found = members[rule.body[0]]
        for number in rule.body[1:]:
            found &= members[number]
        self.work += 1 + self._count // 50_000
        if not found or rule in self._inactive:
            return
        if rule.datatype:
            new = self._evaluator.decode(self._rows(found & ~self._stated[rule.body[0]])[:, 0])
            values = (each for each in new if isinstance(each, Literal))
            if any(in_datatype(each, rule.datatype.value) is False for each in values):
                raise _Clash(rule.clause)
        elif rule.head is None:
            raise _Clash(rule.clause)
        elif (grown := found | members[rule.head]) != members[rule.head]:
            self._add_members(rule.head, grown)

    def _add_members(self, number: int, members: int) -> None:
        predicate, position, value = self._extents[number]
        new = members ^ self._members[number]
        self._members[number], self._grown[number] = members, None
        self._note_change(predicate)
        if value is not None:
            self._derived[predicate].append(np.insert(self._rows(new), 1 - position, value, axis=1))
        elif predicate.arity == 1 and predicate in self._join_rules:
            self._outdated.add(predicate)
            self._new[predicate].append(self._rows(new))

    def _join(self, rule: JoinRule, table: Bindings, matched: BodyAtom | None) -> None:
        if rule in self._inactive:
            return
        self._evaluator.budget.check("checking predictions")
        goals = [goal for goal in rule.goals if goal is not matched]
        rows = self.solve(goals, table, rule.shown, _MOST_MATCHES).rows(rule.shown)
        self.work += _WORK_OF_A_JOIN + (len(table) + len(rows)) // 5
        if not len(rows):
            return
        if rule.conclusion:
            self._derived[rule.conclusion].append(rows)
        elif not rule.shown:
            raise _Clash(rule.clause)
        elif len(rows := rows[np.not_equal(*self._merged(rows).T)]):
            if not self._may_merge or self._has_different_values(rows):
                raise _Clash(rule.clause)
            self._equalities.append((rule.clause, rows))

    def _has_different_values(self, pairs: Ids) -> bool:
        literals = pairs[self._evaluator.index.is_literal[pairs].all(axis=1)][:_FIRST_FACTS]
        return any(None not in map(value_of, self._evaluator.decode(pair)) for pair in literals)

    def _add_facts(self, predicate: Predicate, rows: Ids) -> None:
        if predicate not in self._program.predicates and None not in self._program.predicates:
            return
        rows = self._merged(rows)
        if predicate.arity > 1 or predicate not in self._extents_of:
            old = self.relation(predicate).rows
            rows = distinct_rows(rows[~rows_among(rows, old)])
            self.work += _WORK_OF_A_JOIN + len(old) // 10
            if not len(rows):
                return
            self._note_change(predicate)
            self._relations[predicate] = Relation(predicate, np.vstack([old, rows]), self._count)
            if predicate in self._join_rules:
                self._new[predicate].append(rows)
        self._note_members(predicate, rows)

    def _note_members(self, predicate: Predicate, rows: Ids) -> None:
        present = [set(column.tolist()) for column in rows.T] if predicate.arity == 2 else []
        for (_, position, value), number in self._extents_of.get(predicate, {}).items():
            if len(rows) and (value is None or value in present[1 - position]):
                own = rows if value is None else rows[rows[:, 1 - position] == value]
                members = self._members[number] | to_bits(to_mask(own[:, position], self._count))
                if members == self._members[number]:
                    continue
                if predicate.arity == 1:
                    self._add_members(number, members)
                else:
                    self._members[number], self._grown[number] = members, None

    def _note_change(self, predicate: Predicate) -> None:
        if self._program.beyond and not self._program.beyond.isdisjoint((predicate, None)):
            self.is_certain = False

    def _merge(self, cause: Clause, pairs: Ids) -> None:
        """Gives a representative the facts of its equals. Theirs stay, since they still hold."""
        if len(pairs) > _FIRST_FACTS and self._representatives is None:
            self._equalities.insert(0, (cause, pairs[_FIRST_FACTS:]))
            pairs = pairs[:_FIRST_FACTS]
        before = self._merged(np.arange(self._count, dtype=np.int32))
        pairs = distinct_rows(before[pairs])
        for pair in pairs.tolist():
            self._equal.join(pair)
        roots = np.arange(self._count, dtype=np.int32)
        roots[pairs.ravel()] = [*map(self._equal.root, pairs.ravel().tolist())]
        self._representatives = after = roots[before]
        groups = self._groups[self._groups[:, 0] < self._count]
        if len(distinct_rows(np.stack([after[groups[:, 0]], groups[:, 1]], axis=1))) < len(groups):
            raise _Clash(cause)
        has_moved = after != before
        self.work += 2 * len(pairs) + self._count // 20
        if self._program.has_inequalities or self._evaluator.index.is_literal[pairs].any():
            raise _Undecided
        self.is_certain &= not has_moved[list(self._program.constants)].any()
        self.is_certain &= not self._program.beyond
        moved = to_bits(has_moved)
        for predicate in filter(None, self._program.predicates):
            if predicate.arity == 1 and predicate in self._extents_of:
                members = self._members[self._extents_of[predicate][Extent(predicate)]] & moved
                self._derived[predicate] += [self._rows(members)] if members else []
            else:
                rows = self.relation(predicate).rows
                self._derived[predicate].append(rows[has_moved[rows].any(axis=1)])
            if not any(map(len, self._derived[predicate])):
                del self._derived[predicate]

    def _merged(self, rows: Ids) -> Ids:
        return rows if self._representatives is None else self._representatives[rows]

    def _rows(self, members: int) -> Ids:
        self.work += 10 + self._count // 1_000
        return np.flatnonzero(from_bits(members, self._count)).astype(np.int32)[:, None]


def _first(facts: dict[Predicate, list[Ids]]) -> tuple[Predicate, Ids]:
    """Takes out the facts that have waited longest."""
    predicate = next(iter(facts))
    return predicate, np.concatenate(facts.pop(predicate))


def _different(clauses: Iterable[Clause], facts: FactSet) -> Iterator[list[Term]]:
    """Groups of individuals that are declared to be all different."""
    for clause in clauses:
        atom = clause.body[0] if clause.body else None
        if clause.origin.name == "eq-diff1":
            pattern = Triple(Variable("x"), OWL.differentFrom, Variable("y"))
            yield from (
                [t.subject, t.object] for t in facts.matching(pattern) if isinstance(t, Triple)
            )
        elif clause.origin.name in ("eq-diff2", "eq-diff3", "unique-names"):
            found = facts.matching(atom) if isinstance(atom, Atom) else ()
            yield [each.arguments[1] for each in found if isinstance(each, Atom)]

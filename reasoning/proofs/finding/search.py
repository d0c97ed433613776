"""Searches backwards from a goal, level by level, for the rule instances that a proof may use."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from hornbeam.model.formulas import FALSE, Atom
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.proofs.finding.inferences import (
    SUPPLIED,
    Binding,
    Inference,
    Inferences,
    instantiate,
)
from hornbeam.reasoning.proofs.finding.lookup import Cells
from hornbeam.reasoning.proofs.finding.replay import Instance, Replay, equality_of, merged_terms
from hornbeam.reasoning.proofs.finding.world import World
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.rows import from_row, to_row

# The matches of one rule for one fact that have not been looked at yet.
_Task: TypeAlias = tuple[Cells, Inference, Iterator[Binding]]

_GOAL = Atom(INTERNAL.goal)
_GOAL_CELLS = to_row(_GOAL)
MOST_MEMBERS_SHOWN = 20
# The further matches of a rule are put off until these have been followed up.
_MATCHES_AT_ONCE = 16
_FACTS_AT_ONCE = 8
_AXIOMS_AT_ONCE = 2
# Once there is a proof, the search advances this many more times, for a smaller one.
_SECOND_THOUGHTS = 10
_MOST_INSTANCES_REPLAYED = 5_000
# What was put off gets a turn whenever the number of instances has doubled, from here on.
_FIRST_TURN = 2_000
# Among infinitely many facts, a search that equations lead astray would never end.
_MOST_UNLISTED = 50_000


class Search:
    """A proof that the body of a `goal` holds, with values that extend a binding."""

    def __init__(self, world: World, rules: Inferences, goal: Clause, binding: Binding) -> None:
        self._world = world
        self._rules = rules
        self._goal = goal
        self._replay = Replay(world)
        self._instances: list[Instance] = []
        self._given: list[tuple[Cells, Proof]] = []
        self._concluded: set[Cells] = set()
        self._met: dict[Cells, None] = {}
        self._next: deque[Cells] = deque()
        self._next_axioms: deque[Cells] = deque()
        self._put_off: list[_Task] = []
        self._turn = _FIRST_TURN
        self._batch = _MATCHES_AT_ONCE if world.is_listed else 1
        inference = Inference(replace(goal, head=(_GOAL,)))
        self._pull((_GOAL_CELLS, inference, world.solutions(inference, binding)), 1)

    def run(self) -> Proof | None:
        """The proof, or None if the rules give none with what was assumed so far."""
        self._replay.run()
        size = self._batch
        while _GOAL_CELLS not in self._replay.proved:
            is_idle = not self._next and not self._next_axioms
            is_lost = not self._world.is_listed and len(self._instances) > _MOST_UNLISTED
            if is_lost or (is_idle and not self._put_off):
                return None
            if is_idle or len(self._instances) > self._turn:
                self._turn, size = max(self._turn, 2 * len(self._instances)), 2 * size
                tasks, self._put_off = self._put_off, []
                for task in tasks:
                    self._pull(task, size)
            self._advance()
            self._replay.run()
        return self._smallest()

    def assume(self, fact: Cells, proof: Proof) -> None:
        self._given.append((fact, proof))
        self._replay.offer(fact, proof)

    def unproved(self) -> Iterator[Cells]:
        """The true facts that were met and have no proof, the nearest to the goal first."""
        root = self._replay.equalities.root
        for fact in self._met:
            term = fact[1][-1]
            if fact == equality_of(term):
                others = (name for name in self._world.names(term) if root(name) != root(term))
                yield from ((2, (INTERNAL.equal, term, name)) for name in others)
            elif fact not in self._replay.proved:
                yield fact

    def dead_ends(self) -> list[Cells]:
        """The unproved facts that no rule concludes."""
        return [fact for fact in self.unproved() if fact not in self._concluded]

    def _advance(self) -> None:
        """Data comes first: most derived axioms are only short cuts for steps about the data."""
        for queue, count in ((self._next, _FACTS_AT_ONCE), (self._next_axioms, _AXIOMS_AT_ONCE)):
            for _ in range(min(len(queue), count)):
                self._expand(queue.popleft())

    def _smallest(self) -> Proof:
        replay = self._replay
        if len(self._instances) <= _MOST_INSTANCES_REPLAYED:
            for _ in range(_SECOND_THOUGHTS):
                self._advance()
            replay = Replay(self._world)
            for given in self._given:
                replay.offer(*given)
            for instance in self._instances:
                replay.add(instance)
            replay.run()
        found = replay.proved[_GOAL_CELLS][_GOAL_CELLS]
        if not self._goal.head:
            return Proof(FALSE, "clash", found.premises, self._goal)
        return found

    def _meet(self, fact: Cells, is_axiom: bool = False) -> None:
        if fact in self._met:
            return
        self._met[fact] = None
        asserted = [fact] if fact[1][0] in SUPPLIED else self._world.assertions_of(fact)
        for each in asserted:
            self.assume(each, Proof(from_row(*each), "asserted"))
        if not asserted or self._has_other_names(fact):
            (self._next_axioms if is_axiom else self._next).append(fact)

    def _has_other_names(self, fact: Cells) -> bool:
        return any(map(self._world.is_merged, fact[1]))

    def _expand(self, fact: Cells) -> None:
        for inference, binding in self._heads(fact):
            task = fact, inference, self._world.solutions(inference, binding)
            if inference.middle and self._world.is_listed:
                self._follow_path(fact, inference, binding)
                self._put_off.append(task)
            else:
                self._pull(task, self._batch)

    def _heads(self, atom: Cells) -> Iterator[tuple[Inference, Binding]]:
        for inference in self._rules.concluding(*atom):
            assert inference.head is not None
            if (binding := self._world.unify(inference.head[1], atom[1], {})) is not None:
                yield inference, binding

    def _pull(self, task: _Task, count: int) -> None:
        fact, inference, matches = task
        if fact in self._replay.proved and not self._has_other_names(fact) and count > self._batch:
            return
        found = list(itertools.islice(matches, count))
        for binding in found:
            self._concluded.add(fact)
            for place, premise in enumerate(self._add(inference, binding).needs):
                self._meet(premise, place < inference.clause.schema)
        if len(found) == count:
            self._put_off.append(task)

    def _add(self, inference: Inference, binding: Binding) -> Instance:
        world, members = self._world, {}
        premises = [world.represent(instantiate(a, binding)) for a in inference.atoms.values()]
        for place, aggregate in inference.aggregates.items():
            assert isinstance(aggregate.condition, Relational)
            found = world.instances(substitute(aggregate.condition, binding), {})
            members[place] = len(found), found[:MOST_MEMBERS_SHOWN]
        instance = Instance(inference, binding, premises, members)
        self._instances.append(instance)
        self._replay.add(instance)
        for term in merged_terms(instance, world):
            self._meet(equality_of(term))
        return instance

    def _follow_path(self, fact: Cells, inference: Inference, binding: Binding) -> None:
        """Proposes one shortest path for transitivity, which has a cubic number of instances."""
        world, (shape, (predicate, start, end)) = self._world, fact
        schema = range(inference.clause.schema)
        if next(world.solutions(inference, binding, set(schema)), None) is None:
            return

        def holds(left: Term, right: Term) -> bool:
            return any(world.derived.find(shape, (predicate, left, right)))

        def asserted_links(term: Term) -> Iterable[Term]:
            return (other for other in world.neighbours(term) if holds(term, other))

        def derived_links(term: Term) -> Iterator[Term]:
            yield from asserted_links(term)
            for other, given in self._heads((shape, (predicate, term, Variable("_")))):
                for found in () if other.middle else world.solutions(other, given):
                    assert other.head is not None
                    yield world.representative(instantiate(other.head, found)[1][2])

        def leads_on(term: Term) -> bool:
            return holds(term, end)

        path = _shortest_path(start, end, asserted_links, leads_on)
        path = path or _shortest_path(start, end, derived_links, leads_on)
        assert inference.head is not None and inference.middle is not None
        for left, middle in itertools.pairwise(path[:-1]):
            step = world.unify(inference.head[1], (predicate, left, end), {})
            assert step is not None
            instance = self._add(inference, step | {inference.middle: middle})
            for premise in instance.premises[: len(schema)]:
                self._meet(premise)
        for link in itertools.pairwise(path):
            self._meet((shape, (predicate, *link)))


def _shortest_path(
    start: Term,
    end: Term,
    links: Callable[[Term], Iterable[Term]],
    is_useful: Callable[[Term], bool],
) -> list[Term]:
    """The terms on a path of two links or more, or none."""
    before = {start: start}
    pending = [start]
    for term in pending:
        for following in links(term):
            if following == end and term != start:
                path = [end, term]
                while path[-1] != start:
                    path.append(before[path[-1]])
                return path[::-1]
            if following != end and following not in before and is_useful(following):
                before[following] = term
                pending.append(following)
    return []

"""Backward chaining from a goal, breadth first, to find the rule instances for a proof."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

from hornbeam.model.execution_order import is_shacl
from hornbeam.model.formulas import FALSE, Atom
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.proofs.finding.building import (
    ProofBuilder,
    RuleInstance,
    equality_of,
    merged_terms,
)
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.proofs.finding.inferences import (
    SCHEMA_HELPERS,
    Binding,
    Inference,
    InferenceIndex,
    instantiate,
)
from hornbeam.reasoning.proofs.finding.lookup import FlatAtom
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.rows import from_row, to_row

# The matches of one rule for one fact that have not been looked at yet.
_Task: TypeAlias = tuple[FlatAtom, Inference, Iterator[Binding]]

_GOAL = Atom(INTERNAL.goal)
_FLAT_GOAL = to_row(_GOAL)
MOST_MEMBERS_SHOWN = 20
# The further matches of a rule are postponed until these have been followed up.
_MATCHES_AT_ONCE = 16
_FACTS_AT_ONCE = 8
_AXIOMS_AT_ONCE = 2
# Once there is a proof, the search advances this many more times, for a smaller one.
_STEPS_AFTER_FIRST_PROOF = 10
_MOST_INSTANCES_TO_REBUILD = 5_000
# Postponed matches are resumed at this many rule instances, and each time that number doubles.
_FIRST_RESUMPTION = 2_000
# Top-down, there may be infinitely many facts, so the search gives up after this many instances.
_MOST_TOP_DOWN = 50_000


class ProofSearch:
    """A proof that the body of a `goal` holds, with values that extend a binding."""

    def __init__(
        self, entailed: EntailedFacts, rules: InferenceIndex, goal: Clause, binding: Binding
    ) -> None:
        self._entailed = entailed
        self._rules = rules
        self._goal = goal
        self._builder = ProofBuilder(entailed)
        self._instances: list[RuleInstance] = []
        self._given: list[tuple[FlatAtom, Proof]] = []
        self._concluded: set[FlatAtom] = set()
        self._visited: dict[FlatAtom, None] = {}
        self._next: deque[FlatAtom] = deque()
        self._next_axioms: deque[FlatAtom] = deque()
        self._postponed: list[_Task] = []
        self._resume_at = _FIRST_RESUMPTION
        self._batch = _MATCHES_AT_ONCE if entailed.is_materialized else 1
        inference = Inference(replace(goal, head=(_GOAL,)))
        self._take_matches((_FLAT_GOAL, inference, entailed.solutions(inference, binding)), 1)

    def run(self) -> Proof | None:
        """The proof, or None if the rules give none with what was assumed so far."""
        self._builder.run()
        size = self._batch
        while _FLAT_GOAL not in self._builder.proved:
            is_idle = not self._next and not self._next_axioms
            gives_up = not self._entailed.is_materialized and len(self._instances) > _MOST_TOP_DOWN
            if gives_up or (is_idle and not self._postponed):
                return None
            if is_idle or len(self._instances) > self._resume_at:
                self._resume_at, size = max(self._resume_at, 2 * len(self._instances)), 2 * size
                tasks, self._postponed = self._postponed, []
                for task in tasks:
                    self._take_matches(task, size)
            self._advance()
            self._builder.run()
        return self._smallest()

    def assume(self, fact: FlatAtom, proof: Proof) -> None:
        self._given.append((fact, proof))
        self._builder.offer(fact, proof)

    def unproved(self) -> Iterator[FlatAtom]:
        """The true facts that were visited and have no proof, the nearest to the goal first."""
        root = self._builder.equalities.root
        for fact in self._visited:
            term = fact[1][-1]
            if fact == equality_of(term):
                others = (name for name in self._entailed.names(term) if root(name) != root(term))
                yield from ((2, (INTERNAL.equal, term, name)) for name in others)
            elif fact not in self._builder.proved:
                yield fact

    def dead_ends(self) -> list[FlatAtom]:
        """The unproved facts that no rule concludes."""
        return [fact for fact in self.unproved() if fact not in self._concluded]

    def _advance(self) -> None:
        """Expands ABox facts before TBox ones, since a proof can mostly do without the latter."""
        for queue, count in ((self._next, _FACTS_AT_ONCE), (self._next_axioms, _AXIOMS_AT_ONCE)):
            for _ in range(min(len(queue), count)):
                self._expand(queue.popleft())

    def _smallest(self) -> Proof:
        builder = self._builder
        if len(self._instances) <= _MOST_INSTANCES_TO_REBUILD:
            for _ in range(_STEPS_AFTER_FIRST_PROOF):
                self._advance()
            builder = ProofBuilder(self._entailed)
            for given in self._given:
                builder.offer(*given)
            for instance in self._instances:
                builder.add(instance)
            builder.run()
        found = builder.proved[_FLAT_GOAL][_FLAT_GOAL]
        if not self._goal.head:
            return Proof(FALSE, "clash", found.premises, self._goal)
        return found

    def _visit(self, fact: FlatAtom, is_axiom: bool = False) -> None:
        if fact in self._visited:
            return
        self._visited[fact] = None
        asserted = [fact] if fact[1][0] in SCHEMA_HELPERS else self._entailed.assertions_of(fact)
        for each in asserted:
            self.assume(each, Proof(from_row(*each), "asserted"))
        if not asserted or self._has_other_names(fact):
            (self._next_axioms if is_axiom else self._next).append(fact)

    def _has_other_names(self, fact: FlatAtom) -> bool:
        return any(map(self._entailed.is_merged, fact[1]))

    def _expand(self, fact: FlatAtom) -> None:
        for inference, binding in self._heads(fact):
            task = fact, inference, self._entailed.solutions(inference, binding)
            if inference.middle and self._entailed.is_materialized:
                self._follow_path(fact, inference, binding)
                self._postponed.append(task)
            elif is_shacl(inference.clause.origin.rule) and _concludes_any_property(inference):
                self._postponed.append(task)  # it would be tried for every fact, and seldom helps
            else:
                self._take_matches(task, self._batch)

    def _heads(self, atom: FlatAtom) -> Iterator[tuple[Inference, Binding]]:
        for inference in self._rules.concluding(*atom):
            assert inference.head is not None
            if (binding := self._entailed.unify(inference.head[1], atom[1], {})) is not None:
                yield inference, binding

    def _take_matches(self, task: _Task, count: int) -> None:
        fact, inference, matches = task
        if fact in self._builder.proved and not self._has_other_names(fact) and count > self._batch:
            return
        found = list(itertools.islice(matches, count))
        for binding in found:
            self._concluded.add(fact)
            for place, premise in enumerate(self._add(inference, binding).needs):
                self._visit(premise, place < inference.clause.schema)
        if len(found) == count:
            self._postponed.append(task)

    def _add(self, inference: Inference, binding: Binding) -> RuleInstance:
        entailed, members = self._entailed, {}
        premises = [entailed.represent(instantiate(a, binding)) for a in inference.atoms.values()]
        for place, aggregate in inference.aggregates.items():
            assert isinstance(aggregate.condition, Relational)
            found = entailed.instances(substitute(aggregate.condition, binding), {})
            members[place] = len(found), found[:MOST_MEMBERS_SHOWN]
        instance = RuleInstance(inference, binding, premises, members)
        self._instances.append(instance)
        self._builder.add(instance)
        for term in merged_terms(instance, entailed):
            self._visit(equality_of(term))
        return instance

    def _follow_path(self, fact: FlatAtom, inference: Inference, binding: Binding) -> None:
        """Adds the instances along one shortest path: transitivity has a cubic number in all."""
        entailed, (shape, (predicate, start, end)) = self._entailed, fact
        schema = range(inference.clause.schema)
        if next(entailed.solutions(inference, binding, set(schema)), None) is None:
            return

        def holds(left: Term, right: Term) -> bool:
            return any(entailed.derived.find(shape, (predicate, left, right)))

        def asserted_links(term: Term) -> Iterable[Term]:
            return (other for other in entailed.neighbours(term) if holds(term, other))

        def derived_links(term: Term) -> Iterator[Term]:
            yield from asserted_links(term)
            for other, given in self._heads((shape, (predicate, term, Variable("_")))):
                for found in () if other.middle else entailed.solutions(other, given):
                    assert other.head is not None
                    yield entailed.representative(instantiate(other.head, found)[1][2])

        def reaches_end(term: Term) -> bool:
            return holds(term, end)

        path = _shortest_path(start, end, asserted_links, reaches_end)
        path = path or _shortest_path(start, end, derived_links, reaches_end)
        assert inference.head is not None and inference.middle is not None
        for left, middle in itertools.pairwise(path[:-1]):
            step = entailed.unify(inference.head[1], (predicate, left, end), {})
            assert step is not None
            instance = self._add(inference, step | {inference.middle: middle})
            for premise in instance.premises[: len(schema)]:
                self._visit(premise)
        for link in itertools.pairwise(path):
            self._visit((shape, (predicate, *link)))


def _concludes_any_property(inference: Inference) -> bool:
    return inference.head is not None and isinstance(inference.head[1][0], Variable)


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

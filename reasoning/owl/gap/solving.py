"""Guess and check: clingo guesses atoms, and the tableau checks those of the ontology.

Atoms are any hashable values. A `TableauPartition` says what some of them mean to the tableau,
and `TableauPropagator` makes clingo learn a nogood from each conflict.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from hornbeam.model.budget import Budget
from hornbeam.reasoning.owl.tableau.backbone import backbone
from hornbeam.reasoning.owl.tableau.oracle import Fact, Oracle, SampledFacts, opposite


class GroundClause(NamedTuple):
    """Some atom of `head` holds if all of `body` do."""

    head: frozenset[Any]
    body: frozenset[Any]


@dataclass
class TableauPartition:
    """An ABox partition: its facts, and atoms that may be true or false beside them.

    `latest` holds the atoms that are true in the last model. `model_facts` reads every model.
    """

    oracle: Oracle
    facts: list[Fact]
    meanings: Mapping[Any, Fact]
    model_facts: SampledFacts | None = None
    latest: set[Any] | None = field(default=None, init=False)

    def conflict(self, assumed: Mapping[Any, bool]) -> list[Any] | None:
        """A minimal set of atoms whose assumed values the oracle refuses, or None if it agrees."""
        latest = self.latest
        changed = [a for a in assumed if latest is None or (a in latest) != assumed[a]]
        if latest is not None and not changed:
            return None
        atoms = dict.fromkeys([*changed, *assumed])
        stated = {self.meanings[a] if assumed[a] else opposite(self.meanings[a]): a for a in atoms}
        holding = self.oracle.sample(
            self.meanings.values(), [*self.facts, *stated], self.model_facts
        )
        if holding is None:
            return [stated[fact] for fact in self.oracle.conflict(list(stated), self.facts)]
        self.latest = {a for a, fact in self.meanings.items() if assumed.get(a, fact in holding)}
        return None


class TableauPropagator:
    """Atoms that are `asserted` and true go to their oracle, as do those `denied` and false."""

    def __init__(
        self,
        partitions: Sequence[TableauPartition],
        literals: Mapping[Any, int],
        asserted: Collection[Any],
        denied: Collection[Any],
    ) -> None:
        self.failure: BaseException | None = None
        self._partitions = partitions
        self._literals = literals
        self._asserted = asserted
        self._denied = denied
        self._solver_literals: dict[Any, int] = {}

    def init(self, init: Any) -> None:
        for partition in self._partitions:
            for atom in partition.meanings:
                self._solver_literals[atom] = literal = init.solver_literal(self._literals[atom])
                init.freeze_literal(literal)

    def check(self, control: Any) -> None:
        if self.failure is None:
            try:
                self._check(control)
                return
            except BaseException as error:
                self.failure = error  # clingo would replace it by an error of its own
        control.add_clause([])

    def _check(self, control: Any) -> None:
        is_true, literals = control.assignment.is_true, self._solver_literals
        for partition in self._partitions:
            values = ((atom, is_true(literals[atom])) for atom in partition.meanings)
            assumed = {a: v for a, v in values if a in (self._asserted if v else self._denied)}
            if (conflict := partition.conflict(assumed)) is not None:
                nogood = [literals[a] if assumed[a] else -literals[a] for a in conflict]
                control.add_nogood(nogood, lock=True)
                return


class GuessAndCheck:
    """The first-order models of ground rules together with some partitions."""

    def __init__(
        self,
        rules: Collection[GroundClause],
        partitions: Sequence[TableauPartition],
        candidates: Sequence[Any],
        budget: Budget,
    ) -> None:
        import clingo

        self._budget = budget
        self._partitions = partitions
        self._candidates = candidates
        self._control: Any = clingo.Control(["--heuristic=Domain", "--warn=none"])
        heads = {atom for rule in rules for atom in rule.head}
        bodies = {atom for rule in rules for atom in rule.body}
        guessed = {atom: partition for partition in partitions for atom in partition.meanings}
        with self._control.backend() as backend:
            atoms = dict.fromkeys([*candidates, *guessed, *heads, *bodies])
            self._literals = literals = {atom: backend.add_atom() for atom in atoms}
            backend.add_rule(list(literals.values()), choice=True)
            for head, body in rules:
                backend.add_rule([], [*(literals[a] for a in body), *(-literals[a] for a in head)])
            for atom, literal in literals.items():
                # Start from the tableau's own model, and conclude no more than the rules demand.
                is_true = atom in guessed and atom in (guessed[atom].latest or ())
                choice = clingo.HeuristicType.True_ if is_true else clingo.HeuristicType.False_
                backend.add_heuristic(literal, choice, 1 + (atom in guessed), 1, [])
        self._check = TableauPropagator(partitions, literals, heads, {*bodies, *candidates})
        if partitions:
            self._control.register_propagator(cast(Any, self._check))

    def model(self, denied: Iterable[Any] = ()) -> set[Any] | None:
        """The candidates that hold in some model in which none of the `denied` does."""
        found: set[Any] = set()

        def read(model: Any) -> None:
            found.update(each for each in self._candidates if model.is_true(self._literals[each]))

        assumptions = [-self._literals[atom] for atom in denied]
        with self._control.solve(assumptions, on_model=read, async_=True) as search:
            while not search.wait(0.05):
                self._budget.check("reasoning by cases")
            is_satisfiable = search.get().satisfiable
        if self._check.failure:
            raise self._check.failure
        for partition in self._partitions:
            found -= partition.meanings.keys() - (partition.latest or ())
        return found if is_satisfiable else None

    def consequences(self, holding: Collection[Any]) -> Iterator[Any]:
        """The candidates that hold in every model, given those `holding` in one."""

        def refute(denied: list[Any], rest: list[Any]) -> list[Any] | None:
            self._budget.check("reasoning by cases")
            model = self.model(denied)
            return None if model is None else [atom for atom in rest if atom in model]

        return backbone([atom for atom in self._candidates if atom in holding], refute)

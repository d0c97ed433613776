"""The entailed facts where they cannot be materialised: the top-down solver is asked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from collections.abc import Set as AbstractSet
from contextlib import suppress

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, conjunction
from hornbeam.model.rules import Rule
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.top_down.partition import PartitionedProgram
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.proofs.finding.inferences import Binding, Inference
from hornbeam.reasoning.proofs.finding.lookup import FlatAtom
from hornbeam.reasoning.rules.clauses import Clause, Origin, Relational
from hornbeam.reasoning.rules.safety import binds
from hornbeam.reasoning.store.rows import from_row, to_row


class TopDownFacts(EntailedFacts):
    """AxiomReader come from the stored facts, and all else from the solver."""

    is_materialized = False

    def __init__(
        self, partition: PartitionedProgram, more: Sequence[Clause], budget: Budget
    ) -> None:
        super().__init__(partition.base.facts, partition.theory.assertions, budget)
        self._solver = partition.solver([*partition.clauses, *more], budget)

    def solutions(
        self, inference: Inference, binding: Binding, places: AbstractSet[int] | None = None
    ) -> Iterator[Binding]:
        clause = inference.clause
        conditions = {n: from_row(*atom) for n, atom in inference.atoms.items()} | inference.tests
        wanted = conditions.keys() if places is None else conditions.keys() & places
        # The equations for the head's terms are solved first: they may rule the clause out.
        local = {
            place
            for place in wanted
            if place < clause.schema
            or (
                place >= len(clause.body)
                and binds(conditions[place], binding.keys(), inference.shared) is not None
            )
        }
        for start in super().solutions(inference, binding, local):
            body = tuple(substitute(conditions[place], start) for place in sorted(wanted - local))
            asked = tuple(v for v in variables(*body) if v in inference.shared)
            for found in self._answers(Clause((Atom(INTERNAL.answer, asked),), body)):
                # A variable that the solver leaves unbound may have any value.
                values = {name: found.get(name, INTERNAL.anything) for name in asked}
                yield start | {name: self.representative(value) for name, value in values.items()}

    def instances(self, atom: Relational, binding: Binding) -> list[FlatAtom]:
        return [*map(to_row, self._solver.instances(substitute(atom, binding)))]

    def _answers(self, goal: Clause) -> Iterator[Binding]:
        """One answer first, since there may be infinitely many."""
        if not goal.body:
            yield {}
            return
        goal = Clause(goal.head, goal.body, Origin(Rule(goal.head[0], conjunction(goal.body))))
        with suppress(LimitError):
            if (first := self._solver.witness(goal)) is not None:
                yield first
                names = variables(*goal.head)
                for row in self._solver.rows(goal) if names else ():
                    yield dict(zip(names, row, strict=True))
        self.budget.check("looking for a proof")

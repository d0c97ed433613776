"""Dictionary-encoded rules, with an integer for each ground term: what the engines run."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from hornbeam.model.formulas import AggregateFunction, Builtin, Equal, Naf
from hornbeam.model.records import record
from hornbeam.model.terms import Variable
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.rules.join_order import Subgoal
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.rows import TRIPLES, Key, Shape, key_of

if TYPE_CHECKING:
    from hornbeam.reasoning.datalog.engines.computation import ComputedCondition

# The identifier of a term, or the name of a variable.
Argument: TypeAlias = int | str


@record
class EncodedAtom:
    """An atom, laid out like the rows that it matches."""

    shape: Shape
    arguments: tuple[Argument, ...]

    @property
    def key(self) -> Key:
        return key_of(self.shape, self.arguments)

    @property
    def variables(self) -> list[str]:
        return [argument for argument in self.arguments if isinstance(argument, str)]


@record
class ComputedRelation:
    """A relation that Python computes: a built-in, a function term or an aggregate.

    `solve` takes rows of inputs and gives the rows of outputs for each, so every engine shares
    one definition.
    """

    inputs: tuple[str, ...]
    outputs: tuple[Argument, ...]
    solve: Callable[[Sequence[Row]], list[Collection[Row]]]
    # For an aggregate, its function and the relation that it is taken over.
    aggregated: tuple[AggregateFunction, EncodedAtom] | None = None
    # Otherwise the condition, with its input and output variables, for solving it elsewhere.
    condition: tuple[Equal | Builtin | Naf, Sequence[Variable], Sequence[Variable]] | None = None
    # What stands behind `solve` where results are derived, and may let SQL take its place.
    computation: ComputedCondition | None = None

    @property
    def subgoal(self) -> Subgoal:
        return Subgoal(self.outputs, inputs=self.inputs)


@dataclass(eq=False)
class EncodedRule:
    """`head` holds where `atoms` and `calls` do, none of `absent`, and each pair is `different`.

    The first `schema` atoms match the TBox. A `head` of None makes a constraint. For semi-naive
    evaluation, `seen` is the last round from whose facts the rule has drawn all conclusions.
    """

    head: EncodedAtom | None
    atoms: tuple[EncodedAtom, ...]
    calls: tuple[ComputedRelation, ...]
    absent: tuple[EncodedAtom, ...]
    different: tuple[tuple[Argument, Argument], ...]
    clause: Clause
    schema: int = 0
    seen: int = -1
    # For transitivity, the round up to which each predicate is closed.
    closed_predicates: dict[int, int] = field(default_factory=dict)

    @cached_property
    def keys(self) -> list[Key]:
        return [atom.key for atom in self.atoms]

    @cached_property
    def join_orders(self) -> dict[object, tuple[EncodedAtom | ComputedRelation, ...]]:
        """The matcher's cache: an order for each set of variables that were bound beforehand."""
        return {}

    @cached_property
    def completed(self) -> list[EncodedAtom]:
        """The negated and aggregated atoms, whose relations must be complete before it runs."""
        return [*self.absent, *(call.aggregated[1] for call in self.calls if call.aggregated)]

    @cached_property
    def bound(self) -> set[Argument]:
        """The variables that are not local to a negation or an aggregate."""
        found: set[Argument] = {name for atom in self.atoms for name in atom.variables}
        return found.union(*(call.outputs for call in self.calls))

    @property
    def is_schema_rule(self) -> bool:
        return 0 < self.schema == len(self.atoms)

    @cached_property
    def is_transitivity(self) -> bool:
        """Whether this is `p(X, Z) :- p(X, Y), p(Y, Z)`, with axioms at most choosing `p`."""
        head, atoms = self.head, self.atoms
        if head is None or head.shape not in (TRIPLES, 2) or len(atoms) < 2:
            return False
        if self.calls or self.absent or self.different or len(atoms) - 2 > self.schema:
            return False
        p, x, z = head.arguments
        for first, second in (atoms[-2:], atoms[:-3:-1]):
            y = first.arguments[-1]
            chosen = {name for atom in atoms[:-2] for name in atom.variables}
            if (
                (first, second)
                == (EncodedAtom(head.shape, (p, x, y)), EncodedAtom(head.shape, (p, y, z)))
                and len({p, x, y, z}) == 4
                and all(isinstance(name, str) and name not in chosen for name in (x, y, z))
                and (p in chosen if isinstance(p, str) else len(atoms) == 2)
            ):
                return True
        return False


class LinearRule(NamedTuple):
    """A rule with one atom that matches a recursion's facts. The others are taken as fixed."""

    rule: EncodedRule
    place: int

    @property
    def atom(self) -> EncodedAtom:
        return self.rule.atoms[self.place]

    @property
    def others(self) -> tuple[EncodedAtom, ...]:
        return self.rule.atoms[: self.place] + self.rule.atoms[self.place + 1 :]

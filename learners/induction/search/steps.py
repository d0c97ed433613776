"""The ways to make a chain longer: by an atom that brings new variables, or joins old ones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Container, Iterator, Sequence

from hornbeam.learners.induction.hypotheses.background import BackgroundFacts
from hornbeam.learners.induction.hypotheses.language import Body, Role, atom_from, depths
from hornbeam.learners.induction.search.refinements import CONDITION_COST
from hornbeam.learners.induction.search.settings import LanguageBias
from hornbeam.learners.joins import Bindings, BodyAtom, Different

# The ways to fill the arguments of one relation with known variables.
_MOST_JOINS = 24
_FEW_SUBJECTS = 4


def detour_cost(facts: BackgroundFacts, atom: BodyAtom, known: Container[int]) -> float:
    """What it costs to go back to a subject: a little, or more if very many have those values.

    Such a step leaves the example for others that merely resemble it.
    """
    if atom.variables[0] in known:
        return 0.0
    places = [place for place, variable in enumerate(atom.variables) if variable in known]
    shares = (facts.selectivity(Role(atom.predicate, place)) for place in places)
    subjects = len(facts.relation(atom.predicate)) * math.prod(shares)
    return 0.01 + 4 * max(0.0, math.log(subjects / _FEW_SUBJECTS))


class ChainSteps:
    """`was_too_deep` tells whether `max_depth` has stopped a chain."""

    def __init__(self, facts: BackgroundFacts, arity: int, bias: LanguageBias) -> None:
        self._facts = facts
        self._arity = arity
        self._bias = bias
        self.was_too_deep = False

    def __call__(
        self, body: Body, table: Bindings, variables: Sequence[int]
    ) -> Iterator[tuple[Body, float]]:
        """Each step from one of the variables, with its cost."""
        depth, seen = depths(body, self._arity), set[BodyAtom]()
        for variable in variables:
            if depth[variable] >= self._bias.max_depth:
                self.was_too_deep = True
                continue
            column = table.columns[variable]
            roles = self._facts.roles_of(column)
            chained = roles if variable < self._arity else self._facts.chain_roles(column)
            cost = CONDITION_COST + math.log(len(chained) + 1)
            for role in chained:
                atom = atom_from(role, variable, len(table.columns))
                yield (atom,), cost + detour_cost(self._facts, atom, table.columns)
            for role in roles:
                for atom in self._joins(table, role, variable) if role.predicate.arity > 2 else ():
                    if atom not in seen and atom not in body:
                        seen.add(atom)
                        yield (atom,), cost + detour_cost(self._facts, atom, table.columns)
            if not self._bias.class_expression:
                yield from self._siblings(body, table, variable)

    def _joins(self, table: Bindings, role: Role, variable: int) -> Iterator[BodyAtom]:
        """The atoms that have further known variables, each where its values can occur."""
        relation = self._facts.relation(role.predicate)
        options: list[list[int | None]] = [
            [variable]
            if position == role.position
            else [
                *(
                    other
                    for other, column in table.columns.items()
                    if other != variable and relation.adjacency(position).degrees(column).any()
                ),
                None,
            ]
            for position in range(role.predicate.arity)
        ]
        for chosen in itertools.islice(itertools.product(*options), _MOST_JOINS):
            known = [each for each in chosen if each is not None]
            if 1 < len(known) == len(set(known)):
                new = itertools.count(len(table.columns))
                arguments = (next(new) if each is None else each for each in chosen)
                yield BodyAtom(tuple(arguments), role.predicate)

    def _siblings(self, body: Body, table: Bindings, value: int) -> Iterator[tuple[Body, float]]:
        """From `part(X, A), row(A, value)` to `part(X, B), row(B, value)`.

        Few parts of one whole share a value, even if it is a hub or a literal. Then one of the two
        properties may also be another.
        """
        if not (second := self._link_to(body, value)):
            return
        part, row = second
        if not (first := self._link_to(body, part)):
            return
        (whole, to_part), new, facts = first, len(table.columns), self._facts
        back, values = Role(row.predicate, 1 - row.position), table.columns[value]
        pairs = {(to_part, back): 0.0}
        if back not in facts.chain_roles(values):
            others = [(role, back) for role in facts.roles_of(table.columns[whole])]
            others += [(to_part, role) for role in facts.roles_of(values)]
            others = [pair for pair in others if self._can_meet(*pair)]
            pairs = dict.fromkeys(others, math.log(len(others) + 1)) | pairs
        for (down, up), more in pairs.items():
            atoms = atom_from(down, whole, new), atom_from(up, value, new)
            yield atoms, 3 * CONDITION_COST + more
            if not more:
                yield (*atoms, Different((part, new))), 4 * CONDITION_COST

    def _link_to(self, body: Body, variable: int) -> tuple[int, Role] | None:
        """The variable and the property from which the chain came to this variable."""
        if variable < self._arity:
            return None
        atom = next(c for c in body if isinstance(c, BodyAtom) and variable in c.variables)
        if len(atom.variables) != 2:
            return None
        position = 1 - atom.variables.index(variable)
        return atom.variables[position], Role(atom.predicate, position)

    def _can_meet(self, first: Role, second: Role) -> bool:
        """Whether two properties lead to some of the same terms."""
        if (first.predicate.arity, second.predicate.arity) != (2, 2):
            return False
        ends = self._facts.relation(first.predicate).rows[:, 1 - first.position]
        arriving = self._facts.adjacency(Role(second.predicate, 1 - second.position))
        return bool(arriving.degrees(ends).any())

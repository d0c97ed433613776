"""A model of the named individuals, into which the models of classes with nominals must fit.

Individuals pass literals to each other until nothing changes. No choice is ever taken back, and
different names stay different individuals, so a failure proves nothing.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from hornbeam.model.terms import Term
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.classification.clauses import (
    FIRST_INDIVIDUAL,
    PREDECESSOR,
    SELF,
    THING,
    Existential,
)
from hornbeam.reasoning.owl.classification.contexts import Context, ContextLink, Core
from hornbeam.reasoning.owl.classification.search import CaseSearch
from hornbeam.reasoning.owl.classification.translation import ClauseTranslator
from hornbeam.reasoning.owl.roles import Roles, inverses
from hornbeam.reasoning.rules.dependencies import components


class _NoFitError(Exception):
    pass


class IndividualsModel:
    """Ask either `is_found` or `certain_atoms`."""

    def __init__(self, stated: ClauseTranslator, search: CaseSearch) -> None:
        self._search = search
        self._clauses = clauses = stated.clauses
        numbers = _numbered(stated)
        self._nominals = {atom: numbers[name] for name, atom in clauses.nominals.items()}
        self._cores: dict[int, Core] = dict.fromkeys(numbers.values(), frozenset({THING}))
        self._edges: dict[int, dict[int, Roles]] = {each: {} for each in self._cores}
        self._leaves: dict[int, Context] = {}
        # The leaves of unnamed elements that lead to a nominal.
        self._visitors: set[Context] = set()
        self._pending: dict[int, None] = dict.fromkeys(self._cores)
        for atom, individual in self._nominals.items():
            self._tell(individual, frozenset({atom}))
        for name, atom in stated.memberships:
            self._tell(numbers[name], frozenset({atom}))
        for subject, role, value in stated.edges:
            self._connect(numbers[subject], clauses.roles.above(role), numbers[value])
        self._different = [[numbers[name] for name in names] for names in stated.different]

    @cached_property
    def is_found(self) -> bool:
        return all(len(set(each)) == len(each) for each in self._different) and self._settles()

    def certain_atoms(self) -> dict[int, list[int]]:
        """For the atom of each nominal, what follows of its individual without any choice."""
        contexts: dict[int, Context] = {}
        existentials = self._clauses.existentials
        with suppress(_NoFitError):
            self._saturate(contexts)
        return {
            nominal: [
                atom
                for atom in contexts[individual].atoms
                if atom not in existentials or existentials[atom].who < FIRST_INDIVIDUAL
            ]
            for nominal, individual in self._nominals.items()
            if individual in contexts
        }

    def joined(self, root: Context) -> tuple[IndividualsModel, set[int]] | None:
        """This model joined to that of a class, if it can be, and the atoms of the root in it."""
        if not self.is_found:
            return None
        joined = copy.copy(self)
        joined._cores, joined._leaves = dict(self._cores), dict(self._leaves)
        joined._edges, joined._visitors = dict(self._edges), set(self._visitors)
        joined._pending = {}
        individual = joined._visit(root)
        if not joined._settles():
            return None
        return joined, (root if individual is None else joined._leaves[individual]).atoms

    def used(self) -> tuple[set[int], set[int]]:
        """The atoms of the individuals, and the roles of all edges in the model."""
        leaves = list(self._leaves.values())
        atoms = set().union(*(leaf.atoms for leaf in leaves))
        roles = set[int]().union(*(x for edges in self._edges.values() for x in edges.values()))
        leaves += self._visitors
        seen = set(leaves)
        for leaf in leaves:
            roles.update(*(link.restriction.roles for link in leaf.links))
            new = set(self._search.witnesses[leaf].values()) - seen
            seen |= new
            leaves += new
        return atoms, roles

    def _settles(self) -> bool:
        try:
            self._propagate()
            for leaf in self._visitors:
                self._check_nominal_witnesses(leaf, {})
            edges = {each: dict(known) for each, known in self._edges.items()}
            for individual, leaf in self._leaves.items():
                self._check_nominal_witnesses(leaf, edges[individual])
            self._check_edges(edges)
        except _NoFitError:
            return False
        return True

    def _propagate(self) -> None:
        """All that is certain is passed on before each choice, so that few choices go wrong."""
        search = self._search
        unchosen: dict[int, Context] = {}
        while self._pending or unchosen:
            self._saturate(unchosen)
            individual, context = unchosen.popitem()
            leaf = search.model(context)
            if leaf is None or self._individuals_in(leaf) - {individual}:
                raise _NoFitError
            self._leaves[individual] = leaf
            if leaf is not context:
                self._pass_on(individual, leaf)
            for witness in search.witnesses[leaf].values():
                self._visit(witness)

    def _saturate(self, contexts: dict[int, Context]) -> None:
        graph = self._search.graph
        while self._pending:
            graph.budget.check("looking for a model of the data")
            individual = next(iter(self._pending))
            del self._pending[individual]
            context = contexts[individual] = graph.saturated(self._cores[individual])
            if context.is_empty:
                raise _NoFitError
            self._pass_on(individual, context)

    def _pass_on(self, individual: int, context: Context) -> None:
        clauses = self._clauses
        for link in context.links:
            _, roles, literals, who = link.restriction
            if who >= FIRST_INDIVIDUAL:
                self._tell(who, literals)
                self._connect(individual, roles, who)
        for other, roles in self._edges[individual].items():
            edge = clauses.edge(roles)
            self._tell(other, edge.passed(context.atoms))
            if counted := clauses.edge(edge.inverse_roles).counted & context.atoms:
                about = Existential(1, edge.inverse_roles, counted | {THING}, individual)
                self._tell(other, frozenset({clauses.existential(about)}))

    def _tell(self, individual: int, literals: Core) -> None:
        if not literals <= self._cores[individual]:
            self._cores[individual] |= literals
            self._pending[individual] = None

    def _connect(self, source: int, roles: Roles, target: int) -> None:
        if source == target:
            loop = Existential(1, roles, frozenset({THING}), SELF)
            self._tell(source, frozenset({self._clauses.existential(loop)}))
        elif not roles <= (known := self._edges[source].get(target, frozenset())):
            # Copies of this model share the inner dictionaries, so those are replaced.
            self._edges[source] = {**self._edges[source], target: known | roles}
            self._edges[target] = {**self._edges[target], source: inverses(known | roles)}
            self._pending |= {source: None, target: None}

    def _individuals_in(self, leaf: Context) -> set[int]:
        return {self._nominals[atom] for atom in self._nominals.keys() & leaf.atoms}

    def _visit(self, root: Context) -> int | None:
        """Gives each leaf with a nominal to its individual. Returns the root's, if it has one."""
        search, existentials = self._search, self._clauses.existentials
        pending = [root]
        while pending:
            leaf = pending.pop()
            if leaf in self._visitors or leaf not in search.with_nominals:
                continue
            if individuals := self._individuals_in(leaf):
                about_others = {
                    literal
                    for literal in leaf.core
                    if abs(literal) in existentials
                    and existentials[abs(literal)].who == PREDECESSOR
                }
                self._tell(min(individuals), leaf.core - about_others)
            else:
                self._visitors.add(leaf)
                pending += search.witnesses[leaf].values()
        return min(self._individuals_in(root), default=None)

    def _nominal_links(self, leaf: Context) -> Iterator[tuple[ContextLink, Context, int]]:
        for link, witness in self._search.witnesses[leaf].items():
            if individuals := self._individuals_in(witness):
                yield link, witness, min(individuals)

    def _check_nominal_witnesses(self, leaf: Context, edges: dict[int, Roles]) -> None:
        """Checks that individuals can replace the witnesses of a leaf, and adds those `edges`."""
        clauses = self._clauses
        for link, witness, individual in self._nominal_links(leaf):
            actual, roles = self._leaves[individual], link.restriction.roles
            edge, back = clauses.edge(roles), clauses.edge(inverses(roles))
            limits = (clauses.limits[atom] for atom in clauses.limits.keys() & actual.atoms)
            both = edges.get(individual, frozenset()) | roles
            if (
                individual in self._individuals_in(leaf)
                or not back.passed(actual.atoms) <= leaf.atoms
                or not edge.counted & actual.atoms <= witness.atoms
                or not link.restriction.literals <= actual.atoms
                or any(x.role in back.roles and x.filler in leaf.atoms for x in limits)
                or self._needs_distinct(leaf, link, individual)
                or clauses.are_disjoint(both)
            ):
                raise _NoFitError
            edges[individual] = both

    def _needs_distinct(self, leaf: Context, link: ContextLink, individual: int) -> bool:
        """Whether a restriction counts on this link's neighbour being unlike another one."""
        existentials = self._clauses.existentials
        same = [each for each, _, who in self._nominal_links(leaf) if who == individual]
        same += (each for each in leaf.links if each.restriction.who == individual)
        restrictions = (existentials[atom] for atom in existentials.keys() & leaf.atoms)
        return any(
            sum(each.number for each in same if each.restriction.covers(wanted)) > 1
            for wanted in restrictions
            if wanted.number > 1 and link.restriction.covers(wanted)
        )

    def _check_edges(self, edges: dict[int, dict[int, Roles]]) -> None:
        clauses = self._clauses
        for source, targets in edges.items() if clauses.disjoint_roles else ():
            for target, roles in targets.items():
                if clauses.are_disjoint(roles | inverses(edges[target].get(source, ()))):
                    raise _NoFitError
        for concept, key in clauses.keys:
            members = [x for x, leaf in self._leaves.items() if concept in leaf.atoms]
            if sum(all(self._may_have(x, role, edges) for role in key) for x in members) > 1:
                raise _NoFitError

    def _may_have(self, individual: int, role: int, edges: dict[int, dict[int, Roles]]) -> bool:
        return (
            not self._clauses.roles.is_simple(role)
            or any(role in link.restriction.roles for link in self._leaves[individual].links)
            or any(role in roles for roles in edges[individual].values())
            or any(role ^ 1 in each.get(individual, ()) for each in edges.values())
        )


def _numbered(stated: ClauseTranslator) -> dict[Term, int]:
    """A number for each individual, which the names that are stated to be the same share."""
    names = [*stated.clauses.nominals, *(name for name, _ in stated.memberships)]
    names.append(INTERNAL.anyone)  # stands for those of which nothing is stated
    names += (name for subject, _, value in stated.edges for name in (subject, value))
    names += (name for group in (*stated.same, *stated.different) for name in group)
    same: dict[Term, list[Term]] = {name: [] for name in names}
    for first, second in stated.same:
        same[first].append(second)
        same[second].append(first)
    groups = enumerate(components(same), FIRST_INDIVIDUAL)
    return {name: number for number, group in groups for name in group}

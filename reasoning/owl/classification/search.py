"""The search for a model of a context, by splitting it into cases that are saturated in turn.

A context that needs no split is a leaf. A model is a set of leaves in which each link has a leaf
as its witness; unravelled into a tree, it satisfies all clauses, with nominals read as classes.
A context is refuted if all cases of an exhaustive split are. Splits, models and refutations are
kept, and shared by all classes.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam.reasoning.owl.classification.clauses import ANYONE, PREDECESSOR, VALUE
from hornbeam.reasoning.owl.classification.contexts import (
    Context,
    ContextGraph,
    ContextLink,
    can_be_merged,
    merged,
)
from hornbeam.reasoning.owl.classification.values import ValueChoices
from hornbeam.reasoning.owl.roles import inverses

# The search for one model gives up after this many cases have failed.
_MOST_FAILURES = 2_000
# It also does after this many splits, and as many again for each context that there was before.
_MOST_SPLITS = 20_000


@dataclass(slots=True)
class _Split:
    """The literals that each case adds. `cause` is the atom that made the split necessary."""

    cases: Sequence[Sequence[int]]
    is_exhaustive: bool
    cause: int = 0
    failed: int = 0
    current: Context | None = None


class _TooHardError(Exception):
    pass


class CaseSearch:
    def __init__(self, graph: ContextGraph) -> None:
        self.graph = graph
        self._clauses = graph.clauses
        self._nominals = set(self._clauses.nominals.values())
        self._values = ValueChoices(self._clauses)
        self._splits: dict[Context, _Split | None] = {}
        # The contexts without a model to be found: True if they are proved to have none.
        self._failed: dict[Context, bool] = {}
        # A link's target, with the negative literals that its source has turned out to need.
        self._narrowed: dict[tuple[Context, ContextLink], Context] = {}
        self._conflicts: Counter[int] = Counter()
        self._failures_left = self._splits_left = 0
        # For each leaf of a model, the witnesses of its links.
        self.witnesses: dict[Context, dict[ContextLink, Context]] = {}
        # The leaves of models that have a nominal, or lead to one.
        self.with_nominals: set[Context] = set()

    def is_refuted(self, context: Context) -> bool:
        return context.is_empty or self._failed.get(context, False)

    def model(self, context: Context) -> Context | None:
        """The root of a model. If there is none, the context may or may not be refuted."""
        self._failures_left = _MOST_FAILURES
        self._splits_left = _MOST_SPLITS + len(self.graph)
        try:
            while root := self._leaf(context):
                if root in self.witnesses or self._verify(root):
                    return root
        except _TooHardError:
            pass
        return None

    def _verify(self, root: Context) -> bool:
        """Examines all that a leaf leads to. True if nothing had to change, so it is a model."""
        found: dict[Context, dict[ContextLink, Context]] = {}
        seen, pending = {root}, [root]
        while pending:
            self.graph.budget.check("classifying")
            leaf = pending.pop()
            witnesses = self._examine(leaf)
            if witnesses is not None:
                found[leaf] = witnesses
                new = [x for x in witnesses.values() if x not in seen and x not in self.witnesses]
                seen.update(new)
                pending += dict.fromkeys(new)
        if len(found) < len(seen):
            return False
        self.witnesses |= found
        while self._nominals and (more := [x for x in found if self._newly_has_nominal(x)]):
            self.with_nominals.update(more)
        return True

    def _newly_has_nominal(self, leaf: Context) -> bool:
        return leaf not in self.with_nominals and not (
            self._nominals.isdisjoint(leaf.atoms)
            and self.with_nominals.isdisjoint(self.witnesses[leaf].values())
        )

    def _leaf(self, context: Context) -> Context | None:
        """The first leaf among the cases of a context that has not failed."""
        path = [context]
        while path:
            last = path[-1]
            if last.is_empty or last in self._failed:
                path.pop()
                continue
            if last not in self._splits:
                self._splits[last] = self._first_split(last)
            split = self._splits[last]
            if split is None:
                return last
            case = split.current
            if case is not None and (case.is_empty or case in self._failed):
                split.is_exhaustive &= self.is_refuted(case)
                split.failed, split.current = split.failed + 1, None
                self._after_failure(last, split)
            elif split.failed == len(split.cases):
                self._conflicts[split.cause] += 1
                self._failed[last] = split.is_exhaustive
            else:
                path.append(case or self._open_case(last, split))
        return None

    def _open_case(self, context: Context, split: _Split) -> Context:
        self._splits_left -= 1
        if self._splits_left < 0:
            raise _TooHardError
        split.current = self.graph.extended(context, split.cases[split.failed])
        return split.current

    def _after_failure(self, context: Context, split: _Split) -> None:
        """If a successor of the context itself has failed, its other cases cannot help."""
        verdicts = [self._failed[x.target] for x in context.links if x.target in self._failed]
        if verdicts:
            self._failed[context] = any(verdicts)
        self._failures_left -= 1
        if self._failures_left < 0:
            raise _TooHardError

    def _first_split(self, context: Context) -> _Split | None:
        """A split that needs no look at the witnesses, from the cause that has failed most."""
        clauses, atoms = self._clauses, context.atoms
        if VALUE in atoms:
            is_chosen = self._values.supply.keys() & atoms
            return None if is_chosen else _Split(*self._values.options(atoms))
        causes = [
            atom
            for atom in clauses.disjunctions.keys() & atoms
            if atoms.isdisjoint(clauses.disjunctions[atom])
        ]
        counted = self.graph.counted(context)
        for atom, links in counted.items():
            if sum(link.number for link in links) > clauses.limits[atom].number:
                causes.append(atom)
        if not causes:
            return None
        cause = max(causes, key=lambda atom: (self._conflicts[atom], atom))
        if cause in clauses.limits:
            return self._merges(context, cause, counted[cause])
        options = clauses.disjunctions[cause]
        return _Split([(atom,) for atom in options if -atom not in atoms], True, cause)

    def _merges(self, context: Context, cause: int, counted: list[ContextLink]) -> _Split:
        """There are too many neighbours, so two of the links must share one."""
        limit = self._clauses.limits[cause]
        links: list[ContextLink] = []
        for link in counted:
            if sum(each.number for each in links) <= limit.number or link.restriction.number > 1:
                links.append(link)
        cases, is_exhaustive = [], True
        for one, other in itertools.combinations(links, 2):
            pair = [one.restriction, other.restriction]
            both = merged(pair)
            shared = sum(x.number for x in context.links if x.restriction.covers(both))
            # Where they share some already, sharing one more is only one way among several.
            is_exhaustive &= can_be_merged(pair) and not shared
            if can_be_merged(pair) and (both.who == ANYONE or not shared):
                atom = self._clauses.existential(both._replace(number=shared + 1))
                is_exhaustive &= atom not in context.atoms
                cases += [(atom,)] if atom not in context.atoms else []
        return _Split(cases, is_exhaustive, cause)

    def _examine(self, leaf: Context) -> dict[ContextLink, Context] | None:
        """The witnesses of a leaf, or None if it has been split or has failed instead."""
        if leaf in self._failed or self._splits[leaf]:
            return None
        witnesses = {}
        for link in leaf.links:
            if link.target:
                witness = self._witness(leaf, link, link.target)
                if witness is None:
                    return None
                witnesses[link] = witness
        chosen = (link for link, witness in witnesses.items() if witness is not link.target)
        limits = set[int]().union(*(self._clauses.edge(x.restriction.roles).limits for x in chosen))
        for atom in limits & leaf.atoms:
            if split := self._choice(leaf, atom, witnesses):
                self._splits[leaf] = split
                return None
        if split := self._distinct_witnesses(leaf, witnesses):
            self._splits[leaf] = split
            return None
        return witnesses

    def _witness(self, leaf: Context, link: ContextLink, target: Context) -> Context | None:
        """A leaf for a link's target that demands nothing which its predecessor lacks."""
        target = self._narrowed.get((leaf, link), target)
        while witness := self._leaf(target):
            if witness is link.target:
                return witness
            unmet = [
                (atom, literal)
                for atom, literals in self.graph.demands(link, witness, 1)
                for literal in literals - leaf.atoms
            ]
            if denied := [-atom for atom, literal in unmet if -literal in leaf.atoms]:
                target = self._narrowed[leaf, link] = self.graph.extended(target, denied)
            elif unmet:
                atom = abs(unmet[0][1])
                self._splits[leaf] = _Split([(-atom,), (atom,)], True)
                return None
            elif self._needs_other_roles(link, witness):
                break
            else:
                return witness
        self._failed[leaf] = self.is_refuted(target)
        return None

    def _needs_other_roles(self, link: ContextLink, witness: Context) -> bool:
        return any(
            each.restriction.who == PREDECESSOR
            and not inverses(each.restriction.roles) <= link.restriction.roles
            for each in witness.links
        )

    def _choice(
        self, leaf: Context, atom: int, witnesses: dict[ContextLink, Context]
    ) -> _Split | None:
        """If witnesses exceed a limit by their own choices, decides whether one of them counts."""
        limit, certain = self._clauses.limits[atom], self.graph.counted(leaf).get(atom, [])
        chosen = [
            link
            for link, witness in witnesses.items()
            if limit.role in link.restriction.roles
            and limit.filler in witness.atoms
            and link not in certain
        ]
        if sum(link.number for link in (*certain, *chosen)) <= limit.number:
            return None
        restriction = chosen[0].restriction
        cases = [
            (self._clauses.existential(restriction._replace(literals=restriction.literals | {x})),)
            for x in (-limit.filler, limit.filler)
        ]
        return _Split(cases, restriction.number == 1)

    def _distinct_witnesses(
        self, leaf: Context, witnesses: dict[ContextLink, Context]
    ) -> _Split | None:
        """A leaf can be copied as often as needed, unless it is a nominal or a data value."""
        clauses = self._clauses
        values = []
        for link, witness in witnesses.items():
            if VALUE in witness.atoms:
                values.append(link)
            elif link.number > 1 and (nominals := self._nominals & witness.atoms):
                _, roles, literals, _ = whole = link.restriction
                name = min(nominals)
                one = whole._replace(number=1, literals=literals | {name})
                rest = whole._replace(number=whole.number - 1, literals=literals | {-name})
                case = {clauses.existential(one), clauses.existential(rest)}
                return _Split([] if case <= leaf.atoms else [tuple(case)], False)
        if not values:
            return None
        restrictions = [clauses.existentials[x] for x in clauses.existentials.keys() & leaf.atoms]
        several = [each for each in restrictions if each.number > 1]
        roles = frozenset().union(*(link.restriction.roles for link in values))
        if not clauses.are_disjoint(roles):
            values = [x for x in values if any(map(x.restriction.covers, several))]
        supply = self._values.supply
        needed: Counter[frozenset[int]] = Counter()
        for link in values:
            kind = self._values.kind(witnesses[link].atoms)
            needed[kind] += link.number
            if needed[kind] > min(supply[x] for x in supply.keys() & witnesses[link].atoms):
                return _Split([], False)
        return None

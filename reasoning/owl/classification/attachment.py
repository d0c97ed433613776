"""Whether the model of a class can hang from the nominals of a model of any size, unchanged."""

from __future__ import annotations

from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.classification.clauses import THING
from hornbeam.reasoning.owl.classification.contexts import Context, ContextLink
from hornbeam.reasoning.owl.classification.search import CaseSearch
from hornbeam.reasoning.owl.roles import Roles


class NominalAttachment:
    """For a model in which each nominal is in just the named classes that saturation gives it.

    An edge to a nominal is harmless if it tells the nominal nothing new, and if whatever else may
    be true of the nominal tells nothing new to the other end.
    """

    def __init__(self, search: CaseSearch) -> None:
        self._search = search
        self._clauses = clauses = search.graph.clauses
        self._nominals = set(clauses.nominals.values())
        named = {atom for name, atom in clauses.classes.items() if name not in INTERNAL}
        self._unknown = clauses.universals.keys() - named - self._nominals
        self._chained = clauses.roles.chain_steps()
        self._from_unknown: dict[Roles, frozenset[int]] = {}

    def changes_nothing(self, root: Context) -> bool:
        search = self._search
        if not self._nominals.isdisjoint(root.atoms):
            return False
        leaves = [root]
        for leaf in leaves:
            roles: set[int] = set()
            for link, witness in search.witnesses[leaf].items():
                if nominals := self._nominals & witness.atoms:
                    roles |= link.restriction.roles
                    if not self._is_harmless(leaf, link, min(nominals)):
                        return False
                elif witness in search.with_nominals and witness not in leaves:
                    leaves.append(witness)
            if self._clauses.are_disjoint(frozenset(roles)) or roles & self._chained:
                return False
        return True

    def _is_harmless(self, leaf: Context, link: ContextLink, nominal: int) -> bool:
        clauses, restriction = self._clauses, link.restriction
        certain = self._search.graph.saturated({THING, nominal}).atoms
        edge = clauses.edge(restriction.roles)
        back = clauses.edge(edge.inverse_roles)
        if back.roles not in self._from_unknown:
            self._from_unknown[back.roles] = back.passed(self._unknown)
        existentials = (clauses.existentials[x] for x in clauses.existentials.keys() & leaf.atoms)
        assert link.target
        return (
            link.target.core <= certain
            and back.passed(certain) <= leaf.atoms
            and self._from_unknown[back.roles] <= leaf.atoms
            and all(clauses.limits[x].filler in link.target.atoms for x in edge.limits & leaf.atoms)
            and not any(each.number > 1 and restriction.covers(each) for each in existentials)
        )

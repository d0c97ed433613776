"""For which questions the OWL 2 RL rules are complete, told from the form of the axioms."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import get_args

from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import OWL, RDF, RDFS
from hornbeam.reasoning.owl.dl.notices import describe_axioms, reading_notices
from hornbeam.reasoning.owl.dl_part import read_dl_part
from hornbeam.reasoning.owl.profiles import is_rdfs, is_rl
from hornbeam.reasoning.owl.set_aside import is_left_to_rl_in_full
from hornbeam.reasoning.owl.stored import HIERARCHY, changes_ontology
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.theory import Theory

# The axioms between names that can follow without being stated, and that no closure lists in full.
_UNLISTED = {
    *(RDFS.domain, RDFS.range, OWL.disjointWith, OWL.complementOf),
    *(OWL.propertyDisjointWith, OWL.inverseOf),
    *(OWL[f"{trait}Property"] for trait in get_args(a.Trait)),
}
_PROPERTY_HIERARCHY = (RDFS.subPropertyOf, OWL.equivalentProperty)


class RLCoverage:
    """The `ontology` may lack the inclusions between named classes, which change nothing here."""

    def __init__(self, theory: Theory, ontology: a.Ontology | None = None) -> None:
        self._theory = theory
        self._ontology = ontology or read_dl_part(theory, with_taxonomy=False)

    @cached_property
    def is_rl(self) -> bool:
        ontology = self._ontology
        return all(map(is_rl, ontology.axioms)) and all(
            map(is_left_to_rl_in_full, ontology.violations)
        )

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        return reading_notices(self._ontology, self._theory)

    def method(self, is_top_down: bool) -> str:
        """How the ontology will be used, and why."""
        if not (outside := [axiom for axiom in self._ontology.axioms if not is_rl(axiom)]):
            which = "that are OWL 2 DL " if self._ontology.violations else ""
            return f"OWL 2 RL rules (all axioms {which}are in RL)"
        method = "lower and upper bounds, and HermiT for the gap"
        if is_top_down:
            method += ", if the rules reach a fixpoint; else OWL 2 RL rules"
        return f"{method} (outside RL: {describe_axioms(outside, self._theory.display)})"

    def is_outdated_by(self, change: Change) -> bool:
        return changes_ontology(change, self._ontology, self._theory.assertions)

    def may_miss_triples(self, predicate: Term) -> bool:
        """Whether OWL 2 RL may miss triples with a predicate, even if all axioms are in RL."""
        if predicate == OWL.differentFrom:
            return bool(self._ontology.axioms)
        is_hierarchy = predicate in HIERARCHY or isinstance(predicate, Variable)
        return is_hierarchy and self._may_imply_inclusions

    def unlisted_axiom_notices(self, atoms: Iterable[object]) -> tuple[Notice, ...]:
        """A notice for each kind of axiom that some atoms ask for, and of which more may follow."""
        triples = (atom for atom in atoms if isinstance(atom, Triple))
        names = dict.fromkeys(t.object if t.predicate == RDF.type else t.predicate for t in triples)
        return tuple(
            Notice(
                f"answers may be missing: of {self._theory.display.term(name)}, only what is stated"
                " or follows by the rules of OWL 2 RL is listed; `entails` decides any axiom that"
                " is given as RDF or OWL",
                incomplete=True,
            )
            for name in names
            if (name in _UNLISTED and not self._is_rdfs)
            or (name in _PROPERTY_HIERARCHY and self._may_force_property_inclusions)
        )

    @cached_property
    def _may_force_property_inclusions(self) -> bool:
        """Only an empty property, an equality, a self restriction or a chain can imply one."""
        return not all(map(_cannot_imply_property_inclusions, self._ontology.axioms))

    @cached_property
    def _is_rdfs(self) -> bool:
        return all(map(is_rdfs, self._ontology.axioms))

    @cached_property
    def _may_imply_inclusions(self) -> bool:
        """Whether the hierarchy may hold more than follows by transitivity."""
        return any(
            isinstance(axiom, a.DisjointClasses | a.EquivalentProperties)
            or not all(isinstance(each, IRI | e.Datatype) for each in a.expressions_in(axiom))
            for axiom in self._ontology.axioms
        )


def _cannot_imply_property_inclusions(axiom: a.Axiom) -> bool:
    match axiom:
        case a.DisjointClasses() | a.DisjointUnion() | a.DisjointProperties():
            return False
        case a.SubPropertyOf():
            return len(axiom.chain) == 1
        case a.Characteristic():
            return axiom.trait in ("Symmetric", "Transitive")
    harmless = IRI | e.Datatype | e.Intersection | e.Union | e.Some | e.Only | e.AtLeast
    return all(isinstance(each, harmless) and each != e.NOTHING for each in a.expressions_in(axiom))

"""The facts on which the hierarchy, or an axiom, can depend through nominals."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.terms import Term
from hornbeam.reasoning.owl.bounds.atoms import X, Y, for_tableau
from hornbeam.reasoning.owl.bounds.program import coherence, stored_atoms
from hornbeam.reasoning.owl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.gap.gap import SMALL_ABOX
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms, aliases
from hornbeam.reasoning.owl.tableau.entailment import assertion_of
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.facts import FactSet


def nominal_facts(tbox: TBox, lower: FactSet) -> Iterator[a.Assertion]:
    """The part of the ABox that is connected to the individuals in axioms."""
    atoms, terms = GroundAtoms(lower), lower.terms
    stored = stored_atoms(lower)
    relevance = Relevance([*tbox.upper_statements, *coherence(stored, tbox)], [member(X, Y)])
    vocabulary: list[Relational] = [
        each
        for each in stored
        if each in relevance and tbox.knows(each) and not isinstance(each, Atom)
    ]
    named: list[Term] = [t for axiom in tbox.ontology.axioms for t in a.constants_in(axiom)]
    numbers = [*map(lower.representative, terms.encode_all(named))]
    yield from map(assertion_of, aliases(named, lower))
    reached = {number for number in numbers if number & 3 != LITERAL_KIND}
    while True:
        found = atoms.select(vocabulary, about=None if tbox.has_top_property else reached)
        if len(found) > SMALL_ABOX:
            raise LimitError(
                "what holds of a class may depend on more data than the tableau can take, "
                "because the ontology names individuals",
                hint="ask about the ontology without its data",
            )
        ends = {term for _, arguments in found for term in arguments if term & 3 != LITERAL_KIND}
        if ends <= reached:
            break
        reached |= ends
    yield from (assertion_of(for_tableau(atoms.decode(each))) for each in found)

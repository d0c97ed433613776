"""The hierarchy as triples for the closure, and the facts that it can depend on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDFS
from hornbeam.reasoning.owl.bounds.atoms import X, Y, for_tableau
from hornbeam.reasoning.owl.bounds.program import coherence, stored_atoms
from hornbeam.reasoning.owl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.classification.classifier import Classifier, Subsumers
from hornbeam.reasoning.owl.gap.gap import SMALL_ABOX
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms, aliases
from hornbeam.reasoning.owl.stored import HIERARCHY
from hornbeam.reasoning.owl.tableau.entailment import assertion_of
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.facts import FactSet


def asks_for_hierarchy(atoms: Iterable[object]) -> bool:
    return any(
        isinstance(each, Triple)
        and (each.predicate in HIERARCHY or isinstance(each.predicate, Variable))
        for each in atoms
    )


def hierarchy_triples(tbox: TBox, lower: FactSet, budget: Budget) -> Iterator[Triple]:
    """The non-trivial inclusions between named classes and between named properties.

    `lower` is a consistent lower bound. It matters only if the ontology has nominals.
    """
    classifier = _classified(tbox, lower, budget)
    classifier.ask_tableau()
    return inclusions(classifier.subsumers, tbox)


def bounded_hierarchy(tbox: TBox, lower: FactSet, budget: Budget) -> Subsumers | None:
    """The hierarchy, if it can be found without the tableau."""
    with suppress(_TooMuchDataError):
        classifier = _classified(tbox, lower, budget)
        return None if classifier.undecided else classifier.subsumers
    return None


def inclusions(hierarchy: Subsumers, tbox: TBox) -> Iterator[Triple]:
    names = {text: IRI(text) for text in (*hierarchy, e.NOTHING.value)}
    shown = {text for text, name in names.items() if name not in INTERNAL}
    for text, above in hierarchy.items():
        for each in (above & shown) - {text, e.THING.value} if text in shown else ():
            yield Triple(names[text], RDFS.subClassOf, names[each])
    for name, below in tbox.ontology.properties.items():
        for wider in tbox.saturation.superproperties(below)[1:]:
            if not (wider.is_inverse or name in INTERNAL or wider.iri in INTERNAL):
                yield Triple(name, RDFS.subPropertyOf, wider.iri)


def _classified(tbox: TBox, lower: FactSet, budget: Budget) -> Classifier:
    """The data is read only if some class turns out to depend on it."""
    ontology = tbox.ontology
    classifier = Classifier(ontology.axioms, ontology.classes, budget)
    classifier.classify()
    if classifier.undecided and classifier.depends_on_facts:
        axioms = [*ontology.axioms, *nominal_facts(tbox, lower)]
        classifier = Classifier(axioms, ontology.classes, budget, rest_holds=lambda _: True)
        classifier.classify()
    return classifier


class _TooMuchDataError(LimitError):
    pass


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
            raise _TooMuchDataError(
                "what holds of a class may depend on more data than the tableau can take, "
                "because the ontology names individuals",
                hint="ask about the ontology without its data",
            )
        ends = {term for _, arguments in found for term in arguments if term & 3 != LITERAL_KIND}
        if ends <= reached:
            break
        reached |= ends
    yield from (assertion_of(for_tableau(atoms.decode(each))) for each in found)

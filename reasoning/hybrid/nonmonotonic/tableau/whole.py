"""Gives the tableau the whole ABox, where the upper bound is too coarse to partition it.

That is so if the bound equates individuals even without inputs, or if a call adds an axiom.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Triple
from hornbeam.model.owl.axioms import SubClassOf, constants_in
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import OWL, RDF
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import SAME_AS
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import pattern_of
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.ground_call import GroundCall
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.parts import ABoxPart
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import OntologyCall
from hornbeam.reasoning.owl.bounds import program as statements
from hornbeam.reasoning.owl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.gap.gap import SMALL_ABOX
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, aliases
from hornbeam.reasoning.owl.tableau.oracle import Oracle, SampledFacts, opposite, terms_of
from hornbeam.reasoning.rules.atoms import arguments_of, with_arguments
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.facts import FactSet

MOST_CANDIDATES = 100_000


def needs_whole_abox(base: FactSet, tbox: TBox, engine: str, budget: Budget) -> bool:
    """Whether the ABox is small, and the upper bound equates some of its individuals."""
    vocabulary = filter(tbox.ontology.knows, statements.stored_atoms(base))
    if sum(base.count(pattern_of(atom, base).key) for atom in vocabulary) > SMALL_ABOX:
        return False
    chosen = [each for each in tbox.statements if each.bound != "lower"]
    upper = UpperBound(base, tbox, engine)
    upper.include(Relevance(chosen, ()).statements, budget)
    upper.close(budget)
    return upper.has_equalities


def whole_abox(ground_call: GroundCall, budget: Budget) -> ABoxPart[GroundAtom]:
    call, ontology = ground_call.call, ground_call.tbox.ontology
    oracle = ground_call.tbox.abox_oracle
    if call.inclusion:
        axiom = SubClassOf(cast(IRI, call.inclusion.subject), cast(IRI, call.inclusion.object))
        oracle = Oracle([*ontology.axioms, axiom], ontology.properties.values())
    oracle.budget = budget
    named = {term for axiom in ontology.axioms for term in constants_in(axiom)}
    known = ground_call.atoms.select(
        filter(ontology.knows, statements.stored_atoms(ground_call.base))
    )
    facts = [*aliases(named, ground_call.base), *map(ground_call.fact, known)]
    inputs = {atom: ground_call.fact(stated) for atom, stated in ground_call.inputs.items()}
    denials = {atom: ground_call.refutation(atom) for atom in ground_call.assumptions}
    denials[ground_call.named(call.failure, (ground_call.base.terms.encode(call.failure),))] = ()
    part = ABoxPart(oracle, facts, inputs, denials)
    if inputs and call.questions:
        terms = sorted({*named, *(t for f in part.stated(inputs) for t in terms_of(f))}, key=repr)
        for atom in sorted({*ground_call.atoms.encode(_candidates(part, call, terms))} - {*known}):
            is_trivial = atom[0] == ground_call.predicate(SAME_AS) and len(set(atom[1])) == 1
            if not is_trivial and (answer := ground_call.answer(atom)):
                denials[answer] = (opposite(ground_call.fact(atom)),)
    return part


def _candidates(
    part: ABoxPart[GroundAtom], call: OntologyCall, terms: Sequence[Term]
) -> Iterable[Relational]:
    """A superset of the facts that some inputs entail: those in one model of each case."""
    asked = [atom for atom in call.questions if isinstance(atom, Triple)]
    if part.cases is not None:
        classes = [cast(IRI, atom.object) for atom in asked if atom.predicate == RDF.type]
        names = [cast(IRI, a.predicate) for a in asked if a.predicate not in (RDF.type, OWL.sameAs)]
        model_facts = SampledFacts(dict.fromkeys(terms), classes, names)
        for case in part.cases:
            part.oracle.sample((), part.stated(case), model_facts)
        return model_facts.found
    individuals = [term for term in terms if not isinstance(term, Literal)]
    ranges = {atom: [individuals, terms][: len(arguments_of(atom))] for atom in asked}
    if sum(math.prod(map(len, each)) for each in ranges.values()) > MOST_CANDIDATES:
        raise LimitError(
            "what the rules assert can contradict the ontology in too many ways: the tableau would"
            f" have to check more than {MOST_CANDIDATES:,} facts",
            hint="--profile rl uses only the ontology's Horn part",
        )
    return (with_arguments(a, each) for a in asked for each in itertools.product(*ranges[a]))

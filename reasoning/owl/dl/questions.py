"""Instance retrieval for class expressions, and entailment of an ontology, reduced to queries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice, UnsupportedError
from hornbeam.model.formulas import Atom, Equal, Neg, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI, BlankNode
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL, OWL, RDFS
from hornbeam.reasoning.owl.bounds.atoms import X, Y
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.dl.complete import CompleteReasoner
from hornbeam.reasoning.owl.dl.conclusions import ConclusionOntology, NotInDLError, read_conclusion
from hornbeam.reasoning.owl.dl.nominal_facts import nominal_facts
from hornbeam.reasoning.owl.dl.notices import incompleteness_notice
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms
from hornbeam.reasoning.owl.global_restrictions import broken_restrictions
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.simplification import simplify
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.owl.tableau.entailment import entails_axioms
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.theory import CONSISTENCY, Demand


def instances(reasoner: CompleteReasoner, concept: e.Expression, budget: Budget) -> Solutions:
    """The named individuals in a class expression."""
    if not reasoner.is_bottom_up(budget):
        raise UnsupportedError("rules that must run top-down do not allow for class expressions")
    definition = a.SubClassOf(concept, INTERNAL.wanted)
    for axiom, reason in broken_restrictions([*reasoner.ontology.axioms, definition]):
        if axiom == definition:
            raise UnsupportedError(f"the class expression is not OWL 2 DL: {reason}")
    query = Query((X,), Atom(INTERNAL.wanted, (X,)))
    return reasoner.with_axioms([definition]).answer(query, budget)


def entails_graph(
    reasoner: CompleteReasoner, triples: Sequence[Triple], budget: Budget
) -> Solutions:
    """Whether a graph follows under the direct semantics, or else by the rules of OWL 2 RL."""
    theory = reasoner.theory
    states_axioms = any(is_schema_predicate(triple.predicate) for triple in triples)
    if not states_axioms and any(isinstance(node, BlankNode) for node in walk(*triples)):
        found = reasoner.entails_graph(triples, budget)
        if found.rows:
            return found
    try:
        if not reasoner.is_bottom_up(budget):
            raise NotInDLError
        goal = read_conclusion(triples, reasoner.ontology)
    except NotInDLError as error:
        found = reasoner.entails_graph(triples, budget)
        is_horn = all(map(is_rl, reasoner.ontology.axioms))
        if found.rows or (is_horn and not states_axioms):
            return found
        cause = "the goal was only matched against the facts that follow"
        cause += f", as it is not OWL 2 DL: {error}" if error.args else ""
        return replace(found, notices=(*found.notices, incompleteness_notice(cause, theory)))
    if theory.settings.profile != "dl":
        # Outside OWL DL proper, a goal that only declares or annotates is meant as RDF.
        is_logical = goal.vocabulary.axioms
        goal.facts += goal.annotations if is_logical else triples
    notices: list[Notice] = []
    if theory.settings.profile == "dl" and goal.annotations:
        notices.append(Notice("the goal's annotations have no logical meaning, and were ignored"))
    for step in (_has_facts, _has_memberships, _has_axioms):
        found = step(reasoner, goal, budget)
        notices += found.notices
        if not found.rows:
            break
    return replace(found, notices=tuple(dict.fromkeys(notices)))


def _verdict(holds: bool, *notices: Notice) -> Solutions:
    return Solutions((), [()] if holds else [], notices)


def _has_facts(reasoner: CompleteReasoner, goal: ConclusionOntology, budget: Budget) -> Solutions:
    if any(
        isinstance(end, BlankNode) for each in goal.facts for end in (each.subject, each.object)
    ):
        return reasoner.entails_graph(goal.facts, budget)
    closure = reasoner.consistent_closure(Demand(tuple(goal.facts)), budget)
    return _verdict(_holds(goal.facts, closure.facts), *closure.notices)


def _has_memberships(
    reasoner: CompleteReasoner, goal: ConclusionOntology, budget: Budget
) -> Solutions:
    if not goal.memberships:
        return _verdict(True)
    concepts = dict.fromkeys(each.concept for each in goal.memberships)
    names = {concept: INTERNAL[f"wanted{number}"] for number, concept in enumerate(concepts)}
    axioms: list[a.Axiom] = [a.SubClassOf(*definition) for definition in names.items()]
    axioms += (a.ClassAssertion(e.THING, each.individual) for each in goal.memberships)
    atoms = [Atom(names[each.concept], (each.individual,)) for each in goal.memberships]
    closure = reasoner.with_axioms(axioms).consistent_closure(Demand(tuple(atoms)), budget)
    return _verdict(_holds(atoms, closure.facts), *closure.notices)


def _has_axioms(reasoner: CompleteReasoner, goal: ConclusionOntology, budget: Budget) -> Solutions:
    """TBox axioms hold of all individuals, so the ABox matters only through nominals."""
    ontology = reasoner.ontology
    open_axioms = [axiom for axiom in goal.axioms if axiom not in ontology.axioms]
    if not open_axioms:
        return _verdict(True)
    if all(map(_is_plain_inclusion, open_axioms)) and all(map(is_rl, ontology.axioms)):
        triples = [goal.vocabulary.axioms[axiom][0] for axiom in open_axioms]
        closure = reasoner.consistent_closure(Demand(tuple(triples)), budget)
        return _verdict(_includes(open_axioms, closure.facts), *closure.notices)
    axioms = ontology.without_assertions()
    dl_budget = reasoner.dl_budget(budget)
    try:
        extended = TBox(ontology.extended(open_axioms), dl_budget)
        depends_on_abox = extended.depends_on_abox
        if depends_on_abox:
            demand = Demand((member(X, Y), *(Triple(X, p, Y) for p in ontology.properties)))
            facts = reasoner.consistent_closure(
                demand if _rules_feed_ontology(reasoner) else CONSISTENCY, budget
            )
            axioms = [*ontology.axioms, *nominal_facts(extended, facts.facts)]
        holds = entails_axioms(axioms, open_axioms, dl_budget)
    except LimitError as error:
        return _verdict(False, reasoner.missed(error))
    if not holds and depends_on_abox and _rules_feed_ontology(reasoner):
        cause = "rules are not applied by cases to decide an axiom that depends on individuals"
        return _verdict(False, incompleteness_notice(cause, reasoner.theory))
    return _verdict(holds, *(() if holds else reasoner.set_aside_notices(open_axioms)))


def _rules_feed_ontology(reasoner: CompleteReasoner) -> bool:
    return any(
        not clause.head
        or any(isinstance(h, Equal | Neg) or reasoner.ontology.knows(h) for h in clause.head)
        for clause in reasoner.clauses
    )


def _is_plain_inclusion(axiom: a.Axiom) -> bool:
    if not isinstance(axiom, a.SubClassOf | a.EquivalentClasses):
        return False
    return all(isinstance(each, IRI) and each not in OWL for each in a.expressions_in(axiom))


def _includes(axioms: Sequence[a.Axiom], facts: FactSet) -> bool:
    """Whether a classified hierarchy has some inclusions between named classes."""
    for inclusion in (each for axiom in axioms for each in simplify(axiom)):
        assert isinstance(inclusion, a.SubClassOf)
        below, above = cast(IRI, inclusion.subclass), cast(IRI, inclusion.superclass)
        ways = (below, above), (below, e.NOTHING), (e.THING, above)
        if below != above and not any(
            facts.matching(Triple(s, RDFS.subClassOf, o)) for s, o in ways
        ):
            return False
    return True


def _holds(atoms: Sequence[Triple | Atom], facts: FactSet) -> bool:
    ground = GroundAtoms(facts)
    return set(ground.select(atoms)).issuperset(ground.encode(atoms))

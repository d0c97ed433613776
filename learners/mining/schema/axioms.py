"""`mine --axioms`: the candidates, and the checks that let them all be loaded together."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import cast

from hornbeam.interchange.inputs import Text
from hornbeam.learners.annotations import axiom_lines
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Index
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.bias import MiningBias
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.ontology_checks import OntologyChecks
from hornbeam.learners.mining.schema.class_axioms import ClassAxioms
from hornbeam.learners.mining.schema.entailment import Terminology
from hornbeam.learners.mining.schema.property_axioms import PropertyAxioms
from hornbeam.learners.mining.schema.proposals import Proposal, left_out
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Equal, Naf, Triple, member
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl.expressions import Property
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.snapshots import Pickled
from hornbeam.reasoning.theory import CONSISTENCY

# How often a reasoner may run to find the axioms that only it can show to be contradictory.
_MOST_PROBES = 30


def propose_axioms(
    knowledge: BackgroundKnowledge,
    index: Index,
    bias: MiningBias,
    terminology: Terminology,
    keep_entailed: bool,
    notices: list[Notice],
) -> list[Proposal]:
    """Most surprising first. One that contradicts the ontology and those before it is left out."""
    budget = knowledge.budget
    found = [
        each
        for each in _candidates(BodyEvaluator(knowledge, index, budget), bias, terminology)
        if int(each.scores["support"]) >= bias.thresholds.min_support
        and float(each.scores["confidence"]) >= bias.thresholds.min_confidence
        and bias.is_wanted(a.names_in(_axiom(each)))
    ]
    found.sort(key=lambda each: repr(each.statement))
    found.sort(key=lambda each: (each.scores["surprise"], each.scores["support"]), reverse=True)
    budget.report("finding the axioms that the ontology entails")
    checks = OntologyChecks(knowledge, index)
    entailed = _entailed(found, terminology, checks)
    new = [axiom for axiom in map(_axiom, found) if axiom not in entailed]

    budget.report("checking the axioms")
    finder = checks.clash_finder([clause for axiom in new for clause in _clauses(axiom)])
    kept: list[a.Axiom] = []
    outside_dl = 0
    for axiom in new:
        is_of_class = isinstance(axiom, a.Domain | a.Range) or not any(a.properties_in(axiom))
        if not is_of_class and not terminology.is_owl_dl_with([*kept, axiom]):
            outside_dl += 1
        elif finder.adopt(_clauses(axiom)):
            kept.append(axiom)
    empty = terminology.empty_classes([]) if kept else set()
    kept = _passing(kept, lambda axioms: terminology.empty_classes(axioms) <= empty, notices)
    kept = _passing(kept, lambda axioms: _is_consistent(knowledge, axioms), notices)

    notices += left_out("as entailed already", 0 if keep_entailed else len(entailed), "axiom")
    notices += left_out("as not OWL 2 DL beside the others", outside_dl, "axiom")
    contradictory = len(new) - outside_dl - len(kept)
    notices += left_out("as contradicting the ontology or a better one", contradictory, "axiom")
    if undecided := len(terminology.undecided.intersection(kept)):
        notices.append(Notice(f"for {undecided:,} of the axioms, entailment is undecided"))
    shown = {*kept, *(entailed if keep_entailed else ())}
    return [
        each._replace(scores={**each.scores, "entailed": each.statement in entailed})
        if keep_entailed
        else each
        for each in found
        if each.statement in shown
    ]


def _axiom(proposal: Proposal) -> a.Axiom:
    return cast(a.Axiom, proposal.statement)


def _candidates(
    evaluator: BodyEvaluator, bias: MiningBias, terminology: Terminology
) -> Iterator[Proposal]:
    index, thresholds = evaluator.index, bias.thresholds
    named = {
        name: relation
        for relation in bias.relations
        if len(relation) >= thresholds.min_head_size
        and (name := terminology.property_of(relation, index))
    }
    properties = PropertyAxioms(evaluator, named, thresholds)
    yield from properties.inclusions()
    yield from properties.chains()
    yield from properties.functionality()
    yield from properties.datatypes()
    if concepts := [c for c in bias.concepts if len(index.members(c)) >= thresholds.min_head_size]:
        evaluator.budget.report("comparing classes")
        classes = ClassAxioms(index, concepts, thresholds)
        yield from classes.inclusions()
        yield from classes.disjointness()
        for name, relation in properties.properties.items():
            for position in properties.positions(name):
                yield from classes.domains(name, relation, position)


def _entailed(
    proposals: Sequence[Proposal], terminology: Terminology, checks: OntologyChecks
) -> set[a.Axiom]:
    """By the ontology, or by its Horn part together with the rules."""
    # What is entailed has no exception in the saturated facts.
    exact = [each for each in proposals if not each.counter_examples]
    entailed = terminology.entailed([*map(_axiom, exact)])
    rules = [
        (_axiom(each), ScoredRule(clause.head[0], clause.body, each.scores))
        for each in exact
        for clause in _clauses(_axiom(each))
        if clause.head and each.statement not in entailed
    ]
    following = checks.entailed([rule for _, rule in rules])
    open_axioms = {axiom for place, (axiom, _) in enumerate(rules) if place not in following}
    return entailed | {axiom for axiom, _ in rules} - open_axioms


def _clauses(axiom: a.Axiom) -> list[Clause]:
    """A candidate as rules. The range of a data property has none."""
    x, y, z = map(Variable, "xyz")

    def link(name: Property, source: Variable, target: Variable) -> Triple:
        return (
            Triple(target, name.iri, source)
            if name.is_inverse
            else Triple(source, name.iri, target)
        )

    match axiom:
        case a.SubClassOf(IRI() as below, IRI() as above):
            return [Clause((member(x, above),), (member(x, below),))]
        case a.EquivalentClasses(one, other):
            return [*_clauses(a.SubClassOf(one, other)), *_clauses(a.SubClassOf(other, one))]
        case a.DisjointClasses((IRI() as first, IRI() as second)):
            return [Clause((), (member(x, first), member(x, second)))]
        case a.Domain(name, IRI() as concept):
            return [Clause((member(x, concept),), (link(name, x, y),))]
        case a.Range(name, IRI() as concept):
            return [Clause((member(y, concept),), (link(name, x, y),))]
        case a.Characteristic("Functional" | "InverseFunctional" as trait, name):
            name = name if trait == "Functional" else name.inverse
            return [Clause((Equal(y, z),), (link(name, x, y), link(name, x, z), Naf(Equal(y, z))))]
        case a.SubPropertyOf(chain, whole):
            stops = [Variable(f"x{place}") for place in range(len(chain) + 1)]
            body = tuple(map(link, chain, stops, stops[1:]))
            return [Clause((link(whole, stops[0], stops[-1]),), body)]
        case a.EquivalentProperties(p, q):
            return [*_clauses(a.SubPropertyOf((p,), q)), *_clauses(a.SubPropertyOf((q,), p))]
        case a.Characteristic(trait, name):
            chain = (name.inverse,) if trait == "Symmetric" else (name, name)
            return _clauses(a.SubPropertyOf(chain, name))
    return []


def _passing(
    axioms: Sequence[a.Axiom], test: Callable[[list[a.Axiom]], bool], notices: list[Notice]
) -> list[a.Axiom]:
    """Each axiom that passes a test together with those kept before it, found by bisection."""
    kept: list[a.Axiom] = []
    pending = [list(axioms)] if axioms else []
    for _ in range(_MOST_PROBES):
        if not pending:
            return kept
        group = pending.pop()
        if test([*kept, *group]):
            kept += group
        elif half := len(group) // 2:
            pending += group[half:], group[:half]
    if unchecked := sum(map(len, pending)):
        message = f"{unchecked:,} axioms are left out unchecked, as too many were contradictory"
        notices.append(Notice(message, incomplete=True))
    return kept


def _is_consistent(knowledge: BackgroundKnowledge, axioms: Sequence[a.Axiom]) -> bool:
    """Loads the axioms into a copy of the knowledge base, where no more must be set aside."""
    budget, original = knowledge.budget, knowledge.repository
    budget.report("reasoning with the axioms")
    with closing(cast(Repository, copy.copy(Pickled(original)))) as repository:
        lines = axiom_lines((axiom, {}) for axiom in axioms)
        repository.add([Text("".join(lines), "axioms.nt")], budget)
        with replace(knowledge, repository=repository).reasoning() as reasoner:
            clashes = reasoner.closure(CONSISTENCY, budget).clashes
        before, after = (len(r.repair.facts) if r.repair else 0 for r in (original, repository))
        return not clashes and after <= before

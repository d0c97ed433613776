"""The hierarchy of the named classes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, RDFS, is_reserved
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.owl.classification.classifier import Subsumers
from hornbeam.reasoning.owl.classification.stored import StoredClassification
from hornbeam.reasoning.owl.dl.limits import reached_limit
from hornbeam.reasoning.owl.dl.notices import reading_notices, set_aside_notices
from hornbeam.reasoning.owl.dl.reasoner import DLReasoner
from hornbeam.reasoning.owl.set_aside import SetAsideAxioms
from hornbeam.reasoning.owl.stored import is_schema_predicate, read_ontology
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.rules.dependencies import components
from hornbeam.reasoning.theory import CONSISTENCY, Demand

_INCLUSION = Triple(Variable("below"), RDFS.subClassOf, Variable("above"))
_HIERARCHY = Demand((_INCLUSION,))


@dataclass
class _Found:
    """What is known so far, so that a limit loses none of it."""

    above: Subsumers = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    # What the closure is still needed for.
    demand: Demand | None = _HIERARCHY
    is_worth_keeping: bool = False


def classify(request: Request) -> tuple[Subsumers, tuple[Notice, ...]]:
    """The IRI of each class, with those of all its superclasses and its own."""
    repository, budget, found = request.repository, request.budget, _Found()
    try:
        with request.reasoning() as reasoner:
            kept: list[_Found] = repository.cached((classify, reasoner.theory.settings), list)
            if kept:
                found = kept[0]
            else:
                _classify(reasoner, found, budget)
                kept += [] if reached_limit(found.notices) else [found]
    except LimitError as error:
        if not found.is_worth_keeping:
            raise
        found.notices += (_cut_short(error.message, found.demand),)
    return found.above, tuple(dict.fromkeys((*repository.notices, *found.notices)))


def _classify(reasoner: Reasoner, found: _Found, budget: Budget) -> None:
    theory = reasoner.theory
    if isinstance(reasoner, DLReasoner):
        _classify_axioms(reasoner, found, budget)
    else:
        names = (*read_ontology(theory.assertions).classes, OWL.Thing)
        found.above = {name.value: {name.value} for name in names}
    if found.demand is None:
        return
    closure = reasoner.consistent_closure(found.demand, budget)
    found.notices += closure.notices
    if found.demand != CONSISTENCY:
        _add_inclusions(found.above, cast(list[Triple], closure.facts.matching(_INCLUSION)))


def _classify_axioms(reasoner: DLReasoner, found: _Found, budget: Budget) -> None:
    theory = reasoner.theory
    ontology = reasoner.complete.ontology
    found.notices = reading_notices(ontology, theory)
    stored = StoredClassification(ontology, theory, reasoner.complete.dl_budget(budget))
    classifier = stored.classifier
    found.above = classifier.subsumers
    try:
        stored.classify()
    except LimitError as error:
        if budget.is_spent:
            raise
        found.notices += (reasoner.complete.missed(error),)
        classifier.give_up()
        found.demand = None
    found.is_worth_keeping = theory.settings.profile != "dl"
    if hidden := {name.value for name in ontology.classes if name in INTERNAL}:
        found.above = {x: above - hidden for x, above in found.above.items() if x not in hidden}
    if classifier.undecided or found.demand is None:
        return
    if not (ontology.violations or any(map(_may_be_axiom, theory.heads))):
        found.demand = CONSISTENCY
    with suppress(LimitError):
        found.demand = None if classifier.finds_model() else found.demand
    if found.demand is None:
        set_aside = SetAsideAxioms(ontology, theory.clauses)
        found.notices += set_aside_notices(set_aside, [_INCLUSION], theory)


def _may_be_axiom(atom: object) -> bool:
    return isinstance(atom, Triple) and (
        isinstance(atom.predicate, Variable) or is_schema_predicate(atom.predicate)
    )


def _cut_short(cause: str, demand: Demand | None) -> Notice:
    effect = "inclusions may be missing"
    if demand == CONSISTENCY:
        effect = "the hierarchy is complete if the data is consistent, which is undecided"
    return Notice(f"{effect}: {cause}", incomplete=True)


def _add_inclusions(above: Subsumers, inclusions: list[Triple]) -> None:
    pairs = [(each.subject, each.object) for each in inclusions]
    for name in {name for pair in pairs for name in pair}:
        if isinstance(name, IRI) and not (is_reserved(name) or name in INTERNAL):
            above.setdefault(name.value, {name.value})
    for below, wider in pairs:
        if not (isinstance(below, IRI) and isinstance(wider, IRI)):
            continue
        if below.value in above and (wider.value in above or wider == OWL.Nothing):
            above[below.value].add(wider.value)
    _close(above)


def _close(above: Subsumers) -> None:
    """Adds owl:Thing and transitivity, which the weaker profiles do not give."""
    edges = {name: [OWL.Thing.value, *wider] for name, wider in above.items()}
    for group in components({name: [n for n in edges[name] if n in above] for name in edges}):
        wider = set().union(*(above.get(each, {each}) for name in group for each in edges[name]))
        above.update(dict.fromkeys(group, wider))

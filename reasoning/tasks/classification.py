"""The hierarchy of the named classes."""

from __future__ import annotations

from typing import cast

from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.vocabulary import OWL, RDFS, is_reserved
from hornbeam.reasoning.repository import Request
from hornbeam.reasoning.rules.dependencies import components
from hornbeam.reasoning.theory import Demand

_INCLUSION = Triple(Variable("below"), RDFS.subClassOf, Variable("above"))


def classify(request: Request) -> tuple[dict[str, set[str]], tuple[Notice, ...]]:
    """The IRI of each class, with those of all its superclasses and its own."""
    repository, budget = request.repository, request.budget
    from hornbeam.reasoning.owl.stored import read_ontology

    with request.reasoning() as reasoner:
        closure = reasoner.consistent_closure(Demand((_INCLUSION,)), budget)
        inclusions = cast(list[Triple], closure.facts.matching(_INCLUSION))
        names = {*read_ontology(repository.assertions).classes, OWL.Thing}
    pairs = [(each.subject, each.object) for each in inclusions]
    names.update(n for pair in pairs for n in pair if isinstance(n, IRI) and not is_reserved(n))
    above = {name.value: {name.value} for name in names}
    for below, wider in pairs:
        if below in names and (wider in names or wider == OWL.Nothing):
            above[below.value].add(wider.value)
    _close(above)
    return above, (*repository.notices, *closure.notices)


def _close(above: dict[str, set[str]]) -> None:
    """Adds owl:Thing and transitivity, which the weaker profiles do not give."""
    edges = {name: [OWL.Thing.value, *wider] for name, wider in above.items()}
    for group in components({name: [n for n in edges[name] if n in above] for name in edges}):
        wider = set().union(*(above.get(each, {each}) for name in group for each in edges[name]))
        above.update(dict.fromkeys(group, wider))

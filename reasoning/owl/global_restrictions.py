"""The global restrictions that keep OWL 2 DL decidable (Structural Specification, section 11)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.property_hierarchy import PropertyHierarchy, property_inclusions

Node = TypeVar("Node")


def dl_violations(ontology: a.Ontology) -> list[a.Violation]:
    """Every reason why an ontology is not OWL 2 DL."""
    return list(within_global_restrictions(ontology).violations)


def within_global_restrictions(ontology: a.Ontology) -> a.Ontology:
    """The ontology with each axiom that breaks a global restriction moved to its violations."""
    broken = dict(broken_restrictions(ontology.axioms))
    if not broken:
        return ontology
    violations = (
        a.Violation(reason, ontology.axioms[axiom], frozenset(a.names_in(axiom)), axiom)
        for axiom, reason in broken.items()
    )
    return replace(
        ontology,
        axioms={axiom: each for axiom, each in ontology.axioms.items() if axiom not in broken},
        violations=(*ontology.violations, *violations),
    )


def broken_restrictions(axioms: Iterable[a.Axiom]) -> Iterator[tuple[a.Axiom, str]]:
    """Axioms without which the others keep the restrictions, each with the reason."""
    axioms = list(axioms)
    irregular = dict.fromkeys(irregular_chains(axioms))
    composite = composite_properties(axiom for axiom in axioms if axiom not in irregular)
    for axiom in axioms:
        if any(name.iri in composite for name in _required_simple(axiom)):
            yield (
                axiom,
                "a property that is transitive or follows from a chain is counted, or is said to "
                "be functional, irreflexive, asymmetric, disjoint or related to itself",
            )
        elif _misuses_top(axiom):
            yield axiom, "owl:topDataProperty is used other than as a superproperty"
    for axiom in irregular:
        yield axiom, "property chains depend on each other in a circle (they are not regular)"


def composite_properties(axioms: Iterable[a.Axiom]) -> set[IRI]:
    """The properties that are not simple: a path of several steps may imply them."""
    inclusions = [inclusion for _, inclusion in property_inclusions(axioms)]
    chained = {each.superproperty.iri for each in inclusions if len(each.chain) > 1}
    return reachable({OWL.topObjectProperty, *chained}, _superproperties(inclusions))


def _superproperties(inclusions: Iterable[a.SubPropertyOf]) -> dict[IRI, set[IRI]]:
    above = defaultdict(set)
    for inclusion in inclusions:
        for name in inclusion.chain:
            above[name.iri].add(inclusion.superproperty.iri)
    return above


def reachable(start: set[Node], edges: Mapping[Node, set[Node]]) -> set[Node]:
    found, pending = set(start), list(start)
    while pending:
        new = edges.get(pending.pop(), set()) - found
        found |= new
        pending += new
    return found


def _required_simple(axiom: a.Axiom) -> Iterator[e.Property]:
    if isinstance(axiom, a.DisjointProperties):
        yield from axiom.properties
    elif isinstance(axiom, a.Characteristic):
        if axiom.trait not in ("Reflexive", "Symmetric", "Transitive"):
            yield axiom.property
    else:
        for expression in a.expressions_in(axiom):
            if isinstance(expression, e.Cardinality | e.HasSelf):
                yield expression.property


def _misuses_top(axiom: a.Axiom) -> bool:
    used = axiom.chain if isinstance(axiom, a.SubPropertyOf) else a.properties_in(axiom)
    return any(name.iri == OWL.topDataProperty for name in used)


def irregular_chains(axioms: Sequence[a.Axiom]) -> Iterator[a.Axiom]:
    """Equivalent properties count as one, so a chain may begin or end with any of them."""
    inclusions = list(property_inclusions(axioms))
    above = _superproperties(inclusion for _, inclusion in inclusions)
    representative = PropertyHierarchy(axiom for axiom, _ in inclusions).representative
    for axiom, inclusion in inclusions:
        chain = tuple(map(representative, inclusion.chain))
        whole = representative(inclusion.superproperty)
        if len(chain) == 1 or chain == (whole, whole) or whole.iri == OWL.topObjectProperty:
            continue
        lower = chain[1:] if chain[0] == whole else chain[:-1] if chain[-1] == whole else chain
        if reachable({whole.iri}, above) & {name.iri for name in lower}:
            yield axiom

"""The global restrictions that keep OWL 2 DL decidable (Structural Specification, section 11)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.roles import RoleBox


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
    roles = RoleBox(axioms)
    composite = _composite(roles)
    for axiom in axioms:
        if any(name.iri in composite for name in _required_simple(axiom)):
            yield (
                axiom,
                "a property that is transitive or follows from a chain is counted, or is said to "
                "be functional, irreflexive, asymmetric, disjoint or related to itself",
            )
        elif _misuses_top(axiom):
            yield axiom, "owl:topDataProperty is used other than as a superproperty"
    for axiom in dict.fromkeys(roles.irregular):
        yield axiom, "property chains depend on each other in a circle (they are not regular)"


def composite_properties(axioms: Iterable[a.Axiom]) -> set[IRI]:
    """The properties that are not simple: a path of several steps may imply them."""
    return _composite(RoleBox(axioms))


def _composite(roles: RoleBox) -> set[IRI]:
    above_top = roles.above(roles.number(e.Property(OWL.topObjectProperty)))
    return {roles.property(role).iri for role in (*roles.chained_below, *above_top)}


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

"""Modules by syntactic bottom-locality (Cuenca Grau, Horrocks, Kazakov and Sattler, 2008).

The module for some classes entails all superclasses that the whole ontology gives them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.simplification import simplify


def locality_module(axioms: Iterable[a.Axiom], classes: Iterable[IRI]) -> list[a.Axiom]:
    """The axioms that do not hold trivially once all names outside the module are empty."""
    axioms = list(axioms)
    signature = {*classes, e.THING, *e.TOP_PROPERTIES}
    names = [_names(axiom) for axiom in axioms]
    users = defaultdict(list)
    for index, used in enumerate(names):
        for name in used:
            users[name].append(index)
    module: set[int] = set()
    pending = set(range(len(axioms)))
    while pending:
        index = pending.pop()
        if index not in module and not all(
            _is_local(x, signature) for x in simplify(axioms[index])
        ):
            module.add(index)
            for name in names[index] - signature - {e.NOTHING}:
                signature.add(name)
                pending.update(users[name])
    return [axioms[index] for index in sorted(module)]


def _names(axiom: a.Axiom) -> set[IRI]:
    classes = {each for each in a.expressions_in(axiom) if isinstance(each, IRI)}
    return classes | {each.iri for each in a.properties_in(axiom)}


def _is_local(axiom: a.Axiom, signature: set[IRI]) -> bool:
    match axiom:
        case a.SubClassOf(below, above):
            return _is_empty(below, signature) or _is_everything(above, signature)
        case a.DisjointClasses(classes):
            return sum(not _is_empty(each, signature) for each in classes) <= 1
        case a.SubPropertyOf(chain, whole):
            return whole.iri in e.TOP_PROPERTIES or any(x.iri not in signature for x in chain)
        case a.DisjointProperties(names):
            return sum(each.iri in signature for each in names) <= 1
        case a.HasKey(concept, names):
            return _is_empty(concept, signature) or any(x.iri not in signature for x in names)
    return False


def _is_empty(expression: e.Expression, signature: set[IRI]) -> bool:
    match expression:
        case IRI():
            return expression not in signature
        case e.Intersection(parts):
            return any(_is_empty(part, signature) for part in parts)
        case e.Union(parts):
            return all(_is_empty(part, signature) for part in parts)
        case e.Complement(operand):
            return _is_everything(operand, signature)
        case e.AtLeast(0) | e.Exactly(0):
            return False
        case e.Some(on, filler) | e.AtLeast(_, on, filler) | e.Exactly(_, on, filler):
            return on.iri not in signature or _is_empty(filler, signature)
        case e.HasValue(on) | e.HasSelf(on):
            return on.iri not in signature
    return False


def _is_everything(expression: e.Expression, signature: set[IRI]) -> bool:
    match expression:
        case e.Intersection(parts):
            return all(_is_everything(part, signature) for part in parts)
        case e.Union(parts):
            return any(_is_everything(part, signature) for part in parts)
        case e.Complement(operand):
            return _is_empty(operand, signature)
        case e.AtLeast(0):
            return True
        case e.Only(on, filler):
            return on.iri not in signature or _is_everything(filler, signature)
        case e.AtMost(_, on, filler) | e.Exactly(0, on, filler):
            return on.iri not in signature or _is_empty(filler, signature)
    return expression == e.THING

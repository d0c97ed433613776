"""The clauses that join the ontology's in the upper bound: rules, negation and equality."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

from hornbeam.model.formulas import Atom, Equal, Neg, Triple
from hornbeam.model.owl.axioms import Ontology
from hornbeam.model.terms import BlankNode, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL, OWL, is_reserved
from hornbeam.reasoning.owl.bounds.atoms import (
    ACTIVE_DOMAIN,
    Statement,
    X,
    Y,
    Z,
    distinct,
    has_constant_predicate,
    is_auxiliary,
    is_extensional,
    is_named,
    is_plain,
    same,
)
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.rules.atoms import (
    COHERENCE,
    arguments_of,
    most_general,
    predicate_of,
    with_arguments,
)
from hornbeam.reasoning.rules.atoms import coherence as coherence_constraints
from hornbeam.reasoning.rules.clauses import Clause, Condition, Origin, Relational
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, from_row

EXCLUDED_MIDDLE = Origin(name="excluded middle")
_DIFFERENT = Triple(X, OWL.differentFrom, Y)


def rule_statements(clauses: Iterable[Clause]) -> list[Statement]:
    """Users' rules for the upper bound, where DL-safety keeps them off the Skolem constants."""
    statements = []
    for clause in clauses:
        head = tuple(same(h.left, h.right) if isinstance(h, Equal) else h for h in clause.head)
        reaching = variables(*(each for each in clause.body if isinstance(each, Triple | Neg)))
        body = (*clause.body, *map(is_named, reaching))
        statements.append(Statement(replace(clause, head=head, body=body), is_rule=True))
    return statements


def is_classical_negation(atom: object, ontology: Ontology) -> bool:
    """Whether an atom is a negation that holds if its opposite contradicts the ontology."""
    if isinstance(atom, Triple):
        return atom.predicate == OWL.differentFrom
    return isinstance(atom, Neg) and ontology.knows(atom)


def excluded_middle(
    clauses: Iterable[Clause], demanded: Iterable[Relational], tbox: TBox
) -> Iterator[Statement]:
    """For each negation that a rule or a question asks about: it holds, or its opposite does."""
    for body in [*((atom,) for atom in demanded), *(clause.body for clause in clauses)]:
        negations = [each for each in body if is_classical_negation(each, tbox.ontology)]
        context: list[Condition] = [
            c for c in body if isinstance(c, Relational) and c not in negations and is_plain(c)
        ]
        for atom in negations:
            assert isinstance(atom, Triple | Neg)
            if isinstance(atom, Triple) and not tbox.can_be_inconsistent:
                continue
            opposite = atom.formula if isinstance(atom, Neg) else same(atom.subject, atom.object)
            free = (v for v in variables(atom) if v not in variables(*context))
            conditions = [*context, *(Atom(ACTIVE_DOMAIN, (v,)) for v in free)]
            conditions += map(is_named, variables(atom))
            conditions += [distinct(atom.subject, atom.object)] if isinstance(atom, Triple) else []
            yield Statement(Clause((opposite, atom), tuple(conditions), EXCLUDED_MIDDLE))


def coherence(atoms: Iterable[Relational], tbox: TBox) -> Iterator[Statement]:
    """The constraints that no atom holds together with its strong negation."""
    for clause in coherence_constraints(atoms):
        yield Statement(clause, is_rule=not tbox.knows(cast(Neg, clause.body[0])))
    yield Statement(Clause((), (same(X, Y), _DIFFERENT), COHERENCE))


def congruence(atoms: Iterable[Relational], tbox: TBox) -> Iterator[Statement]:
    """The axioms of equality: symmetry, and replacement in each argument of the atoms."""
    origin = Origin(name="equality")
    yield Statement(Clause((same(Y, X),), (same(X, Y),), origin))
    for atom in dict.fromkeys(map(most_general, atoms)):
        if is_extensional(atom) or is_auxiliary(atom) or not has_constant_predicate(atom):
            continue
        arguments, is_rule = arguments_of(atom), not tbox.knows(atom)
        for place, old in enumerate(arguments):
            copy = with_arguments(atom, (*arguments[:place], Z, *arguments[place + 1 :]))
            body: list[Condition] = [atom, same(old, Z), distinct(old, Z)]
            body += [is_named(Z)] if is_rule else []
            if isinstance(copy, Triple) and copy.predicate == OWL.sameAs:
                body.append(distinct(copy.subject, copy.object))
            yield Statement(Clause((copy,), tuple(body), origin), is_rule=is_rule)


def is_about_data(atom: Relational, tbox: TBox) -> bool:
    """Whether an atom is neither part of an axiom, nor an annotation, nor our own bookkeeping."""
    if tbox.knows(atom) or not isinstance(atom, Triple):
        return not (is_extensional(atom) or is_auxiliary(atom))
    name = predicate_of(atom)
    is_structural = isinstance(name, BlankNode) or is_reserved(name)
    return not (is_structural or atom.predicate in tbox.ontology.annotation_properties)


def stored_atoms(facts: FactSet) -> list[Relational]:
    """An atom with variables for each class and predicate that has facts."""
    negated = facts.terms.encode(INTERNAL.negated)
    rows = [key for key in facts.keys if key[:2] != (3, negated)]
    found: list[object] = []
    facts.terms.decode_all(number for key in rows for number in key[1:] if number)
    for shape, predicate, concept in rows:
        arity = 2 if shape == TRIPLES else shape
        terms = [facts.terms.decode(predicate or 0), *(Variable(f"x{n}") for n in range(arity))]
        if concept:
            terms[2] = facts.terms.decode(concept)
        found.append(from_row(shape, terms))
    if facts.count((3, negated, None)):
        sql = f"SELECT min(COLUMNS('p|c1|c2|c3')) FROM {facts.table(3)} WHERE p = {negated}"
        found += facts.decode(3, f"{sql} GROUP BY c1, if(c1 = {TYPE}, c3, 0)")
    return [most_general(atom) for atom in found if isinstance(atom, Relational)]


def body_atoms(statements: Iterable[Statement]) -> list[Relational]:
    conditions = (each for statement in statements for each in statement.clause.body)
    return list(dict.fromkeys(each for each in conditions if isinstance(each, Relational)))


def head_atoms(statements: Iterable[Statement]) -> list[Relational]:
    heads = (each for statement in statements for each in statement.clause.head)
    return list(dict.fromkeys(each for each in heads if isinstance(each, Relational)))

"""How atoms are laid out as rows of integers.

Triples share one table, with the columns `p, s, o`. Other atoms share a table for each arity,
with the columns `p, c1 ... cn`. A table's *shape* is that arity, or TRIPLES.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias, cast

from hornbeam.model.formulas import Atom, Equal, Neg, Triple
from hornbeam.model.terms import Constant, FunctionTerm, Literal, Term
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.store.dictionary import TYPE

Fact: TypeAlias = Triple | Atom | Neg | Equal
Shape: TypeAlias = int
# A shape, a predicate, and for rdf:type a class. None stands for any.
Key: TypeAlias = tuple[Shape, int | None, int | None]

TRIPLES: Shape = -1


def columns(shape: Shape) -> tuple[str, ...]:
    return ("p", "s", "o") if shape == TRIPLES else ("p", *(f"c{i + 1}" for i in range(shape)))


def to_row(fact: Fact) -> tuple[Shape, tuple[Term, ...]]:
    """The shape of a fact's table, and its terms with the predicate first."""
    if isinstance(fact, Triple):
        return TRIPLES, (fact.predicate, fact.subject, fact.object)
    if isinstance(fact, Equal):
        return 2, (INTERNAL.equal, fact.left, fact.right)
    if isinstance(fact, Atom):
        predicate: Term = fact.predicate
        if fact.names:
            predicate = FunctionTerm(INTERNAL.named, (predicate, *map(Literal, fact.names)))
        return len(fact.arguments), (predicate, *fact.arguments)
    shape, terms = to_row(fact.formula)
    if shape == TRIPLES:
        return 3, (INTERNAL.negated, *terms)
    return shape, (FunctionTerm(INTERNAL.negated, terms[:1]), *terms[1:])


def from_row(shape: Shape, terms: Sequence[Term]) -> Fact:
    predicate, *arguments = terms
    if shape == TRIPLES:
        return Triple(arguments[0], predicate, arguments[1])
    if predicate == INTERNAL.equal:
        return Equal(*arguments)
    if predicate == INTERNAL.negated:
        return Neg(Triple(arguments[1], arguments[0], arguments[2]))
    if not isinstance(predicate, FunctionTerm):
        return Atom(cast(Constant, predicate), tuple(arguments))
    inner, *names = predicate.arguments
    if predicate.functor == INTERNAL.negated:
        return Neg(cast(Atom, from_row(shape, (inner, *arguments))))
    argument_names = tuple(cast(Literal, name).lexical for name in names)
    return Atom(cast(Constant, inner), tuple(arguments), argument_names)


def key_of(shape: Shape, row: Sequence[object]) -> Key:
    """The key of a row, in which anything but an integer is a variable."""
    if not isinstance(row[0], int):
        return shape, None, None
    is_membership = shape == TRIPLES and row[0] == TYPE
    return shape, row[0], row[2] if is_membership and isinstance(row[2], int) else None


@lru_cache(maxsize=4096)
def generalizations(key: Key) -> frozenset[Key]:
    """The key itself, and the keys with wildcards that cover it."""
    return frozenset((key, (key[0], key[1], None), (key[0], None, None)))

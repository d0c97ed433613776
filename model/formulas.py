"""Formulas: the heads and bodies of rules, and queries."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import field
from typing import Literal, TypeAlias

from hornbeam.model.records import record
from hornbeam.model.terms import Constant, Term, Variable
from hornbeam.model.vocabulary import RDF


@record
class Triple:
    """An RDF triple: a frame slot, a membership, or a unary or binary Datalog atom."""

    subject: Term
    predicate: Term
    object: Term
    # How RIF wrote it. RIF Core lets a head state rdf:type in a frame, but not with `#`.
    notation: Literal["", "frame", "#"] = field(default="", compare=False, repr=False, kw_only=True)


@record
class Atom:
    """A relation outside RDF: any RIF atom, or a Datalog atom with none or over two arguments.

    Named arguments have `names`, sorted, one for each argument.
    """

    predicate: Constant
    arguments: tuple[Term, ...] = ()
    names: tuple[str, ...] = ()


@record
class Subclass:
    """RIF's `##`. It implies rdfs:subClassOf, and does not follow from it."""

    subclass: Term
    superclass: Term


@record
class Equal:
    """The same individual or value. `X != Y` is `Naf(Equal(X, Y))`."""

    left: Term
    right: Term


@record
class Builtin:
    """A built-in predicate, which is named by its IRI."""

    predicate: str
    arguments: tuple[Term, ...]


@record
class And:
    parts: tuple[Formula, ...]


@record
class Or:
    parts: tuple[Formula, ...]


@record
class Exists:
    variables: tuple[Variable, ...]
    formula: Formula


@record
class Naf:
    """Negation as failure. A `_` variable that occurs only inside it is existential there."""

    formula: Formula


@record
class Neg:
    """Strong negation."""

    formula: Triple | Atom


AggregateFunction: TypeAlias = Literal["count", "sum", "min", "max", "avg"]


@record
class Aggregate:
    """`result = #function{ terms : condition }`, over the distinct tuples of `terms`.

    As in ASP, the first term is the value, and the variables that also occur outside any
    aggregate of the rule form the group.
    """

    result: Term
    function: AggregateFunction
    terms: tuple[Term, ...]
    condition: Formula


@record
class DLInput:
    """`target += source`: a rule predicate that extends a class or property for one call."""

    target: Constant
    operator: Literal["+=", "-=", "?="]
    source: Constant


@record
class DLAtom:
    """`DL[inputs; query](arguments)`.

    The query is a Triple or its Neg, and holds the arguments: a membership, a property value,
    or a subsumption with rdfs:subClassOf.
    """

    inputs: tuple[DLInput, ...]
    query: Triple | Neg


Formula: TypeAlias = (
    Triple | Atom | Subclass | Equal | Builtin | And | Or | Exists | Naf | Neg | Aggregate | DLAtom
)

TRUE = And(())
FALSE = Or(())


def member(individual: Term, concept: Term) -> Triple:
    return Triple(individual, RDF.type, concept)


def datalog_atom(predicate: Constant, arguments: tuple[Term, ...]) -> Triple | Atom:
    """`p(...)` as the Datalog notation means it: unary and binary atoms are triples."""
    if len(arguments) == 1:
        return member(arguments[0], predicate)
    if len(arguments) == 2:
        return Triple(arguments[0], predicate, arguments[1])
    return Atom(predicate, arguments)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    if isinstance(formula, And):
        return tuple(inner for part in formula.parts for inner in conjuncts(part))
    return (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    if isinstance(formula, Or):
        return tuple(inner for part in formula.parts for inner in disjuncts(part))
    return (formula,)


def conjunction(parts: Iterable[Formula]) -> Formula:
    """A flat And, or its only part. Readers build with this, so equal rules compare equal."""
    flat = conjuncts(And(tuple(parts)))
    return flat[0] if len(flat) == 1 else And(flat)


def disjunction(parts: Iterable[Formula]) -> Formula:
    flat = disjuncts(Or(tuple(parts)))
    return flat[0] if len(flat) == 1 else Or(flat)

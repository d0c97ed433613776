"""Which variables of a clause can stand for unnamed individuals, and the shape that they form."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from hornbeam.model.display import Display
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Atom, Builtin, Equal, Naf, Neg, Triple
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Constant, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import OWL, RDF, is_reserved
from hornbeam.reasoning.hybrid.bodies import refusal
from hornbeam.reasoning.owl.rolling_up import Edge, QueryGraph
from hornbeam.reasoning.rules.atoms import substituted
from hornbeam.reasoning.rules.class_expressions import as_membership
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Relational

_HINT = (
    "put its variables in atoms of rule predicates, which makes it DL-safe, "
    "or use --semantics stratified, where variables range over named individuals"
)


class UndecidableError(Exception):
    """A rule lies outside the decidable classes. The message names the condition that fails."""


def undecidable(
    cause: str, clause: Clause, display: Display, hint: str = _HINT
) -> UnsupportedError:
    message = f"the first-order semantics does not decide this, because {cause}"
    return refusal(message, clause, hint, display)


def unsafe_variables(
    body: Sequence[Condition], is_open: Callable[[Relational], bool], named: Iterable[Variable] = ()
) -> list[Variable]:
    """The variables that are not DL-safe: only atoms that may hold of unnamed things have them."""
    atoms = [each for each in body if isinstance(each, Relational)]
    safe = {*named, *variables(*(each for each in atoms if not is_open(each)))}
    return [variable for variable in variables(*filter(is_open, atoms)) if variable not in safe]


def without_equations(clause: Clause) -> Clause:
    """Resolves each `X = Y`, `X = constant` and owl:sameAs in the body by substitution."""
    for condition in clause.body:
        sides: tuple[Term, ...] = ()
        if isinstance(condition, Equal):
            sides = condition.left, condition.right
        elif isinstance(condition, Triple) and condition.predicate == OWL.sameAs:
            sides = condition.subject, condition.object
        for variable, value in (sides, sides[::-1]) if sides else ():
            rest = tuple(each for each in clause.body if each is not condition)
            is_used = variable in variables(*rest) or value in variables(*rest)
            if (
                isinstance(variable, Variable)
                and isinstance(value, Variable | Constant)
                and is_used
            ):
                return without_equations(substituted(replace(clause, body=rest), {variable: value}))
    return clause


def shape_of(
    conditions: Iterable[Condition | Conclusion], properties: Mapping[IRI, e.Property]
) -> QueryGraph:
    shape = QueryGraph()
    for condition in conditions:
        if isinstance(condition, Builtin | Equal | Naf):
            raise UndecidableError(
                "a built-in, an equation or a negation has a variable that may be unnamed"
            )
        atom = condition.formula if isinstance(condition, Neg) else condition
        if isinstance(atom, Atom):
            atom = as_membership(atom) or atom
        if not isinstance(atom, Triple):
            raise UndecidableError(
                "a predicate with more than two arguments may be about unnamed individuals"
            )
        if not all(isinstance(end, Variable | Constant) for end in (atom.subject, atom.object)):
            raise UndecidableError("a function term may hold an unnamed individual")
        if atom.predicate == RDF.type and isinstance(atom.object, IRI):
            concept = e.Complement(atom.object) if isinstance(condition, Neg) else atom.object
            shape.classes.append((atom.subject, concept))
        elif (
            isinstance(condition, Neg)
            or not isinstance(atom.predicate, IRI)
            or is_reserved(atom.predicate)
        ):
            raise UndecidableError(
                "an equality, an inequality, a negated property or a variable class or property "
                "may be about unnamed individuals"
            )
        else:
            name = properties.get(atom.predicate, e.Property(atom.predicate))
            shape.edges.append(Edge(atom.subject, name, atom.object))
    return shape

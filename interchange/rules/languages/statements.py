"""What the readers share: rules that cite their text, new nodes, and scoped negation."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from hornbeam.interchange.rules.reading import check_depth
from hornbeam.model import formulas as f
from hornbeam.model.errors import Position, UnsupportedError
from hornbeam.model.rules import Annotation, Rule
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import BuiltinCall, Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, PREDICATE, SWRLB, XSD, Namespace

SKOLEM = HORNBEAM.skolem.value
TRUE_VALUE = Literal("true", XSD.boolean.value)
FALSE_VALUE = Literal("false", XSD.boolean.value)

_LONGEST_CITATION = 600


@dataclass(frozen=True)
class Citation:
    """A statement as the user wrote it. `scope` tells its source from all others."""

    text: str
    position: Position
    scope: str = ""

    @cached_property
    def _one_line(self) -> str:
        lines = (line.strip() for line in self.text.splitlines())
        text = " ".join(line for line in lines if not line.startswith(("#", "//", "%")))
        text = text or self.text
        return text if len(text) <= _LONGEST_CITATION else text[:_LONGEST_CITATION] + " ..."

    def rule(
        self,
        head: f.Formula,
        body: Iterable[f.Formula] = (),
        annotations: Sequence[Annotation] = (),
    ) -> Rule:
        condition = f.conjunction(dict.fromkeys(f.conjuncts(f.And(tuple(body)))))
        check_depth(self.position, head, condition)
        text = self._one_line if condition != f.TRUE else ""
        return Rule(head, condition, "strict", None, tuple(annotations), self.position, text)

    def new_node(self, name: str, match: Iterable[Term]) -> BuiltinCall:
        """A Skolem term: the node that this statement makes under `name` for one match."""
        return BuiltinCall(SKOLEM, (Literal(self.digest(name)), *match))

    def digest(self, name: str) -> str:
        identity = (self.scope, self.position.line, self.position.column, self.text, name)
        return hashlib.blake2b(ascii(identity).encode(), digest_size=8).hexdigest()

    def refusal(self, construct: str, hint: str = "") -> UnsupportedError:
        return UnsupportedError(f"{construct} is not supported in a rule", self.position, hint)


def some(formula: f.Formula, bound: Collection[Variable]) -> f.Formula:
    """The formula, for some values of the variables that are not `bound`."""
    own = tuple(each for each in variables(formula) if each not in bound)
    return f.Exists(own, formula) if own else formula


def absent(formula: f.Formula, bound: Collection[Variable]) -> f.Formula:
    """That no values of the variables that are not `bound` make the formula true."""
    if formula in (f.TRUE, f.FALSE):
        return f.FALSE if formula == f.TRUE else f.TRUE
    is_closed = all(each in bound for each in variables(formula))
    if is_closed and isinstance(formula, f.Equal) and isinstance(formula.right, BuiltinCall):
        # `!=` would not hold where the call has no value.
        value = Variable("_result")
        formula = f.And((f.Equal(value, formula.right), f.Equal(formula.left, value)))
    return f.Naf(some(formula, bound))


def without_guard(head: Sequence[f.Formula], body: Iterable[f.Formula]) -> list[f.Formula]:
    """Drops a test that the conclusion is still missing, which cannot change the fixpoint."""
    return [
        each
        for each in body
        if not (isinstance(each, f.Naf) and set(f.conjuncts(each.formula)) == set(head))
    ]


def call(name: str, *arguments: Term, namespace: Namespace = FUNCTION) -> BuiltinCall:
    return BuiltinCall(namespace[name].value, arguments)


def predicate(name: str, *arguments: Term, namespace: Namespace = PREDICATE) -> f.Builtin:
    return f.Builtin(namespace[name].value, arguments)


def swrl(name: str, *arguments: Term) -> f.Builtin:
    return predicate(name, *arguments, namespace=SWRLB)


def sparql_test(name: str, *arguments: Term, holds: bool = True) -> f.Equal:
    return f.Equal(TRUE_VALUE if holds else FALSE_VALUE, call(name, *arguments, namespace=SPARQL))


def integer(value: int) -> Literal:
    return Literal(str(value), XSD.integer.value)

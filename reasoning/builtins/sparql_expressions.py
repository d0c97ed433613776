"""Turns SPARQL's expressions into the expression tree that rules use too."""

from __future__ import annotations

import random
import uuid
from datetime import UTC, datetime
from functools import cache, cached_property, partial

from hornbeam.model import sparql
from hornbeam.model.datatypes import canonical, literal_of
from hornbeam.model.errors import Notice, Position, UnsupportedError
from hornbeam.model.regex import PatternError
from hornbeam.model.sparql_functions import FUNCTION_IRIS, SPARQL
from hornbeam.model.terms import IRI, BlankNode, BuiltinCall, Literal, Term, Variable
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.builtins import registry
from hornbeam.reasoning.builtins import sparql_translations as sql
from hornbeam.reasoning.builtins.library import casts, sparql_functions
from hornbeam.reasoning.builtins.library import sparql_operators as operators
from hornbeam.reasoning.builtins.signatures import STRING, Function, to_term
from hornbeam.reasoning.expressions.tree import Apply, Expression, Operator, truth

_MAX_PATTERN_NOTICES = 5
_NAMES = {name.upper(): name for name in sparql_functions.FUNCTIONS}


def _labelled_node(solution: Term, label: Term) -> Term | None:
    text = STRING(label)
    if text is None or not isinstance(solution, BlankNode):
        return None
    return BlankNode(f"{solution.label}_{text.encode(errors='surrogatepass').hex()}")


_LABELLED_NODE = Operator("BNODE", _labelled_node)
_VOLATILE = {
    "BNODE": Operator("BNODE", lambda: BlankNode(f"n{uuid.uuid4().hex}"), is_volatile=True),
    "RAND": Operator("RAND", lambda: literal_of(random.random()), is_volatile=True),
    "UUID": Operator("UUID", lambda: IRI(uuid.uuid4().urn), is_volatile=True),
    "STRUUID": Operator("STRUUID", lambda: Literal(str(uuid.uuid4())), is_volatile=True),
}
# The operators whose arguments are effective boolean values.
_LOGICAL = {
    "&&": Operator("&&", operators.conjunction, partial(sql.connective, "AND"), is_strict=False),
    "||": Operator("||", operators.disjunction, partial(sql.connective, "OR"), is_strict=False),
    "!": Operator("!", operators.negation, sql.negation),
}
_FORMS = {
    "BOUND": Operator("BOUND", lambda term: truth(term is not None), sql.bound, is_strict=False),
    "IF": Operator("IF", operators.choice, sql.choice, is_strict=False),
    "COALESCE": Operator("COALESCE", operators.coalesce, sql.coalesce, is_strict=False),
    "IN": Operator("IN", operators.member, sql.member, is_strict=False),
}
_GIVE_TRUTHS = {*_LOGICAL, "BOUND", "IN", "=", "!=", "<", ">", "<=", ">=", "REGEX", "CONTAINS"}


class SparqlTranslator:
    """One for each evaluation of a query. It adds to `notices` while its expressions run.

    EXISTS and aggregates must have been replaced by variables. BNODE with a string takes a second
    argument: a blank node that stands for the solution.
    """

    def __init__(self, base: str | None, notices: list[Notice]) -> None:
        self._base = base or ""
        self._notices = notices

    def condition(self, expression: sparql.Expression) -> Expression:
        """The effective boolean value."""
        value = self.value(expression)
        if isinstance(expression, sparql.Call) and expression.function in _GIVE_TRUTHS:
            return value
        return Apply(_function("ebv"), (value,))

    def value(self, expression: sparql.Expression) -> Expression:
        if isinstance(expression, Variable | IRI | Literal):
            return expression
        assert isinstance(expression, sparql.Call)
        function, given = expression.function, expression.arguments
        if function == "NOW":
            return self._now
        if function == "BNODE" and given:
            solution = given[1] if given[1:] else sparql.Call("BNODE", ())
            return Apply(_LABELLED_NODE, (self.value(solution), self.value(given[0])))
        tested = len(given) if function in _LOGICAL else 1 if function == "IF" else 0
        arguments = (*map(self.condition, given[:tested]), *map(self.value, given[tested:]))
        return Apply(self._operator(function, len(given)), arguments)

    def _operator(self, function: str | IRI, count: int) -> Operator:
        if isinstance(function, IRI):
            return registry.user_operator(function.value) or _named_function(function)
        if found := _LOGICAL.get(function) or _FORMS.get(function) or _VOLATILE.get(function):
            return found
        iri = FUNCTION_IRIS.get((function, count)) or FUNCTION_IRIS.get((function, None))
        name = iri.removeprefix(SPARQL.base) if iri else _NAMES[function]
        if name == "iri":
            return Operator(name, partial(sparql_functions.to_iri, base=self._base))
        if name in ("regex", "replace"):
            return _operator(
                name, sparql_functions.with_pattern(name, partial(_note, self._notices))
            )
        return _function(name)

    @cached_property
    def _now(self) -> Literal:
        return canonical(Literal(datetime.now(UTC).isoformat(), XSD.dateTime.value))


def check_function(function: IRI, count: int, position: Position | None) -> None:
    """Refuses an unknown function, and one with the wrong number of arguments."""
    iri = function.value
    if iri in registry.functions():
        registry.check_builtin(BuiltinCall(iri, (function,) * count), position)
    elif not registry.user_operator(iri):
        hint = "known are SPARQL's own, the casts of XML Schema, RIF's (func:) and registered ones"
        raise UnsupportedError(f"there is no function <{iri}>", position, hint)


def _note(notices: list[Notice], error: PatternError) -> None:
    notice = Notice(error.message)
    if len(notices) < _MAX_PATTERN_NOTICES and notice not in notices:
        notices.append(notice)


def _operator(name: str, function: Function) -> Operator:
    def compute(*terms: Term) -> Term | None:
        result = function.call(terms)
        if isinstance(result, bool):
            return truth(result)
        return None if result is None else to_term(result)

    return Operator(name, compute, sql.TRANSLATIONS.get(name))


@cache
def _function(name: str) -> Operator:
    return _operator(name, sparql_functions.FUNCTIONS[name])


def _named_function(function: IRI) -> Operator:
    iri = function.value
    if iri in casts.FUNCTIONS:
        return Operator(iri, partial(sparql_functions.cast, function))
    if function in SPARQL and (name := iri.removeprefix(SPARQL.base)) in sparql_functions.FUNCTIONS:
        return _function(name)

    def compute(*terms: Term) -> Term | None:
        values = [canonical(term) if isinstance(term, Literal) else term for term in terms]
        result = registry.apply_function(iri, values)
        return result if isinstance(result, IRI | Literal | BlankNode) else None

    return Operator(iri, compute)

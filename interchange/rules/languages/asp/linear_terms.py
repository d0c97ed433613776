"""clingo binds a variable by matching a linear term, such as the T of `holds(F, T-1)`."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.interchange.rules.languages.statements import call
from hornbeam.interchange.rules.reading import fresh_variables
from hornbeam.model import formulas as f
from hornbeam.model.rules import Rule
from hornbeam.model.terms import BuiltinCall, Term, Variable
from hornbeam.model.traversal import children, map_terms, variables, walk
from hornbeam.model.vocabulary import FUNCTION

_INVERSES = {
    FUNCTION["numeric-add"].value: "numeric-subtract",
    FUNCTION["numeric-subtract"].value: "numeric-add",
    FUNCTION["numeric-multiply"].value: "numeric-integer-divide",
}


def with_linear_terms_solved(rule: Rule) -> Rule:
    """Adds an equation for each variable that only such a term binds. The term stays as a test."""
    parts = f.conjuncts(rule.body)
    positive = [part for part in parts if not isinstance(part, f.Naf | f.Aggregate)]
    if not any(isinstance(node, BuiltinCall) for node in walk(*positive)):
        return rule
    binders = (part for part in positive if not isinstance(part, f.Builtin))
    bound = {variable for part in binders for variable in _outside_calls(part)}
    # An interval, a power and an absolute value have a variable of ours for their result.
    bound.update(v for v in variables(rule.body) if v.name[0].islower())
    fresh = fresh_variables({each.name for each in variables(rule.head, rule.body)}, "v")
    equations: list[f.Formula] = []

    def matched(term: Term) -> Term:
        unknown = variables(term)
        if not isinstance(term, BuiltinCall) or len(unknown) != 1 or unknown[0] in bound:
            return term
        if (solution := _solved(term, value := next(fresh))) is None:
            return term
        bound.add(unknown[0])
        equations.extend((f.Equal(unknown[0], solution), f.Equal(value, term)))
        return value

    def rewritten(part: f.Formula) -> f.Formula:
        if not isinstance(part, f.Triple | f.Atom | f.Neg | f.Equal):
            return part
        outermost = {each: matched(each) for each in _outermost_calls(part)}
        return map_terms(part, lambda term: outermost.get(term, term))

    body = [rewritten(part) for part in parts]
    return replace(rule, body=f.conjunction((*body, *equations))) if equations else rule


def _outside_calls(node: f.Formula | Term) -> list[Variable]:
    if isinstance(node, Variable):
        return [node]
    inner = () if isinstance(node, BuiltinCall) else children(node)
    return [variable for child in inner for variable in _outside_calls(child)]


def _outermost_calls(node: f.Formula | Term) -> list[Term]:
    if isinstance(node, BuiltinCall):
        return [node]
    return [each for child in children(node) for each in _outermost_calls(child)]


def _solved(term: Term, value: Term) -> Term | None:
    """The value of the term's one variable, if it occurs once."""
    if isinstance(term, Variable):
        return value
    if not isinstance(term, BuiltinCall) or term.function not in _INVERSES:
        return None
    left, right = term.arguments
    if not variables(right):
        return _solved(left, call(_INVERSES[term.function], value, right))
    if variables(left):
        return None
    if term.function == FUNCTION["numeric-subtract"].value:
        return _solved(right, call("numeric-subtract", left, value))
    return _solved(right, call(_INVERSES[term.function], value, left))

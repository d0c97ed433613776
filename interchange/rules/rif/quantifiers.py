"""Converts between the model's implicit scopes and the explicit ones of RIF-FLD.

In the model a `_` variable is existential in its negation, and an aggregate ranges over the
tuples that it lists. FLD says the first with Exists. Its `Sum{?v [?g] | f}` ranges over all
free variables of `f` but the group `?g`, so the others must be hidden by Exists too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set
from dataclasses import replace

from hornbeam.interchange.rules.reading import fresh_variables, outer_variables
from hornbeam.interchange.rules.writing import occurrences, variable_names
from hornbeam.model import formulas as f
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import variables, walk

Scope = Set[Variable]


def has_implicit_scopes(body: f.Formula) -> bool:
    return any(isinstance(node, f.Naf | f.Aggregate) for node in walk(body))


def make_explicit(head: f.Formula, body: f.Formula) -> f.Formula:
    """The body in FLD's terms: the `terms` of an aggregate are then its value and its group."""
    total = occurrences(head, body)
    fresh = fresh_variables(variable_names(head, body), "v")

    def visit(formula: f.Formula, scope: Scope) -> f.Formula:
        if isinstance(formula, f.Aggregate):
            formula = _over_variables(formula, scope, fresh)
            inner = outer_variables(formula.condition)
            listed = {each for each in formula.terms if isinstance(each, Variable)}
            total.update(listed)
            condition = visit(formula.condition, {*scope, *inner, *listed})
            hidden = [v for v in outer_variables(condition) if v not in scope and v not in listed]
            group = [each for each in variables(condition) if each in scope]
            return replace(
                formula, terms=(formula.terms[0], *group), condition=_exists(hidden, condition)
            )
        rebuilt = _rebuild(formula, scope, visit)
        if not isinstance(rebuilt, f.Naf):
            return rebuilt
        inside = occurrences(formula)
        own = [v for v in outer_variables(rebuilt) if v.name[0] == "_" and inside[v] == total[v]]
        return f.Naf(_exists([v for v in own if v not in declared], rebuilt.formula))

    declared = {v for node in walk(body) if isinstance(node, f.Exists) for v in node.variables}
    return visit(body, outer_variables(head, body).keys())


def make_implicit(head: f.Formula, body: f.Formula) -> f.Formula:
    """The inverse of `make_explicit`."""
    total = occurrences(head, body)

    def is_private(quantified: f.Exists, within: f.Formula) -> bool:
        inside = occurrences(within)
        return all(inside[each] == total[each] for each in quantified.variables)

    def visit(formula: f.Formula, scope: Scope) -> f.Formula:
        match formula:
            case f.Aggregate(terms=(value, *group), condition=condition):
                if loose := [v for v in variables(*group) if v not in scope]:
                    raise UnsupportedError(
                        f"?{loose[0].name} groups an aggregate, but occurs nowhere outside it",
                        hint="bind it with another condition of the rule",
                    )
                free = outer_variables(condition)
                others = [each for each in free if each not in scope and each != value]
                if isinstance(condition, f.Exists) and is_private(condition, condition):
                    condition = condition.formula
                condition = visit(condition, {*scope, *outer_variables(condition)})
                return replace(formula, terms=(value, *others), condition=condition)
            case f.Naf(f.Exists(bound, inner) as quantified):
                # Under a second negation, the variable would be taken as local to that one.
                is_flat = not any(isinstance(node, f.Naf) for node in walk(inner))
                is_anonymous = all(each.name[0] == "_" for each in bound)
                if is_flat and is_anonymous and is_private(quantified, inner):
                    return f.Naf(visit(inner, {*scope, *bound}))
        return _rebuild(formula, scope, visit)

    return visit(body, outer_variables(head, body).keys())


def _over_variables(aggregate: f.Aggregate, scope: Scope, fresh: Iterator[Variable]) -> f.Aggregate:
    """The same aggregate, with a variable of its own for each of its terms."""
    terms: list[Term] = []
    equations = []
    for term in aggregate.terms:
        if not isinstance(term, Variable) or term in scope:
            equations.append(f.Equal(next(fresh), term))
            term = equations[-1].left
        terms.append(term)
    condition = f.conjunction([aggregate.condition, *equations])
    return replace(aggregate, terms=tuple(terms), condition=condition)


def _exists(bound: list[Variable], formula: f.Formula) -> f.Formula:
    return f.Exists(tuple(bound), formula) if bound else formula


def _rebuild(
    formula: f.Formula, scope: Scope, visit: Callable[[f.Formula, Scope], f.Formula]
) -> f.Formula:
    match formula:
        case f.And() | f.Or():
            return type(formula)(tuple([visit(part, scope) for part in formula.parts]))
        case f.Exists():
            return f.Exists(formula.variables, visit(formula.formula, {*scope, *formula.variables}))
        case f.Naf():
            return f.Naf(visit(formula.formula, scope))
    return formula

"""Rules as flat clauses, which is all that SWRL, ASP and SPARQL can hold."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import replace
from itertools import product
from math import prod

from hornbeam.interchange.rules.reading import fresh_variables, outer_variables
from hornbeam.interchange.rules.writing import Inexpressible, occurrences, refusal, variable_names
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.display import Display
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import map_terms, substitute, variables, walk
from hornbeam.model.vocabulary import HORNBEAM, PREDICATE, SWRLB

MAX_CLAUSES = 1024

Conjunction = tuple[f.Formula, ...]

# By the name that RIF gives it after a datatype: its symbol, and SWRL's untyped predicate.
RELATIONS = {
    "equal": ("=", SWRLB.equal.value),
    "not-equal": ("!=", SWRLB.notEqual.value),
    "less-than": ("<", SWRLB.lessThan.value),
    "less-than-or-equal": ("<=", SWRLB.lessThanOrEqual.value),
    "greater-than": (">", SWRLB.greaterThan.value),
    "greater-than-or-equal": (">=", SWRLB.greaterThanOrEqual.value),
}
NUMERIC_RELATIONS = {
    PREDICATE[f"numeric-{name}"].value: symbol for name, (symbol, _) in RELATIONS.items()
}
_CONSTRUCTS = {
    f.Naf: "negation as failure",
    f.Neg: "strong negation",
    f.Aggregate: "an aggregate",
    f.DLAtom: "a dl-atom",
    f.Subclass: "the subclass formula of RIF and F-logic",
    f.Or: "a disjunction in a head",
    f.Equal: "equality in a head",
    t.FunctionTerm: "a function term",
    t.ListTerm: "a list",
    t.LocalConstant: "a local constant",
    t.BlankNode: "a blank node in a rule",
}


def check_only_rules(document: Document, target: str) -> None:
    for priority in document.priorities:
        raise refusal(target, "a priority between rules", priority.position)
    for each in document.imports:
        raise refusal(target, f"the import of <{each.location}>", each.position)


def inexpressible(node: t.Term | f.Formula) -> Inexpressible:
    match node:
        case f.Atom():
            name = Display().term(node.predicate)
            return Inexpressible(f"the atom {name}/{len(node.arguments)}, which is not a triple")
        case t.BuiltinCall(iri) if iri == HORNBEAM.skolem.value:
            return Inexpressible("a new node")
        case f.Builtin(iri) | t.BuiltinCall(iri):
            return Inexpressible(f"the built-in {Display().iri(iri)}")
        case f.Naf(f.Equal()):
            return Inexpressible("an inequality, which is negation as failure")
    return Inexpressible(_CONSTRUCTS[type(node)])


class Flattener:
    """Removes quantifiers and nested built-in calls from one rule, with fresh variables."""

    def __init__(self, rule: Rule) -> None:
        if rule.kind != "strict":
            raise Inexpressible("a defeater" if rule.kind == "defeater" else "a defeasible rule")
        self.fresh = fresh_variables(variable_names(rule.head, rule.body), "V")
        self._outer = outer_variables(rule.head, rule.body)
        self._aggregated: set[t.Variable] = set()
        self.body = self._without_quantifiers(rule.body, self._outer.keys())
        self._total = occurrences(rule.head, self.body)
        self._outer = outer_variables(rule.head, self.body)

    def _without_quantifiers(self, formula: f.Formula, scope: Set[t.Variable]) -> f.Formula:
        """Each variable of an Exists or an aggregate becomes one that occurs nowhere else."""
        match formula:
            case f.Exists():
                apart = {v: t.Variable(f"_{next(self.fresh).name}") for v in formula.variables}
                inner = self._without_quantifiers(formula.formula, {*scope, *apart})
                return substitute(inner, apart)
            case f.And() | f.Or():
                parts = [self._without_quantifiers(each, scope) for each in formula.parts]
                return type(formula)(tuple(parts))
            case f.Naf():
                return f.Naf(self._without_quantifiers(formula.formula, scope))
            case f.Aggregate():
                own = [v for v in variables(*formula.terms, formula.condition) if v not in scope]
                apart = {each: next(self.fresh) for each in own if each in self._aggregated}
                self._aggregated.update(own)
                inner = self._without_quantifiers(formula.condition, {*scope, *own})
                return substitute(replace(formula, condition=inner), apart)
        return formula

    def shared(self, formula: f.Naf | f.Aggregate, bound: Set[t.Variable]) -> list[t.Variable]:
        """The variables that a negation or an aggregate takes from the clause around it."""
        if isinstance(formula, f.Aggregate):
            inner = variables(*formula.terms, formula.condition)
            return [each for each in inner if each in self._outer or each in bound]
        inside, outer = occurrences(formula), outer_variables(formula)
        return [
            each
            for each in variables(formula)
            if each in bound
            or (each in self._outer and inside[each] < self._total[each])
            or (each in outer and each.name[0] != "_")
        ]

    def ordered(
        self, parts: Sequence[f.Formula], given: Set[t.Variable], wanted: Sequence[t.Variable] = ()
    ) -> Conjunction:
        """The parts in an order in which each finds its inputs bound."""
        bound, done, pending = set(given), [], sorted(parts, key=lambda e: not is_relational(e))
        while pending:
            ready = next((e for e in pending if not self._missing(e, bound)), None)
            if ready is None:
                raise _unbound(self._missing(pending[0], bound)[0])
            pending.remove(ready)
            done.append(ready)
            bound.update(binds(ready))
        for variable in wanted:
            if variable not in bound:
                raise _unbound(variable)
        return tuple(done)

    def _missing(self, formula: f.Formula, bound: Set[t.Variable]) -> list[t.Variable]:
        needed: Sequence[t.Variable]
        if isinstance(formula, f.Naf | f.Aggregate):
            needed = self.shared(formula, bound)
        elif isinstance(formula, f.Builtin):
            is_interval = formula.predicate == HORNBEAM.between.value
            needed = variables(*formula.arguments[is_interval:])
        else:
            needed = variables(*(e for e in walk(formula) if isinstance(e, t.BuiltinCall)))
            if isinstance(formula, f.Equal) and not bound >= set(variables(formula.left)):
                needed = (*needed, *variables(formula.right))
        return [each for each in needed if each not in bound]

    def without_calls(self, formula: f.Formula) -> tuple[f.Formula, list[f.Equal]]:
        """The formula with a variable for each call, and their equations, the innermost first."""
        equations: list[f.Equal] = []

        def name(term: t.Term) -> t.Term:
            if not isinstance(term, t.BuiltinCall):
                return term
            equations.append(f.Equal(next(self.fresh), term))
            return equations[-1].left

        return map_terms(formula, name), equations


def is_relational(formula: f.Formula) -> bool:
    return isinstance(formula, f.Triple | f.Atom | f.Neg | f.Subclass | f.DLAtom)


def binds(formula: f.Formula) -> tuple[t.Variable, ...]:
    if isinstance(formula, f.Aggregate):
        return variables(formula.result)
    return () if isinstance(formula, f.Naf) else variables(formula)


def _unbound(variable: t.Variable) -> Inexpressible:
    return Inexpressible(
        f"the variable {Display().term(variable)}, which no atom of the body binds"
    )


def disjunctive_form(formula: f.Formula) -> list[Conjunction]:
    return _distributed(formula, f.Or)


def conjunctive_form(formula: f.Formula) -> list[Conjunction]:
    return _distributed(formula, f.And)


def _distributed(formula: f.Formula, outer: type[f.And | f.Or]) -> list[Conjunction]:
    if not isinstance(formula, f.And | f.Or):
        return [(formula,)]
    parts = [_distributed(part, outer) for part in formula.parts]
    if isinstance(formula, outer):
        return [each for part in parts for each in part]
    if prod(map(len, parts)) > max(MAX_CLAUSES, *map(len, parts), 0):
        raise Inexpressible(f"disjunctions that multiply out to over {MAX_CLAUSES} rules")
    return [tuple(atom for each in choice for atom in each) for choice in product(*parts)]

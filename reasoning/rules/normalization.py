"""Turns rules into clauses by the Lloyd-Topor transformation, with auxiliary predicates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from hornbeam.model import formulas as f
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.rules import Rule
from hornbeam.model.terms import BuiltinCall, Constant, FunctionTerm, ListTerm, Variable
from hornbeam.model.traversal import children, substitute, variables, walk
from hornbeam.model.vocabulary import INTERNAL, RDFS
from hornbeam.reasoning.builtins import check_builtin
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Origin, Relational
from hornbeam.reasoning.rules.safety import binding_order, global_variables

# Beyond this many alternatives, a disjunction gets a predicate and is not multiplied out.
_MOST_ALTERNATIVES = 64
_OPEN_TERMS = (Variable, BuiltinCall)
_BUILTINS = (f.Builtin, BuiltinCall)


def ground_facts(rule: Rule) -> tuple[Relational, ...] | None:
    """The atoms of a rule that only states facts, which can go straight to the store."""
    if rule.body != f.TRUE or rule.kind != "strict" or rule.label:
        return None
    atoms = f.conjuncts(rule.head)
    for atom in atoms:
        if not isinstance(atom, Relational):
            return None
        parts = (part for part in children(atom) if not isinstance(part, Constant))
        if any(isinstance(inner, _OPEN_TERMS) for part in parts for inner in walk(part)):
            return None
    return cast(tuple[Relational, ...], atoms)


def normalize(rules: Iterable[Rule], stem: str = "auxiliary") -> list[Clause]:
    """The clauses of some rules. Auxiliary predicates are named after `stem`."""
    numbers = itertools.count()
    clauses: list[Clause] = []
    for rule in rules:
        check_builtins(rule)
        clauses += _Normalizer(rule, stem, numbers).clauses()
    heads = (atom for clause in clauses for atom in clause.head)
    if any(isinstance(atom, f.Atom) and atom.predicate == INTERNAL.subclass for atom in heads):
        clauses += _subclass_clauses()
    return clauses


def check_builtins(rule: Rule) -> None:
    for node in walk(rule.head, rule.body):
        if isinstance(node, _BUILTINS):
            check_builtin(node, rule.position)


def _subclass_clauses() -> list[Clause]:
    """What RIF's `##` means."""
    x, a, b, c = map(Variable, "xabc")
    origin = Origin(name="rif-subclass")
    first, second, both = (f.Atom(INTERNAL.subclass, pair) for pair in ((a, b), (b, c), (a, c)))
    return [
        Clause((both,), (first, second), origin),
        Clause((f.Triple(a, RDFS.subClassOf, b),), (first,), origin),
        Clause((f.member(x, b),), (first, f.member(x, a)), origin, schema=1),
    ]


class _Normalizer:
    def __init__(self, rule: Rule, stem: str, numbers: Iterator[int]) -> None:
        self._rule = rule
        self._origin = Origin(rule)
        self._stem = stem
        self._numbers = numbers
        self._clauses: list[Clause] = []

    def clauses(self) -> list[Clause]:
        self._define(self._heads(self._rule.head), _with_negations_inside(self._rule.body), ())
        return self._clauses

    def _heads(self, head: f.Formula) -> list[tuple[Conclusion, ...]]:
        """A head as a conjunction of disjunctions."""
        if isinstance(head, f.And):
            return [each for part in head.parts for each in self._heads(part)]
        if isinstance(head, f.Or):
            choices = itertools.product(*map(self._heads, head.parts))
            return [tuple(dict.fromkeys(itertools.chain(*choice))) for choice in choices]
        if isinstance(head, f.Subclass):
            return [(_subclass_atom(head),)]
        if isinstance(head, Conclusion):
            return [(head,)]
        raise UnsupportedError(
            f"a rule cannot conclude {type(head).__name__}",
            self._rule.position,
            "a head holds atoms, their strong negations and equalities",
        )

    def _define(
        self, heads: list[tuple[Conclusion, ...]], body: f.Formula, context: Sequence[Condition]
    ) -> None:
        """Adds the clauses for `heads :- body`; `context` may help to bind their variables."""
        concluded = [atom for head in heads for atom in head]
        for parts in self._alternatives(body):
            conditions = cast(list[Condition], parts)
            if not all(isinstance(part, Relational) for part in parts):
                shared = global_variables([*concluded, *context], parts)
                conditions = self._conditions(parts, shared, context)
            if context:
                conditions = conditions + _binders(context, self._unbound(concluded, conditions))
            unique = tuple(dict.fromkeys(conditions))
            self._clauses += [Clause(head, unique, self._origin) for head in heads]

    @staticmethod
    def _unbound(head: list[Conclusion], body: list[Condition]) -> set[Variable]:
        shared = global_variables(head, body)
        ordered, _ = binding_order(body, shared)
        return shared.difference(*(new for _, new in ordered))

    def _alternatives(self, formula: f.Formula) -> list[list[f.Formula]]:
        """A body as a disjunction of conjunctions. Only a large Or remains inside them."""
        if isinstance(formula, f.Or):
            return [each for part in formula.parts for each in self._alternatives(part)]
        if isinstance(formula, f.Exists):
            apart = {v: Variable(f"{v.name}#{next(self._numbers)}") for v in formula.variables}
            return self._alternatives(substitute(formula.formula, apart))
        if isinstance(formula, f.Subclass):
            return [[_subclass_atom(formula)]]
        if not isinstance(formula, f.And):
            return [[formula]]
        choices = [self._alternatives(part) for part in formula.parts]
        if math.prod(map(len, choices)) > _MOST_ALTERNATIVES:
            choices = [
                [[f.Or(tuple(map(f.conjunction, each)))]] if len(each) > 1 else each
                for each in choices
            ]
        return [list(itertools.chain(*choice)) for choice in itertools.product(*choices)]

    def _conditions(
        self, parts: list[f.Formula], shared: set[Variable], context: Sequence[Condition]
    ) -> list[Condition]:
        named = [self._name(part, parts, shared) for part in parts]
        conditions = [condition for condition, _ in named]
        for condition, definition in named:
            if definition:
                others = [each for each in conditions if each is not condition]
                self._define([(definition[0],)], definition[1], [*others, *context])
        return conditions

    def _name(
        self, part: f.Formula, parts: list[f.Formula], shared: set[Variable]
    ) -> tuple[Condition, tuple[f.Atom, f.Formula] | None]:
        """A part as a condition, with the definition of the auxiliary atom that it may need."""
        if isinstance(part, f.Or):
            outside = global_variables(
                f.conjuncts(self._rule.head), [p for p in parts if p is not part]
            )
            inner = variables(*(p for p in parts if p is not part))
            atom = self._auxiliary(v for v in variables(part) if v in outside or v in inner)
            return atom, (atom, part)
        if isinstance(part, f.Naf) and not _is_plain(part.formula):
            atom = self._auxiliary(v for v in variables(part) if v in shared)
            return f.Naf(atom), (atom, part.formula)
        if isinstance(part, f.Aggregate):
            group = [v for v in variables(*part.terms, part.condition) if v in shared]
            places = tuple(Variable(f"value#{next(self._numbers)}") for _ in part.terms)
            atom = self._auxiliary(group)
            collected = replace(atom, arguments=atom.arguments + places)
            defined = replace(atom, arguments=atom.arguments + part.terms)
            return replace(part, terms=places, condition=collected), (defined, part.condition)
        return cast(Condition, part), None

    def _auxiliary(self, arguments: Iterable[Variable]) -> f.Atom:
        return f.Atom(INTERNAL[f"{self._stem}{next(self._numbers)}"], tuple(arguments))


def _with_negations_inside(body: f.Formula) -> f.Formula:
    """Applies De Morgan's laws to each `not` before built-ins on values that atoms supply.

    An auxiliary atom would be absent for a value that the ontology gives in some cases only.
    """
    parts = f.conjuncts(body)
    negations = [part for part in parts if isinstance(part, f.Naf) and _is_test(part.formula)]
    if not negations:
        return body
    bound = set(variables(*(part for part in parts if isinstance(part, Relational))))
    opposites = {n: _opposite(n.formula) for n in negations if bound.issuperset(variables(n))}
    return f.conjunction(opposites.get(p, p) if isinstance(p, f.Naf) else p for p in parts)


def _is_test(formula: f.Formula) -> bool:
    if isinstance(formula, f.And | f.Or):
        return all(map(_is_test, formula.parts))
    return isinstance(formula, f.Builtin)


def _opposite(test: f.Formula) -> f.Formula:
    if isinstance(test, f.And):
        return f.disjunction(map(_opposite, test.parts))
    return f.conjunction(map(_opposite, test.parts)) if isinstance(test, f.Or) else f.Naf(test)


def _is_plain(formula: f.Formula) -> bool:
    """Whether a formula can stand under `not` as it is."""
    if isinstance(formula, f.Equal | f.Builtin | f.DLAtom):
        return True
    return isinstance(formula, Relational) and not any(
        isinstance(node, BuiltinCall | FunctionTerm | ListTerm) for node in walk(formula)
    )


def _subclass_atom(formula: f.Subclass) -> f.Atom:
    return f.Atom(INTERNAL.subclass, (formula.subclass, formula.superclass))


def _binders(context: Sequence[Condition], needed: set[Variable]) -> list[Condition]:
    """As few of the conditions as will bind the variables, since each adds a dependency."""
    if not needed or not context:
        return []
    ordered, _ = binding_order(context, global_variables((), context))
    chosen = []
    for condition, new in reversed(ordered):
        if new & needed:
            chosen.append(condition)
            if not isinstance(condition, Relational):
                needed = needed | set(variables(condition))
    return chosen

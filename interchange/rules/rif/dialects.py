"""Whether a document keeps within RIF Core or RIF-BLD."""

from __future__ import annotations

from collections.abc import Iterator, Set
from itertools import count

from hornbeam.interchange.rules.rif.contexts import check_own_contexts
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError, LimitError
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import children, substitute, variables, walk
from hornbeam.model.vocabulary import PREDICATE

MAX_CASES = 20_000

_TITLES = {"core": "RIF Core", "bld": "RIF-BLD"}
_BEYOND_BLD = {
    f.Naf: "negation as failure (Naf, or an inequality)",
    f.Neg: "strong negation (Neg)",
    f.Aggregate: "an aggregate",
    f.DLAtom: "a dl-atom",
}
# Beside "all bound", the arguments from which RIF Core lets a built-in bind its other ones.
_BINDING_ARGUMENTS = {PREDICATE["iri-string"].value: (0, 1), PREDICATE["list-contains"].value: (0,)}


def check_dialect(document: Document, dialect: str) -> None:
    if dialect not in _TITLES:
        raise InputError(f"there is no dialect {dialect!r}", hint="choose core or bld")
    title = _TITLES[dialect]
    for priority in document.priorities:
        raise InputError(f"{title} does not allow priorities between rules", priority.position)
    for rule in document.rules:
        for construct in _beyond_bld(rule):
            raise InputError(f"{title} does not allow {construct}", rule.position)
        if dialect == "core":
            for construct in _beyond_core(rule):
                hint = "RIF-BLD does (--dialect bld)"
                raise InputError(f"{title} does not allow {construct}", rule.position, hint)
            _check_safeness(rule)
    check_own_contexts(document)


def _beyond_bld(rule: Rule) -> Iterator[str]:
    if rule.kind != "strict" or rule.label:
        yield "defeasible rules, defeaters or labels"
    for node in walk(rule.head):
        if isinstance(node, f.Or):
            yield "a disjunction (Or) in a head" if node.parts else "a constraint"
    for node in walk(rule.head, rule.body):
        if type(node) in _BEYOND_BLD:
            yield _BEYOND_BLD[type(node)]


def _beyond_core(rule: Rule) -> Iterator[str]:
    if any(isinstance(node, f.Equal) for node in walk(rule.head)):
        yield "equality in a head or a fact"
    if any(isinstance(node, f.Triple) and node.notation == "#" for node in walk(rule.head)):
        yield "membership (#) in a head or a fact, where it takes a frame with rdf:type"
    for node in walk(rule.head, rule.body):
        if isinstance(node, f.Subclass):
            yield "subclass formulas (##)"
        elif isinstance(node, t.FunctionTerm):
            yield "function terms"
        elif isinstance(node, f.Atom) and node.names:
            yield "named arguments"
        elif isinstance(node, t.ListTerm) and (node.tail or variables(node)):
            yield "open lists, or lists with variables"


def _check_safeness(rule: Rule) -> None:
    """Every variable must be bound in every disjunct of the body's disjunctive normal form.

    Cases that come to the same state are followed once, so independent disjunctions add up.
    """
    cases: list[tuple[frozenset[t.Variable], tuple[f.Formula, ...]]]
    cases = [(frozenset(), (_without_quantifiers(rule.body, count()),))]
    seen = set(cases)
    while cases:
        bound, pending = _bind(*cases.pop())
        choice = next((each for each in pending if isinstance(each, f.Or)), None)
        if choice is None:
            for variable in variables(*pending, rule.head):
                if variable not in bound:
                    raise InputError(
                        f"the rule is not safe: ?{variable.name.partition(chr(0))[0]} is not bound",
                        rule.position,
                        "in RIF Core each variable gets its value from an atom or an equation, "
                        "in every branch of the condition",
                    )
            continue
        rest = tuple(each for each in pending if each is not choice)
        branches = {_bind(bound, (part, *rest)): None for part in choice.parts}
        cases += (each for each in branches if each not in seen)
        seen.update(branches)
        if len(seen) > MAX_CASES:
            message = f"safeness was not decided within {MAX_CASES} cases of the condition"
            raise LimitError(message, rule.position, "split the rule")


def _without_quantifiers(formula: f.Formula, serial: Iterator[int]) -> f.Formula:
    if isinstance(formula, f.Exists):
        apart = {each: t.Variable(f"{each.name}\0{next(serial)}") for each in formula.variables}
        return substitute(_without_quantifiers(formula.formula, serial), apart)
    if isinstance(formula, f.And | f.Or):
        return type(formula)(tuple([_without_quantifiers(each, serial) for each in formula.parts]))
    return formula


def _bind(
    given: Set[t.Variable], formulas: tuple[f.Formula, ...]
) -> tuple[frozenset[t.Variable], tuple[f.Formula, ...]]:
    """The variables that a conjunction binds, and its parts that still hold unbound ones."""
    bound, pending = set(given), f.conjuncts(f.And(formulas))
    while True:
        known = len(bound)
        for formula in pending:
            bound.update(_bound_by(formula, bound))
        pending = tuple(e for e in pending if e == f.FALSE or not bound.issuperset(variables(e)))
        if len(bound) == known:
            return frozenset(bound), pending


def _bound_by(formula: f.Formula, bound: set[t.Variable]) -> list[t.Variable]:
    arguments = children(formula)
    if isinstance(formula, f.Or):
        return []
    if isinstance(formula, f.Equal | f.Builtin):
        inputs = (0, 1) if isinstance(formula, f.Equal) else _binding_arguments(formula)
        if not any(bound.issuperset(variables(arguments[index])) for index in inputs):
            return []
    return [each for each in arguments if isinstance(each, t.Variable)]


def _binding_arguments(builtin: f.Builtin) -> tuple[int, ...]:
    return _BINDING_ARGUMENTS.get(builtin.predicate, ()) if len(builtin.arguments) == 2 else ()

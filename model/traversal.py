"""Walking over terms and formulas, and rebuilding them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar, cast, get_args

from hornbeam.model.formulas import (
    Aggregate,
    And,
    Atom,
    Builtin,
    DLAtom,
    Equal,
    Exists,
    Formula,
    Naf,
    Neg,
    Or,
    Subclass,
    Triple,
)
from hornbeam.model.terms import (
    BuiltinCall,
    Constant,
    FunctionTerm,
    ListTerm,
    Term,
    Variable,
    make_list,
)

Node = TypeVar("Node", bound=Formula)

_LEAVES = frozenset({Variable, *get_args(Constant)})


def children(node: Term | Formula) -> tuple[Term | Formula, ...]:
    """The terms and formulas directly inside a node, in the order in which they are written."""
    if type(node) in _LEAVES:
        return ()
    match node:
        case Triple():
            return node.subject, node.predicate, node.object
        case Atom() | Builtin() | FunctionTerm() | BuiltinCall():
            return node.arguments
        case And() | Or():
            return node.parts
        case Exists() | Naf() | Neg():
            return (node.formula,)
        case Equal():
            return node.left, node.right
        case Subclass():
            return node.subclass, node.superclass
        case ListTerm():
            return node.items if node.tail is None else (*node.items, node.tail)
        case Aggregate():
            return node.result, *node.terms, node.condition
        case DLAtom():
            return (node.query,)
    return ()


def walk(*nodes: Term | Formula) -> Iterator[Term | Formula]:
    """The nodes and everything inside them, each before its children."""
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        yield node
        if type(node) not in _LEAVES:
            pending += children(node)[::-1]


def variables(*nodes: Term | Formula) -> tuple[Variable, ...]:
    """The variables that no Exists binds, in order of first use."""
    found: dict[Variable, None] = {}
    _collect_variables(nodes, found)
    return tuple(found)


def _collect_variables(nodes: tuple[Term | Formula, ...], found: dict[Variable, None]) -> None:
    for node in nodes:
        if isinstance(node, Variable):
            found[node] = None
        elif isinstance(node, Exists):
            found.update((v, None) for v in variables(node.formula) if v not in node.variables)
        elif type(node) not in _LEAVES:
            _collect_variables(children(node), found)


def map_term(term: Term, change: Callable[[Term], Term]) -> Term:
    """Rebuilds a term from the inside out, passing each part through `change`."""

    def each(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple(map_term(inner, change) for inner in terms)

    if isinstance(term, FunctionTerm):
        term = FunctionTerm(term.functor, each(term.arguments), term.names)
    elif isinstance(term, BuiltinCall):
        term = BuiltinCall(term.function, each(term.arguments))
    elif isinstance(term, ListTerm):
        term = make_list(each(term.items), term.tail and map_term(term.tail, change))
    return change(term)


def map_terms(formula: Node, change: Callable[[Term], Term]) -> Node:
    """Rebuilds a formula with `map_term` applied to every argument."""
    return cast(Node, _map_terms(formula, change))


def _map_terms(formula: Formula, change: Callable[[Term], Term]) -> Formula:
    def each(*terms: Term) -> tuple[Term, ...]:
        return tuple(map_term(term, change) for term in terms)

    match formula:
        case Triple():
            return Triple(*each(formula.subject, formula.predicate, formula.object))
        case Atom():
            return Atom(formula.predicate, each(*formula.arguments), formula.names)
        case Builtin():
            return Builtin(formula.predicate, each(*formula.arguments))
        case Equal():
            return Equal(*each(formula.left, formula.right))
        case Subclass():
            return Subclass(*each(formula.subclass, formula.superclass))
        case And() | Or():
            return type(formula)(tuple(_map_terms(part, change) for part in formula.parts))
        case Naf():
            return Naf(_map_terms(formula.formula, change))
        case Neg():
            return Neg(map_terms(formula.formula, change))
        case DLAtom():
            return DLAtom(formula.inputs, map_terms(formula.query, change))
        case Exists():
            bound = formula.variables
            inner = _map_terms(formula.formula, lambda t: t if t in bound else change(t))
            return Exists(bound, inner)
        case Aggregate():
            condition = _map_terms(formula.condition, change)
            result = map_term(formula.result, change)
            return Aggregate(result, formula.function, each(*formula.terms), condition)


def substitute(formula: Node, binding: Mapping[Variable, Term]) -> Node:
    return map_terms(formula, lambda term: _bound(term, binding))


def substitute_term(term: Term, binding: Mapping[Variable, Term]) -> Term:
    return map_term(term, lambda inner: _bound(inner, binding))


def _bound(term: Term, binding: Mapping[Variable, Term]) -> Term:
    return binding.get(term, term) if isinstance(term, Variable) else term

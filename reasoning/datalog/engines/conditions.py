"""What a built-in or an equation in a rule's body means, on terms of the model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Builtin, Equal, Naf
from hornbeam.model.rules import Rule
from hornbeam.model.terms import BuiltinCall, FunctionTerm, ListTerm, Term, Variable, make_list
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.builtins import apply_function, solve_predicate
from hornbeam.reasoning.store.dictionary import by_value

Binding: TypeAlias = dict[Variable, Term]
Computable: TypeAlias = Equal | Builtin | Naf


def wrong_arguments(
    condition: Computable, binding: Binding
) -> tuple[Builtin | BuiltinCall, str] | None:
    """The innermost built-in that does not apply, with its arguments' values, and the cause."""
    from hornbeam.reasoning.builtins.diagnosis import mismatch

    for node in reversed([n for n in walk(condition) if isinstance(n, Builtin | BuiltinCall)]):
        given = _given(node.arguments, binding)
        if given is None or (isinstance(node, BuiltinCall) and None in given):
            continue
        shown = tuple(value or term for value, term in zip(given, node.arguments, strict=True))
        iri = node.function if isinstance(node, BuiltinCall) else node.predicate
        if cause := mismatch(iri, given, is_function=isinstance(node, BuiltinCall)):
            return type(node)(iri, shown), cause
    return None


def mismatch_notice(rule: Rule, node: Builtin | BuiltinCall, cause: str) -> Notice:
    display = Display.for_formulas(rule.head, rule.body)
    example = display.term(node) if isinstance(node, BuiltinCall) else display.formula(node)
    is_query = isinstance(rule.head, Atom) and rule.head.predicate == INTERNAL.answer
    place = "the query" if is_query else f"the rule {display.rule(rule).rstrip('.')}"
    message = f"a built-in in {place} met only arguments that do not suit it"
    return Notice(f"{message}, as in {example[:200]}: {cause}", rule.position)


def _given(arguments: Sequence[Term], binding: Binding) -> list[Term | None] | None:
    """The values of the arguments, with None for the unbound. None if one is undefined."""
    given: list[Term | None] = []
    for argument in arguments:
        if not all(variable in binding for variable in variables(argument)):
            given.append(None)
        elif (value := evaluate(argument, binding)) is not None:
            given.append(value)
        else:
            return None
    return given


def evaluate(term: Term, binding: Mapping[Variable, Term]) -> Term | None:
    """The value of a term whose variables are bound, or None if a built-in has none."""
    if isinstance(term, Variable):
        return binding[term]
    if not isinstance(term, BuiltinCall | FunctionTerm | ListTerm):
        return by_value(term)
    parts = evaluate_all(_parts(term), binding)
    if parts is None:
        return None
    if isinstance(term, BuiltinCall):
        result = apply_function(term.function, parts)
        return result and by_value(result)
    if isinstance(term, FunctionTerm):
        return FunctionTerm(term.functor, parts, term.names)
    return ListTerm(parts) if term.tail is None else make_list(parts[:-1], parts[-1])


def _parts(term: BuiltinCall | FunctionTerm | ListTerm) -> tuple[Term, ...]:
    if isinstance(term, ListTerm):
        return term.items if term.tail is None else (*term.items, term.tail)
    return term.arguments


def evaluate_all(
    terms: Iterable[Term], binding: Mapping[Variable, Term]
) -> tuple[Term, ...] | None:
    values = [evaluate(term, binding) for term in terms]
    present = tuple(value for value in values if value is not None)
    return present if len(present) == len(values) else None


def solve_condition(condition: Computable, binding: Binding) -> Iterator[Binding]:
    if isinstance(condition, Naf):
        inner = condition.formula
        assert isinstance(inner, Equal | Builtin)
        if isinstance(inner, Equal) and evaluate_all((inner.left, inner.right), binding) is None:
            return
        if next(solve_condition(inner, dict(binding)), None) is None:
            yield binding
    elif isinstance(condition, Equal):
        value = evaluate(condition.right, binding)
        if value is not None and _match(condition.left, value, binding):
            yield binding
    else:
        yield from _solve_builtin(condition, binding)


def _solve_builtin(builtin: Builtin, binding: Binding) -> Iterator[Binding]:
    if (given := _given(builtin.arguments, binding)) is None:
        return
    for solution in solve_predicate(builtin.predicate, given):
        found = dict(binding)
        triples = zip(builtin.arguments, given, solution, strict=True)
        if all(old or _match(term, by_value(new), found) for term, old, new in triples):
            yield found


def _match(pattern: Term, value: Term, binding: Binding) -> bool:
    if isinstance(pattern, Variable):
        return binding.setdefault(pattern, value) == value
    if isinstance(pattern, FunctionTerm) and isinstance(value, FunctionTerm):
        if (pattern.functor, pattern.names) != (value.functor, value.names):
            return False
        parts = value.arguments
    elif isinstance(pattern, ListTerm) and isinstance(value, ListTerm):
        size = len(pattern.items)
        if len(value.items) < size or (pattern.tail is None and value.tail is not None):
            return False
        rest = make_list(value.items[size:], value.tail)
        parts = value.items if pattern.tail is None else (*value.items[:size], rest)
    else:
        return (
            not isinstance(pattern, FunctionTerm | ListTerm) and evaluate(pattern, binding) == value
        )
    wanted = _parts(pattern)
    return len(wanted) == len(parts) and all(
        _match(inner, part, binding) for inner, part in zip(wanted, parts, strict=True)
    )

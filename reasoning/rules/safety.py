"""Safety (range restriction): which conditions bind which variables, and whether all are bound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from collections.abc import Set as AbstractSet

from hornbeam.model.display import Display
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Aggregate, Builtin, DLAtom, Equal, Formula, Naf
from hornbeam.model.terms import BuiltinCall, Term, Variable
from hornbeam.model.traversal import variables, walk
from hornbeam.reasoning.builtins import can_solve
from hornbeam.reasoning.rules.atoms import show_clause
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational


class UnsafeRuleError(InputError):
    code = "unsafe-rule"


def global_variables(head: Iterable[Formula], body: Iterable[Formula]) -> set[Variable]:
    """All variables but those that are local to a negation or to aggregates."""
    found = set(variables(*head))
    negated: Counter[Variable] = Counter()
    for condition in body:
        if isinstance(condition, Aggregate):
            found.update(variables(condition.result))
        elif isinstance(condition, Naf) and not isinstance(condition.formula, Equal | Builtin):
            negated.update(variables(condition))
        else:
            found.update(variables(condition))
    return found | {variable for variable, uses in negated.items() if uses > 1}


def computed_variables(*nodes: Term | Formula) -> set[Variable]:
    """The variables under a built-in function, which matching cannot bind."""
    return set(variables(*(node for node in walk(*nodes) if isinstance(node, BuiltinCall))))


def binds(
    condition: Condition, bound: AbstractSet[Variable], shared: AbstractSet[Variable]
) -> set[Variable] | None:
    """The variables that a condition binds, or None if it must wait for others to be bound."""
    unbound = set(variables(condition)) - bound
    if isinstance(condition, Naf):
        return None if unbound & (shared | computed_variables(condition)) else set()
    if isinstance(condition, Aggregate):
        group = set(variables(*condition.terms, condition.condition)) & shared
        ready = (group | computed_variables(condition.result)) <= bound
        return set(variables(condition.result)) - bound if ready else None
    if unbound & computed_variables(condition):
        return None
    if isinstance(condition, Equal):
        sides = (condition.left, condition.right)
        return unbound if any(bound >= set(variables(side)) for side in sides) else None
    if isinstance(condition, Builtin):
        given = tuple(bound >= set(variables(argument)) for argument in condition.arguments)
        return unbound if all(given) or can_solve(condition.predicate, given) else None
    return unbound


def binding_order(
    body: Sequence[Condition], shared: AbstractSet[Variable], given: Iterable[Variable] = ()
) -> tuple[list[tuple[Condition, set[Variable]]], list[Condition]]:
    """The conditions in an order that works, each with what it binds; and those that never can."""
    bound = set(given)
    ordered = []
    waiting = sorted(body, key=lambda each: not isinstance(each, Relational | DLAtom))
    while True:
        still = []
        for condition in waiting:
            new = binds(condition, bound, shared)
            if new is None:
                still.append(condition)
            else:
                ordered.append((condition, new))
                bound |= new
        if len(still) == len(waiting):
            return ordered, still
        waiting = still


def unsafe_variables(clause: Clause) -> list[Variable]:
    """The variables that a clause needs and nothing in its body binds."""
    if clause.is_plainly_safe:
        return []
    shared = global_variables(clause.head, clause.body)
    ordered, unready = binding_order(clause.body, shared)
    bound = set().union(*(new for _, new in ordered))
    # In `p(X, X + 1)`, the atom binds the variable that it computes with.
    for atom in (each for each in unready if isinstance(each, Relational)):
        plain = {part for part in _matched(atom) if isinstance(part, Variable)}
        ordered, unready = binding_order(clause.body, shared, bound | plain)
        bound |= plain.union(*(new for _, new in ordered))
    needed = shared | computed_variables(*unready)
    return [v for v in variables(*unready, *clause.head) if v in needed and v not in bound]


def _matched(atom: Relational) -> list[Term | Formula]:
    inside = [part for node in walk(atom) if isinstance(node, BuiltinCall) for part in walk(node)]
    return list(Counter(walk(atom)) - Counter(inside))


def check_safety(clause: Clause, display: Display) -> None:
    if unsafe := unsafe_variables(clause):
        names = ", ".join(dict.fromkeys(display.term(written(each)) for each in unsafe))
        rule = show_clause(clause, display)
        raise UnsafeRuleError(
            f"unsafe: nothing binds the variable {names} in {rule}",
            clause.origin.position,
            "put the variable in a positive atom of the body, such as a class that it belongs to",
        )


def written(variable: Variable) -> Variable:
    """A variable under the name that the user gave it, before it was renamed apart."""
    return Variable(variable.name.partition("#")[0])

"""Unification modulo ground equations (E-unification), and substitution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from hornbeam.model.errors import LimitError
from hornbeam.reasoning.datalog.top_down.tabling.terms import CONS, Code, Row, TermStore

# Only ground terms are shared, so any other is copied at each step.
MAX_NONGROUND_PARTS = 400

Bindings: TypeAlias = dict[int, Code]
Pairs: TypeAlias = list[tuple[Code, Code]]


def unifiers(store: TermStore, pending: Pairs, bindings: Bindings) -> list[Bindings]:
    """All unifiers of the pairs: at most one without equations. Modifies its arguments."""
    found: list[Bindings] = []
    while pending:
        left, right = pending.pop()
        while isinstance(left, int) and left in bindings:
            left = bindings[left]
        while isinstance(right, int) and right in bindings:
            right = bindings[right]
        if left == right:
            continue
        if isinstance(left, tuple) or (isinstance(right, int) and right < 0):
            left, right = right, left
        if isinstance(left, int) and left < 0:
            if isinstance(right, tuple) and _occurs(left, right, bindings):
                # Only an equation such as a = f(a) gives X = f(X) a solution.
                candidates = range(len(store.nodes) if store.classes else 0)
                cyclic: list[Pairs] = [[(right, n), (left, n)] for n in map(store.find, candidates)]
                return found + _branch(store, pending, bindings, cyclic)
            bindings[left] = right
        elif isinstance(right, int):
            return found
        elif isinstance(left, tuple):
            if store.classes and not left[0] == right[0] == CONS:
                meeting: list[Pairs] = [[(left, n), (right, n)] for n in store.classes]
                found += _branch(store, pending, bindings, meeting)
            if left[0] != right[0]:
                return found
            pending += zip(left[1:], right[1:], strict=True)
        elif left in store.classes:
            nodes = (n for n in store.classes[left] if isinstance(n, tuple) and n[0] == right[0])
            choices: list[Pairs] = [list(zip(n[1:], right[1:], strict=True)) for n in nodes]
            return found + _branch(store, pending, bindings, choices)
        else:
            node = store.nodes[left]
            if not isinstance(node, tuple) or node[0] != right[0]:
                return found
            pending += zip(node[1:], right[1:], strict=True)
    found.append(bindings)
    return found


def _branch(
    store: TermStore, pending: Pairs, bindings: Bindings, choices: Sequence[Pairs]
) -> list[Bindings]:
    return [each for more in choices for each in unifiers(store, pending + more, dict(bindings))]


def _occurs(variable: int, code: Code, bindings: Bindings) -> bool:
    pending = [code]
    while pending:
        code = pending.pop()
        if isinstance(code, tuple):
            pending += code[1:]
        elif code == variable:
            return True
        elif code in bindings:
            pending.append(bindings[code])
    return False


def substitute(store: TermStore, codes: Row, bindings: Bindings) -> Row:
    result = []
    for code in codes:
        while isinstance(code, int) and code in bindings:
            code = bindings[code]
        if isinstance(code, tuple):
            code = store.build((code[0], *substitute(store, code[1:], bindings)))
        result.append(code)
    return tuple(result)


def instantiate(store: TermStore, codes: Row, values: Row) -> Row:
    """Part of a rule, with `values[0]` for its variable -1, `values[1]` for -2, and so on."""
    result = []
    for code in codes:
        if isinstance(code, tuple):
            code = store.build((code[0], *instantiate(store, code[1:], values)))
        elif code < 0:
            code = values[~code]
        result.append(code)
    return tuple(result)


class Renaming:
    """Numbers the variables of terms downwards from `first`, in order of appearance."""

    def __init__(self, first: int = -1) -> None:
        self.variables: dict[int, int] = {}
        self.parts = 0
        self._first = first

    def __call__(self, codes: Row) -> Row:
        result = []
        for code in codes:
            if isinstance(code, tuple):
                self.parts += 1
                if self.parts > MAX_NONGROUND_PARTS:
                    raise LimitError(
                        f"a term has unbound variables in over {MAX_NONGROUND_PARTS} parts",
                    )
                code = (code[0], *self(code[1:]))
            elif code < 0:
                code = self.variables.setdefault(code, self._first - len(self.variables))
            result.append(code)
        return tuple(result)

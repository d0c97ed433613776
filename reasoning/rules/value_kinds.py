"""Which properties rules fill with literals, for ontologies that do not declare them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from hornbeam.model.formulas import Atom, Equal, Triple
from hornbeam.model.terms import IRI, BuiltinCall, Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.rows import TRIPLES, Shape, to_row

# An argument of a predicate: the shape of its rows, its name, and the index in a row.
Place: TypeAlias = tuple[Shape, Term, int]


def filled_with_literals(
    names: Iterable[IRI], clauses: Sequence[Clause], has_literals: Callable[[Place], bool]
) -> list[IRI]:
    """The properties to which a rule gives a literal: its own, a computed or a copied one."""
    sources: dict[Place, list[tuple[Term, Clause]]] = defaultdict(list)
    for clause in clauses:
        for place, term in _places(clause.head):
            sources[place].append((term, clause))

    def is_filled(start: Place) -> bool:
        reached = [start]
        for place in reached:
            if place != start and has_literals(place):
                return True
            for term, clause in sources.get(place, ()):
                origins = [each for each, other in _places(clause.body) if other == term]
                if _is_literal(term) or (not origins and _is_computed(term, clause)):
                    return True
                if isinstance(term, Variable):
                    reached += (each for each in origins if each not in reached)
        return False

    return [
        name for name in names if (TRIPLES, name, 2) in sources and is_filled((TRIPLES, name, 2))
    ]


def _places(atoms: Iterable[object]) -> Iterable[tuple[Place, Term]]:
    for atom in atoms:
        if isinstance(atom, Triple | Atom):
            shape, (predicate, *arguments) = to_row(atom)
            yield from (((shape, predicate, n), term) for n, term in enumerate(arguments, 1))


def _is_literal(term: Term) -> bool:
    return isinstance(term, Literal | BuiltinCall)


def _is_computed(term: Term, clause: Clause) -> bool:
    """Whether a variable in no atom gets its value from a built-in or an aggregate."""
    uses = [each for each in clause.body if term in variables(each)]
    return any(
        not isinstance(each, Equal) or _is_literal(each.left) or _is_literal(each.right)
        for each in uses
    )

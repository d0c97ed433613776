"""Axioms in the functional syntax of OWL 2, for messages and for the tableau reasoner."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from hornbeam.interchange.owl.writing import StructuralWriter
from hornbeam.model.terms import Term


class FunctionalWriter(StructuralWriter[str]):
    """Writes with `term` for each name and literal."""

    def __init__(self, term: Callable[[Term], str]) -> None:
        super().__init__(term, _call)


def _call(name: str, arguments: Iterable[str | int]) -> str:
    return f"{name}({' '.join(map(str, arguments))})"

"""What `mine` proposes for a schema: axioms and shapes, with scores and counter-examples."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hornbeam.learners.findings import Score
from hornbeam.model.errors import Notice
from hornbeam.model.owl.axioms import Axiom, names_in
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Term

MOST_COUNTER_EXAMPLES = 5


class PropertyShape(NamedTuple):
    """Constraints on the members of a class: a SHACL parameter's local name, and its value."""

    target: IRI
    path: IRI
    constraints: tuple[tuple[str, Term], ...]


class Proposal(NamedTuple):
    """A counter-example is an individual or a pair. Only the first few are kept."""

    kind: str
    statement: Axiom | PropertyShape
    scores: Mapping[str, Score]
    counter_examples: tuple[tuple[Term, ...], ...] = ()

    @property
    def names(self) -> list[IRI]:
        """Those in the statement and in the counter-examples."""
        statement = self.statement
        terms = [term for example in self.counter_examples for term in example]
        if isinstance(statement, PropertyShape):
            terms += [*statement[:2], *(value for _, value in statement.constraints)]
        else:
            terms += names_in(statement)
        return [term for term in terms if isinstance(term, IRI)]


def counts(support: int, body_size: int) -> dict[str, Score]:
    return {"support": support, "body_size": body_size, "confidence": support / body_size}


def first_examples(examples: Iterable[tuple[Term, ...]]) -> tuple[tuple[Term, ...], ...]:
    """By their text, so that the order of loading does not show. IRIs come before blank nodes."""
    return tuple(sorted(examples, key=lambda each: [*map(to_text, each)])[:MOST_COUNTER_EXAMPLES])


def left_out(reason: str, count: int, noun: str) -> list[Notice]:
    return [Notice(f"left out {reason}: {count:,} {noun}{'s' * (count != 1)}")] if count else []

"""The auxiliary facts through which the OWL 2 RL rules read cardinality restrictions.

Matching the triples alone would miss some of the forms that `model.owl.cardinalities` defines.
"""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.model.formulas import Atom
from hornbeam.model.owl.cardinalities import QUALIFIERS, cardinality_number
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import INTERNAL, OWL, XSD
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES

_PROPERTIES = (OWL.maxCardinality, OWL.maxQualifiedCardinality, *QUALIFIERS)


def add_cardinalities(facts: FactSet, after: int = -1) -> None:
    """Adds `cardinality(literal, 0 or 1)` and `unqualified(restriction)`.

    Does nothing if no such restriction has been added since the round `after`.
    """
    properties = [*map(facts.representative, facts.terms.encode_all(_PROPERTIES))]
    if any(facts.count((TRIPLES, p, None), after) for p in properties[:2]):
        facts.add(_readings(facts, properties))


def _readings(facts: FactSet, properties: list[int]) -> Iterator[Atom]:
    maxima, qualifiers = properties[:2], properties[2:]
    rows = facts.database.rows(
        f"SELECT s, o, s IN (SELECT s FROM {facts.table()} WHERE {among('p', qualifiers)})"
        f" FROM {facts.table()} WHERE {among('p', maxima)}"
    )
    for literal in facts.terms.decode_all({number for _, number, _ in rows}):
        if (number := cardinality_number(literal)) in (0, 1):
            yield Atom(INTERNAL.cardinality, (literal, Literal(str(number), XSD.integer.value)))
    for restriction in facts.terms.decode_all(s for s, _, is_qualified in rows if not is_qualified):
        yield Atom(INTERNAL.unqualified, (restriction,))

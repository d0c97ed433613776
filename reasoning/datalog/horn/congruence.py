"""Congruence closure over functional and inverse-functional properties.

Where each merge forces the next, it finds the whole cascade at once, and not one in each round.
"""

from __future__ import annotations

from collections import defaultdict

from hornbeam.model.partition import Partition
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.store.dictionary import EQUAL, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.equality import pending_equalities
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES


def add_congruences(facts: FactSet, most: int) -> None:
    """Adds the equalities that prp-fp and prp-ifp would draw from those not yet merged.

    It does nothing if these properties have more than `most` triples.
    """
    forward, backward = (
        _members(facts, facts.terms.encode(kind))
        for kind in (OWL.FunctionalProperty, OWL.InverseFunctionalProperty)
    )
    if not 0 < sum(facts.count((TRIPLES, p, None)) for p in (*forward, *backward)) <= most:
        return
    table = facts.table()
    pending = pending_equalities(facts)
    # For each class of equal terms, its value under each function.
    values: dict[int, dict[int, int]] = defaultdict(dict)

    def assign(argument: int, function: int, value: int) -> None:
        if (earlier := values[argument].setdefault(function, value)) != value:
            pending.append((earlier, value))

    for row in facts.database.rows(
        f"SELECT s, p, o FROM {table} WHERE {among('p', forward)}"
        f" UNION ALL SELECT o, -p, s FROM {table} WHERE {among('p', backward)}"
    ):
        assign(*row)
    classes, found = Partition[int](), []
    while pending:
        first, second = sorted(map(classes.root, pending.pop()), key=lambda t: -len(values[t]))
        if first != second and LITERAL_KIND not in (first & 3, second & 3):
            classes.join((first, second))
            found.append((EQUAL, first, second))
            for function, value in values.pop(second).items():
                assign(first, function, value)
    facts.insert_rows(2, found)


def _members(facts: FactSet, concept: int) -> list[int]:
    if not facts.count((TRIPLES, TYPE, concept)):
        return []
    sql = f"SELECT s FROM {facts.table()} WHERE p = {TYPE} AND o = {concept}"
    return [member for (member,) in facts.database.rows(sql)]

"""Saturated observations: the facts around each member of the reference class, as plain Datalog."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hornbeam.learners.arrays import Ids
from hornbeam.learners.index import Index, Predicate, text_order
from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.verbalization import local_name
from hornbeam.model.formulas import Formula
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI

_UNREACHED = np.iinfo(np.int32).max


def membership_names(concepts: Iterable[IRI], namespace: str) -> dict[IRI, IRI]:
    """`c_C` for each class C, numbered where two classes have one local name."""
    names: dict[IRI, IRI] = {}
    taken: set[str] = set()
    for concept in dict.fromkeys(concepts):
        stem = name = f"{namespace}c_{local_name(concept)}"
        while name in taken:
            name = f"{stem}_{len(taken)}" if name == stem else f"{name}_"
        taken.add(name)
        names[concept] = IRI(name)
    return names


def observation_facts(
    index: Index, bias: PatternBias, concepts: Sequence[IRI], names: dict[IRI, IRI]
) -> Iterator[Formula]:
    """Member by member: its membership, the facts in reach, and the concepts of their values.

    A fact that several observations share is written once, with the first.
    """
    members = index.members(bias.reference)
    members = members[text_order(index.terms.decode(members))]
    row_origins, value_origins = _origins(index, bias, members)

    tables: list[tuple[Ids, Ids]] = [(np.arange(len(members)), members[:, None])]
    tables += zip(row_origins, (relation.rows for relation in bias.relations), strict=True)
    for concept in concepts:
        own = index.members(concept)
        own = np.setdiff1d(own, members) if concept == bias.reference else own
        tables.append((value_origins[own], own[:, None]))
    predicates = [Predicate(names[bias.reference], 1), *(r.predicate for r in bias.relations)]
    predicates += [Predicate(names[concept], 1) for concept in concepts]

    entries = []
    for number, (origins, rows) in enumerate(tables):
        rows = rows[origins != _UNREACHED]
        terms = index.terms.decode(rows.ravel())
        width = rows.shape[1]
        for place, origin in enumerate(origins[origins != _UNREACHED].tolist()):
            arguments = terms[place * width : (place + 1) * width]
            entries.append(((origin, number, [*map(to_text, arguments)]), arguments))
    for (_, number, _), arguments in sorted(entries, key=lambda entry: entry[0]):
        yield predicates[number].atom(arguments)


def _origins(index: Index, bias: PatternBias, members: Ids) -> tuple[list[Ids], Ids]:
    """For each fact and each value, the first of the members that reach it soonest."""
    sources = np.full(index.size, _UNREACHED)
    sources[members] = np.arange(len(members))
    values = np.full(index.size, _UNREACHED)
    rows = [np.full(len(relation), _UNREACHED) for relation in bias.relations]
    for _ in range(bias.max_depth - 1):
        for relation, origins in zip(bias.relations, rows, strict=True):
            for anchor in bias.anchors(relation):
                reaching = sources[relation.rows[:, anchor]]
                np.copyto(origins, reaching, where=origins == _UNREACHED)
                for column in np.delete(relation.rows, anchor, axis=1).T:
                    np.minimum.at(values, column, reaching)
        np.copyto(sources, values, where=sources == _UNREACHED)
    return rows, values

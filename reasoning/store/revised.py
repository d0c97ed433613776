"""The asserted facts as a setting revises them. They are a copy, and take no changes."""

from __future__ import annotations

from collections.abc import Collection, Container, Mapping, Sequence

from hornbeam.model.terms import BlankNode, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.rows import TRIPLES, Shape, columns
from hornbeam.reasoning.store.tables import Table

_ASSUMED = "the unique name assumption"


class RevisedAssertions(Assertions):
    """The `base` without some rows, and with some names declared different.

    `where` is a condition in SQL on the triples that stay.

    Whoever reads axioms from `table` finds an owl:AllDifferent for those names. `fact_set` has
    only the auxiliary facts that the Horn rules need of it, so that no answer shows its triples.
    """

    def __init__(
        self,
        base: Assertions,
        without: Mapping[Shape, Collection[Row]] | None = None,
        different: Sequence[Term] = (),
        where: str = "true",
    ) -> None:
        vars(self).update(vars(base))
        self._base = base
        without = without or {}
        if _ASSUMED not in self.source_names:
            self.source_names = [*self.source_names, _ASSUMED]
        self._assumed = self.source_names.index(_ASSUMED)
        triples = f"FROM {base.table()} WHERE NOT {_listed(TRIPLES, without.get(TRIPLES, ()))}"
        triples += f" AND ({where})"
        if different:
            axiom = integer_rows(self._all_different(different), columns(TRIPLES))
            triples += f" UNION ALL BY NAME SELECT *, {self._assumed} AS source FROM ({axiom})"
        table = self.database.scratch_table(self, triples).name
        self._triples = Table(self.database, table, columns(TRIPLES))
        self.atoms = base.atoms.copy()
        for shape in without.keys() - {TRIPLES}:
            self.atoms.delete(shape, _listed(shape, without[shape]))

    @property
    def has_lexical_variants(self) -> bool:
        return self._base.has_lexical_variants

    @property
    def variant_values(self) -> Container[int]:
        return self._base.variant_values

    def count(self) -> int:
        stated = f"SELECT DISTINCT s, p, o FROM {self.table()} WHERE source <> {self._assumed}"
        return int(self.database.value(f"SELECT count(*) FROM ({stated})")) + len(self.atoms)

    def fact_set(self) -> FactSet:
        facts, rows = self.atoms.copy(), f"FROM {self.table()} WHERE source"
        facts.insert(TRIPLES, f"SELECT p, s, o {rows} <> {self._assumed}")
        member, names, first = self.terms.encode_all(
            [INTERNAL.member, INTERNAL.uniqueNames, RDF.first]
        )
        facts.insert(3, f"SELECT {member}, {names}, o, s {rows} = {self._assumed} AND p = {first}")
        return facts

    def _all_different(self, names: Sequence[Term]) -> list[Row]:
        encode_all = self.terms.encode_all
        kind, members, first, rest, nil = encode_all(
            [OWL.AllDifferent, OWL.members, RDF.first, RDF.rest, RDF.nil]
        )
        axiom, *cells = encode_all(BlankNode(f"unique.name{n}") for n in range(len(names) + 1))
        rows: list[Row] = [(TYPE, axiom, kind), (members, axiom, cells[0])]
        for cell, name, after in zip(cells, encode_all(names), [*cells[1:], nil], strict=True):
            rows += [(first, cell, name), (rest, cell, after)]
        return rows


def _listed(shape: Shape, rows: Collection[Row]) -> str:
    names = columns(shape)
    listed = integer_rows(rows, [f"listed_{name}" for name in names])
    return f"EXISTS (FROM ({listed}) WHERE {' AND '.join(f'listed_{n} = {n}' for n in names)})"

"""The ground instances of clauses that the lower bound does not satisfy, over term numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.terms import Literal, Term, Variable
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.program import EncodedAtom
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.owl.bounds.atoms import (
    ARBITRARY_INDIVIDUAL,
    Statement,
    as_pattern,
    has_constant_predicate,
    is_extensional,
    same,
)
from hornbeam.reasoning.owl.bounds.upper import UpperBound, conclusions
from hornbeam.reasoning.rules.atoms import arguments_of
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among, integer_rows
from hornbeam.reasoning.store.rows import TRIPLES, Shape, columns, from_row, to_row

# A shape with the cells that name a class or predicate, and the cells of the arguments.
Predicate: TypeAlias = tuple[int, ...]
GroundAtom: TypeAlias = tuple[Predicate, Row]
_Match: TypeAlias = tuple[Sequence[GroundAtom], Sequence[GroundAtom]]


@dataclass(frozen=True, slots=True)
class GroundInstances:
    """The ground head and body of each match of a statement."""

    statement: Statement
    ways: list[_Match]


class GroundAtoms:
    """Converts between rows, ground atoms and the facts of the model."""

    def __init__(self, facts: FactSet) -> None:
        self._facts = facts
        self._negated = facts.terms.encode(INTERNAL.negated)

    def split(self, shape: Shape, row: Row) -> GroundAtom:
        start = 2 if row[0] == self._negated else 1
        if row[start - 1] == TYPE and (shape == TRIPLES or start == 2):
            return (shape, *row[:start], row[-1]), row[start:-1]
        return (shape, *row[:start]), row[start:]

    def split_all(self, shape: Shape, rows: Sequence[Row], is_uniform: bool) -> list[GroundAtom]:
        """Quicker than one by one, if all the rows have one predicate."""
        if not (rows and is_uniform):
            return [self.split(shape, row) for row in rows]
        predicate, arguments = self.split(shape, rows[0])
        start = 2 if rows[0][0] == self._negated else 1
        end = start + len(arguments)
        return [(predicate, row[start:end]) for row in rows]

    def row(self, atom: GroundAtom) -> tuple[Shape, Row]:
        (shape, *cells), arguments = atom
        start = 2 if cells[0] == self._negated else 1
        return shape, (*cells[:start], *arguments, *cells[start:])

    def decode(self, atom: GroundAtom, names: dict[int, Term] | None = None) -> Relational:
        """The fact, with `names` for arguments that are no identifiers."""
        shape, row = self.row(atom)
        decode = self._facts.terms.decode
        terms = [names[cell] if names and cell in names else decode(cell) for cell in row]
        return cast(Relational, from_row(shape, terms))

    def encode(self, facts: Iterable[Relational]) -> list[GroundAtom]:
        rows = [to_row(fact) for fact in facts]
        numbers = self._facts.terms.encode_all(term for _, row in rows for term in row)
        cells = map(self._facts.representative, numbers)
        return [self.split(shape, tuple([next(cells) for _ in row])) for shape, row in rows]

    def add(self, atoms: Iterable[GroundAtom]) -> int:
        rows: dict[Shape, list[Row]] = {}
        for shape, row in map(self.row, atoms):
            rows.setdefault(shape, []).append(row)
        return sum(self._facts.insert_rows(shape, each) for shape, each in rows.items())

    def select(
        self,
        patterns: Iterable[Relational],
        *,
        after: int = -1,
        about: Collection[int] | None = None,
        without: Collection[int] = (),
    ) -> list[GroundAtom]:
        """The facts after a round that match a pattern, name one of some terms, and not others."""
        found: dict[GroundAtom, None] = {}
        for (shape, fixed), rows in self._by_layout(patterns, after).items():
            names = columns(shape)
            tests = f"round > {after}"
            if about is not None:
                tests += f" AND ({' OR '.join(among(c, about) for c in names[1:]) or 'false'})"
            if without:
                tests += "".join(f" AND NOT {among(cell, without)}" for cell in names[1:])
            chosen = f"SEMI JOIN ({integer_rows(rows, fixed)}) USING ({', '.join(fixed)})"
            sql = f"SELECT {', '.join(names)} FROM {self._facts.table(shape)}"
            sql += f" {chosen if fixed else ''} WHERE {tests} ORDER BY ALL"
            found.update((self.split(shape, row), None) for row in self._facts.database.rows(sql))
        return list(found)

    def _by_layout(
        self, patterns: Iterable[Relational], after: int
    ) -> dict[tuple[Shape, tuple[str, ...]], set[Row]]:
        layouts: dict[tuple[Shape, tuple[str, ...]], set[Row]] = {}
        for pattern in encoded_patterns(patterns, self._facts):
            if self._facts.count(pattern.key, after):
                cells = zip(columns(pattern.shape), pattern.arguments, strict=True)
                fixed = {name: cell for name, cell in cells if isinstance(cell, int)}
                layouts.setdefault((pattern.shape, tuple(fixed)), set()).add(tuple(fixed.values()))
        return layouts


def aliases(named: Iterable[Term], facts: FactSet) -> list[Triple]:
    """Equates the individuals of an ontology with the names under which their facts are stored."""
    individuals = [term for term in named if not isinstance(term, Literal)]
    stored = facts.terms.decode_all(map(facts.representative, facts.terms.encode_all(individuals)))
    return [same(*pair) for pair in zip(individuals, stored, strict=True) if pair[0] != pair[1]]


def encoded_patterns(atoms: Iterable[Relational], facts: FactSet) -> list[EncodedAtom]:
    rows = [to_row(as_pattern(atom)) for atom in atoms]
    facts.terms.encode_all(t for _, row in rows for t in row if not isinstance(t, Variable))

    def cell(term: Term) -> int | str:
        return term.name if isinstance(term, Variable) else representative_of(facts, term)

    return [EncodedAtom(shape, tuple(map(cell, row))) for shape, row in rows]


def gap_atoms(upper: UpperBound, patterns: Iterable[Relational]) -> list[GroundAtom]:
    """The facts about named individuals that match some pattern and are possible, not certain."""
    return GroundAtoms(upper.facts).select(
        patterns, after=upper.since, without=upper.skolem_constants
    )


def whole_gap(upper: UpperBound) -> set[GroundAtom]:
    facts, split = upper.facts, GroundAtoms(upper.facts).split
    return {
        split(shape, row)
        for shape in facts.shapes
        for row in facts.database.rows(
            f"SELECT {', '.join(columns(shape))} FROM {facts.table(shape)}"
            f" WHERE round > {upper.since}"
        )
    }


def gap_statements(upper: UpperBound) -> list[Statement]:
    """The statements all of whose head predicates have facts in the gap."""
    heads = [conclusions(statement) for statement in upper.statements]
    atoms = list(dict.fromkeys(atom for each in heads for atom in each))
    patterns = zip(atoms, encoded_patterns(atoms, upper.facts), strict=True)
    growing = {atom for atom, pattern in patterns if upper.has_gap(pattern.key)}
    return [s for s, each in zip(upper.statements, heads, strict=True) if growing.issuperset(each)]


def gap_instances(upper: UpperBound, budget: Budget) -> Iterator[GroundInstances]:
    """The instances whose body is in the upper bound, and whose whole head is in the gap."""
    for statement in gap_statements(upper):
        body = [
            c for c in statement.clause.body if isinstance(c, Relational) and not is_extensional(c)
        ]
        if ways := _matches(statement.clause, conclusions(statement), body, upper, budget):
            yield GroundInstances(statement, ways)


def _matches(
    clause: Clause,
    heads: Sequence[Relational],
    body: Sequence[Relational],
    upper: UpperBound,
    budget: Budget,
) -> list[_Match]:
    facts = upper.facts
    layout, cells = [], list[Term]()
    for shape, terms in map(to_row, [*heads, *body]):
        layout.append((shape, len(cells), len(cells) + len(terms)))
        cells += terms
    # As one wide atom, the engine computes every term of the instance.
    (rule,) = encode(
        [replace(clause, head=(Atom(INTERNAL.instance, tuple(cells)),))], facts, budget
    )
    if not all(map(facts.count, rule.keys)):
        return []
    assert rule.head is not None
    shown = rule.head.arguments[1:]
    with facts.database.joins_as_written():
        sql = f"SELECT found.* FROM ({join_body(rule, facts, shown).select(shown)}) found"
        for shape, start, _ in layout[: len(heads)]:
            gap = f"(FROM {facts.table(shape)} WHERE round > {upper.since}) gap{start}"
            equal = (f"x{start + i} = gap{start}.{name}" for i, name in enumerate(columns(shape)))
            sql += f" SEMI JOIN {gap} ON {' AND '.join(equal)}"
        rows = facts.database.rows(f"{sql} WHERE {_concerns_named([*heads, *body], cells, upper)}")
    split = GroundAtoms(facts).split_all
    columns_of_atoms = [
        split(shape, [row[start:end] for row in rows], has_constant_predicate(atom))
        for (shape, start, end), atom in zip(layout, [*heads, *body], strict=True)
    ]
    return [
        (each[: len(heads)], each[len(heads) :]) for each in zip(*columns_of_atoms, strict=True)
    ]


def _concerns_named(atoms: Sequence[Relational], cells: list[Term], upper: UpperBound) -> str:
    """An SQL condition that drops the instances about Skolem constants alone."""
    terms = {term for atom in atoms for term in arguments_of(atom)}
    terms -= upper.tbox.clausifier.skolem_constants.keys()
    if not terms or not all(isinstance(term, Variable) for term in terms):
        return "true"
    constants = upper.skolem_constants - {upper.facts.terms.encode(ARBITRARY_INDIVIDUAL)}
    return " OR ".join(f"NOT {among(f'x{cells.index(term)}', constants)}" for term in terms)

"""The compiled clauses and the stored facts, indexed for calls."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hornbeam.reasoning.datalog.top_down.tabling.goals import ClauseCompiler, CompiledClause, key_of
from hornbeam.reasoning.datalog.top_down.tabling.limits import BottomUpPreferredError
from hornbeam.reasoning.datalog.top_down.tabling.terms import Row, TermStore, is_ground
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import Key, Shape, columns, generalizations

# One look-up in the database costs as much as reading this many rows of a relation.
_ROWS_PER_LOOK_UP = 200


def general_row(key: Key) -> Row:
    """The call of a relation with all its arguments unbound."""
    shape, predicate, concept = key
    known = ({0: predicate, 2: concept}.get(place) for place in range(len(columns(shape))))
    return tuple(~place if code is None else code for place, code in enumerate(known))


class StoredFacts:
    """Looks facts up one call at a time, until reading their whole relation is cheaper."""

    def __init__(self, facts: FactSet, store: TermStore) -> None:
        self.rows_read = self.terms_read = 0
        self.most_rows = math.inf
        self.mismatches = facts.terms.mismatches
        self._facts = facts
        self._store = store
        # Set once terms are merged here but not in the database, where a look-up would miss rows.
        self._by_relation = False
        self._look_ups_left: dict[Key, int] = {}
        self._relations: dict[Key, list[Row]] = {}
        self._indexes: dict[tuple[Key, tuple[int, ...]], dict[Row, list[Row]]] = {}
        if facts.representatives:
            self._share_equalities()

    def _share_equalities(self) -> None:
        cells = [cell for pair in self._facts.representatives.items() for cell in pair]
        codes = list(map(self._store.encode, self._facts.terms.decode_all(cells)))
        self._store.merge(list(zip(codes[::2], codes[1::2], strict=True)))

    def matching(self, key: Key, row: Row) -> list[Row]:
        """At least the rows that unify with this one."""
        if key not in self._relations:
            if key not in self._look_ups_left:
                size = 0 if self._by_relation else self._size(key)
                self._look_ups_left[key] = size // _ROWS_PER_LOOK_UP
            if self._look_ups_left[key] and any(map(is_ground, row[1 : 2 if key[2] else None])):
                self._look_ups_left[key] -= 1
                return self._read(key[0], row)
            self._relations[key] = self._read_relation(key)
        given = tuple([place for place, code in enumerate(row) if is_ground(code)])
        index = self._indexes.get((key, given))
        if index is None:
            index = self._indexes[key, given] = defaultdict(list)
            for each in self._relations[key]:
                index[tuple([each[place] for place in given])].append(each)
        return index.get(tuple([row[place] for place in given]), [])

    def renumber(self) -> None:
        """Updates the cached rows after the term store has merged terms."""
        find: Any = self._store.find
        self._by_relation = True
        self._indexes, self._look_ups_left = {}, {}
        self._relations = {
            key: list({tuple(map(find, row)) for row in rows})
            for key, rows in self._relations.items()
            if not any(number in self._store.classes for number in key[1:])
        }

    def _size(self, key: Key) -> int:
        shape, *numbers = key
        terms = self._facts.terms
        known = [None if n is None else terms.encode(self._store.decode(n)) for n in numbers]
        predicate, concept = (n and self._facts.representative(n) for n in known)
        return self._facts.count((shape, predicate, concept))

    def _read_relation(self, key: Key) -> list[Row]:
        if self._by_relation and any(number in self._store.classes for number in key[1:]):
            key = key[0], None, None
        size = self._size(key)
        if self.rows_read + size > self.most_rows:
            raise BottomUpPreferredError
        return self._read(key[0], general_row(key)) if size else []

    def _read(self, shape: Shape, row: Row) -> list[Row]:
        facts, store = self._facts, self._store
        given = {
            name: facts.representative(facts.terms.encode(store.decode(code)))
            for name, code in zip(columns(shape), row, strict=True)
            if self._is_key(code)
        }
        condition = " AND ".join(f"{name} = {number}" for name, number in given.items())
        rows = facts.database.rows(
            f"SELECT {', '.join(columns(shape))} FROM {facts.table(shape)}"
            f" WHERE {condition or 'true'}"
        )
        self.rows_read += len(rows)
        cells = list({cell for each in rows for cell in each})
        before = len(store.nodes)
        codes = dict(zip(cells, map(store.encode, facts.terms.decode_all(cells)), strict=True))
        self.terms_read += len(store.nodes) - before
        return [tuple([codes[cell] for cell in each]) for each in rows]

    def _is_key(self, code: Any) -> bool:
        """Whether the database knows a term in the form that it has here."""
        if not is_ground(code):
            return False
        return not (self._store.classes and isinstance(self._store.nodes[code], tuple))


class CompiledProgram:
    """`groups` numbers the recursive components of clauses that build or take apart terms."""

    def __init__(
        self,
        store: TermStore,
        stored: StoredFacts,
        clauses: Sequence[Clause],
        groups: Mapping[Clause, int],
        defined: Collection[int],
    ) -> None:
        self.store = store
        self.stored = stored
        self.defined = defined
        self.groups: dict[CompiledClause, int | None] = {}
        self._exactly: dict[Key, list[CompiledClause]] = defaultdict(list)
        self._under: dict[Key, list[CompiledClause]] = defaultdict(list)
        self._candidates: dict[Key, list[CompiledClause]] = {}
        for clause in clauses:
            compiled = self.compile(clause)
            self.groups[compiled] = groups.get(clause)
            key = key_of(store, compiled.head.shape, compiled.head.arguments)
            self._exactly[key].append(compiled)
            for wider in generalizations(key):
                self._under[wider].append(compiled)

    def compile(self, clause: Clause) -> CompiledClause:
        return ClauseCompiler(self.store, clause, self.defined).compile()

    def candidates(self, key: Key) -> list[CompiledClause]:
        """The clauses whose heads may unify with a call."""
        if key not in self._candidates:
            wider = dict.fromkeys([(key[0], key[1], None), (key[0], None, None)])
            above = [clause for each in wider if each != key for clause in self._exactly[each]]
            self._candidates[key] = self._under[key] + above
        return self._candidates[key]

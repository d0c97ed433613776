"""The asserted facts that take part in a clash: the lineage of all violated constraints.

Each rule `h :- b1, ..., bn` is turned round into `suspect(bi) :- suspect(h), b1, ..., bn`, and a
constraint makes its body suspect. One fixpoint over the closure then marks every derivation.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

from hornbeam.model.budget import Budget
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.datalog.engines import planner
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.program import Argument, EncodedAtom, EncodedRule
from hornbeam.reasoning.datalog.horn.clashes import coherence_constraints, unequal_values
from hornbeam.reasoning.datalog.horn.ontology import all_ontology_clauses
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import EQUAL, TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Shape, columns

Rows: TypeAlias = dict[Shape, set[Row]]

# What these rules conclude would hold without the facts that they read.
_TRIVIAL = ("cls-thing", "dt-type2")
_AGAINST_EQUALITY = ("eq-diff1", "eq-diff2", "eq-diff3", "unique-names")
_NOMINAL_LINKS = (OWL.hasValue, OWL.sourceIndividual, OWL.targetIndividual)


class ClashLineage:
    """`closure` is what the `clauses` and the rules of the `profile` derive from `assertions`."""

    def __init__(
        self,
        assertions: Assertions,
        closure: FactSet,
        clauses: Sequence[Clause],
        profile: str,
        budget: Budget,
    ) -> None:
        self._assertions = assertions
        self._budget = budget
        self._facts = facts = closure.copy(share_triples=True)
        names = [INTERNAL.suspectTriple, INTERNAL.suspectAtom, INTERNAL.twoNames]
        self._of_triple, self._of_atom, self._two_names = facts.terms.encode_all(names)
        self._thing, self._datatype = facts.terms.encode_all([OWL.Thing, INTERNAL.datatype])
        self._constants = set(facts.terms.encode_all(t for c in clauses for t in c.constants))
        ontology = all_ontology_clauses(facts, profile, ())
        used = [*ontology, *clauses, *coherence_constraints(facts)]
        forward = encode([c for c in used if c.origin.name not in _TRIVIAL], facts, budget)
        self._forward = [rule for rule in forward if all(map(facts.count, rule.keys))]
        self._rules = [each for rule in self._forward for each in self._backward(rule)]
        self._suspect(2, [(EQUAL, *pair) for pair in unequal_values(facts)])
        if facts.representatives:
            self._note_two_names()

    def asserted(self, more: Iterable[Fact] = ()) -> Rows:
        """The asserted facts behind the violated constraints, and behind `more` facts."""
        for shape, rows in self._facts.encode(more).items():
            self._suspect(shape, rows)
        found = self._fixpoint()
        if not found and self._facts.representatives:
            self._rules += (e for r in self._forward for e in self._behind_merge(r, is_wide=True))
            found = self._fixpoint()
        return found

    def _fixpoint(self) -> Rows:
        facts = self._facts
        while True:
            before = -1
            while facts.round != before:
                before = facts.round
                planner.run(self._rules, facts, "duckdb", self._budget)
            found = {
                shape: self._rows(shape) for shape in {TRIPLES, *self._assertions.atoms.shapes}
            }
            if not self._suspect(2, [(EQUAL, each, each) for each in self._merges_used(found)]):
                return {shape: rows for shape, rows in found.items() if rows}

    def _backward(self, rule: EncodedRule) -> Iterator[EncodedRule]:
        start = (self._marked(rule.head),) if rule.head else ()
        aggregated = [call.aggregated[1] for call in rule.calls if call.aggregated]
        for atom in (*rule.atoms[rule.schema :], *aggregated):
            yield from self._marking(atom, rule, (*start, *rule.atoms))
        if rule.clause.origin.name in _AGAINST_EQUALITY:
            yield from self._marking(EncodedAtom(2, (EQUAL, "x", "x")), rule, rule.atoms, False)
        yield from self._behind_merge(rule, is_wide=False)

    def _behind_merge(self, rule: EncodedRule, is_wide: bool) -> Iterator[EncodedRule]:
        """A rule that equated two terms, whose matches now have one representative for both.

        So has a match that never had two. Unless `is_wide`, a match therefore counts only if a
        neighbour of the term was asserted beside two of its names.
        """
        head = rule.head
        if not (self._facts.representatives and head and head.key == (2, EQUAL, None)):
            return
        sides, data = head.arguments[1:], rule.atoms[rule.schema :]
        different = tuple(pair for pair in rule.different if set(pair) != set(sides))
        atoms = [self._marked(head), *rule.atoms]
        for atom in data if not is_wide else ():
            ends = atom.arguments[1:] if atom.shape == TRIPLES else ()
            others = [each for each in ends if each not in sides]
            if sides[0] in ends and others and atom.arguments[0] != TYPE:
                atoms.append(EncodedAtom(2, (self._two_names, others[0], sides[0])))
        if is_wide or different != rule.different:
            for atom in data:
                yield from self._marking(atom, replace(rule, different=different), tuple(atoms))

    def _marking(
        self,
        atom: EncodedAtom,
        rule: EncodedRule,
        atoms: tuple[EncodedAtom, ...],
        is_stored: bool = True,
    ) -> Iterator[EncodedRule]:
        """The rule that marks an atom, unless that is a membership which needs no fact."""
        different, absent = rule.different, rule.absent
        if atom.shape == TRIPLES and atom.arguments[0] == TYPE:
            concept: Argument = atom.arguments[2]
            if concept == self._thing:
                return
            if isinstance(concept, str):
                different += ((concept, self._thing),)
            if rule.clause.origin.name not in ("dt-not-type", "cax-sco") and rule.schema:
                absent += (EncodedAtom(1, (self._datatype, concept)),)
        if is_stored and atom not in atoms:
            atoms += (atom,)
        yield EncodedRule(self._marked(atom), atoms, rule.calls, absent, different, rule.clause)

    def _marked(self, atom: EncodedAtom) -> EncodedAtom:
        marker = self._of_triple if atom.shape == TRIPLES else self._of_atom
        return EncodedAtom(len(atom.arguments), (marker, *atom.arguments))

    def _suspect(self, shape: Shape, rows: Collection[Row]) -> int:
        marker = self._of_triple if shape == TRIPLES else self._of_atom
        return self._facts.insert_rows(len(columns(shape)), [(marker, *row) for row in rows])

    def _with_representatives(self, shape: Shape) -> str:
        """A query for the asserted rows, with each cell as its `own_` and its `stored_` term."""
        names, table = columns(shape), self._assertions.table(shape)
        equal = self._facts.equality_table
        cells = ", ".join(
            f"{n} AS own_{n}, coalesce(by_{n}.representative, {n}) AS stored_{n}" for n in names
        )
        joins = " ".join(f"LEFT JOIN {equal} by_{n} ON by_{n}.member = {n}" for n in names)
        return f"SELECT {cells} FROM {table} {joins}"

    def _rows(self, shape: Shape) -> set[Row]:
        names = columns(shape)
        marker = self._of_triple if shape == TRIPLES else self._of_atom
        if not self._facts.count((len(names), marker, None)):
            return set()
        suspects = f"FROM {self._facts.table(len(names))} WHERE p = {marker}"
        same = " AND ".join(f"stored_{name} = c{n}" for n, name in enumerate(names, 1))
        own = ", ".join(f"own_{name}" for name in names)
        rows = self._with_representatives(shape)
        sql = f"SELECT {own} FROM ({rows}) SEMI JOIN ({suspects}) ON {same}"
        return set(self._facts.database.rows(sql))

    def _note_two_names(self) -> None:
        rows = self._with_representatives(TRIPLES)
        links = " UNION ALL ".join(
            f"SELECT stored_{near} AS near, stored_{end} AS term, own_{end} AS name FROM ({rows})"
            for near, end in ("so", "os")
        )
        having = "GROUP BY near, term HAVING min(name) <> max(name)"
        self._facts.insert(2, f"SELECT {self._two_names}, near, term FROM ({links}) {having}")

    def _merges_used(self, found: Rows) -> set[int]:
        """The representatives of the terms that suspect facts, or rules, call by several names."""
        facts, assertions = self._facts, self._assertions
        if not facts.representatives:
            return set()
        named = {cell for rows in found.values() for row in rows for cell in row[1:]}
        involved = {facts.representatives[e] for e in named if e in facts.representatives}
        links = among("p", facts.terms.encode_all(_NOMINAL_LINKS))
        nominals = facts.database.rows(f"SELECT o FROM {assertions.table()} WHERE {links}")
        first_names: dict[int, int] = {}
        return {
            representative
            for name in {*named, *self._constants, *(cell for (cell,) in nominals)}
            if (representative := facts.representative(name)) in involved
            and first_names.setdefault(representative, name) != name
        }

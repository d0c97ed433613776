"""Grounds the top of a program between two bounds, which the bottom-up engines compute.

The lower bound follows from the definite rules. The upper bound takes every disjunct, and every
`not` that the lower bound allows. Only the facts between them become atoms of the ground program.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom, Naf
from hornbeam.model.terms import Constant, Term
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines import planner
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.datalog.horn.clashes import find_clashes
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.aggregates import with_order_encoding
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import (
    CERTAIN,
    UndecidedAtoms,
    pattern_of,
)
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import GroundProgram, GroundRule
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.splitting import SplitProgram
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import (
    BLOCKER,
    GUARD,
    FreshPredicates,
    has_role,
)
from hornbeam.reasoning.owl.bounds.atoms import as_pattern
from hornbeam.reasoning.owl.bounds.relevance import Predicates
from hornbeam.reasoning.owl.gap.grounding import GroundAtoms
from hornbeam.reasoning.rules.atoms import body_atoms, head_atoms, most_general
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies, signature
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import columns, to_row

# Adds facts of external predicates to an upper bound, and tells whether some are new.
ExternalSource = Callable[[FactSet, Budget], bool]


def lower_bound(
    facts: FactSet, clauses: Sequence[Clause], engine: str, budget: Budget
) -> tuple[Clash, ...]:
    """Extends the facts in place by stratified clauses, and finds the constraints they violate."""
    rules = [clause for clause in clauses if clause.head]
    strata = defaultdict(list)
    for clause, level in zip(rules, Dependencies(rules).strata(Display()), strict=True):
        strata[level].append(clause)
    for level in sorted(strata):
        planner.run(encode(strata[level], facts, budget), facts, engine, budget)
    constraints = [clause for clause in clauses if not clause.head]
    return find_clashes(constraints, facts, budget) if clauses else ()


def upper_bound(
    lower: FactSet,
    split: SplitProgram,
    sources: Sequence[ExternalSource],
    engine: str,
    budget: Budget,
) -> tuple[FactSet, list[Clause]]:
    """The possible facts, and the top with each undecided `not` reading the lower bound."""
    upper, frozen = lower.copy(), _FrozenFacts(lower)

    def relaxed(condition: Condition) -> Condition | None:
        atom = condition.formula if isinstance(condition, Naf) else None
        if isinstance(atom, Relational) and split.is_undecided(atom):
            return frozen.absent(atom)
        return condition

    clauses = [replace(c, body=tuple(filter(None, map(relaxed, c.body)))) for c in split.top]
    planner.run(encode(frozen.clauses, upper, budget), upper, engine, budget)
    # The copies are no atoms of the program, so they belong to the rounds of the lower bound.
    lower.round = upper.round
    parts = [replace(clause, head=(atom,)) for clause in clauses for atom in clause.head]
    rules = encode(parts, upper, budget)
    every: list[ExternalSource] = [
        *sources,
        *(partial(each.add_possible, lower) for each in split.aggregates),
    ]
    while True:
        planner.run(rules, upper, engine, budget)
        if not any(add_possible(upper, budget) for add_possible in every):
            return upper, clauses


class _FrozenFacts:
    """Copies of certain facts, which stay as they are while the upper bound grows."""

    def __init__(self, lower: FactSet) -> None:
        self.clauses: list[Clause] = []
        self._lower = lower
        self._names = FreshPredicates("frozen")
        self._copies: dict[object, Constant] = {}

    def absent(self, atom: Relational) -> Naf | None:
        if not self._lower.count(pattern_of(atom, self._lower).key):
            return None
        whole = as_pattern(most_general(atom))
        terms = zip(to_row(whole)[1], to_row(atom)[1], strict=True)
        arguments = tuple(term for general, term in terms if variables(general))
        if signature(atom) not in self._copies:
            copy = self._names.atom("certain", (t for t in to_row(whole)[1] if variables(t)))
            self._copies[signature(atom)] = copy.predicate
            self.clauses.append(Clause((copy,), (whole,)))
        return Naf(Atom(self._copies[signature(atom)], arguments))


def ground(
    split: SplitProgram, relaxed: Sequence[Clause], atoms: UndecidedAtoms, budget: Budget
) -> GroundProgram:
    """The instances whose body is possible, and of whose head nothing is certain."""
    program = GroundProgram(atoms.upper.database, atoms.size)
    counting = Predicates(each.results for each in split.aggregates)
    plain: dict[int, Clause] = {}
    with_aggregates: list[GroundRule] = []
    with program.database.joins_as_written():
        for source, clause in enumerate(split.top):
            budget.report("grounding", source / len(split.top))
            if any(has_role(atom, GUARD) for atom in clause.head):
                continue
            if any(condition in counting for condition in clause.body):
                if sql := _instances(source, split, relaxed[source], atoms, budget):
                    rows = program.database.rows(f"{sql} ORDER BY ALL")
                    with_aggregates += map(GroundRule._make, rows)
            elif _is_ground(clause):
                plain[source] = clause
            elif sql := _instances(source, split, relaxed[source], atoms, budget):
                program.insert(sql)
    for each in split.aggregates:
        with_aggregates = list(
            with_order_encoding(with_aggregates, each.places(atoms, program, budget))
        )
    program.added += [*with_aggregates, *_ground_clauses(plain, atoms)]
    blockers = (atom for atom in head_atoms(split.top) if has_role(atom, BLOCKER))
    program.blockers = frozenset(atoms.matching(blockers))
    return program


def _literals(clause: Clause) -> list[tuple[Relational, int]]:
    """The atoms of a body, each with its sign."""
    signed = ((c.formula, -1) if isinstance(c, Naf) else (c, 1) for c in clause.body)
    return [(atom, sign) for atom, sign in signed if isinstance(atom, Relational)]


def _instances(
    source: int, split: SplitProgram, relaxed: Clause, atoms: UndecidedAtoms, budget: Budget
) -> str | None:
    """A query for the ground rules of a clause, or None if it has none."""
    facts, clause = atoms.upper, split.top[source]
    heads = list(head_atoms([clause]))
    literals = [(a, sign) for a, sign in _literals(clause) if atoms.has(pattern_of(a, facts))]
    if not all(atoms.has(pattern_of(atom, facts)) for atom in heads):
        return None
    if split.is_definite(clause) and not literals:
        return None
    literals = [(atom, sign) for atom, sign in literals if not has_role(atom, GUARD)]
    cells: list[Term] = []
    joins = []
    for number, atom in enumerate([*heads, *(atom for atom, _ in literals)]):
        shape, terms = to_row(atom)
        equal = (f"x{len(cells) + i} = a{number}.{name}" for i, name in enumerate(columns(shape)))
        kind = "JOIN" if number < len(heads) else "LEFT JOIN"
        joins.append(f"{kind} {atoms.tables[shape]} a{number} ON {' AND '.join(equal)}")
        cells += terms
    # With all its terms in one head atom, the engine computes the whole instance.
    as_one_atom = replace(relaxed, head=(Atom(INTERNAL.instance, tuple(cells)),))
    (rule,) = encode([as_one_atom], facts, budget)
    if not all(map(facts.count, rule.keys)):
        return None
    assert rule.head is not None
    shown = rule.head.arguments[1:]
    head = ", ".join(f"a{number}.atom" for number in range(len(heads)))
    body = ", ".join(f"{s} * a{n}.atom" for n, (_, s) in enumerate(literals, len(heads)))
    return (
        f"SELECT DISTINCT [{head}]::INT[], list_filter([{body}]::INT[], lambda a: a IS NOT NULL),"
        f" {source} FROM ({join_body(rule, facts, shown).select(shown)}) found {' '.join(joins)}"
    )


def _is_ground(clause: Clause) -> bool:
    literals = _literals(clause)
    rows = (to_row(atom)[1] for atom in (*clause.head, *(atom for atom, _ in literals)))
    return (
        len(literals) == len(clause.body)
        and all(isinstance(term, Constant) for row in rows for term in row[1:])
        and not variables(*clause.head, *clause.body)
    )


def _ground_clauses(clauses: dict[int, Clause], atoms: UndecidedAtoms) -> Iterator[GroundRule]:
    """Clauses without variables come in thousands, and are looked up together."""
    used = list({*head_atoms(clauses.values()), *body_atoms(clauses.values())})
    split, patterns = GroundAtoms(atoms.upper).split, (pattern_of(a, atoms.upper) for a in used)
    encoded = [split(each.shape, cast(Row, each.arguments)) for each in patterns]
    numbers = dict(zip(used, map(atoms.look_up(encoded).get, encoded), strict=True))
    for source, clause in clauses.items():
        head = [numbers[atom] for atom in head_atoms([clause])]
        literals = [(atom, sign, numbers[atom]) for atom, sign in _literals(clause)]
        if all(head) and all(n != (None if sign > 0 else CERTAIN) for _, sign, n in literals):
            body = [sign * n for atom, sign, n in literals if n and not has_role(atom, GUARD)]
            yield GroundRule(cast(list[int], head), body, source)

"""Decides aggregates in a recursion that the data makes acyclic, such as sums over a tree.

Such a program is locally stratified, and has one model. Grounding it blindly would list the sum of
every subset of the elements. To find the order of the groups before their values are known, the
rules are first run without the arguments that carry those values.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom
from hornbeam.model.terms import Constant, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines import calls, planner
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.aggregates import UndecidedAggregate
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import pattern_of
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.grounder import lower_bound
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.splitting import SplitProgram
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import EXTERNAL, FreshPredicates, has_role
from hornbeam.reasoning.owl.bounds.atoms import as_pattern
from hornbeam.reasoning.rules.atoms import body_atoms, head_atoms, most_general, predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies, Signature, components, signature
from hornbeam.reasoning.rules.safety import binding_order, global_variables, unsafe_variables
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.rows import columns, to_row

# For each aggregate, by its index, some of its groups.
_Level = dict[int, list[Row]]


def decide_acyclic_aggregates(
    lower: FactSet, split: SplitProgram, engine: str, budget: Budget
) -> None:
    """Adds the results to the lower bound and drops the aggregates, if all can be decided so."""
    aggregates = split.aggregates
    clauses = _definite_support(split)
    projection = _Projection(clauses, aggregates) if clauses else None
    if projection is None or not projection.is_usable:
        return
    lower_bound(lower, [clause for clause in split.bottom if clause.head], engine, budget)
    levels = projection.levels(lower.copy(), engine, budget)
    if levels is None:
        return
    rules = encode(clauses, lower, budget)
    for level in levels:
        planner.run(rules, lower, engine, budget)
        for index, groups in level.items():
            _add_results(aggregates[index], groups, lower)
    split.aggregates = []


def _definite_support(split: SplitProgram) -> list[Clause]:
    """The clauses on which the aggregates depend, or none if some model may differ on them."""
    if not split.aggregates:
        return []
    asked = [atom for each in split.aggregates for atom in (each.groups, each.elements)]
    clauses = [split.top[index] for index in Dependencies(split.top).feeding(asked)]
    results = {signature(each.results) for each in split.aggregates}
    atoms = list(body_atoms(clauses))
    is_plain = (
        all(map(split.is_definite, clauses))
        and all(signature(atom) in results for atom in atoms if has_role(atom, EXTERNAL))
        and all(isinstance(clause.head[0], Relational) for clause in clauses)
        and all(_is_named(atom) for atom in (*atoms, *head_atoms(clauses)))
    )
    # Without a result among them, no aggregate depends on another, and all are undecided anyway.
    return clauses if is_plain and results.intersection(map(signature, atoms)) else []


def _is_named(atom: Relational) -> bool:
    return not isinstance(predicate_of(atom), Variable)


class _Projection:
    """The clauses without the arguments that depend on the value of an aggregate."""

    def __init__(self, clauses: Sequence[Clause], aggregates: Sequence[UndecidedAggregate]) -> None:
        self._aggregates = aggregates
        names = FreshPredicates("projected")
        atoms = [*head_atoms(clauses), *(each.results for each in aggregates)]
        atoms += (each.elements for each in aggregates)
        self._atoms = {signature(atom): atom for atom in atoms}
        self._names = {each: names.predicate("shape") for each in self._atoms}
        self._dropped: set[tuple[Signature, int]] = {
            (signature(each.results), len(each.results.arguments)) for each in aggregates
        }
        size = 0
        while size < len(self._dropped):
            size = len(self._dropped)
            self._clauses = [self._project_clause(clause) for clause in clauses]
        keeps_groups = not any(
            (signature(atom), place + 1) in self._dropped
            for each in aggregates
            for atom in (each.groups, each.elements, each.results)
            for place in range(len(each.groups.arguments))
        )
        self.is_usable = keeps_groups and not any(map(unsafe_variables, self._clauses))

    def levels(self, facts: FactSet, engine: str, budget: Budget) -> list[_Level] | None:
        """The groups, each after those that it depends on. None if one depends on itself."""
        generals = [as_pattern(most_general(atom)) for atom in self._atoms.values()]
        copies = [Clause((self._project(atom),), (atom,)) for atom in generals]
        links = [
            Clause((self._project(each.results),), tuple(map(self._project, body)))
            for each in self._aggregates
            for body in ([each.groups], [each.groups, each.elements])
        ]
        clauses = [*self._clauses, *links]
        planner.run(encode([*copies, *clauses], facts, budget), facts, engine, budget)
        edges: dict[Row, list[Row]] = defaultdict(list)
        for clause in clauses:
            for head, *body in self._instances(clause, facts, budget):
                edges[head] += body
        indexes = {
            facts.terms.encode(self._names[signature(each.results)]): index
            for index, each in enumerate(self._aggregates)
        }
        heights: dict[Row, int] = {}
        levels: dict[int, _Level] = defaultdict(lambda: defaultdict(list))
        for component in components(edges):
            below = (heights.get(other, 0) for row in component for other in edges.get(row, ()))
            height = max(below, default=0)
            if group := next((row for row in component if row[0] in indexes), None):
                if len(component) > 1 or group in edges[group]:
                    return None
                levels[height][indexes[group[0]]].append(group[1:])
                height += 1
            heights.update(dict.fromkeys(component, height))
        return [levels[height] for height in sorted(levels)]

    def _instances(self, clause: Clause, facts: FactSet, budget: Budget) -> Iterable[list[Row]]:
        """The head and the projected body atoms of each ground instance."""
        own = set(self._names.values())
        atoms = [
            a for a in (*clause.head, *clause.body) if isinstance(a, Atom) and a.predicate in own
        ]
        cells = tuple(term for atom in atoms for term in to_row(atom)[1])
        (rule,) = encode([replace(clause, head=(Atom(INTERNAL.instance, cells),))], facts, budget)
        assert rule.head is not None
        shown = rule.head.arguments[1:]
        with facts.database.joins_as_written():
            rows = facts.database.rows(join_body(rule, facts, shown).select(shown, distinct=True))
        for row in map(iter, rows):
            yield [tuple(next(row) for _ in range(len(atom.arguments) + 1)) for atom in atoms]

    def _project(self, atom: Relational) -> Relational:
        own = signature(atom)
        if own not in self._names:
            return atom
        terms = enumerate(to_row(atom)[1][1:], 1)
        return Atom(self._names[own], tuple(t for i, t in terms if (own, i) not in self._dropped))

    def _project_clause(self, clause: Clause) -> Clause:
        """Leaves out the conditions that need a value, and drops the head's arguments that do."""
        (head,) = clause.head
        assert isinstance(head, Relational)
        body = [self._project(c) if isinstance(c, Relational) else c for c in clause.body]
        ordered, stuck = binding_order(body, global_variables(clause.head, clause.body))
        kept = [c for c in body if isinstance(c, Relational) or c not in stuck]
        known = set().union(*(new for _, new in ordered))
        is_derived = body != list(clause.body)
        if is_derived:
            # With fewer conditions, computing new terms in a recursion might never stop.
            known &= set(variables(*(c for c in body if isinstance(c, Relational))))
        for place, term in enumerate(to_row(head)[1]):
            if not known.issuperset(variables(term)) or (is_derived and not _is_simple(term)):
                self._dropped.add((signature(head), place))
        return Clause((self._project(head),), tuple(kept))


def _is_simple(term: Term) -> bool:
    return isinstance(term, Variable | Constant) or not variables(term)


def _add_results(aggregate: UndecidedAggregate, groups: Sequence[Row], facts: FactSet) -> None:
    """Computes those of the groups that really occur. Their elements are complete."""
    size = len(aggregate.groups.arguments)
    name = facts.terms.encode(aggregate.groups.predicate)
    chosen = integer_rows([(name, *each) for each in groups], columns(size))
    listed = ", ".join(columns(size))
    real = facts.database.rows(
        f"SELECT {listed} FROM {facts.table(size)} SEMI JOIN ({chosen}) USING ({listed})"
    )
    elements = pattern_of(aggregate.elements, facts)
    names = [str(each) for each in elements.arguments[1 : size + 1]]
    keys = [row[1:] for row in real]
    solved = calls.aggregation(aggregate.function, elements, names, facts)(keys)
    predicate = facts.terms.encode(aggregate.results.predicate)
    rows = [
        (predicate, *key, *value) for key, each in zip(keys, solved, strict=True) for value in each
    ]
    facts.insert_rows(size + 1, rows)

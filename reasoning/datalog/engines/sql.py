"""A rule's body as one SQL join, ordered by the store's counts and not by DuckDB."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from hornbeam.model.formulas import Equal
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.terms import BuiltinCall, Literal, Variable
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.datalog.engines.program import (
    Argument,
    ComputedRelation,
    EncodedAtom,
    EncodedRule,
)
from hornbeam.reasoning.rules.join_order import Subgoal, join_order
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND, TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import integer_rows
from hornbeam.reasoning.store.rows import TRIPLES, Key, columns

if TYPE_CHECKING:
    from hornbeam.reasoning.expressions.compiler import Compiler, Operand

# A constant that the key does not cover is taken to keep this share of the rows.
_SELECTIVITY = 0.02
_MARK = "\0"
# Up to this many inputs, Python solves a condition sooner than SQL is prepared.
FEW_INPUTS = 1_000
_MEMBERSHIPS: Key = (TRIPLES, TYPE, None)
_KIND_TESTS = {
    SPARQL.isIRI.value: IRI_KIND,
    SPARQL.isBlank.value: BLANK_KIND,
    SPARQL.isLiteral.value: LITERAL_KIND,
}


class Join:
    """A FROM clause that grows by one relation at a time, with the smaller side on the right."""

    # `match_memberships` is not used above this many, since its lists cannot spill to disk.
    most_memberships = 1_000_000

    def __init__(self, facts: FactSet) -> None:
        self.facts = facts
        self.bound: dict[str, str] = {}
        self.filters: list[str] = []
        self.size = 1.0
        # Whether the first relation stays on the probe side of the hash joins, whatever its size.
        self.streams = False
        self._source = ""
        self._count = 0
        self._has_variable_predicate = self._is_counted = False
        # `_source` has a mark for each of these, so that typed values can be joined to it later.
        self._relations: dict[str, str] = {}
        # For each alias, its table and the filters on it alone.
        self._selections: dict[str, tuple[str, list[str]]] = {}
        self._operands: dict[str, Operand] = {}

    @property
    def sql(self) -> str:
        parts = self._source.split(_MARK)
        parts[1::2] = map(self._relations.__getitem__, parts[1::2])
        return f"FROM {''.join(parts) or '(SELECT 1)'} WHERE {' AND '.join(self.filters) or 'true'}"

    def cells(self, arguments: Iterable[Argument]) -> list[str]:
        return [
            self.bound[each] if isinstance(each, str) else self.facts.constant(each)
            for each in arguments
        ]

    def select(self, arguments: Iterable[Argument], distinct: bool = False) -> str:
        cells = [f"{cell} AS x{i}" for i, cell in enumerate(self.cells(arguments))]
        return f"SELECT {'DISTINCT ' * distinct}{', '.join(cells) or '0'} {self.sql}"

    def match(self, atom: EncodedAtom, size: float | None = None, table: str = "") -> str:
        """Joins the facts of an atom, or the rows of another table, and returns their alias."""
        size = estimate(self.facts, atom) if size is None else size
        shared = {name for name in atom.variables if name in self.bound}
        self._has_variable_predicate |= isinstance(atom.arguments[0], str)
        # Joining on a predicate or a class picks many facts; on an individual, few.
        unselective = {atom.arguments[0], atom.arguments[-1] if atom.shape == TRIPLES else None}
        if not shared:
            joined = self.size * size
        elif shared == set(atom.variables):
            joined = min(self.size, size)
        else:
            joined = max(self.size, size) if shared <= unselective else self.size * 2
        table = table or self.facts.table(atom.shape)
        alias = self._attach(table, columns(atom.shape), atom.arguments, size)
        self.size = joined
        return alias

    def match_projected(self, atom: EncodedAtom, needed: Sequence[str]) -> str:
        """Like `match`, with one row for all facts that agree on the needed variables."""
        inner = type(self)(self.facts)
        alias = inner.match(atom)
        names = [f"x{i}" for i in range(len(needed))]
        cells = [f"{cell} AS {name}" for cell, name in zip(inner.cells(needed), names, strict=True)]
        cells.append(f"min({alias}.round) AS round")
        rows = f"(SELECT {', '.join(cells)} {inner.sql} GROUP BY ALL HAVING count(*) > 0)"
        is_filter = self._source and all(name in self.bound for name in needed)
        alias = self._attach(rows, names, needed, inner.size)
        self.size = self.size if is_filter else max(self.size, inner.size)
        return alias

    def match_memberships(self, atoms: Sequence[EncodedAtom]) -> str:
        """Tests one individual's membership of many classes in one join. All are bound."""
        memberships = f"FROM {self.facts.table()} WHERE p = {TYPE} GROUP BY s"
        rows = f"(SELECT s, list(o) AS classes, max(round) AS round {memberships})"
        alias = self._attach(rows, ["s"], atoms[0].arguments[1:2], 0)
        classes = ", ".join(self.cells(atom.arguments[2] for atom in atoms))
        self.filters.append(f"list_has_all({alias}.classes, [{classes}])")
        return alias

    def restrict(self, alias: str, condition: str) -> None:
        """Adds a filter on one relation."""
        self.filters.append(condition)
        self._selections[alias][1].append(condition)

    def call(self, call: ComputedRelation) -> None:
        """Joins a computed relation. A test that SQL can decide becomes a join condition."""
        if self._add_kind_test(call):
            return
        if self.size > FEW_INPUTS and not self._is_counted:
            self._count_if_few()
        if self.size > FEW_INPUTS and self._add_test(call):
            return
        arguments = (*call.inputs, *call.outputs)
        names = [f"x{i}" for i in range(len(arguments))]
        inputs, few = self.select(call.inputs, True), [()]
        if self._is_counted and not self.size:
            few = []
        elif call.inputs and self.size <= FEW_INPUTS * 100:
            few = self.facts.database.rows(f"{inputs} LIMIT {FEW_INPUTS + 1}")
        if call.inputs and (self.size > FEW_INPUTS * 100 or len(few) > FEW_INPUTS):
            from hornbeam.reasoning.datalog.engines.tabulation import tabulate

            table, size = tabulate(call, inputs, self.facts)
            self._attach(table, names, arguments, size)
            return
        solved = zip(few, call.solve(few), strict=True)
        rows = [row + result for row, results in solved for result in results]
        if arguments:
            self._attach(f"({integer_rows(rows, names)})", names, arguments, len(rows))
        elif not rows:
            self.filters.append("false")

    def _count_if_few(self) -> None:
        """An estimate with a variable for a predicate can be too high by all the facts."""
        self._is_counted = True
        if self._has_variable_predicate:
            rows = self.facts.database.rows(f"{self.select(())} LIMIT {FEW_INPUTS + 1}")
            self.size = self.size if len(rows) > FEW_INPUTS else len(rows)

    def _add_kind_test(self, call: ComputedRelation) -> bool:
        """An identifier shows its term's kind, unless it stands for several equal terms."""
        match call.condition and not self.facts.representatives and call.condition[0]:
            case Equal(
                Literal(truth, XSD.boolean.value), BuiltinCall(function, (Variable(name),))
            ) if function in _KIND_TESTS and truth in ("true", "false"):
                relation = "=" if truth == "true" else "<>"
                self.filters.append(f"{self.bound[name]} & 3 {relation} {_KIND_TESTS[function]}")
                return True
        return False

    def _add_test(self, call: ComputedRelation) -> bool:
        if (
            call.outputs
            or not call.inputs
            or not (call.computation and call.computation.expression)
        ):
            return False
        from hornbeam.reasoning.datalog.engines.tabulation import compile_test

        test = compile_test(call.computation, self._operand)
        self.filters += [test] if test else []
        return test is not None

    def _operand(self, name: str, compiler: Compiler) -> Operand:
        """A variable's values, joined to the relation that binds it and so below other joins."""
        if name not in self._operands:
            cell = self.bound[name]
            alias = cell.partition(".")[0]
            table, filters = self._selections[alias]
            domain = f"SELECT {cell} FROM {table} {alias} WHERE {' AND '.join(filters) or 'true'}"
            operand = self._operands[name] = compiler.operand(domain, cell)
            self._relations[alias] = f"({self._relations[alias]}{operand.join})"
        return self._operands[name]

    def exclude(self, atom: EncodedAtom) -> None:
        """Negation, as an anti-join."""
        inner = type(self)(self.facts)
        inner.match(atom)
        shared = [name for name in dict.fromkeys(atom.variables) if name in self.bound]
        self._count += 1
        alias = f"t{self._count}"
        equal = [f"{alias}.x{i} = {self.bound[name]}" for i, name in enumerate(shared)]
        if equal:
            self._source += f" ANTI JOIN ({inner.select(shared)}) {alias} ON {' AND '.join(equal)}"
        else:
            self.filters.append(f"NOT EXISTS ({inner.select(())})")

    def _attach(
        self, table: str, names: Sequence[str], arguments: Sequence[Argument], size: float
    ) -> str:
        self._count += 1
        alias = f"t{self._count}"
        earlier = set(self.bound)
        equal: list[str] = []
        self._relations[alias], self._selections[alias] = f"{table} {alias}", (table, [])
        for name, argument in zip(names, arguments, strict=True):
            cell = f"{alias}.{name}"
            if isinstance(argument, str) and argument not in self.bound:
                self.bound[argument] = cell
            else:
                test = f"{cell} = {self.cells([argument])[0]}"
                if argument in earlier:
                    equal.append(test)
                else:
                    self.restrict(alias, test)
        relation = f"{_MARK}{alias}{_MARK}"
        if not self._source:
            self._source = relation
            return alias
        sides = [f"({self._source})" if self._count > 2 else self._source, relation]
        left, right = sides if self.streams or size <= self.size else sides[::-1]
        self._source = f"{left} JOIN {right} ON {' AND '.join(equal) or 'true'}"
        return alias


def estimate(facts: FactSet, atom: EncodedAtom, after: int = -1) -> float:
    key = atom.key
    constants = len(atom.arguments) - len(atom.variables)
    uncovered = constants - sum(part is not None for part in key[1:])
    return max(1.0, facts.count(key, after) * _SELECTIVITY**uncovered)


def join_body(
    rule: EncodedRule,
    facts: FactSet,
    wanted: Iterable[Argument],
    *,
    new: int | None = None,
    new_table: str = "",
    only_new: bool = False,
    kind: type[Join] = Join,
) -> Join:
    """The matches of a rule's body.

    With `new`, that atom matches only facts which the rule has not seen, or the rows of
    `new_table`. With `only_new`, any one of the atoms does.
    """
    join = kind(facts)
    join.streams = bool(new_table)
    sizes = [
        estimate(facts, atom, rule.seen if index == new else -1)
        for index, atom in enumerate(rule.atoms)
    ]
    uses = _uses(rule, wanted)
    rounds = []
    order = _order(rule, sizes, new, join.streams)
    remaining = [index for index in order if index < len(rule.atoms)]
    for index in order:
        if index >= len(rule.atoms):
            join.call(rule.calls[index - len(rule.atoms)])
        if index not in remaining:
            continue
        remaining.remove(index)
        atom = rule.atoms[index]
        needed = [name for name in dict.fromkeys(atom.variables) if uses[name] > 1]
        if new is None and (alike := _memberships_to_test(join, rule, [index, *remaining])):
            remaining = [i for i in remaining if i not in alike]
            alias = join.match_memberships([rule.atoms[i] for i in alike])
        elif index == new:
            alias = join.match(atom, sizes[index], new_table)
            if not new_table:
                join.restrict(alias, f"{alias}.round > {rule.seen}")
        elif len(rule.atoms) > 1 and not rule.schema and set(atom.variables) - set(needed):
            alias = join.match_projected(atom, needed)
        else:
            alias = join.match(atom, sizes[index])
        if only_new and facts.count(atom.key, rule.seen):
            rounds.append(f"{alias}.round")
        elif new is not None and index < new and not new_table:
            join.filters.append(f"{alias}.round <= {rule.seen}")
        if only_new and not remaining:
            join.filters.append(f"greatest({', '.join(rounds)}) > {rule.seen}")
    join.filters += [" <> ".join(join.cells(pair)) for pair in rule.different]
    for atom in rule.absent:
        join.exclude(atom)
    return join


def _order(rule: EncodedRule, sizes: Sequence[float], new: int | None, streams: bool) -> list[int]:
    """Indexes into the rule's atoms followed by its calls."""
    if rule.schema:
        # The standards' rules are written in a good order, which estimates would only spoil.
        if not streams:
            return list(range(len(rule.atoms) + len(rule.calls)))
        sizes = range(len(rule.atoms))
    atoms = [Subgoal(atom.variables, size) for atom, size in zip(rule.atoms, sizes, strict=True)]
    return join_order([*atoms, *(call.subgoal for call in rule.calls)], first=new)


def _memberships_to_test(join: Join, rule: EncodedRule, waiting: Sequence[int]) -> list[int]:
    """The waiting atoms that test one bound individual for a class, if there are several."""
    first = rule.atoms[waiting[0]]
    if first.key != _MEMBERSHIPS or join.facts.count(_MEMBERSHIPS) > join.most_memberships:
        return []
    alike = [
        index
        for index in waiting
        if (atom := rule.atoms[index]).key == _MEMBERSHIPS
        and atom.arguments[1] == first.arguments[1]
        and all(name in join.bound for name in atom.variables)
    ]
    is_joined = isinstance(first.arguments[1], str) and waiting[0] in alike
    return alike if is_joined and len(alike) > 2 else []


def _uses(rule: EncodedRule, wanted: Iterable[Argument]) -> Counter[Argument]:
    """In how many parts of a rule each variable occurs."""
    parts = [atom.arguments for atom in (*rule.atoms, *rule.absent)]
    parts += [(*call.inputs, *call.outputs) for call in rule.calls]
    return Counter(each for part in (*parts, *rule.different, wanted) for each in set(part))

"""Built-ins, function terms and aggregates as computed relations over encoded terms."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.model.formulas import AggregateFunction, Builtin, Equal, Naf
from hornbeam.model.terms import (
    BuiltinCall,
    Constant,
    FunctionTerm,
    ListTerm,
    Literal,
    Term,
    Variable,
    make_list,
)
from hornbeam.model.traversal import children, map_terms, variables
from hornbeam.model.vocabulary import INTERNAL, XSD
from hornbeam.reasoning.builtins import aggregate, apply_function, solve_predicate
from hornbeam.reasoning.builtins.lexical_forms import DECIMAL_ARITHMETIC, decimal_result
from hornbeam.reasoning.datalog.engines.program import EncodedAtom
from hornbeam.reasoning.datalog.engines.sql import Join
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import to_row

Binding = dict[Variable, Term]
Solver = Callable[[Sequence[Row]], list[Collection[Row]]]

# A rule may create this many terms, and ten more for each fact that it starts from.
MOST_NEW_TERMS = 100_000
DEEPEST_TERM = 100
LARGEST_TERM = 5_000


def computation(
    condition: Equal | Builtin | Naf,
    inputs: Sequence[Variable],
    outputs: Sequence[Variable],
    clause: Clause,
    facts: FactSet,
    budget: Budget,
) -> Solver:
    """Solves a condition for `outputs`, given `inputs`."""
    terms = facts.terms
    known: dict[Row, Collection[Row]] = {}
    most = MOST_NEW_TERMS + 10 * len(facts)
    created = 0
    # A built-in such as iri-string tells equal individuals apart, so it has to see each of them.
    members = defaultdict(list)
    if isinstance(condition, Builtin):
        for member, representative in facts.representatives.items():
            members[representative].append(member)

    condition, constants = _with_equated_constants(condition, facts)
    inputs = [*inputs, *constants]

    def results(row: Row) -> list[list[Term]]:
        row += tuple(constants.values())
        solutions = [
            found
            for names in itertools.product(*(members.get(cell, (cell,)) for cell in row))
            for found in solve_condition(
                condition, dict(zip(inputs, map(terms.decode, names), strict=True))
            )
        ]
        if isinstance(condition, Builtin) and condition.predicate in DECIMAL_ARITHMETIC and outputs:
            for found in solutions:
                _note_lexical_form(condition, found, clause, facts)
        return [[_within_limits(found[variable]) for variable in outputs] for found in solutions]

    def solve(rows: Sequence[Row]) -> list[Collection[Row]]:
        nonlocal created
        budget.check("evaluating built-ins")
        if new := [row for row in rows if row not in known]:
            terms.decode_all(cell for row in new for cell in row)
            before = terms.size
            try:
                found = [results(row) for row in _checking_time(new, budget)]
                terms.encode_all(term for each in found for result in each for term in result)
                created += terms.size - before
                if created > most:
                    raise LimitError(f"more than {most:,} new terms were made")
            except HornbeamError as error:
                raise _with_rule(error, clause) from None
            for row, each in zip(new, found, strict=True):
                known[row] = {tuple(computed(facts, term) for term in result) for result in each}
        return [known[row] for row in rows]

    return solve


def plain_computation(
    condition: Equal | Builtin | Naf,
    inputs: Sequence[Variable],
    outputs: Sequence[Variable],
    facts: FactSet,
) -> Solver:
    """Like `computation`, where nothing is derived: without limits, or a record of the results."""

    def results(row: Row) -> list[Row]:
        binding = dict(zip(inputs, facts.terms.decode_all(row), strict=True))
        found = solve_condition(condition, binding)
        return [tuple(representative_of(facts, each[name]) for name in outputs) for each in found]

    return lambda rows: [results(row) for row in rows]


def _note_lexical_form(builtin: Builtin, solution: Binding, clause: Clause, facts: FactSet) -> None:
    arguments = _evaluate_all(builtin.arguments, solution) or ()
    if written := decimal_result(builtin.predicate, arguments):
        heads = (to_row(atom)[1] for atom in clause.head)
        names = (row[0] for row in heads if builtin.arguments[0] in row and not variables(row[0]))
        facts.terms.result_lexical_forms.update((name, INTERNAL.any, written) for name in names)


def _with_equated_constants(
    condition: Equal | Builtin | Naf, facts: FactSet
) -> tuple[Equal | Builtin | Naf, dict[Variable, int]]:
    """Turns the constants that have other names into inputs, bound to their representatives."""
    inputs: dict[Variable, int] = {}

    def lift(term: Term) -> Term:
        if not isinstance(term, Constant) or facts.terms.encode(term) not in facts.representatives:
            return term
        variable = Variable(f"#constant{len(inputs)}")
        inputs[variable] = representative_of(facts, term)
        return variable

    return map_terms(condition, lift) if facts.representatives else condition, inputs


def aggregation(
    function: AggregateFunction, pattern: EncodedAtom, group: Sequence[str], facts: FactSet
) -> Solver:
    """An aggregate of each group of a completed relation. The value follows the group's columns."""
    results: dict[Row, Term | None] | None = None

    def compute() -> dict[Row, Term | None]:
        join = Join(facts)
        join.match(pattern)
        if function == "count":
            sql = f"SELECT {', '.join([*join.cells(group), 'count(*)'])} {join.sql} GROUP BY ALL"
            rows = facts.database.rows(sql)
            return {row[:-1]: Literal(str(row[-1]), XSD.integer.value) for row in rows}
        rows = facts.database.rows(join.select([*group, pattern.arguments[len(group) + 1]]))
        values = defaultdict(list)
        for row, value in zip(rows, facts.terms.decode_all(r[-1] for r in rows), strict=True):
            values[row[:-1]].append(value)
        return {key: aggregate(function, each) for key, each in values.items()}

    def solve(rows: Sequence[Row]) -> list[Collection[Row]]:
        nonlocal results
        if results is None:
            results = compute()
            facts.terms.encode_all(filter(None, results.values()))
        empty = aggregate(function, ())
        found = (results.get(row, empty) for row in rows)
        return [[] if value is None else [(computed(facts, value),)] for value in found]

    return solve


def evaluate(term: Term, binding: Mapping[Variable, Term]) -> Term | None:
    """The value of a term whose variables are bound, or None if a built-in has none."""
    if isinstance(term, Variable):
        return binding[term]
    if not isinstance(term, BuiltinCall | FunctionTerm | ListTerm):
        return by_value(term)
    parts = _evaluate_all(_parts(term), binding)
    if parts is None:
        return None
    if isinstance(term, BuiltinCall):
        result = apply_function(term.function, parts)
        return result and by_value(result)
    if isinstance(term, FunctionTerm):
        return FunctionTerm(term.functor, parts, term.names)
    return ListTerm(parts) if term.tail is None else make_list(parts[:-1], parts[-1])


def _parts(term: BuiltinCall | FunctionTerm | ListTerm) -> tuple[Term, ...]:
    if isinstance(term, ListTerm):
        return term.items if term.tail is None else (*term.items, term.tail)
    return term.arguments


def _evaluate_all(
    terms: Iterable[Term], binding: Mapping[Variable, Term]
) -> tuple[Term, ...] | None:
    values = [evaluate(term, binding) for term in terms]
    present = tuple(value for value in values if value is not None)
    return present if len(present) == len(values) else None


def solve_condition(condition: Equal | Builtin | Naf, binding: Binding) -> Iterator[Binding]:
    if isinstance(condition, Naf):
        inner = condition.formula
        assert isinstance(inner, Equal | Builtin)
        if isinstance(inner, Equal) and _evaluate_all((inner.left, inner.right), binding) is None:
            return
        if next(solve_condition(inner, dict(binding)), None) is None:
            yield binding
    elif isinstance(condition, Equal):
        value = evaluate(condition.right, binding)
        if value is not None and _match(condition.left, value, binding):
            yield binding
    else:
        yield from _solve_builtin(condition, binding)


def _solve_builtin(builtin: Builtin, binding: Binding) -> Iterator[Binding]:
    given: list[Term | None] = []
    for argument in builtin.arguments:
        if not all(variable in binding for variable in variables(argument)):
            given.append(None)
        elif (value := evaluate(argument, binding)) is not None:
            given.append(value)
        else:
            return
    for solution in solve_predicate(builtin.predicate, given):
        found = dict(binding)
        triples = zip(builtin.arguments, given, solution, strict=True)
        if all(old or _match(term, by_value(new), found) for term, old, new in triples):
            yield found


def _match(pattern: Term, value: Term, binding: Binding) -> bool:
    if isinstance(pattern, Variable):
        return binding.setdefault(pattern, value) == value
    if isinstance(pattern, FunctionTerm) and isinstance(value, FunctionTerm):
        if (pattern.functor, pattern.names) != (value.functor, value.names):
            return False
        parts = value.arguments
    elif isinstance(pattern, ListTerm) and isinstance(value, ListTerm):
        size = len(pattern.items)
        if len(value.items) < size or (pattern.tail is None and value.tail is not None):
            return False
        rest = make_list(value.items[size:], value.tail)
        parts = value.items if pattern.tail is None else (*value.items[:size], rest)
    else:
        return (
            not isinstance(pattern, FunctionTerm | ListTerm) and evaluate(pattern, binding) == value
        )
    wanted = _parts(pattern)
    return len(wanted) == len(parts) and all(
        _match(inner, part, binding) for inner, part in zip(wanted, parts, strict=True)
    )


def computed(facts: FactSet, term: Term) -> int:
    """The identifier for a result, which is then shown in its canonical form."""
    identifier = representative_of(facts, term)
    facts.terms.computed.add(identifier)
    return identifier


def _within_limits(term: Term) -> Term:
    layer, depth, size = children(term), 0, 0
    while layer:
        depth, size = depth + 1, size + len(layer)
        if depth > DEEPEST_TERM:
            raise LimitError(f"a term was nested more than {DEEPEST_TERM} deep")
        if size > LARGEST_TERM:
            raise LimitError(f"a term grew to more than {LARGEST_TERM:,} parts")
        layer = tuple(inner for part in layer for inner in children(part))
    return term


def _checking_time(rows: Sequence[Row], budget: Budget) -> Iterator[Row]:
    for number, row in enumerate(rows):
        if number % 1000 == 999:
            budget.check("evaluating built-ins")
        yield row


def _with_rule(error: HornbeamError, clause: Clause) -> HornbeamError:
    """The error, naming the rule that caused it."""
    rule = clause.origin.rule or clause.as_rule()
    error.message += f" by the rule {Display.for_formulas(rule.head).rule(rule)}"
    error.position = error.position or clause.origin.position
    if isinstance(error, LimitError) and not error.hint:
        error.hint = "the rule may never stop: bound it with a comparison"
    return error

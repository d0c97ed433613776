"""Joins rules that differ only in their constants into one rule and a table of parameters.

Thousands of thresholds then cost one join, where each would need a query or calls from clingo.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from hornbeam.model.execution_order import is_shacl
from hornbeam.model.formulas import Atom, Builtin, Equal, Naf, Triple
from hornbeam.model.terms import BuiltinCall, Constant, Literal, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.store.facts import FactSet

LEAST_RULES = 20


def parameterize(clauses: Sequence[Clause], facts: FactSet) -> dict[Clause, Clause]:
    """For each clause of a large family with built-ins or from SHACL, one for the whole family.

    The parameters are added to the facts.
    """
    candidates = [
        c
        for c in clauses
        if is_shacl(c.origin.rule) or (c.origin.rule and not c.schema and _has_builtin(c))
    ]
    families: dict[object, list[tuple[Clause, list[Term]]]] = defaultdict(list)
    for clause in candidates if len(candidates) >= LEAST_RULES else ():
        constants: list[Term] = []
        families[_pattern(clause, constants)].append((clause, constants))
    merged = {}
    for family in families.values():
        if len(family) >= LEAST_RULES:
            general = _generalize(family[0][0], [constants for _, constants in family], facts)
            merged.update({clause: general for clause, _ in family})
    return merged


def _has_builtin(clause: Clause) -> bool:
    return not all(isinstance(each, Relational | Naf) for each in clause.body) or any(
        isinstance(term, BuiltinCall)
        for atom in clause.head
        for term in (atom.arguments if isinstance(atom, Atom) else [getattr(atom, "object", None)])
    )


def _pattern(clause: Clause, constants: list[Term]) -> object:
    """The clause with only the datatype left of each constant, which is added to the list."""

    def blank(constant: Term) -> Term:
        constants.append(constant)
        return Literal("", constant.datatype if isinstance(constant, Literal) else "")

    return _map_constants(clause, blank)


def _generalize(first: Clause, rows: Sequence[Sequence[Term]], facts: FactSet) -> Clause:
    varying = [i for i, column in enumerate(zip(*rows, strict=True)) if len(set(column)) > 1]
    parameters = {place: Variable(f"#parameter{place}") for place in varying}
    places = iter(range(len(rows[0])))
    general = _map_constants(first, lambda constant: parameters.get(next(places), constant))
    # The dictionary grows by this name, so no later family gets the same.
    name = INTERNAL[f"family{facts.terms.size}"]
    facts.add(Atom(name, tuple(row[place] for place in varying)) for row in rows)
    return replace(general, body=(*general.body, Atom(name, tuple(parameters.values()))))


def _map_constants(clause: Clause, change: Callable[[Term], Term]) -> Clause:
    """Changes the constants that may vary: not those that say which facts the body reads.

    The classes in a SHACL rule may, since an ontology can have such a rule for each of its classes.
    """
    has_fixed_classes = not is_shacl(clause.origin.rule)

    def term(each: Term) -> Term:
        if isinstance(each, BuiltinCall):
            return BuiltinCall(each.function, tuple(map(term, each.arguments)))
        return change(each) if isinstance(each, Constant) else each

    def condition(each: Condition) -> Condition:
        match each:
            case Triple(subject, predicate, value):
                is_class = has_fixed_classes and predicate == RDF.type
                return Triple(term(subject), predicate, value if is_class else term(value))
            case Atom():
                return Atom(each.predicate, tuple(map(term, each.arguments)), each.names)
            case Builtin():
                return Builtin(each.predicate, tuple(map(term, each.arguments)))
            case Equal():
                return Equal(term(each.left), term(each.right))
            case Naf(Builtin() | Equal() as inner):
                return Naf(condition(inner))
        return each

    (head,) = clause.head
    if isinstance(head, Triple):
        head = Triple(term(head.subject), term(head.predicate), term(head.object))
    elif isinstance(head, Atom):
        head = Atom(head.predicate, tuple(map(term, head.arguments)), head.names)
    return Clause((head,), tuple(map(condition, clause.body)), clause.origin)

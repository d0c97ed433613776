"""Refuses the constructs that a semantics does not define."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hornbeam.model.display import Display
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import Aggregate, DLAtom, Naf, Neg, Triple, conjuncts
from hornbeam.model.owl.axioms import Ontology
from hornbeam.model.rules import Rule
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import RDFS
from hornbeam.reasoning.hybrid.bodies import refusal
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import has_variable_predicate
from hornbeam.reasoning.rules.clauses import Clause, Relational

_STABLE = "--semantics stable does"


def check_constructs(clauses: Sequence[Clause], semantics: str, display: Display) -> None:
    for clause in clauses:
        rule = clause.origin.rule or clause.as_rule()
        for construct, hint in _undefined(clause, rule, semantics):
            message = f"the {semantics} semantics does not define {construct}"
            raise refusal(message, clause, hint, display)


def _undefined(clause: Clause, rule: Rule, semantics: str) -> Iterator[tuple[str, str]]:
    calls = [node for node in walk(*clause.body) if isinstance(node, DLAtom)]
    if semantics in ("stratified", "well-founded") and len(clause.head) > 1:
        yield "a disjunctive head", _STABLE
    if semantics == "dl+log" and calls:
        yield "a dl-atom", _STABLE
    if semantics == "dl+log" and rule.kind != "strict":
        yield "a defeasible rule or defeater", "--semantics well-founded and stable do"
    for call in calls:
        if semantics != "stable" and any(each.operator == "?=" for each in call.inputs):
            yield "a dl-atom with ?=", _STABLE
        query = call.query.formula if isinstance(call.query, Neg) else call.query
        is_open_inclusion = query.predicate == RDFS.subClassOf and variables(query)
        if (call.inputs or query != call.query) and (
            has_variable_predicate(query) or is_open_inclusion
        ):
            yield "a dl-atom with a variable for a class or property", "name the class or property"
    if rule.kind != "strict" and not all(
        isinstance(atom, Relational) and not has_variable_predicate(atom)
        for atom in conjuncts(rule.head)
    ):
        yield "this head of a defeasible rule", "it must be an atom or its strong negation"


def check_open_world(rules: Sequence[Rule], ontology: Ontology, display: Display) -> None:
    """Refuses `not` and aggregates over ontology atoms, which dl+log reads classically."""
    for rule in rules:
        for node in walk(rule.body):
            inside = walk(node) if isinstance(node, Naf | Aggregate) else ()
            for atom in (a for a in inside if isinstance(a, Triple) and ontology.knows(a)):
                construct = "`not` before" if isinstance(node, Naf) else "an aggregate over"
                raise UnsupportedError(
                    f"the dl+log semantics does not define {construct} the ontology atom "
                    f"{display.formula(atom)}: {display.rule(rule)}",
                    rule.position,
                    "write -A for classical negation; --semantics stable reads `not A` as"
                    " `A is not entailed`",
                )

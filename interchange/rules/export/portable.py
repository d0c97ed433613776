"""Restates a rule with the built-ins that most rule languages have, and finds its new nodes."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import TypeGuard

from hornbeam.interchange.rules.flattening import RELATIONS
from hornbeam.interchange.rules.languages.statements import FALSE_VALUE, SKOLEM, TRUE_VALUE
from hornbeam.interchange.rules.swrl.builtins import SWRL_PREDICATES, rule_with_rif_builtins
from hornbeam.interchange.rules.writing import Inexpressible
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Document, Rule
from hornbeam.model.sparql_functions import OPERATORS, SPARQL
from hornbeam.model.traversal import map_terms, variables, walk
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, PREDICATE, SWRLB, XSD

# SWRL's predicates for these functions of SPARQL.
UNARY_IN_SWRL = {
    SPARQL[sparql].value: SWRLB[swrl].value
    for sparql, swrl in (
        *(("abs", "abs"), ("ceil", "ceiling"), ("floor", "floor"), ("round", "round")),
        ("unary-minus", "unaryMinus"),
    )
}
_AS_FUNCTION = {swrl: sparql for sparql, swrl in UNARY_IN_SWRL.items()}
_SYMBOLS = {iri: symbol for symbol, iri in RELATIONS.values()}
_RIF_FUNCTIONS = {
    SPARQL[sparql].value: FUNCTION[rif].value
    for sparql, rif in (
        *(("add", "numeric-add"), ("subtract", "numeric-subtract"), ("concat", "concat")),
        *(("strlen", "string-length"), ("ucase", "upper-case"), ("lcase", "lower-case")),
        *(("strbefore", "substring-before"), ("strafter", "substring-after")),
        ("replace", "replace"),
    )
}
_SUMS = (SPARQL.add.value, SPARQL.subtract.value)
_RIF_PREDICATES = {
    SPARQL[sparql].value: PREDICATE[rif].value
    for sparql, rif in (
        *(("contains", "contains"), ("regex", "matches")),
        *(("strstarts", "starts-with"), ("strends", "ends-with")),
    )
}


def portable(rule: Rule) -> Rule:
    """The rule without N3's coercions, and with SWRL's built-ins as functions."""

    def uncoerced(term: t.Term) -> t.Term:
        if isinstance(term, t.BuiltinCall) and term.function == HORNBEAM.number.value:
            return term.arguments[0]
        if isinstance(term, t.BuiltinCall) and term.function == HORNBEAM.text.value:
            return t.BuiltinCall(SPARQL.str.value, term.arguments)
        return term

    def as_function(part: f.Formula) -> f.Formula:
        if isinstance(part, f.Builtin) and part.predicate in _AS_FUNCTION:
            value = t.BuiltinCall(_AS_FUNCTION[part.predicate], part.arguments[1:])
            return f.Equal(part.arguments[0], value)
        return part

    if rule.body == f.TRUE:
        return rule
    body = f.conjunction(map(as_function, f.conjuncts(map_terms(rule.body, uncoerced))))
    return rule_with_rif_builtins(replace(rule, body=body))


def without_sparql(part: f.Formula) -> f.Formula:
    """A condition with the counterparts in RIF or SWRL of SPARQL's functions."""

    def renamed(term: t.Term) -> t.Term:
        if is_sum(term) and any(map(_is_temporal, term.arguments)):
            raise Inexpressible("`+` or `-` on a date or a duration, since its own take numbers")
        if isinstance(term, t.BuiltinCall) and term.function in _RIF_FUNCTIONS:
            return replace(term, function=_RIF_FUNCTIONS[term.function])
        return term

    part = map_terms(part, renamed)
    if (
        isinstance(part, f.Equal)
        and part.left == TRUE_VALUE
        and isinstance(part.right, t.BuiltinCall)
    ):
        by_symbol = {symbol: iri for iri, symbol in _SYMBOLS.items()}
        function = part.right.function
        if iri := _RIF_PREDICATES.get(function) or by_symbol.get(OPERATORS.get(function, "")):
            return f.Builtin(iri, part.right.arguments)
    return part


def is_sum(node: object) -> TypeGuard[t.BuiltinCall]:
    """SPARQL's `+` or `-`, which readers use unless an operand is sure to be a number."""
    return isinstance(node, t.BuiltinCall) and node.function in _SUMS


def _is_temporal(term: t.Term) -> bool:
    name = term.function if isinstance(term, t.BuiltinCall) else getattr(term, "datatype", "")
    return name.startswith(XSD.base) and bool(re.search("(?i)date|time|duration", name))


def relation_symbol(builtin: f.Builtin) -> str | None:
    """The symbol of a comparison, such as `<=`, whatever the type of its values."""
    return _SYMBOLS.get(SWRL_PREDICATES.get(builtin.predicate, builtin.predicate))


def kind_test(part: f.Formula) -> tuple[str, t.Term, bool] | None:
    """For a test of a term's kind: SPARQL's keyword, the term, and whether it must hold."""
    match part:
        case f.Equal(truth, t.BuiltinCall(iri, (term,))) if truth in (TRUE_VALUE, FALSE_VALUE):
            if OPERATORS.get(iri) in ("ISLITERAL", "ISBLANK"):
                return OPERATORS[iri], term, truth == TRUE_VALUE
    return None


class NewNodes:
    """Turns Skolem terms back into the blank nodes of a head, which are new for each match."""

    def __init__(self, document: Document, *, per_conclusion: bool = False) -> None:
        """`per_conclusion` is for a language in which equal conclusions share their nodes."""
        self._per_conclusion = per_conclusion
        nodes = (set(walk(rule.body)) for rule in document.rules if rule.body != f.TRUE)
        self._uses = Counter(node.arguments[0] for each in nodes for node in each if _is_new(node))

    def separate(self, rule: Rule) -> tuple[Rule, list[t.Variable]]:
        """The rule without the equations for its new nodes, and their variables."""
        parts = f.conjuncts(rule.body)
        made = [each for each in parts if isinstance(each, f.Equal) and _is_new(each.right)]
        others = [each for each in parts if each not in made]
        matched = set(variables(*(each for each in others if isinstance(each, f.Triple))))
        nodes = variables(*(each.left for each in made))
        concluded = set(variables(rule.head)).difference(nodes)
        for each in made:
            assert isinstance(each.right, t.BuiltinCall)
            symbol, *match = each.right.arguments
            is_per_match = matched <= set(match) and not any(isinstance(e, f.Or) for e in others)
            if self._per_conclusion:
                is_per_match = set(variables(*match)) == concluded
            is_private = self._uses[symbol] == 1 and each.left not in variables(*others)
            if not (is_per_match and is_private and isinstance(each.left, t.Variable)):
                raise Inexpressible("a new node for each value of just these variables")
        return replace(rule, body=f.conjunction(others)), list(nodes)


def _is_new(node: object) -> TypeGuard[t.BuiltinCall]:
    return isinstance(node, t.BuiltinCall) and node.function == SKOLEM

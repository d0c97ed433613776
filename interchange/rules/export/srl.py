"""Writes rules as SPARQL 1.2 RL, and facts as its DATA."""

from __future__ import annotations

from collections.abc import Iterator, Set

from hornbeam.interchange.rules.export.portable import NewNodes, portable
from hornbeam.interchange.rules.export.sparql import ConstructWriter, block, fact_lines
from hornbeam.interchange.rules.export.sparql_expressions import expression
from hornbeam.interchange.rules.flattening import check_only_rules, disjunctive_form, inexpressible
from hornbeam.interchange.rules.writing import (
    Abbreviations,
    Inexpressible,
    as_triples,
    comment_lines,
    refuse_rule,
)
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Document
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import SWRLB

_TITLE = "SPARQL 1.2 RL"


def write_document(document: Document) -> str:
    check_only_rules(document, _TITLE)
    abbreviations, new_nodes = Abbreviations(document.prefixes), NewNodes(document)
    lines = comment_lines(document.annotations, "#", document.prefixes)
    for rule in (each for each in document.rules if as_triples(each) is None):
        try:
            lines += comment_lines(rule.annotations, "#", document.prefixes)
            plain, nodes = new_nodes.separate(portable(rule))
            lines += _RuleWriter(plain, abbreviations, new_nodes=nodes).rules()
        except Inexpressible as construct:
            raise refuse_rule(_TITLE, construct, rule, document) from None
    if facts := fact_lines(document, abbreviations):
        lines += block("DATA ", facts)
    prefixes = [f"PREFIX {name}: <{base}>" for name, base in abbreviations.used.items()]
    return "\n".join([*prefixes, "", *lines, ""])


class _RuleWriter(ConstructWriter):
    def rules(self) -> Iterator[str]:
        head = " ".join(self.template(is_shared=False))
        for body in self.branches():
            yield from block(f"RULE {{ {head} }} WHERE ", body)

    def _assignment(self, name: str, value: str, is_nested: bool) -> str:
        if is_nested:
            raise Inexpressible("an assignment inside a negation")
        return f"SET({name} := {value})"

    def _part(self, part: f.Formula, bound: Set[t.Variable], is_nested: bool) -> list[str]:
        """The language has no COALESCE, and its NOT does not nest."""
        match part:
            case f.Naf(f.Equal(left, right)) if bound >= set(variables(part)):
                sides = (expression(each, self._term) for each in (left, right))
                is_computed = any(isinstance(e, t.BuiltinCall | t.Literal) for e in (left, right))
                if is_computed and not is_nested:
                    return [f"NOT {{ FILTER{expression(part.formula, self._term)} }}"]
                return [f"FILTER(!sameTerm({', '.join(sides)}))"]
            case f.Builtin(iri, (left, right)) if iri == SWRLB.notEqual.value:
                return self._part(f.Naf(f.Equal(left, right)), bound, is_nested)
            case f.Naf() if is_nested:
                raise Inexpressible("a negation inside a negation")
            case f.Naf(inner):
                given = {*bound, next(self._flattener.fresh)}  # not empty, so that it is nested
                groups = (self._group(each, given) for each in disjunctive_form(inner))
                return [f"NOT {{ {' '.join(each)} }}" for each in groups]
            case f.Aggregate():
                raise inexpressible(part)
        return super()._part(part, bound, is_nested)

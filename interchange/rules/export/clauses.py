"""The common part of the writers for N3, Jena and SWRL text, whose built-ins do not nest."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from hornbeam.interchange.rules.export.negation import DerivedTriples
from hornbeam.interchange.rules.export.portable import kind_test, portable, without_sparql
from hornbeam.interchange.rules.flattening import (
    Flattener,
    binds,
    check_only_rules,
    disjunctive_form,
    inexpressible,
)
from hornbeam.interchange.rules.writing import (
    Abbreviations,
    Inexpressible,
    as_triples,
    comment_lines,
    refuse_rule,
)
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import substitute, variables


class ClauseWriter(ABC):
    """Writes each rule as clauses in which a call stands only in `variable = call`."""

    title: ClassVar[str]

    def __init__(self, document: Document) -> None:
        self.document = document
        self.abbreviations = Abbreviations(document.prefixes)
        self.fresh: Iterator[t.Variable] = iter(())
        self.names: dict[t.Variable, str] = {}

    @abstractmethod
    def fact(self, triple: f.Triple) -> str: ...

    @abstractmethod
    def clause(self, head: Sequence[f.Formula] | None, conditions: Sequence[str]) -> str:
        """A constraint has the head None."""

    @abstractmethod
    def condition(self, part: f.Formula, bound: set[t.Variable]) -> list[str]:
        """`bound` has the variables of the conditions before it."""

    def prepared(self, rule: Rule) -> Rule:
        return portable(rule)

    def text(self) -> str:
        document = self.document
        check_only_rules(document, self.title)
        derived = DerivedTriples(rule for rule in document.rules if rule.body != f.TRUE)
        lines = comment_lines(document.annotations, "#", document.prefixes)
        for rule in document.rules:
            self.names = {}
            try:
                lines += comment_lines(rule.annotations, "#", document.prefixes)
                if (triples := as_triples(rule)) is not None:
                    lines += map(self.fact, triples)
                    continue
                lines += dict.fromkeys(self._clauses(self.prepared(rule)))
                derived.check_monotonic(rule, "file")
            except Inexpressible as construct:
                raise refuse_rule(self.title, construct, rule, document) from None
        used = self.abbreviations.used.items()
        return "\n".join([*(f"@prefix {name}: <{base}> ." for name, base in used), "", *lines, ""])

    def _clauses(self, rule: Rule) -> Iterator[str]:
        flattener = self._flattener = Flattener(rule)
        self.fresh = flattener.fresh
        conclusion, equations = flattener.without_calls(rule.head)
        for alternative in disjunctive_form(flattener.body):
            head, parts = _without_aliases(conclusion, [*alternative, *equations])
            wanted = [each for each in variables(head) if each not in self.names]
            conditions = self.conditions(parts, set(), wanted)
            yield self.clause(None if head == f.FALSE else f.conjuncts(head), conditions)

    def conditions(
        self, parts: Sequence[f.Formula], given: set[t.Variable], wanted: Sequence[t.Variable] = ()
    ) -> list[str]:
        flat = [each for part in parts for each in self._flat(without_sparql(part))]
        written, bound = [], set(given)
        for part in self._flattener.ordered(flat, given, wanted):
            written += self.condition(part, bound)
            bound.update(binds(part))
        return written

    def _flat(self, part: f.Formula) -> list[f.Formula]:
        if isinstance(part, f.Naf) and not isinstance(part.formula, f.Equal):
            return [part]
        if isinstance(part, f.Naf) and len(self._flattener.shared(part, set())) < len(
            variables(part)
        ):
            raise Inexpressible("a test that an expression has no value")
        flat, equations = self._flattener.without_calls(part)
        if (
            isinstance(flat, f.Equal)
            and equations
            and equations[-1].left in (flat.left, flat.right)
        ):
            last = equations[-1]
            other = flat.left if flat.right == last.left else flat.right
            if isinstance(other, t.Variable) or kind_test(part):
                return [*equations[:-1], f.Equal(other, last.right)]
        return [*equations, flat]

    def term(self, term: t.Term) -> str:
        match term:
            case t.IRI():
                return self.abbreviations.shorten(term.value)
            case t.Literal():
                return self.abbreviations.literal(term)
            case t.Variable():
                if term not in self.names:
                    name = "?" + re.sub(r"\W", "_", term.name, flags=re.ASCII)
                    name = name.replace("?", "?v") if name[1].isdigit() else name
                    while name in self.names.values():
                        name += "x"
                    self.names[term] = name
                return self.names[term]
        raise inexpressible(term)


def _without_aliases(head: f.Formula, parts: list[f.Formula]) -> tuple[f.Formula, list[f.Formula]]:
    """Applies each equation between a variable and a variable or a constant."""
    for part in parts:
        match part:
            case f.Equal(t.Variable() as variable, value) | f.Equal(
                value, t.Variable() as variable
            ):
                if isinstance(value, t.Variable | t.IRI | t.Literal):
                    others = [substitute(e, {variable: value}) for e in parts if e is not part]
                    return _without_aliases(substitute(head, {variable: value}), others)
    return head, parts

"""Writes rules as one SPARQL CONSTRUCT query, which applies each of them once."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from hornbeam.interchange.rules.export.negation import DerivedTriples
from hornbeam.interchange.rules.export.paths import defines_path, repeated_path, with_path_triples
from hornbeam.interchange.rules.export.portable import portable
from hornbeam.interchange.rules.export.sparql_expressions import expression
from hornbeam.interchange.rules.flattening import (
    Flattener,
    binds,
    check_only_rules,
    disjunctive_form,
    inexpressible,
)
from hornbeam.interchange.rules.names import plain_label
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
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import RDF

_HEADER = "# Applies each rule once. Add the result to the graph, and repeat until nothing is new."


def write_document(document: Document) -> str:
    check_only_rules(document, "SPARQL")
    document = with_path_triples(document)
    abbreviations = Abbreviations(document.prefixes)
    derived = DerivedTriples(document.rules)
    document = replace(document, sentences=tuple(r for r in document.rules if not defines_path(r)))
    rules = [rule for rule in document.rules if as_triples(rule) is None]
    template: list[str] = []
    branches: list[list[str]] = []
    for index, rule in enumerate(document.rules, start=1):
        try:
            # Rules share no variable, so that a solution fills the template of its own rule alone.
            suffix = f"_{index}" if len(document.rules) > 1 else ""
            writer = ConstructWriter(portable(rule), abbreviations, suffix)
            derived.check_monotonic(rule, "query")
            template += writer.template(is_shared=len(document.rules) > 1)
            if as_triples(rule) is None:
                comments = comment_lines(rule.annotations, "#", document.prefixes)
                branches += ([*comments, *each] for each in writer.branches())
        except Inexpressible as construct:
            raise refuse_rule("SPARQL", construct, rule, document) from None
    if len(rules) < len(document.rules):
        branches.append(["# the facts"])
    where = branches[0] if len(branches) == 1 else union(branches)
    prefixes = [f"PREFIX {name}: <{base}>" for name, base in abbreviations.used.items()]
    comments = comment_lines(document.annotations, "#", document.prefixes)
    query = [*block("CONSTRUCT ", template), *block("WHERE ", where)]
    return "\n".join([_HEADER, *comments, *prefixes, *query, ""])


def block(opening: str, lines: Sequence[str]) -> list[str]:
    return [opening + "{", *("  " + line for line in lines), "}"]


def union(branches: Sequence[list[str]]) -> list[str]:
    if len(branches) > 32:  # engines recurse along a chain of unions
        middle = len(branches) // 2
        branches = [union(branches[:middle]), union(branches[middle:])]
    blocks = (block("UNION " if index else "", each) for index, each in enumerate(branches))
    return [line for block in blocks for line in block] or ["FILTER(false)"]


def fact_lines(document: Document, abbreviations: Abbreviations) -> list[str]:
    """The facts that are RDF triples, as SPARQL and Turtle write them."""

    def text(term: t.Term) -> str:
        if isinstance(term, t.BlankNode):
            return f"_:{plain_label(term.label)}"
        if isinstance(term, t.Literal):
            return abbreviations.literal(term)
        assert isinstance(term, t.IRI)
        return abbreviations.shorten(term.value)

    triples = (triple for rule in document.rules for triple in as_triples(rule) or ())
    return [f"{text(e.subject)} {text(e.predicate)} {text(e.object)} ." for e in triples]


class ConstructWriter:
    """Writes one rule as a template and graph patterns."""

    def __init__(
        self,
        rule: Rule,
        abbreviations: Abbreviations,
        suffix: str = "",
        new_nodes: Sequence[t.Variable] = (),
    ) -> None:
        self._abbreviations = abbreviations
        self._suffix = suffix
        self._flattener = Flattener(rule)
        self._names = {each: f"_:new{number}" for number, each in enumerate(new_nodes, start=1)}
        self._is_fact = as_triples(rule) is not None
        if rule.head == f.FALSE:
            raise Inexpressible("a constraint")
        head, self._equations = self._flattener.without_calls(rule.head)
        self._head: list[f.Formula] = [*(as_triples(rule) or f.conjuncts(head))]
        self._wanted = [each for each in variables(*self._head) if each not in new_nodes]

    def template(self, is_shared: bool) -> list[str]:
        for index, atom in enumerate(self._head):
            if not isinstance(atom, f.Triple):
                raise inexpressible(atom)
            if is_shared and not self._is_fact and not variables(atom):
                subject = next(self._flattener.fresh)
                self._equations.append(f.Equal(subject, atom.subject))
                self._wanted.append(subject)
                self._head[index] = f.Triple(subject, atom.predicate, atom.object)
        return [self._triple(each) for each in self._head if isinstance(each, f.Triple)]

    def branches(self) -> Iterator[list[str]]:
        for parts in disjunctive_form(self._flattener.body):
            yield self._group([*parts, *self._equations], set(), self._wanted)

    def _group(
        self, parts: Sequence[f.Formula], given: Set[t.Variable], wanted: Sequence[t.Variable] = ()
    ) -> list[str]:
        flat: list[f.Formula] = []
        for part in parts:
            if isinstance(part, f.Triple):
                part, equations = self._flattener.without_calls(part)
                flat += equations
            flat.append(part)
        lines, bound = [], set(given)
        for part in self._flattener.ordered(flat, given, wanted):
            lines += self._part(part, bound, is_nested=bool(given))
            bound.update(binds(part))
        return lines

    def _part(self, part: f.Formula, bound: Set[t.Variable], is_nested: bool) -> list[str]:
        match part:
            case f.Triple():
                return [self._triple(part)]
            case f.Equal(t.Variable() as new, value) | f.Equal(value, t.Variable() as new) if (
                not bound >= set(variables(part))
            ):
                if new in bound and isinstance(value, t.Variable):
                    new, value = value, new
                return [self._assignment(self._term(new), expression(value, self._term), is_nested)]
            case f.Equal() | f.Builtin() | f.Naf(f.Equal() | f.Builtin()) if bound >= set(
                variables(part)
            ):
                return [f"FILTER({expression(part, self._term)})"]
            case f.Naf():
                groups = (self._group(each, bound) for each in disjunctive_form(part.formula))
                return [line for each in groups for line in block("FILTER NOT EXISTS ", each)]
            case f.Aggregate() if not is_nested:
                return self._aggregate(part, bound)
        raise inexpressible(part)

    def _assignment(self, name: str, value: str, is_nested: bool) -> str:
        return f"BIND({value} AS {name}) FILTER(BOUND({name}))"

    def _aggregate(self, aggregate: f.Aggregate, bound: Set[t.Variable]) -> list[str]:
        flattener = self._flattener
        group = flattener.shared(aggregate, bound)
        listed = [next(flattener.fresh) for _ in aggregate.terms]
        equations = [*map(f.Equal, listed, aggregate.terms)]
        branches = disjunctive_form(aggregate.condition)
        where = [self._group([*each, *equations], set(), group) for each in branches]
        keys, value = " ".join(map(self._term, group)), self._term(listed[0])
        columns = f"SELECT DISTINCT {keys} {' '.join(map(self._term, listed))} "
        rows = block(columns, where[0] if len(where) == 1 else union(where))
        function, total = aggregate.function, next(flattener.fresh)
        if function in ("sum", "avg"):
            rows = [*block("", rows), f"FILTER(isNumeric({value}))"]
        query = block(f"SELECT {keys} ({function.upper()}({value}) AS {self._term(total)}) ", rows)
        query += [f"GROUP BY {keys}"] if group else [f"HAVING(COUNT({value}) > 0)"]
        lines = block("", query)
        if function in ("count", "sum"):  # of nothing, they are 0
            found, total = self._term(total), next(flattener.fresh)
            lines = block("OPTIONAL ", query)
            lines.append(f"BIND(COALESCE({found}, 0) AS {self._term(total)})")
        return lines + self._part(f.Equal(aggregate.result, total), {*bound, total}, False)

    def _triple(self, triple: f.Triple) -> str:
        if not isinstance(triple.predicate, t.IRI | t.Variable):
            raise Inexpressible("a property that is not named by an IRI")
        verb = "a" if triple.predicate == RDF.type else repeated_path(triple.predicate)
        verb = verb or self._term(triple.predicate)
        return f"{self._term(triple.subject)} {verb} {self._term(triple.object)} ."

    def _term(self, term: t.Term) -> str:
        match term:
            case t.IRI():
                return self._abbreviations.shorten(term.value)
            case t.Variable():
                if term not in self._names:
                    name = "?" + re.sub(r"\W", "_", term.name, flags=re.ASCII)
                    while name + self._suffix in self._names.values():
                        name += "x"
                    self._names[term] = name + self._suffix
                return self._names[term]
            case t.Literal():
                return self._abbreviations.literal(term)
        raise inexpressible(term)

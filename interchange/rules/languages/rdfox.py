"""Reads RDFox's Datalog. Its conditions are SPARQL's, in any order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from hornbeam.interchange.rules.languages.algebra import construct_rules
from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.languages.statements import integer
from hornbeam.interchange.rules.names import NameResolver, plain_label
from hornbeam.interchange.sparql.expressions import ConstraintParser
from hornbeam.interchange.sparql.tokens import Token
from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple, member
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import HORNBEAM, RDF

Item = TypeVar("Item")

_HAS_ROWS = tree.Call(">", (tree.SetFunction("COUNT", None), integer(0)))


def read_document(text: str, name: str, names: NameResolver) -> Document:
    tokens = RuleTokens(text, name, names)
    parser = _Parser(tokens)
    rules: list[Rule] = []
    while not tokens.at("end"):
        if not tokens.declaration():
            rules += parser.rules()
    return tokens.document(rules)


@dataclass
class _Body:
    triples: list[Triple] = field(default_factory=list)
    aggregates: list[tree.Select] = field(default_factory=list)
    bindings: list[tree.Bind] = field(default_factory=list)
    filters: list[tree.Expression] = field(default_factory=list)


class _Parser(ConstraintParser):
    tokens: RuleTokens

    def rules(self) -> list[Rule]:
        tokens, start = self.tokens, self.tokens.start_statement()
        head = self._listed(self._atom)
        has_body = tokens.take_text(":-")
        body = self._pattern(start) if has_body and not tokens.at(".") else tree.GroupPattern(())
        tokens.expect(".", "',' or '.'" if has_body else "':-' or '.'")
        self._check_bound([*variables(*head)], tree.in_scope(body), start)
        if not has_body:
            return [Rule(each, position=tokens.position(start)) for each in head]
        return construct_rules(head, tree.Select((), body), tokens.cite(start))

    def group(self) -> tree.GroupPattern:
        raise self.tokens.refusal("EXISTS in an expression", self.tokens.next, "write NOT")

    def _listed(self, read: Callable[[], Item]) -> list[Item]:
        items = [read()]
        while self.tokens.take(","):
            items.append(read())
        return items

    def _pattern(self, start: Token) -> tree.GroupPattern:
        """The conditions of a body or of an aggregate, with each BIND after what it needs."""
        body = _Body()
        self._listed(lambda: self._condition(body))
        parts: list[tree.Pattern] = [tree.BasicPattern(tuple(body.triples)), *body.aggregates]
        while body.bindings:
            bound = tree.in_scope(*parts)
            ready = (e for e in body.bindings if set(tree.mentioned(e.expression)) <= set(bound))
            binding = next(ready, body.bindings[0])
            self._check_bound(tree.mentioned(binding.expression), bound, start)
            body.bindings.remove(binding)
            parts += [] if binding.variable in bound else [binding]
            same = tree.Call("SAMETERM", (binding.variable, binding.expression))
            has_value = tree.Call("BOUND", (binding.variable,))
            body.filters.insert(0, same if binding.variable in bound else has_value)
        self._check_bound(tree.mentioned(*body.filters), tree.in_scope(*parts), start)
        return tree.GroupPattern(tuple(parts), tuple(body.filters))

    def _check_bound(self, used: list[Variable], bound: list[Variable], start: Token) -> None:
        for variable in used:
            if variable not in bound and not tree.is_blank(variable):
                hint = "a variable that only a negation uses is declared: NOT EXISTS ?x IN ..."
                raise self.tokens.error(f"nothing in the body binds ?{variable.name}", start, hint)

    def _condition(self, body: _Body) -> None:
        tokens = self.tokens
        tokens.count_pattern()
        if tokens.take("FILTER"):
            body.filters.append(self.constraint())
        elif tokens.take("NOT"):
            body.filters.append(self._negation())
        elif tokens.take("BIND"):
            tokens.expect("(")
            body.bindings.append(self._binding())
            tokens.expect(")")
        elif tokens.take("AGGREGATE"):
            body.aggregates.append(self._aggregation())
        elif tokens.next.text.upper() in ("SKOLEM", "RDFOX:SKOLEM"):
            body.bindings.append(self._skolem())
        else:
            body.triples.append(self._atom())

    def _binding(self) -> tree.Bind:
        expression = self.expression()
        self.tokens.expect("AS")
        return tree.Bind(expression, self.tokens.variable())

    def _skolem(self) -> tree.Bind:
        tokens, start = self.tokens, self.tokens.advance()
        tokens.expect("(")
        *inputs, result = self._listed(self.expression)
        tokens.expect(")")
        if not inputs or not isinstance(result, Variable):
            raise tokens.error("SKOLEM takes some values, and then a variable for the node", start)
        return tree.Bind(tree.Call(HORNBEAM.skolem, tuple(inputs)), result)

    def _negation(self) -> tree.Expression:
        tokens, start = self.tokens, self.tokens.next
        own: list[Variable] = []
        if tokens.take("EXISTS", "EXIST"):
            own = self._listed(tokens.variable)
            tokens.expect("IN")
        if tokens.take("("):
            atoms = self._listed(self._atom)
            tokens.expect(")")
        else:
            atoms = [self._atom()]
        apart = {each: Variable(f"_:{start.offset}{each.name}") for each in own}
        pattern = tree.BasicPattern(tuple(substitute(each, apart) for each in atoms))
        return tree.Call("!", (tree.ExistsFilter(tree.GroupPattern((pattern,))),))

    def _aggregation(self) -> tree.Select:
        tokens, start = self.tokens, self.tokens.expect("(")
        with tokens.nested():
            where = self._pattern(start)
        keys: list[Variable] = []
        if tokens.take("ON"):
            while not keys or tokens.at("variable"):
                keys.append(tokens.variable())
                tokens.take(",")
        self._check_bound(keys, tree.in_scope(where), start)
        results = []
        with self.aggregates(allowed=True):
            while tokens.take("BIND"):
                results.append(self._binding())
        tokens.expect(")", "BIND or ')'")
        having = [tree.Call("BOUND", (each.variable,)) for each in results]
        select = tree.Select(
            (*keys, *results), where, grouping=tuple(keys), having=() if keys else (_HAS_ROWS,)
        )
        return tree.Select((*select.variables,), tree.GroupPattern((select,), tuple(having)))

    def _atom(self) -> Triple:
        tokens, start = self.tokens, self.tokens.next
        name = None if tokens.at("[") else self._predicate()
        tokens.expect("[")
        terms = self._listed(self._term)
        tokens.expect("]", "',' or ']'")
        if tokens.at("iri", "name", "variable") and not self._at_arrow():
            raise tokens.refusal("a named graph", tokens.next, "rules see the union of all graphs")
        if name is None and len(terms) == 3:
            return Triple(*terms)
        if name is not None and len(terms) < 3:
            return member(terms[0], name) if len(terms) == 1 else Triple(terms[0], name, terms[1])
        raise tokens.error("an atom is [s, p, o], Class[s] or property[s, o]", start)

    def _at_arrow(self) -> bool:
        return self.tokens.text.startswith(":-", self.tokens.next.offset)

    def _predicate(self) -> IRI:
        tokens, start = self.tokens, self.tokens.next
        if tokens.text.startswith("(", start.offset + len(start.text)):
            hint = "a class or a property takes square brackets"
            raise tokens.refusal(f"the tuple table {start.text}", start, hint)
        if not tokens.at("iri", "name"):
            raise tokens.unexpected("an atom", ("FILTER", "BIND", "NOT", "AGGREGATE", "PREFIX"))
        return tokens.iri()

    def _term(self) -> Term:
        tokens = self.tokens
        if tokens.take("A"):
            return RDF.type
        if token := tokens.take("blank"):
            return tokens.names.blank(plain_label(token.text[2:]))
        if tokens.at("variable"):
            return tokens.variable()
        if constant := tokens.constant():
            return constant
        raise tokens.unexpected("a variable, an IRI or a literal")

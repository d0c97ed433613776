"""Reads SPARQL 1.2 RL, formerly SHACL 1.2 Rules."""

from __future__ import annotations

from dataclasses import replace

from hornbeam.interchange.rules.languages.algebra import construct_rules
from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.languages.sparql import facts
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.sparql.expressions import ConstraintParser
from hornbeam.interchange.sparql.tokens import Token
from hornbeam.interchange.sparql.triples import TRIPLE_STARTS, TemplateParser, TripleParser
from hornbeam.model import sparql as tree
from hornbeam.model.rules import Annotation, Document, Import, Rule
from hornbeam.model.terms import Variable
from hornbeam.model.traversal import variables

_STATEMENTS = ("RULE", "IF", "DATA", "PREFIX", "IMPORTS")
_ELEMENTS = ("FILTER", "NOT", "SET")


def read_document(text: str, name: str, names: NameResolver) -> Document:
    tokens = RuleTokens(text, name, names)
    rules: list[Rule] = []
    while not tokens.at("end"):
        start = tokens.start_statement()
        if tokens.take("VERSION"):
            tokens.string()
        elif tokens.take("IMPORTS"):
            tokens.imports.append(Import(tokens.iri().value, position=tokens.position(start)))
        elif tokens.take("DATA"):
            rules += facts(tokens, start)
        elif tokens.take("RULE", "IF"):
            rules += _RuleParser(tokens).rules(start)
        elif not tokens.declaration():
            raise tokens.unexpected("RULE, IF or DATA", _STATEMENTS)
    return tokens.document(rules)


class _RuleParser(ConstraintParser):
    tokens: RuleTokens

    def __init__(self, tokens: RuleTokens) -> None:
        super().__init__(tokens)
        self._triples = TripleParser(tokens)

    def rules(self, start: Token) -> list[Rule]:
        tokens = self.tokens
        name = tokens.iri() if tokens.at("iri", "name") else None
        if start.key == "RULE":
            head, body = TemplateParser(tokens).template(), self._body("WHERE")
        else:
            body = self._body()
            tokens.expect("THEN")
            head = TemplateParser(tokens).template()
        self._check_bound([*variables(*head)], tree.in_scope(body), start)
        rules = construct_rules(head, tree.Select((), body), tokens.cite(start))
        if name and rules:
            rules[0] = replace(rules[0], annotations=(Annotation(name),))
        return rules

    def _body(self, keyword: str = "") -> tree.GroupPattern:
        tokens = self.tokens
        if tokens.at("FOR"):
            raise tokens.refusal("FOR, which the language has dropped,", tokens.next)
        if keyword:
            tokens.expect(keyword)
        return self._elements([])

    def group(self) -> tree.GroupPattern:
        """The pattern of an EXISTS, which earlier drafts had."""
        raise self.tokens.refusal("EXISTS", self.tokens.next, "write NOT { ... }")

    def _elements(self, outer: list[Variable], is_negated: bool = False) -> tree.GroupPattern:
        """Each element sees the variables of those before it."""
        tokens = self.tokens
        if tokens.at("DATA"):
            hint = "a rule sees asserted and inferred triples alike"
            raise tokens.refusal("a pattern over DATA alone", tokens.next, hint)
        tokens.expect("{")
        parts: list[tree.Pattern] = []
        filters: list[tree.Expression] = []
        with tokens.nested():
            while not tokens.take("}"):
                start, bound = tokens.next, [*outer, *tree.in_scope(*parts)]
                if tokens.take("FILTER"):
                    filters.append(self.constraint())
                    self._check_bound(tree.mentioned(filters[-1]), bound, start)
                elif not is_negated and tokens.take("NOT"):
                    negated = tree.ExistsFilter(self._elements(bound, is_negated=True))
                    filters.append(tree.Call("!", (negated,)))
                else:
                    new = self._binding_element(bound, is_negated)
                    if set(tree.mentioned(*filters)) & set(tree.in_scope(*new)).difference(bound):
                        tokens.deepen()
                        parts, filters = [tree.GroupPattern(tuple(parts), tuple(filters))], []
                    parts += new
                    if isinstance(new[0], tree.Bind):  # an error in SET removes the solution
                        filters.append(tree.Call("BOUND", (new[0].variable,)))
                tokens.count_pattern()
                tokens.take(".")
        return tree.GroupPattern(tuple(parts), tuple(filters))

    def _binding_element(self, bound: list[Variable], is_negated: bool) -> list[tree.Pattern]:
        tokens, start = self.tokens, self.tokens.next
        if tokens.at(*TRIPLE_STARTS):
            patterns = self._triples.patterns(self._triples.statements())
            if not tokens.at(".", "}", *_ELEMENTS):
                raise tokens.unexpected("'.', ';' or '}'", _ELEMENTS)
            return patterns
        if is_negated or not tokens.take("SET"):
            others = "FILTER" if is_negated else "FILTER, NOT, SET"
            raise tokens.unexpected(f"a triple pattern, {others} or '}}'", _ELEMENTS)
        tokens.expect("(")
        variable = tokens.variable()
        if not tokens.take_text(":="):
            raise tokens.unexpected("':='")
        expression = self.expression()
        tokens.expect(")")
        if variable in bound:
            raise tokens.error(f"?{variable.name} is bound already", start)
        self._check_bound(tree.mentioned(expression), bound, start)
        return [tree.Bind(expression, variable)]

    def _check_bound(self, used: list[Variable], bound: list[Variable], start: Token) -> None:
        for variable in used:
            if variable not in bound and not tree.is_blank(variable):
                where = "the body" if start.key in ("RULE", "IF") else f"what precedes {start.key}"
                raise self.tokens.error(f"nothing in {where} binds ?{variable.name}", start)

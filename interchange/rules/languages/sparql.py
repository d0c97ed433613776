"""Reads CONSTRUCT queries and INSERT operations as rules, which then run to a fixpoint."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from hornbeam.interchange.rules.languages.algebra import construct_rules
from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.names import NameResolver, plain_label
from hornbeam.interchange.sparql.parser import UPDATE_STARTS, QueryParser
from hornbeam.interchange.sparql.tokens import Token
from hornbeam.interchange.sparql.triples import TemplateParser
from hornbeam.model import sparql as tree
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import map_terms

_UNION = "rules see the union of all graphs"


def read_document(text: str, name: str, names: NameResolver) -> Document:
    tokens = RuleTokens(text, name, names)
    rules: list[Rule] = []
    while not tokens.at("end"):
        if not tokens.declaration():
            rules += _StatementParser(tokens).rules(tokens)
            tokens.take(";")
    return tokens.document(rules)


class _StatementParser(QueryParser):
    def rules(self, tokens: RuleTokens) -> Iterable[Rule]:
        start = tokens.start_statement()
        if tokens.take("CONSTRUCT"):
            query = self._with_context(self._construct())
            template: Sequence[Triple] = query.template
        elif tokens.take("INSERT"):
            if tokens.take("DATA"):
                return facts(tokens, start)
            template, query = _template(tokens), self.where_of_update()
        elif tokens.at("SELECT", "ASK", "DESCRIBE"):
            hint = "give a query with -q or -f; a source holds CONSTRUCT or INSERT, as rules"
            raise tokens.error(f"a {start.key} query is not a source", start, hint)
        elif tokens.at(*UPDATE_STARTS):
            raise tokens.refusal(f"{start.key} in a rule", start, "rules only add triples")
        else:
            raise tokens.unexpected("CONSTRUCT or INSERT", ("CONSTRUCT", "INSERT", "PREFIX"))
        if query.default_graphs or query.named_graphs:
            raise tokens.refusal("FROM or USING in a rule", start, _UNION)
        return construct_rules(template, query.select, tokens.cite(start))


def _template(tokens: RuleTokens) -> Sequence[Triple]:
    try:
        return TemplateParser(tokens).template()
    except InputError:
        if tokens.at("GRAPH"):
            raise tokens.refusal("GRAPH in a rule", tokens.next, _UNION) from None
        raise


def facts(tokens: RuleTokens, start: Token) -> list[Rule]:
    """The triples of a DATA block. A labelled blank node is the same node in the whole file."""

    def constant(term: Term) -> Term:
        if not isinstance(term, Variable):
            return term
        if not tree.is_blank(term):
            raise tokens.error(f"DATA takes no variables, but has ?{term.name}", start)
        return tokens.names.blank(plain_label(term.name[2:].replace("#", f".{start.offset}_")))

    position = tokens.position(start)
    return [Rule(map_terms(each, constant), position=position) for each in _template(tokens)]

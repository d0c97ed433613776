"""Reads a query: its form, its graph patterns and its modifiers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from hornbeam.interchange.sparql.expressions import CONSTRAINT_STARTS, ConstraintParser
from hornbeam.interchange.sparql.tokens import Token, Tokens
from hornbeam.interchange.sparql.triple_terms import triple_term
from hornbeam.interchange.sparql.triples import (
    TRIPLE_STARTS,
    Statement,
    TemplateParser,
    TripleParser,
)
from hornbeam.model import sparql as tree
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.sparql import Bind, GroupPattern, Select, SparqlQuery, in_scope
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Term, Variable

_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
UPDATE_STARTS = (
    "INSERT",
    "DELETE",
    "LOAD",
    "CLEAR",
    "DROP",
    "CREATE",
    "ADD",
    "MOVE",
    "COPY",
    "WITH",
)
_PATTERN_STARTS = ("{", "OPTIONAL", "MINUS", "GRAPH", "BIND", "VALUES", "SERVICE", "FILTER")
_MODIFIERS = ("GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")
_MAX_ROWS = 10**18

# A rule-style query may start with a predicate such as `base(` or `select:`, or RIF's `Prefix(`.
_SPARQL_START = re.compile(
    rf"[\s\ufeff]*+(?:#(?!(?:count|sum|min|max|avg)\s*\{{)|PREFIX\s*:|SELECT\s*\(.*\bAS\b"
    rf"|(?:{'|'.join(('PREFIX', 'BASE', *_FORMS, *UPDATE_STARTS))})(?![\w:-]|\s*[(\[,]|\s*\.\s*$)"
    r"|VERSION\s*[\"']"
    r"|\w++\s++(?:\{|(?:[?$*]|DISTINCT\b|WHERE\b)[^#\"'{]*+\{))",
    re.IGNORECASE | re.DOTALL,
)


def is_sparql(text: str) -> bool:
    """Whether a query is meant as SPARQL, even if its first word is misspelt."""
    return bool(_SPARQL_START.match(text))


def parse_query(
    text: str,
    name: str,
    prefixes: Mapping[str, str],
    base: str | None = None,
    *,
    allows_service: bool = False,
) -> SparqlQuery:
    """`prefixes` serve where the text declares none. Updates are refused."""
    return QueryParser(Tokens(text, name, prefixes, base), allows_service=allows_service).query()


class QueryParser(ConstraintParser):
    def __init__(self, tokens: Tokens, *, allows_service: bool = False) -> None:
        super().__init__(tokens)
        self._allows_service = allows_service
        self._triples = TripleParser(tokens)
        self._default_graphs: list[IRI] = []
        self._named_graphs: list[IRI] = []

    def query(self) -> SparqlQuery:
        tokens = self.tokens
        tokens.prologue()
        if tokens.at(*UPDATE_STARTS):
            raise UnsupportedError(
                f"{tokens.next.key} starts a SPARQL update, and only queries are answered",
                tokens.position(tokens.next),
                "the service takes one as update=, and Python has `update`; or change the sources",
            )
        if tokens.take("SELECT"):
            query = SparqlQuery("SELECT", self._select(is_outermost=True))
        elif tokens.take("ASK"):
            self._dataset()
            query = SparqlQuery("ASK", self._modifiers(self._where()))
        elif tokens.take("CONSTRUCT"):
            query = self._construct()
        elif tokens.take("DESCRIBE"):
            query = self._describe()
        else:
            raise tokens.unexpected("SELECT, ASK, CONSTRUCT or DESCRIBE", (*_FORMS, "PREFIX"))
        if not tokens.at("end"):
            raise tokens.unexpected("the end of the query", _MODIFIERS)
        return self._with_context(query)

    def where_of_update(self) -> SparqlQuery:
        """`USING ... WHERE { ... }`, as a query for all its variables."""
        self._dataset("USING")
        self.tokens.expect("WHERE")
        return self.select_all(self.group())

    def select_all(self, where: GroupPattern) -> SparqlQuery:
        return self._with_context(SparqlQuery("SELECT", Select(tuple(in_scope(where)), where)))

    def _with_context(self, query: SparqlQuery) -> SparqlQuery:
        return replace(
            query,
            default_graphs=tuple(self._default_graphs),
            named_graphs=tuple(self._named_graphs),
            base=self.tokens.base,
            prefixes=dict(self.tokens.prefixes),
            places=self.tokens.places,
        )

    def _dataset(self, keyword: str = "FROM") -> None:
        while self.tokens.take(keyword):
            graphs = self._named_graphs if self.tokens.take("NAMED") else self._default_graphs
            graphs.append(self.tokens.iri())

    def _where(self) -> GroupPattern:
        if not self.tokens.take("WHERE") and not self.tokens.at("{"):
            raise self.tokens.unexpected("WHERE or '{'", ("WHERE", "FROM"))
        return self.group()

    def _select(self, *, is_outermost: bool) -> Select:
        tokens = self.tokens
        distinct = tokens.at("DISTINCT")
        tokens.take("DISTINCT", "REDUCED")
        items: list[tuple[Token, Variable | Bind]] = []
        star = tokens.take("*")
        with self.aggregates(allowed=True):
            while not star and tokens.at("variable", "("):
                tokens.count_pattern()
                items.append(
                    (tokens.next, self._binding() if tokens.at("(") else tokens.variable())
                )
        if not star and tokens.at(*CONSTRAINT_STARTS):
            hint = "write it as (COUNT(?x) AS ?count)"
            raise tokens.error("an expression in SELECT needs brackets and AS", tokens.next, hint)
        if not star and not items:
            raise tokens.unexpected("variables or '*'", ("DISTINCT",))
        if is_outermost:
            self._dataset()
        select = replace(self._modifiers(self._where()), distinct=distinct)
        if star:
            if select.grouping or select.aggregates:
                raise tokens.error("SELECT * cannot be used with groups", star)
            return replace(select, projection=tuple(_selectable(select)))
        select = replace(select, projection=tuple(dict.fromkeys(item for _, item in items)))
        self._check_projection(select, items)
        return select

    def _check_projection(self, select: Select, items: list[tuple[Token, Variable | Bind]]) -> None:
        is_grouped = select.grouping or select.aggregates
        taken = set(_selectable(select))
        usable = set(taken)
        for token, item in items:
            used = _outside_aggregates(item.expression if isinstance(item, Bind) else item)
            if is_grouped and (loose := next((v for v in used if v not in usable), None)):
                message = f"?{loose.name} is neither grouped nor aggregated"
                hint = f"add it to GROUP BY, or select (SAMPLE(?{loose.name}) AS ?any)"
                raise self.tokens.error(message, token, hint)
            if isinstance(item, Bind):
                if item.variable in taken:
                    raise self.tokens.error(f"?{item.variable.name} is bound already", token)
                usable.add(item.variable)
            taken.add(item.variable if isinstance(item, Bind) else item)

    def _construct(self) -> SparqlQuery:
        if self.tokens.at("{"):
            template = TemplateParser(self.tokens).template()
            self._dataset()
            select = self._modifiers(self._where())
        else:
            self._dataset()
            self.tokens.expect("WHERE", "'{' or WHERE")
            parser = TemplateParser(self.tokens)
            template = parser.template()
            self.tokens.count_pattern(len(template))
            select = self._modifiers(GroupPattern(tuple(parser.matching(template))))
        used = set(tree.mentioned(tree.BasicPattern(template)))
        projection = tuple(each for each in _selectable(select) if each in used)
        return SparqlQuery("CONSTRUCT", replace(select, projection=projection), template)

    def _describe(self) -> SparqlQuery:
        tokens = self.tokens
        star = tokens.take("*")
        items = [] if star else [tokens.variable_or_iri()]
        while not star and tokens.at("variable", "iri", "name"):
            items.append(tokens.variable_or_iri())
        self._dataset()
        select = self._modifiers(self._where() if tokens.at("WHERE", "{") else GroupPattern(()))
        projection = tuple(each for each in _selectable(select) if star or each in items)
        described = tuple(each for each in items if isinstance(each, IRI))
        return SparqlQuery("DESCRIBE", replace(select, projection=projection), (), described)

    def _modifiers(self, where: GroupPattern) -> Select:
        tokens = self.tokens
        grouping: list[tree.Expression | Bind] = []
        having: list[tree.Expression] = []
        order: list[tuple[tree.Expression, bool]] = []
        if tokens.take("GROUP"):
            tokens.expect("BY")
            while not grouping or tokens.at("variable", *CONSTRAINT_STARTS):
                grouping.append(self._group_key())
        with self.aggregates(allowed=True):
            if tokens.take("HAVING"):
                while not having or tokens.at(*CONSTRAINT_STARTS):
                    tokens.count_pattern()
                    having.append(self.constraint())
            if tokens.take("ORDER"):
                tokens.expect("BY")
                while not order or tokens.at("ASC", "DESC", "variable", *CONSTRAINT_STARTS):
                    order.append(self._order_key())
        bounds: dict[str, int] = {}
        while tokens.at("LIMIT", "OFFSET") and tokens.next.key not in bounds:
            keyword = tokens.advance().key
            if not tokens.at("integer") or not tokens.next.text.isdigit():
                raise tokens.unexpected("a whole number")
            bounds[keyword] = min(int(tokens.advance().text.lstrip("0")[:20] or 0), _MAX_ROWS)
        return Select(
            (),
            where,
            grouping=tuple(grouping),
            having=tuple(having),
            order=tuple(order),
            offset=bounds.get("OFFSET", 0),
            limit=bounds.get("LIMIT"),
            is_paged=bool(bounds),
            values=self._values() if tokens.take("VALUES") else None,
        )

    def _group_key(self) -> tree.Expression | Bind:
        tokens = self.tokens
        tokens.count_pattern()
        if tokens.at("variable"):
            return tokens.variable()
        if not tokens.take("("):
            return self.constraint()
        expression = self.expression()
        key = Bind(expression, tokens.variable()) if tokens.take("AS") else expression
        tokens.expect(")")
        return key

    def _order_key(self) -> tuple[tree.Expression, bool]:
        tokens = self.tokens
        tokens.count_pattern()
        if tokens.at("variable"):
            return tokens.variable(), False
        direction = tokens.take("ASC", "DESC")
        if direction and not tokens.at("("):
            hint = f"write ORDER BY {direction.key}(?x)"
            raise tokens.error(f"{direction.key} needs its key in brackets", direction, hint)
        return self.constraint(), direction is not None and direction.key == "DESC"

    def _binding(self) -> Bind:
        self.tokens.expect("(")
        expression = self.expression()
        self.tokens.expect("AS")
        variable = self.tokens.variable()
        self.tokens.expect(")")
        return Bind(expression, variable)

    def group(self) -> GroupPattern:
        tokens = self.tokens
        tokens.expect("{")
        tokens.count_pattern()
        with tokens.nested(), self.aggregates(allowed=False):
            if tokens.take("SELECT"):
                group = GroupPattern((self._select(is_outermost=False),))
            else:
                group = self._group_content()
        if not tokens.take("}"):
            raise tokens.unexpected("a pattern or '}'", (*_PATTERN_STARTS, "UNION"))
        return group

    def _group_content(self) -> GroupPattern:
        tokens = self.tokens
        parts: list[tree.Pattern] = []
        filters = []
        statements: list[Statement] = []
        while tokens.at(*TRIPLE_STARTS, *_PATTERN_STARTS):
            if tokens.at(*TRIPLE_STARTS):
                self._triples.scope = statements
                statements += self._triples.statements()
                if not tokens.at(".", "}", *_PATTERN_STARTS):
                    raise tokens.unexpected("'.', ';' or '}'", _PATTERN_STARTS)
            elif tokens.take("FILTER"):
                tokens.count_pattern()
                filters.append(self.constraint())
            else:
                parts += self._triples.patterns(statements)
                statements = []
                parts.append(self._pattern(parts))
            tokens.take(".")
        return GroupPattern((*parts, *self._triples.patterns(statements)), tuple(filters))

    def _pattern(self, earlier: list[tree.Pattern]) -> tree.Pattern:
        tokens, token = self.tokens, self.tokens.next
        if tokens.at("SERVICE"):
            return self._service()
        if tokens.take("OPTIONAL"):
            return tree.Optional(self.group())
        if tokens.take("MINUS"):
            return tree.Minus(self.group())
        if tokens.take("GRAPH"):
            return tree.GraphPattern(tokens.variable_or_iri(), self.group())
        if tokens.take("VALUES"):
            return self._values()
        if tokens.take("BIND"):
            tokens.count_pattern()
            binding = self._binding()
            if binding.variable in in_scope(*earlier):
                raise tokens.error(f"?{binding.variable.name} is bound already", token)
            return binding
        groups = [self.group()]
        while tokens.take("UNION"):
            groups.append(self.group())
        return groups[0] if len(groups) == 1 else tree.UnionPattern(tuple(groups))

    def _service(self) -> tree.ServicePattern:
        tokens = self.tokens
        position = tokens.position(tokens.advance())
        if not self._allows_service:
            raise UnsupportedError(
                "SERVICE is refused here: only queries and updates can call other endpoints",
                position,
            )
        is_silent = bool(tokens.take("SILENT"))
        endpoint, start = tokens.variable_or_iri(), tokens.next
        variables = tuple(in_scope(self.group()))
        prologue, group = tokens.standalone_text(start)
        return tree.ServicePattern(endpoint, prologue, group, variables, is_silent, position)

    def _values(self) -> tree.Values:
        tokens, start = self.tokens, self.tokens.next
        tokens.count_pattern()
        has_brackets = tokens.take("(")
        variables = [] if has_brackets else [tokens.variable()]
        while has_brackets and not tokens.take(")"):
            variables.append(tokens.variable())
        if len(set(variables)) < len(variables):
            raise tokens.error("VALUES names a variable twice", start)
        tokens.expect("{")
        rows = []
        while not tokens.take("}"):
            rows.append(self._row(len(variables)) if has_brackets else [self._cell()])
        return tree.Values(tuple(variables), rows)

    def _row(self, width: int) -> list[str | None]:
        start, cells = self.tokens.expect("(", "'(' or '}'"), []
        while not self.tokens.take(")"):
            cells.append(self._cell())
        if len(cells) != width:
            raise self.tokens.error(f"this row has {len(cells)} value(s), not {width}", start)
        return cells

    def _cell(self) -> str | None:
        return (
            None if self.tokens.take("UNDEF") else to_text(self._data("an IRI, a literal or UNDEF"))
        )

    def _data(self, wanted: str) -> Term:
        tokens = self.tokens
        if constant := tokens.constant():
            return constant
        if not tokens.take("<<("):
            raise tokens.unexpected(wanted)
        subject = tokens.iri()
        predicate = tokens.verb() if tokens.at("A") else tokens.iri()
        with tokens.nested():
            term = triple_term(subject, predicate, self._data("an IRI or a literal"))
        tokens.expect(")>>")
        return term


def _selectable(select: Select) -> list[Variable]:
    """The variables that have a value after grouping."""
    values = [select.values] if select.values else []
    if not select.grouping and not select.aggregates:
        return in_scope(select.where, *values)
    keys = (key.variable if isinstance(key, Bind) else key for key in select.grouping)
    return list(dict.fromkeys(key for key in keys if isinstance(key, Variable)))


def _outside_aggregates(expression: tree.Expression) -> Iterator[Variable]:
    if isinstance(expression, Variable):
        yield expression
    elif isinstance(expression, tree.Call):
        for argument in expression.arguments:
            yield from _outside_aggregates(argument)

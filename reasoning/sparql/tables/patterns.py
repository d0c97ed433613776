"""Graph patterns as SQL over the tables of a closure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, Call, Expression, GroupPattern, Node
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, XSD_STRING, Literal, Term, Variable
from hornbeam.reasoning.rules.join_order import Subgoal, join_order
from hornbeam.reasoning.sparql.dataset import ClosureTriples, Graphs
from hornbeam.reasoning.sparql.tables import relations
from hornbeam.reasoning.sparql.tables.relations import (
    UNIT,
    NoSqlTranslationError,
    SolutionTable,
    selection,
)
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND, TYPE, by_value
from hornbeam.reasoning.store.fragments import integer_rows

# A constant other than a predicate or a class is taken to keep this share of the triples.
_SELECTIVITY = 0.002
# The cells of the terms that only the query has lie below those of all lexical variants.
_LOWEST_CELL = -(2**31)
_KIND_TESTS = {
    "ISIRI": IRI_KIND,
    "ISURI": IRI_KIND,
    "ISBLANK": BLANK_KIND,
    "ISLITERAL": LITERAL_KIND,
}
_KINDS = {"<": IRI_KIND, "_": BLANK_KIND, '"': LITERAL_KIND}


class PatternCompiler:
    """Raises NoSqlTranslationError for whatever it cannot translate exactly."""

    def __init__(self, triples: ClosureTriples, query: Node) -> None:
        self.triples = triples
        self.new_texts: dict[int, str] = {}
        self._columns: dict[Variable, str] = {}
        self._cells: dict[Term, int] = {}
        # Columns that hold no literal, wherever in the query they are bound.
        self._resources = _resource_variables(query)
        constants = list(dict.fromkeys(_constants(query)))
        for term, cell in zip(constants, triples.terms.find_all(constants), strict=True):
            if cell is None:
                text = to_text(term)
                cell = _LOWEST_CELL + 4 * (len(self.new_texts) + 1) + _KINDS[text[0]]
                self.new_texts[cell] = text
            self._cells[term] = cell

    def column(self, variable: Variable) -> str:
        return self._columns.setdefault(variable, f"v{len(self._columns)}")

    def cell(self, expression: Expression, relation: SolutionTable) -> str:
        """The SQL for a variable or a constant, as a term and not as a value."""
        if isinstance(expression, Variable):
            column = self.column(expression)
            return column if column in relation.columns else "NULL::INTEGER"
        if isinstance(expression, IRI | Literal):
            return str(self._exact_cell(expression))
        raise NoSqlTranslationError

    def group(self, group: GroupPattern, graphs: Graphs) -> SolutionTable:
        relation = UNIT
        for part in group.parts:
            relation = self.extend(relation, part, graphs)
        for condition in group.filters:
            relation = self.filter(relation, condition, graphs)
        return relation

    def extend(self, left: SolutionTable, part: tree.Pattern, graphs: Graphs) -> SolutionTable:
        """Combines the earlier parts of a group with the next one."""
        match part:
            case tree.Optional(pattern):
                return relations.left_join(left, self._independent(pattern, left, graphs))
            case tree.Minus(pattern):
                right = self.group(pattern, graphs)
                if set(left.columns).isdisjoint(right.columns):
                    return left
                return relations.keep_matched(left, right, is_negated=True)
            case BasicPattern():
                right = self.basic(part, graphs)
            case GroupPattern():
                right = self.group(part, graphs)
            case tree.UnionPattern(alternatives):
                right = relations.union([self.group(each, graphs) for each in alternatives])
            case tree.GraphPattern(IRI() as name, pattern):
                right = self.group(pattern, frozenset([name]))
            case tree.Values():
                right = self._values(part)
            case _:
                raise NoSqlTranslationError
        return relations.join(left, right)

    def filter(
        self, relation: SolutionTable, condition: Expression, graphs: Graphs
    ) -> SolutionTable:
        match condition:
            case tree.ExistsFilter(pattern) | Call("!", (tree.ExistsFilter(pattern),)):
                if not all(isinstance(part, BasicPattern) for part in pattern.parts):
                    raise NoSqlTranslationError
                right = self._independent(pattern, relation, graphs)
                is_negated = isinstance(condition, Call)
                return relations.keep_matched(relation, right, is_negated=is_negated)
        return relation.where(self._condition(condition, relation))

    def basic(self, pattern: BasicPattern, graphs: Graphs) -> SolutionTable:
        """Literals match by value, and keep the lexical form of the first triple."""
        with_variants = {
            value: triple
            for value, triple in first_objects(pattern).items()
            if self.triples.has_variants(triple.predicate)
        }
        tables = [
            self._triple(
                triple, graphs, keeps_lexical_form=with_variants.get(triple.object) == triple
            )
            for triple in dict.fromkeys(pattern.triples)
        ]
        relation = UNIT
        # A `_cell` column repeats a variable, and joins nothing.
        subgoals = [
            Subgoal([column for column in each.columns if not column.endswith("_cell")], each.size)
            for each in tables
        ]
        for index in join_order(subgoals):
            relation = relations.join(relation, tables[index])
        if not with_variants:
            return relation
        written = {self.column(each) for each in tree.mentioned(pattern) if each in with_variants}
        columns = tuple(column for column in relation.columns if not column.endswith("_cell"))
        cells = selection(f"{c}_cell AS {c}" if c in written else c for c in columns)
        return SolutionTable(
            f"{cells} FROM ({relation.sql})", columns, frozenset(columns), relation.size
        )

    def _triple(self, triple: Triple, graphs: Graphs, *, keeps_lexical_form: bool) -> SolutionTable:
        given: dict[str, int] = {}
        places: dict[str, str] = {}
        tests = ["true"]
        terms = (triple.subject, triple.predicate, triple.object)
        for place, term in zip("spo", terms, strict=True):
            if not isinstance(term, Variable):
                given[place] = self._cells[term]
            elif (first := places.setdefault(self.column(term), place)) != place:
                tests.append(f"{first} = {place}")
        if keeps_lexical_form and isinstance(triple.object, Variable):
            places[f"{self.column(triple.object)}_cell"] = "cell"
        source = (self.triples.with_cells if keeps_lexical_form else self.triples.by_value)(
            graphs, given
        )
        cells = selection(f"{place} AS {column}" for column, place in places.items())
        narrowing = ("s" in given) + ("o" in given and given.get("p") != TYPE)
        size = self.triples.count(given.get("p"), given.get("o")) * _SELECTIVITY**narrowing
        sql = f"{cells} FROM ({source}) WHERE {' AND '.join(tests)}"
        return SolutionTable(sql, tuple(places), frozenset(places), max(size, 1))

    def _values(self, values: tree.Values) -> SolutionTable:
        columns = tuple(map(self.column, values.variables))
        rows = [
            [1, *(self._exact_cell(from_text(text)) if text else 0 for text in row)]
            for row in values.rows
        ]
        cells = selection(f"nullif({column}, 0)::INTEGER AS {column}" for column in columns)
        certain = (c for place, c in enumerate(columns, 1) if all(row[place] for row in rows))
        sql = f"{cells} FROM ({integer_rows(rows, ('one', *columns))})"
        return SolutionTable(sql, columns, frozenset(certain), len(rows))

    def _independent(
        self, pattern: GroupPattern, outer: SolutionTable, graphs: Graphs
    ) -> SolutionTable:
        """A group whose filters could see the outer variables, provided that they need not."""
        relation = self.group(replace(pattern, filters=()), graphs)
        used = {self.column(variable) for variable in tree.mentioned(*pattern.filters)}
        if (used - relation.certain).intersection(outer.columns):
            raise NoSqlTranslationError
        for condition in pattern.filters:
            relation = self.filter(relation, condition, graphs)
        return relation

    def _condition(self, condition: Expression, relation: SolutionTable) -> str:
        """SQL's NULL behaves under AND, OR and NOT as SPARQL's error does."""
        match condition:
            case Call("&&" | "||" as operator, parts):
                tests = (self._condition(part, relation) for part in parts)
                return f"({(' AND ' if operator == '&&' else ' OR ').join(tests)})"
            case Call("!", (part,)):
                return f"(NOT {self._condition(part, relation)})"
            case Call("!=", parts):
                return f"(NOT {self._condition(Call('=', parts), relation)})"
            case Call("BOUND", (part,)):
                return f"({self.cell(part, relation)} IS NOT NULL)"
            case Call(str(test), (part,)) if test in _KIND_TESTS:
                return f"({self.cell(part, relation)} & 3 = {_KIND_TESTS[test]})"
            case Call("SAMETERM", (left, right)):
                return f"({self.cell(left, relation)} = {self.cell(right, relation)})"
            case Call("=" | "IN", (left, *others)) if others and (
                self._is_resource(left) or all(map(self._is_resource, others))
            ):
                cells = ", ".join(self.cell(each, relation) for each in others)
                return f"({self.cell(left, relation)} IN ({cells}))"
        raise NoSqlTranslationError

    def _is_resource(self, expression: Expression) -> bool:
        return isinstance(expression, IRI) or (
            isinstance(expression, Variable) and expression in self._resources
        )

    def _exact_cell(self, term: Term) -> int:
        if isinstance(term, Literal) and term.datatype != XSD_STRING and by_value(term) != term:
            raise NoSqlTranslationError
        return self._cells[term]


def first_objects(pattern: BasicPattern) -> dict[Term, Triple]:
    """For each variable that may stand for a literal, the first triple that has it."""
    resources = {term for t in pattern.triples for term in (t.subject, t.predicate)}
    return {
        triple.object: triple
        for triple in reversed(pattern.triples)
        if isinstance(triple.object, Variable) and triple.object not in resources
    }


def _constants(query: Node) -> Iterator[Term]:
    for node in tree.walk(query):
        if isinstance(node, IRI | Literal):
            yield node
        elif isinstance(node, tree.Values):
            yield from (from_text(text) for row in node.rows for text in row if text)


def _resource_variables(query: Node) -> set[Variable]:
    maybe_literal: list[Term] = []
    for node in tree.walk(query):
        if isinstance(node, BasicPattern):
            maybe_literal += first_objects(node)
        elif isinstance(node, tree.Values):
            maybe_literal += [
                v for place, v in enumerate(node.variables) if _has_literal(node.rows, place)
            ]
    return set(tree.mentioned(query)).difference(maybe_literal)


def _has_literal(rows: Sequence[tree.TextRow], place: int) -> bool:
    return any((row[place] or "").startswith('"') for row in rows)

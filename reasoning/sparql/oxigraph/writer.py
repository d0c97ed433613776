"""Writes a query tree as SPARQL for Oxigraph, which never sees the user's own text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from hornbeam.model import sparql as tree
from hornbeam.model.errors import LimitError
from hornbeam.model.sparql import Bind, Call, Expression, Path, Select, SetFunction
from hornbeam.model.term_text import quote, to_text
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.sparql.analysis import is_nullable
from hornbeam.reasoning.sparql.oxigraph import functions
from hornbeam.reasoning.sparql.oxigraph.terms import MASK, mask, masks
from hornbeam.reasoning.store.dictionary import by_value

_ON_TERMS = ("STR", "ISIRI", "ISURI", "ISBLANK", "ISLITERAL", "SAMETERM")
_INTEGER_TYPES = {
    XSD[name]
    for kind in ("long", "int", "short", "byte")
    for name in (kind, f"unsigned{kind.title()}")
} | {XSD[f"{kind}Integer"] for kind in ("positive", "negative", "nonPositive", "nonNegative")}
_PLAIN_IRI = r"<(?:https?://[a-zA-Z0-9.-]+/|urn:)[-\w./:~]*(?:#[-\w./:~]*)?>"
_is_plain = re.compile(rf'{_PLAIN_IRI}|".*"(?:@[a-z]{{2}}|\^\^{_PLAIN_IRI})?', re.ASCII).fullmatch
_NOTHING = "(0 AS ?nothing)"
_LONGEST_EXPRESSION = 50_000_000


class QueryWriter:
    """With `has_masks`, any variable may hold a masked literal.

    With `is_guarded`, each join passes a filter, which rejects every row after a timeout.
    """

    def __init__(
        self, helpers: functions.ExtensionFunctions, *, has_masks: bool, is_guarded: bool
    ) -> None:
        self._is_guarded = is_guarded
        self._helpers = helpers
        self._has_masks = has_masks
        self.made_masks = False
        self._names: dict[Variable, str] = {}
        # What the projection of a grouped selection has named so far.
        self._aliases: dict[Variable, Expression] = {}

    def select(self, select: Select) -> str:
        outer, self._aliases = self._aliases, {}
        where = self._group(select.where)
        if select.counts_whole_rows:
            visible = " ".join(map(self._name, tree.in_scope(select.where))) or _NOTHING
            where = f"{{ SELECT {visible} {where} }}"
        grouping = " ".join(self._item(key) for key in select.grouping)
        is_grouped = select.grouping or select.aggregates
        items = []
        for item in select.projection:
            items.append(self._item(item))
            if is_grouped and isinstance(item, Bind):
                self._aliases[item.variable] = item.expression
        words = ["SELECT", "DISTINCT" * select.distinct, *(items or [_NOTHING]), where]
        words += [f"GROUP BY {grouping}"] if grouping else []
        words += [f"HAVING({self._value(Call('&&', select.having))})"] if select.having else []
        self._aliases = {}
        words += ["ORDER BY", *self._order(select.order)] if select.order else []
        words += [f"OFFSET {select.offset}"] if select.offset else []
        words += [f"LIMIT {select.limit}"] if select.limit is not None else []
        if select.values:
            words.append(self._table(select.values, [*map(self._name, select.values.variables)]))
        self._aliases = outer
        return " ".join(words)

    def _order(self, keys: Sequence[tuple[Expression, bool]]) -> list[str]:
        written = [f"{'DESC' if descends else 'ASC'}({self._value(key)})" for key, descends in keys]
        # The lexical forms of one value keep their order from page to page.
        return written + [self._name(k) for k, _ in keys if self._has_masks and type(k) is Variable]

    def _item(self, item: Expression | Bind) -> str:
        if isinstance(item, Bind):
            return f"({self._term(item.expression)} AS {self._name(item.variable)})"
        return self._name(item) if isinstance(item, Variable) else f"({self._term(item)})"

    def _name(self, variable: Variable) -> str:
        return self._names.setdefault(variable, f"?v{len(self._names)}")

    def _group(self, group: tree.GroupPattern) -> str:
        tests = [*map(self._value, group.filters)]
        # Oxigraph moves each filter down to the join that first binds both variables.
        for pair in pairwise(map(self._name, _guarded(group))) if self._is_guarded else ():
            both = "COALESCE(sameTerm({}, {}), false)".format(*pair)
            tests.append(f"<{functions.IS_WANTED}>({both})")
        filters = (f"FILTER({test})" for test in tests)
        return f"{{ {' '.join([*map(self._pattern, group.parts), *filters])} }}"

    def _pattern(self, pattern: tree.Pattern) -> str:
        match pattern:
            case tree.BasicPattern(triples):
                terms = ((t.subject, t.predicate, t.object) for t in triples)
                return " ".join(f"{' '.join(map(self._matched, each))} ." for each in terms)
            case tree.PathPattern():
                return self._path_pattern(pattern)
            case tree.GroupPattern():
                return self._group(pattern)
            case tree.Optional(inner):
                return f"OPTIONAL {self._group(inner)}"
            case tree.Minus(inner):
                return f"MINUS {self._group(inner)}"
            case tree.UnionPattern(alternatives):
                return _balanced([*map(self._group, alternatives)])
            case tree.GraphPattern(name, inner):
                return f"GRAPH {self._matched(name)} {self._group(inner)}"
            case Bind():
                return f"BIND{self._item(pattern)}"
            case tree.Values():
                return self._values(pattern)
            case Select():
                return f"{{ {self.select(pattern)} }}"

    def _path_pattern(self, pattern: tree.PathPattern) -> str:
        ends = (pattern.subject, pattern.object)
        start, end = map(self._matched, ends)
        text = f"{start} {_path(pattern.path)} {end} ."
        if not is_nullable(pattern.path) or all(isinstance(each, Variable) for each in ends):
            return text
        # Oxigraph finds no path of length zero at a term that its copy lacks.
        if not any(isinstance(each, Variable) for each in ends):
            return "{ }" if start == end else text
        variable, constant = (start, end) if isinstance(ends[0], Variable) else (end, start)
        longer = f"{{ {text} FILTER(!sameTerm({variable}, {constant})) }}"
        return f"{longer} UNION {{ VALUES {variable} {{ {constant} }} }}"

    def _values(self, values: tree.Values) -> str:
        """A column with a term that SPARQL cannot write, such as a blank node, goes as strings."""
        names = [*map(self._name, values.variables)]
        odd = {
            place
            for place in range(len(names))
            if not all(map(_is_plain, filter(None, {row[place] for row in values.rows})))
        }
        if not odd:
            return self._table(values, names)
        columns = [f"{name}_" if place in odd else name for place, name in enumerate(names)]
        items = (
            f"(<{functions.TERM}>({name}_) AS {name})" if place in odd else name
            for place, name in enumerate(names)
        )
        table = self._table(values, columns, odd)
        return f"{{ {{ SELECT {' '.join(items)} {{ {table} }} }} }}"

    def _table(self, values: tree.Values, names: list[str], quoted: Iterable[int] = ()) -> str:
        masked = masks({cell for row in values.rows for cell in row if cell})
        self.made_masks |= bool(masked)
        lines = []
        for row in values.rows:
            cells = [masked.get(cell, cell) if cell else "UNDEF" for cell in row]
            for place in quoted:
                cells[place] = quote(cells[place]) if row[place] else "UNDEF"
            lines.append(f"({' '.join(cells)})")
        return f"VALUES ({' '.join(names)}) {{ {' '.join(lines)} }}"

    def _matched(self, term: Term) -> str:
        return self._name(term) if isinstance(term, Variable) else self._constant(by_value(term))

    def _constant(self, term: Term) -> str:
        text = to_text(term)
        masked = mask(text) if isinstance(term, Literal) else text
        self.made_masks |= masked != text
        return masked

    def _term(self, expression: Expression) -> str:
        """An expression whose result keeps its lexical form, and so may be masked."""
        match expression:
            case Variable() if expression in self._aliases:
                return self._term(self._aliases[expression])
            case Variable():
                return self._name(expression)
            case IRI() | Literal():
                return self._constant(expression)
            case Call("IF", (test, yes, no)):
                return f"IF({self._value(test)}, {self._term(yes)}, {self._term(no)})"
            case Call("COALESCE", arguments):
                return _call("COALESCE", map(self._term, arguments))
            case Call("STRDT", (lexical, datatype)):
                self.made_masks = True
                return _call(f"<{functions.TYPED}>", map(self._value, (lexical, datatype)))
            case Call(IRI() as datatype, arguments) if datatype in _INTEGER_TYPES:
                number = Call("STR", (Call(XSD.integer, arguments),))
                return self._term(Call("STRDT", (number, datatype)))
            case SetFunction("MIN" | "MAX" as function, argument) if argument and self._has_masks:
                iri = functions.LEAST if function == "MIN" else functions.GREATEST
                return f"<{iri}>({self._term(argument)})"
            case SetFunction("SAMPLE", argument) if argument:
                return f"SAMPLE({self._term(argument)})"
        return self._value(expression)

    def _value(self, expression: Expression) -> str:
        """An expression whose result is never masked."""
        match expression:
            case Variable() if expression in self._aliases:
                return self._value(self._aliases[expression])
            case Variable():
                return self._if_masked(functions.VALUE, self._name(expression), "{}")
            case IRI() | Literal():
                return self._helpers.computable(to_text(expression))
            case tree.ExistsFilter(pattern):
                outer, self._aliases = self._aliases, {}
                text, self._aliases = f"EXISTS {self._group(pattern)}", outer
                return text
            case SetFunction():
                return self._aggregate(expression)
            case Call():
                return self._applied(expression.function, expression.arguments)

    def _applied(self, function: str | IRI, arguments: Sequence[Expression]) -> str:
        if function == "DATATYPE":
            return self._if_masked(functions.DATATYPE, self._term(arguments[0]), "DATATYPE({})")
        if function == "BOUND" and isinstance(arguments[0], Variable):
            return f"BOUND({self._name(arguments[0])})"
        if function in _ON_TERMS:
            return _call(str(function), map(self._term, arguments))
        values = [*map(self._value, arguments)]
        if isinstance(function, IRI):
            return _call(to_text(XSD.integer if function in _INTEGER_TYPES else function), values)
        if function in functions.REGULAR_EXPRESSIONS:
            return _call(f"<{functions.REGULAR_EXPRESSIONS[function]}>", values)
        if function == "IN":
            return f"({values[0]} {_call('IN', values[1:])})"
        if function[0].isalpha():
            return _call(function, values)
        if len(values) == 1 and function != "&&":
            return f"({function}({values[0]}))"
        return _bounded(f"({f' {function} '.join(values)})")

    def _aggregate(self, aggregate: SetFunction) -> str:
        function, argument = aggregate.function, aggregate.argument
        if argument is None:
            inside = "*"
        elif function == "GROUP_CONCAT":
            inside = f"STR({self._term(argument)}); SEPARATOR={quote(aggregate.separator)}"
        else:
            inside = self._term(argument) if function == "COUNT" else self._value(argument)
        return f"{function}({'DISTINCT ' * aggregate.distinct}{inside})"

    def _if_masked(self, function: str, term: str, otherwise: str) -> str:
        """Python is called only for the literals that are masked."""
        if not self._has_masks:
            return otherwise.format(term)
        is_masked = f'COALESCE(STRSTARTS(STR(DATATYPE({term})), "{MASK}"), false)'
        return _bounded(f"IF({is_masked}, <{function}>({term}), {otherwise.format(term)})")


def _guarded(group: tree.GroupPattern) -> Iterable[Variable]:
    """For each triple pattern and other part of a group, a variable that it adds."""
    sources: list[Sequence[Term]] = []
    for part in group.parts:
        if isinstance(part, tree.BasicPattern):
            sources += ((t.object, t.subject, t.predicate) for t in part.triples)
        else:
            sources.append(tree.in_scope(part)[::-1])
    seen: set[Term] = set()
    for terms in sources:
        yield from [term for term in terms if isinstance(term, Variable) and term not in seen][:1]
        seen.update(terms)


def _call(name: str, arguments: Iterable[str]) -> str:
    return _bounded(f"{name}({', '.join(arguments)})")


def _bounded(text: str) -> str:
    """Aliases and masks repeat parts of an expression, which could double at each level."""
    if len(text) > _LONGEST_EXPRESSION:
        raise LimitError("an expression of the query is too large")
    return text


def _balanced(groups: Sequence[str]) -> str:
    if len(groups) == 1:
        return groups[0]
    middle = len(groups) // 2
    return f"{{ {_balanced(groups[:middle])} UNION {_balanced(groups[middle:])} }}"


def _path(path: Path | IRI) -> str:
    if isinstance(path, IRI):
        return to_text(path)
    if path.operator == "!":
        members = (_path(p) if isinstance(p, IRI) else f"^{_path(p.parts[0])}" for p in path.parts)
        return f"(!({'|'.join(members)}))"
    parts = path.operator.join(map(_path, path.parts))
    if path.operator in "/|":
        return f"({parts})"
    return f"(^{parts})" if path.operator == "^" else f"({parts}{path.operator})"

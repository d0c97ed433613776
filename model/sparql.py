"""The syntax trees of SPARQL queries and updates.

A blank node in a pattern or a template is a variable whose name starts with `_:`.

A triple term stands in a template as a `TripleTerm`, and in VALUES as its text. In an expression it
is a call of TRIPLE, and a pattern takes it apart with SUBJECT, PREDICATE and OBJECT.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias
from typing import Literal as Choice

from hornbeam.model.errors import Position
from hornbeam.model.formulas import Triple
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import IRI, Literal, Term, TripleTerm, Variable, make_triple_term

# Terms in N-Triples syntax, and None where a variable is unbound.
TextRow: TypeAlias = Sequence[str | None]


@dataclass(frozen=True, slots=True)
class Path:
    """The operator is one of `/ | ^ * + ? !`. The parts of `!` are IRIs and their inverses."""

    operator: str
    parts: tuple[Path | IRI, ...]


@dataclass(frozen=True, slots=True)
class Call:
    """An operator, a built-in in capitals, or a function's IRI. `x IN (y)` is `IN(x, y)`."""

    function: str | IRI
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class ExistsFilter:
    pattern: GroupPattern


@dataclass(frozen=True, slots=True)
class SetFunction:
    """The argument of `COUNT(*)` is None."""

    function: str
    argument: Expression | None
    distinct: bool = False
    separator: str = " "


Expression: TypeAlias = IRI | Literal | Variable | Call | ExistsFilter | SetFunction


@dataclass(frozen=True, slots=True)
class BasicPattern:
    triples: tuple[Triple, ...]


@dataclass(frozen=True, slots=True)
class PathPattern:
    """A repetition or a negated set. Sequences and alternatives become ordinary patterns."""

    subject: Term
    path: Path
    object: Term


@dataclass(frozen=True, slots=True)
class GroupPattern:
    """Its parts are combined from left to right, and its filters apply to the whole."""

    parts: tuple[Pattern, ...]
    filters: tuple[Expression, ...] = ()


@dataclass(frozen=True, slots=True)
class Optional:
    pattern: GroupPattern


@dataclass(frozen=True, slots=True)
class Minus:
    pattern: GroupPattern


@dataclass(frozen=True, slots=True)
class UnionPattern:
    alternatives: tuple[GroupPattern, ...]


@dataclass(frozen=True, slots=True)
class GraphPattern:
    name: IRI | Variable
    pattern: GroupPattern


@dataclass(frozen=True, slots=True)
class Bind:
    """`BIND`, and `(expression AS variable)` in a projection or a grouping."""

    expression: Expression
    variable: Variable


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Variable, ...]
    rows: Sequence[TextRow]


@dataclass(frozen=True, slots=True)
class ServicePattern:
    """SERVICE. Its pattern is for another endpoint to evaluate, so only its text is kept.

    `group` is that text with its braces, and `prologue` declares what it needs. `variables` are
    those that it can bind.
    """

    endpoint: IRI | Variable
    prologue: str
    group: str
    variables: tuple[Variable, ...]
    is_silent: bool
    position: Position


@dataclass(frozen=True, slots=True)
class Select:
    """`*` is expanded in `projection`. Each key of `order` has a flag for DESC."""

    projection: tuple[Variable | Bind, ...]
    where: GroupPattern
    distinct: bool = False
    grouping: tuple[Expression | Bind, ...] = ()
    having: tuple[Expression, ...] = ()
    order: tuple[tuple[Expression, bool], ...] = ()
    offset: int = 0
    limit: int | None = None
    values: Values | None = None
    # Whether the user wrote LIMIT or OFFSET. Pages must then come in a repeatable order.
    is_paged: bool = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(each.variable if isinstance(each, Bind) else each for each in self.projection)

    @property
    def modifiers(self) -> tuple[Node, ...]:
        """Every part except WHERE."""
        keys = (key for key, _ in self.order)
        values = (self.values,) if self.values else ()
        return (*self.projection, *self.grouping, *self.having, *keys, *values)

    @property
    def aggregates(self) -> list[SetFunction]:
        return [node for node in walk(*self.modifiers) if isinstance(node, SetFunction)]

    @property
    def counts_whole_rows(self) -> bool:
        """Whether it has `COUNT(DISTINCT *)`, which depends on every variable in scope."""
        return SetFunction("COUNT", None, distinct=True) in self.aggregates


Pattern: TypeAlias = (
    BasicPattern
    | PathPattern
    | GroupPattern
    | Optional
    | Minus
    | UnionPattern
    | GraphPattern
    | Bind
    | Values
    | ServicePattern
    | Select
)
Node: TypeAlias = Pattern | Expression | Term


@dataclass(frozen=True, slots=True)
class SparqlQuery:
    """`select` gives the solutions of any query form. `places` has each IRI's first mention."""

    form: Choice["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
    select: Select
    template: tuple[Triple, ...] = ()
    described: tuple[IRI, ...] = ()
    default_graphs: tuple[IRI, ...] = ()
    named_graphs: tuple[IRI, ...] = ()
    base: str | None = None
    prefixes: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[IRI, Position] = field(default_factory=dict)


class QuadPattern(NamedTuple):
    """A triple of a template, with its graph: None is the default graph."""

    subject: Term
    predicate: Term
    object: Term
    graph: IRI | Variable | None = None


@dataclass(frozen=True, slots=True)
class Modify:
    """DELETE/INSERT, or INSERT DATA or DELETE DATA if there is no `where`.

    The dataset of `where` is that of USING. WITH has been applied to the templates; `with_graph`
    is also the default graph of `where` unless there is a USING.
    """

    delete: Sequence[QuadPattern]
    insert: Sequence[QuadPattern]
    where: SparqlQuery | None = None
    with_graph: IRI | None = None


@dataclass(frozen=True, slots=True)
class GraphOperation:
    """LOAD, CLEAR, or an operation of graph management. None is the default graph.

    The `source` of LOAD is a document. CLEAR, DROP and CREATE have only a `target`.
    """

    verb: Choice["LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE"]
    source: IRI | None
    target: IRI | Choice["NAMED", "ALL"] | None
    is_silent: bool
    position: Position


UpdateOperation: TypeAlias = Modify | GraphOperation


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Variable() | IRI():
            return ()
        case BasicPattern():
            return tuple(x for t in node.triples for x in (t.subject, t.predicate, t.object))
        case GroupPattern():
            return (*node.parts, *node.filters)
        case Call():
            return node.arguments
        case Select():
            return (node.where, *node.modifiers)
        case Optional() | Minus() | ExistsFilter():
            return (node.pattern,)
        case PathPattern():
            return node.subject, node.object
        case UnionPattern():
            return node.alternatives
        case GraphPattern():
            return node.name, node.pattern
        case Bind():
            return node.expression, node.variable
        case Values():
            return node.variables
        case ServicePattern():
            return node.endpoint, *node.variables
        case TripleTerm():
            return node.subject, node.predicate, node.object
        case SetFunction() if node.argument is not None:
            return (node.argument,)
    return ()


def walk(*nodes: Node) -> Iterator[Node]:
    """The nodes and everything inside them, each before its children."""
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def rebuild(node: Node, change: Callable[[Any], Any]) -> Node:
    """The node with `change` applied to each pattern and expression directly inside it."""

    def each(nodes: Sequence[Node]) -> tuple[Any, ...]:
        return tuple(map(change, nodes))

    match node:
        case GroupPattern():
            return GroupPattern(each(node.parts), each(node.filters))
        case Call():
            return Call(node.function, each(node.arguments))
        case Optional() | Minus() | ExistsFilter() | GraphPattern():
            return replace(node, pattern=change(node.pattern))
        case UnionPattern():
            return UnionPattern(each(node.alternatives))
        case Bind():
            return Bind(change(node.expression), node.variable)
        case SetFunction() if node.argument is not None:
            return replace(node, argument=change(node.argument))
        case Select():
            return replace(
                node,
                projection=each(node.projection),
                where=change(node.where),
                grouping=each(node.grouping),
                having=each(node.having),
                order=tuple((change(key), descends) for key, descends in node.order),
            )
    return node


def reads_triples(*nodes: Node) -> bool:
    return any(isinstance(node, BasicPattern | PathPattern | GraphPattern) for node in walk(*nodes))


def mentioned(*nodes: Node) -> list[Variable]:
    return list(dict.fromkeys(node for node in walk(*nodes) if isinstance(node, Variable)))


def in_scope(*patterns: Pattern) -> list[Variable]:
    """The variables that patterns can bind, in order of first use, without blank nodes."""
    found: list[Variable] = []
    for pattern in patterns:
        match pattern:
            case BasicPattern() | PathPattern() | Values():
                found += [each for each in mentioned(pattern) if not is_blank(each)]
            case GroupPattern():
                found += in_scope(*pattern.parts)
            case UnionPattern():
                found += in_scope(*pattern.alternatives)
            case Optional():
                found += in_scope(pattern.pattern)
            case GraphPattern():
                found += [*mentioned(pattern.name), *in_scope(pattern.pattern)]
            case Bind() if not is_blank(pattern.variable):
                found.append(pattern.variable)
            case Select() | ServicePattern():
                found += pattern.variables
    return list(dict.fromkeys(found))


def instantiate(term: Term, value_of: Callable[[Variable], str | None]) -> str | None:
    """The text of a template's term, or None if a variable is unbound or no RDF term results."""
    if isinstance(term, Variable):
        return value_of(term)
    if not isinstance(term, TripleTerm):
        return to_text(term)
    texts = [instantiate(part, value_of) for part in (term.subject, term.predicate, term.object)]
    parts = [from_text(text) for text in texts if text]
    made = make_triple_term(*parts) if len(parts) == 3 else None
    return to_text(made) if made else None


def is_blank(term: Term) -> bool:
    return isinstance(term, Variable) and term.name.startswith("_:")

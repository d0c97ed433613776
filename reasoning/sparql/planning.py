"""Arranges a group for evaluation: the order of its joins, and what its filters imply."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from hornbeam.model import sparql as tree
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, Call, Expression, PathPattern, Pattern
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, XSD_STRING, Literal, Term, Variable
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.rules.join_order import Subgoal, join_order
from hornbeam.reasoning.sparql.solutions.columns import Candidates, column_of

# The parts that are not simply joined with what precedes them, or need it.
_IN_PLACE = tree.Optional | tree.Minus | tree.Bind | tree.ServicePattern


def in_join_order(parts: Sequence[Pattern]) -> Sequence[Pattern]:
    """The parts of a group, with each run of joins arranged to start from the most selective."""
    if len(parts) < 2:
        return parts
    arranged: list[Pattern] = []
    run: list[Pattern] = []
    for part in (*parts, None):
        if part is not None and not isinstance(part, _IN_PLACE):
            run.append(part)
            continue
        if len(run) > 1:
            run = [piece for each in run for piece in _connected_pieces(each)]
            subgoals = [Subgoal(_variables(each), _rank(each)) for each in run]
            bound = (variable for each in arranged for variable in _variables(each))
            run = [run[index] for index in join_order(subgoals, bound)]
        arranged += [*run, part] if part else run
        run = []
    return arranged


def _variables(part: Pattern) -> Sequence[Variable]:
    return part.variables if isinstance(part, tree.Select) else tree.mentioned(part)


def _connected_pieces(part: Pattern) -> list[Pattern]:
    """Splits a basic graph pattern whose pieces only a path or another part connects."""
    if not isinstance(part, BasicPattern):
        return [part]
    pieces: list[tuple[set[Term], set[Triple]]] = []
    for triple in part.triples:
        terms = (triple.subject, triple.predicate, triple.object)
        variables: set[Term] = {term for term in terms if isinstance(term, Variable)}
        touched = [piece for piece in pieces if piece[0] & variables]
        pieces = [piece for piece in pieces if not piece[0] & variables]
        triples = {triple}.union(*(triples for _, triples in touched))
        pieces.append((variables.union(*(each for each, _ in touched)), triples))
    return [BasicPattern(tuple(t for t in part.triples if t in each)) for _, each in pieces]


def _rank(part: Pattern) -> int:
    """Lower for a part that is likely to have fewer solutions."""
    match part:
        case tree.Values():
            return 0
        case BasicPattern():
            return 1 if any(map(_names_individual, part.triples)) else 3
        case PathPattern(Variable(), _, Variable()):
            return 5
        case PathPattern():
            return 2
        case tree.Select():
            return 4 if part.limit is None else 1
        case tree.GroupPattern(parts):
            return min(map(_rank, parts), default=0)
        case tree.UnionPattern(alternatives):
            return max(map(_rank, alternatives))
    return 4


def _names_individual(triple: Triple) -> bool:
    has_value = not isinstance(triple.object, Variable) and triple.predicate != RDF.type
    return has_value or not isinstance(triple.subject, Variable)


def conjuncts(conditions: Iterable[Expression]) -> Iterator[Expression]:
    for condition in conditions:
        if isinstance(condition, Call) and condition.function == "&&":
            yield from conjuncts(condition.arguments)
        else:
            yield condition


def implied_candidates(conditions: Iterable[Expression]) -> Candidates:
    """The terms to which conditions such as `?x = :a` restrict their variables."""
    found = map(_alternatives, conjuncts(conditions))
    return {column_of(variable): texts for variable, texts in filter(None, found)}


def _alternatives(condition: Expression) -> tuple[Variable, set[str]] | None:
    match condition:
        case Call("=" | "SAMETERM", (IRI() | Literal() as constant, Variable() as variable)):
            return _alternatives(Call("IN", (variable, constant)))
        case Call("=" | "SAMETERM" | "IN", (Variable() as variable, *others)):
            # Numbers and dates can be equal and yet have different identifiers.
            texts = [
                to_text(term)
                for term in others
                if isinstance(term, IRI) or (isinstance(term, Literal) and _is_text(term))
            ]
            return (variable, set(texts)) if len(texts) == len(others) else None
        case Call("||", parts):
            found = [*filter(None, map(_alternatives, parts))]
            if len(found) == len(parts) and len({variable for variable, _ in found}) == 1:
                return found[0][0], set().union(*(texts for _, texts in found))
    return None


def _is_text(literal: Literal) -> bool:
    return literal.datatype == XSD_STRING or bool(literal.language)


def is_repeatable(expression: Expression) -> bool:
    """Whether it has the same value whenever it is computed for a solution."""
    calls = (node.function for node in tree.walk(expression) if isinstance(node, Call))
    return not any(function in ("RAND", "UUID", "STRUUID", "BNODE") for function in calls)

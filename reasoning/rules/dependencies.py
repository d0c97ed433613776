"""The dependency graph of a set of clauses, and its stratification."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias, TypeVar

from hornbeam.model.display import Display
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Aggregate, Neg, Triple
from hornbeam.model.terms import Constant, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Relational, negated_or_aggregated
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.rows import to_row

# The kind of atom, its predicate, and for rdf:type its class. None stands for any.
Signature: TypeAlias = tuple[Hashable, Term | None, Term | None]
Node = TypeVar("Node", bound=Hashable)


class NotStratifiedError(InputError):
    code = "not-stratified"


def signature(atom: Conclusion) -> Signature:
    triple = atom.formula if isinstance(atom, Neg) else atom
    if not isinstance(triple, Triple):
        shape, terms = to_row(atom)
        return shape, terms[0], None
    kind = type(atom).__name__
    if isinstance(triple.predicate, Variable):
        return kind, None, None
    named_class = triple.predicate == RDF.type and not isinstance(triple.object, Variable)
    return kind, triple.predicate, triple.object if named_class else None


def _with_value(atom: Conclusion) -> Signature:
    """Also tells apart a property's values, as in `status(X, safe) :- not status(X, exposed)`."""
    kind, predicate, concept = signature(atom)
    value = atom.object if isinstance(atom, Triple) and predicate else None
    return kind, predicate, concept or (by_value(value) if isinstance(value, Constant) else None)


def components(edges: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after all that it has edges to (Tarjan)."""
    numbers: dict[Node, int] = {}
    lowest: dict[Node, int] = {}
    stack: list[Node] = []
    found = []
    for start in list(edges):
        path: list[tuple[Node, Iterator[Node], int]] = []
        arriving = [] if start in numbers else [start]
        while arriving or path:
            if arriving:
                node = arriving.pop()
                numbers[node] = lowest[node] = len(numbers)
                path.append((node, iter(edges.get(node, ())), len(stack)))
                stack.append(node)
            node, successors, height = path[-1]
            for successor in successors:
                if successor not in numbers:
                    arriving.append(successor)
                    break
                if successor in lowest:
                    lowest[node] = min(lowest[node], numbers[successor])
            else:
                path.pop()
                if lowest[node] == numbers[node]:
                    found.append(stack[height:])
                    for done in stack[height:]:
                        del lowest[done]
                    del stack[height:]
                else:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
    return found


class Dependencies:
    """A graph from each clause, by its index, to the clauses that can feed its body."""

    def __init__(
        self, clauses: Sequence[Clause], signature: Callable[[Conclusion], Signature] = signature
    ) -> None:
        self.clauses = clauses
        self._signature = signature
        # Clauses meet in a node for each signature, which keeps the edges linear in number.
        self._edges: dict[Hashable, list[Hashable]] = defaultdict(list)
        self._negative: dict[int, list[Hashable]] = defaultdict(list)
        for index, clause in enumerate(clauses):
            self._edges[index] = []
            for atom in clause.head:
                own = signature(atom)
                self._edges["exactly", own].append(index)
                for wider in wider_signatures(own):
                    self._edges["under", wider].append(index)
            for condition in clause.body:
                if isinstance(condition, Relational):
                    self._edges[index] += _providers(signature(condition))
                elif completed := negated_or_aggregated(condition):
                    self._edges[index] += _providers(signature(completed))
                    self._negative[index] += _providers(signature(completed))

    @cached_property
    def _components(self) -> list[list[Hashable]]:
        return components(self._edges)

    def feeding(self, atoms: Iterable[Conclusion]) -> list[int]:
        """The clauses on which some atoms depend, however indirectly."""
        start = [node for atom in atoms for node in _providers(self._signature(atom))]
        return _reachable(self._edges, start)

    def fed_by(self, indexes: Iterable[int]) -> list[int]:
        """Some clauses, and all that depend on them."""
        backwards = defaultdict(list)
        for node, successors in self._edges.items():
            for successor in successors:
                backwards[successor].append(node)
        return _reachable(backwards, indexes)

    def components(self) -> list[list[int]]:
        """The groups of mutually recursive clauses, each after those that feed it."""
        groups = ([n for n in group if isinstance(n, int)] for group in self._components)
        return [sorted(group) for group in groups if group]

    def unstratified(self) -> list[int]:
        """The clauses that depend on themselves through their own negation or aggregate."""
        found: list[int] = []
        for group in self._components if self._negative else ():
            members = set(group)
            clauses = (node for node in group if isinstance(node, int))
            found += (n for n in clauses if members.intersection(self._negative.get(n, ())))
        return sorted(found)

    def strata(self, display: Display, at_least: Mapping[int, int] | None = None) -> list[int]:
        """For each clause, the number of its stratum."""
        if cyclic := self.unstratified():
            if self._signature is signature:
                return Dependencies(self.clauses, _with_value).strata(display, at_least)
            raise self._cycle_error(cyclic[0], display)
        levels: dict[Hashable, int] = {}
        for group in self._components:
            level = 0
            for node in group:
                level = max([level, *(levels.get(each, 0) for each in self._edges.get(node, ()))])
                if isinstance(node, int) and node in self._negative:
                    below = max(levels[each] for each in self._negative[node])
                    level = max(level, below + 1, (at_least or {}).get(node, 0))
            levels.update(dict.fromkeys(group, level))
        return [levels[index] for index in range(len(self.clauses))]

    def _cycle_error(self, start: int, display: Display) -> NotStratifiedError:
        came_from: dict[Hashable, Hashable] = dict.fromkeys(self._negative[start], start)
        pending = deque(self._negative[start])
        while start not in came_from:
            node = pending.popleft()
            for successor in self._edges.get(node, ()):
                if successor not in came_from:
                    came_from[successor] = node
                    pending.append(successor)
        cycle, node = [self.clauses[start]], came_from[start]
        while node != start:
            if isinstance(node, int):
                cycle.insert(1, self.clauses[node])
            node = came_from[node]
        return cycle_error(cycle, display)


def cycle_error(cycle: Sequence[Clause], display: Display, through: str = "") -> NotStratifiedError:
    kind = "an aggregate" if any(isinstance(c, Aggregate) for c in cycle[0].body) else "`not`"
    lines: dict[str, None] = {}
    for clause in cycle:
        place = clause.origin.position or "the ontology"
        rule = clause.origin.rule or clause.as_rule()
        lines[f"\n  {display.rule(rule)}  ({place})".replace(INTERNAL.base, "")] = None
    return NotStratifiedError(
        f"the rules are not stratified: a cycle runs through {kind}{through}:{''.join(lines)}",
        cycle[0].origin.position,
        "--semantics stable or --semantics well-founded accepts such rules",
    )


def wider_signatures(own: Signature) -> list[Signature]:
    """The signature itself, and then those with wildcards that cover it."""
    return list(dict.fromkeys([own, (own[0], own[1], None), (own[0], None, None)]))


def _providers(own: Signature) -> list[Hashable]:
    return [("under", own), *(("exactly", wider) for wider in wider_signatures(own)[1:])]


def _reachable(
    edges: Mapping[Hashable, Iterable[Hashable]], start: Iterable[Hashable]
) -> list[int]:
    seen = set(start)
    pending = list(seen)
    while pending:
        new = set(edges.get(pending.pop(), ())) - seen
        seen |= new
        pending += new
    return sorted(node for node in seen if isinstance(node, int))

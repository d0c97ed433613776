"""Validates a data graph against shapes, one constraint at a time for all of its focus nodes."""

from __future__ import annotations

import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeGuard

from hornbeam.model.budget import Budget
from hornbeam.model.shapes import CoreConstraint, Shape, SparqlConstraint
from hornbeam.model.terms import Term
from hornbeam.model.vocabulary import SH
from hornbeam.reasoning.shacl.data_graph import DataGraph, Node
from hornbeam.reasoning.shacl.pre_binding import Evaluate, Solution, solutions
from hornbeam.reasoning.shacl.value_tests import VALUE_TESTS, is_ordered
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND

# The value nodes of each focus node.
ValueNodes: TypeAlias = Mapping[Node, Collection[Node]]
# A focus node with the value node at fault, if the component names one.
Fault: TypeAlias = tuple[Node, Node | None]

_NODE_KINDS = {"IRI": IRI_KIND, "BlankNode": BLANK_KIND, "Literal": LITERAL_KIND}


class Failure(NamedTuple):
    """`predicate` replaces the shape's path in the result. `solution` is that of a query."""

    shape: Shape
    constraint: CoreConstraint | SparqlConstraint
    focus: Node
    value: Node | None
    predicate: Node | None = None
    solution: Solution | None = None


class Validator:
    """A recursive shape holds wherever it can: of the greatest fixpoint.

    `pre_bound` has what queries may use beside $this and $currentShape.
    """

    def __init__(
        self, data: DataGraph, evaluate: Evaluate, pre_bound: Solution, budget: Budget
    ) -> None:
        self._data, self._evaluate, self._pre_bound = data, evaluate, pre_bound
        self._budget = budget
        self._failed: dict[Shape, set[Node]] = defaultdict(set)
        # For each shape that is being decided, the nodes that its own recursion has asked about.
        self._assumed: dict[Shape, set[Node]] = {}
        # The same for the shapes whose failures are being listed through sh:property.
        self._entered: dict[Shape, set[Node]] = {}

    def focus_nodes(self, shape: Shape) -> set[Node]:
        nodes: set[Node] = set()
        for kind, value in shape.targets:
            if kind == "targetNode":
                nodes.add(self._data.node(value))
            elif kind == "targetClass":
                nodes |= self._data.instances(value)
            elif kind == "target":
                found = solutions(value.query, [value.parameters], self._evaluate)
                nodes.update(self._data.node(each["this"]) for each in found if "this" in each)
            else:
                nodes.update(self._data.edges(value, is_inverse=kind == "targetObjectsOf"))
        return nodes

    def failures(self, shape: Shape, nodes: Collection[Node]) -> Iterator[Failure]:
        if not nodes or not shape.constraints:
            return
        follow = self._data.follow(shape.path) if shape.path else lambda node: (node,)
        values = {node: follow(node) for node in nodes}
        for constraint in shape.constraints:
            self._budget.check("validating")
            if isinstance(constraint, SparqlConstraint):
                yield from self._by_query(shape, constraint, values)
            elif constraint.parameter == "property":
                yield from self._of_property(constraint.value, _all_of(values))
            elif constraint.parameter == "closed":
                others = defaultdict(list)
                for s, p, o in self._data.other_triples(_all_of(values), constraint.value):
                    others[s].append((o, p))
                for focus, own in values.items():
                    pairs = (pair for value in own for pair in others.get(value, ()))
                    yield from (Failure(shape, constraint, focus, *pair) for pair in pairs)
            else:
                faults = self._faults(constraint.parameter, constraint.value, values)
                yield from (Failure(shape, constraint, *fault) for fault in faults)

    def failing(self, shape: Shape, nodes: set[Node]) -> set[Node]:
        """Those of the nodes that do not conform."""
        failed = self._failed[shape]
        if shape in self._assumed:
            self._assumed[shape] |= nodes
            return nodes & failed
        assumed = self._assumed[shape] = set()
        tried: set[Node] = set()
        pending = nodes - failed
        while pending:
            new = self._failing_once(shape, pending)
            failed |= new
            tried |= pending
            # What was assumed to conform and does not may take others with it.
            pending = (assumed | tried if new & assumed else assumed - tried) - failed
        del self._assumed[shape]
        return nodes & failed

    def _failing_once(self, shape: Shape, nodes: set[Node]) -> set[Node]:
        nested = [c.value for c in shape.constraints if _is_property(c)]
        own = Shape(
            shape.node, shape.path, [], [c for c in shape.constraints if not _is_property(c)]
        )
        found = {failure.focus for failure in self.failures(own, nodes)}
        if nested:
            follow = self._data.follow(shape.path) if shape.path else lambda node: (node,)
            values = {node: follow(node) for node in nodes}
            for each in nested:
                bad = self.failing(each, _all_of(values))
                found.update(focus for focus, _ in _among(values, bad))
        return found

    def _of_property(self, shape: Shape, nodes: set[Node]) -> Iterator[Failure]:
        if shape in self._entered:
            self._entered[shape] |= nodes
            return
        entered = self._entered[shape] = set(nodes)
        done: set[Node] = set()
        while pending := entered - done:
            done |= pending
            yield from self.failures(shape, pending)
        del self._entered[shape]

    def _faults(self, parameter: str, given: Any, values: ValueNodes) -> Iterator[Fault]:
        data = self._data
        match parameter:
            case "minCount":
                return _where(values, lambda own: len(own) < given)
            case "maxCount":
                return _where(values, lambda own: len(own) > given)
            case "hasValue":
                wanted = data.node(given)
                return _where(values, lambda own: wanted not in own)
            case "qualifiedMinCount" | "qualifiedMaxCount":
                count, qualifier, siblings = given
                good = _all_of(values)
                good -= self.failing(qualifier, good)
                for sibling in siblings:
                    good = self.failing(sibling, good)
                exceeds = operator.lt if parameter == "qualifiedMinCount" else operator.gt
                return _where(values, lambda own: exceeds(len(good.intersection(own)), count))
            case "uniqueLang":
                return self._repeated_languages(values)
            case "equals" | "disjoint" | "lessThan" | "lessThanOrEquals":
                return self._against_property(parameter, given, values)
        return _among(values, self._bad_values(parameter, given, _all_of(values)))

    def _bad_values(self, parameter: str, given: Any, nodes: set[Node]) -> set[Node]:
        data = self._data
        match parameter:
            case "class":
                return nodes - data.instances(given)
            case "in":
                return nodes.difference(map(data.node, given))
            case "nodeKind":
                kinds = {_NODE_KINDS[n] for n in given.value.removeprefix(SH.base).split("Or")}
                return {
                    n for n in nodes if (n & 3 if isinstance(n, int) else LITERAL_KIND) not in kinds
                }
            case "node":
                return self.failing(given, nodes)
            case "not":
                return nodes - self.failing(given, nodes)
            case "and":
                return set().union(*(self.failing(each, nodes) for each in given))
            case "or":
                for each in given:
                    nodes = self.failing(each, nodes)
                return nodes
            case "xone":
                counts = Counter(n for each in given for n in nodes - self.failing(each, nodes))
                return {node for node in nodes if counts[node] != 1}
        holds, bad = VALUE_TESTS[parameter], set()
        for node, term in data.terms(nodes).items():
            self._budget.check("validating")
            if not holds(term, given):
                bad.add(node)
        return bad

    def _repeated_languages(self, values: ValueNodes) -> Iterator[Fault]:
        terms = self._data.terms(n for own in values.values() if len(own) > 1 for n in own)
        for focus, own in values.items():
            tags = Counter(getattr(terms.get(node), "language", "") for node in own)
            yield from ((focus, None) for tag, count in tags.items() if tag and count > 1)

    def _against_property(self, parameter: str, other: Term, values: ValueNodes) -> Iterator[Fault]:
        edges = self._data.edges(other)
        others = {focus: edges.get(focus, ()) for focus in values}
        if parameter in ("equals", "disjoint"):
            wrong = operator.xor if parameter == "equals" else operator.and_
            return ((f, n) for f in values for n in wrong(set(values[f]), set(others[f])))
        terms = self._data.terms(_all_of(values) | _all_of(others))
        less = operator.lt if parameter == "lessThan" else operator.le
        pairs = ((f, a, b) for f in values for a in values[f] for b in others[f])
        return ((f, a) for f, a, b in pairs if not is_ordered(less, terms[a], terms[b]))

    def _by_query(
        self, shape: Shape, constraint: SparqlConstraint, values: ValueNodes
    ) -> Iterator[Failure]:
        data, query = self._data, constraint.query
        fixed = {**self._pre_bound, "currentShape": shape.node, **constraint.parameters}
        if query.form == "ASK":
            terms = data.terms({*values, *_all_of(values)})
            pairs = [(focus, value) for focus, own in values.items() for value in own]
            asked = [{**fixed, "this": terms[f], "value": terms[v]} for f, v in pairs]
            holding = {(s["this"], s["value"]) for s in solutions(query, asked, self._evaluate)}
            for pair, each in zip(pairs, asked, strict=True):
                if (each["this"], each["value"]) not in holding:
                    yield Failure(shape, constraint, *pair, solution=each)
            return
        bindings = [{**fixed, "this": term} for term in data.terms(values).values()]
        for found in solutions(query, bindings, self._evaluate):
            value = found.get("value", None if shape.path else found["this"])
            node, path = (data.node(each) if each else None for each in (value, found.get("path")))
            yield Failure(shape, constraint, data.node(found["this"]), node, path, found)


def _is_property(constraint: object) -> TypeGuard[CoreConstraint]:
    return isinstance(constraint, CoreConstraint) and constraint.parameter == "property"


def _all_of(values: ValueNodes) -> set[Node]:
    return set().union(*values.values())


def _where(values: ValueNodes, is_wrong: Callable[[Collection[Node]], bool]) -> Iterator[Fault]:
    return ((focus, None) for focus, own in values.items() if is_wrong(own))


def _among(values: ValueNodes, bad: set[Node]) -> Iterator[Fault]:
    if bad:
        yield from ((focus, node) for focus, own in values.items() for node in own if node in bad)

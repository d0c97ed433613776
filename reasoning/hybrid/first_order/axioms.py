"""Tree-shaped rules as axioms (Description Logic Rules: Krötzsch, Rudolph and Hitzler)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.rolling_up import TOP_PROPERTY, NotATreeError, QueryGraph


class TreeRuleTranslator:
    """Raises NotATreeError for a body with a cycle."""

    def __init__(self) -> None:
        self._numbers: Iterator[int] = itertools.count()

    def new_name(self) -> IRI:
        return INTERNAL[f"rolled{next(self._numbers)}"]

    def rule(self, body: QueryGraph, head: QueryGraph) -> list[a.Axiom]:
        """The axioms which say that some atom of the head holds wherever the body does."""
        if len(head.edges) == 1 and not head.classes:
            start, name, end = head.edges[0]
            if not isinstance(end, Variable):
                return self.inclusion(body, start, e.HasValue(name, end))
            if not isinstance(start, Variable) and not name.is_data:
                return self.inclusion(body, end, e.HasValue(name.inverse, start))
            if start != end:
                return self.chain(body, start, end, name)
            loop = e.Property(self.new_name())
            return [*self.inclusion(body, end, e.HasSelf(loop)), a.SubPropertyOf((loop,), name)]
        roots = {node for node, _ in head.classes}
        if head.edges or len(roots) != 1:
            raise NotATreeError
        concepts = tuple(concept for _, concept in head.classes)
        return self.inclusion(body, roots.pop(), e.Union(concepts) if concepts[1:] else concepts[0])

    def inclusion(self, body: QueryGraph, root: Term, concluded: e.Expression) -> list[a.Axiom]:
        """The axiom which says that the root is in a class wherever the body holds."""
        own, others = _split(body, [root])
        return [a.SubClassOf(e.intersection([own[0].concept(root), *others]), concluded)]

    def chain(
        self, body: QueryGraph, start: Term, end: Term, concluded: e.Property
    ) -> list[a.Axiom]:
        """The axioms which say that a property relates two variables wherever the body holds."""
        (first, last), others = _split(body, [start, end])
        path = first.path(start, end)
        stops, steps = [start], list[e.Property]()
        for edge in path or ():
            step, stop = edge.seen_from(stops[-1])
            stops.append(stop)
            steps.append(step)
        if path is None:
            stops, steps = [start, end], [TOP_PROPERTY]
        conditions = [first.concept(stop, tuple(path or ()), stops) for stop in stops[:-1]]
        conditions.append(last.concept(end, tuple(path or ()), stops))
        conditions[0] = e.intersection([conditions[0], *others])
        is_plain = len(steps) == 1 and set(conditions) == {e.THING}
        if any(name.is_data != (concluded.is_data and is_plain) for name in (*steps, concluded)):
            raise NotATreeError
        axioms: list[a.Axiom] = []
        chain = []
        for condition, step in itertools.zip_longest(conditions, steps):
            if condition != e.THING:
                # Rolification: a self loop on each member lets a chain test for the class.
                chain.append(e.Property(self.new_name()))
                axioms.append(a.SubClassOf(condition, e.HasSelf(chain[-1])))
            chain += [step] if step else []
        return [*axioms, a.SubPropertyOf(tuple(chain), concluded)]


def _split(body: QueryGraph, roots: list[Term]) -> tuple[list[QueryGraph], list[e.Expression]]:
    """The tree of each root, and for each other tree a class that says it exists somewhere."""
    trees = body.components()

    def holds(tree: QueryGraph, root: Term) -> bool:
        ends = (end for edge in tree.edges for end in (edge.subject, edge.value))
        return isinstance(root, Variable) and root in {*tree.individuals(), *ends}

    own = [next((tree for tree in trees if holds(tree, root)), QueryGraph()) for root in roots]
    rest = (tree for tree in trees if tree not in own)
    return own, [e.Some(TOP_PROPERTY, tree.concept(tree.individuals()[0])) for tree in rest]

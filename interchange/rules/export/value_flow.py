"""A flow analysis: which values can reach each variable, and so each comparison, of a program."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.partition import Partition
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import RDF, XSD

_COMPUTED = t.Literal("0", XSD.integer.value)  # stands for any result of arithmetic


class ValueFlow:
    """Argument places and variables, joined wherever a value can pass between them."""

    def __init__(self, has_variable_predicates: bool) -> None:
        self._uses_triple_predicate = has_variable_predicates
        self._partition = Partition[Hashable]()
        self._values: dict[Hashable, set[t.Term]] = {}

    def add(self, rule: Hashable, *formulas: f.Formula) -> None:
        for node in walk(*formulas):
            for place, terms in self._places(node):
                for term in terms:
                    self._connect(place, rule, term)

    def values(self, rule: Hashable, term: t.Term) -> set[t.Term]:
        """The constants and compound terms that the term may stand for."""
        if isinstance(term, t.Variable):
            return self._values.get(self._partition.root((rule, term)), set())
        return {_COMPUTED if isinstance(term, t.BuiltinCall) else term}

    def _places(self, node: t.Term | f.Formula) -> Iterable[tuple[Hashable, tuple[t.Term, ...]]]:
        match node:
            case f.Triple(subject, _, _) if self._uses_triple_predicate:
                return [("triple", (subject, node.predicate, node.object))]
            case f.Triple(subject, RDF.type, concept):
                return [((concept,), (subject,))]
            case f.Triple(subject, name, value):
                return [((name, 0), (subject,)), ((name, 1), (value,))]
            case f.Atom(name, arguments) | t.FunctionTerm(name, arguments):
                return [((name, index), (each,)) for index, each in enumerate(arguments)]
            case t.ListTerm():
                return [("item", node.items), ("tail", (node.tail or node,))]
            case f.Equal():
                return [(object(), (node.left, node.right))]
            case f.Aggregate(result, "min" | "max", terms):
                return [(object(), (result, terms[0]))]
            case f.Aggregate(result):
                return [(object(), (result, _COMPUTED))]
        return []

    def _connect(self, place: Hashable, rule: Hashable, term: t.Term) -> None:
        root = self._partition.root(place)
        if not isinstance(term, t.Variable):
            self._values.setdefault(root, set()).update(self.values(rule, term))
        elif (other := self._partition.root((rule, term))) != root:
            fewer, more = sorted((self._values.pop(e, set()) for e in (root, other)), key=len)
            more |= fewer
            self._partition.join((root, other))
            self._values[root] = more

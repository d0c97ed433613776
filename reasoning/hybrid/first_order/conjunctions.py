"""Conjunctions of simple roles between two unsafe variables, as ELP allows in a rule's body.

OWL has no such constructor, so the rule is split by the reasons for which both roles can hold in a
model that has no edge without a reason: both individuals are named, or one is a nominal, or they
are one, or an existential restriction made the edge for a common subproperty, or a rule concluded
one of the roles.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from hornbeam.model.formulas import Atom, Equal, Triple
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.traversal import variables
from hornbeam.reasoning.hybrid.first_order.bodies import UndecidableError, without_equations
from hornbeam.reasoning.hybrid.first_order.matches import common_subproperties, edge_triple
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.global_restrictions import composite_properties
from hornbeam.reasoning.owl.rolling_up import Edge
from hornbeam.reasoning.rules.atoms import substituted
from hornbeam.reasoning.rules.clauses import Clause, Condition

_MOST_CASES = 500
_CAUSE = "two properties join the same variables that may be unnamed, and "


class RoleConjunctions:
    """`rules` are all the theory's. `unsafe` gives the variables of a body that may be unnamed."""

    def __init__(
        self,
        tbox: TBox,
        rules: Sequence[Clause],
        unsafe: Callable[[Sequence[Condition]], list[Variable]],
        new_name: Callable[[], IRI],
    ) -> None:
        self._tbox = tbox
        self._rules = rules
        self._unsafe = unsafe
        self._new_name = new_name
        self._numbers = itertools.count()
        # The DL-safe rules that list the named pairs for which a conjunction holds.
        self.definitions: list[Clause] = []

    def split(self, clause: Clause) -> list[Clause]:
        """Clauses without such a conjunction that together say the same."""
        pending, done = [clause], []
        seen = {(clause.head, frozenset(clause.body))}
        for each in pending:
            if (pair := self._conjunction(each)) is None:
                done.append(each)
                continue
            for case in self._cases(each, *pair):
                if (key := (case.head, frozenset(case.body))) not in seen:
                    seen.add(key)
                    pending.append(case)
            if len(pending) > _MOST_CASES:
                raise UndecidableError(f"{_CAUSE}they do so in more than {_MOST_CASES} ways")
        return done

    def _conjunction(self, clause: Clause) -> tuple[Edge, Edge] | None:
        """Two atoms between the same unsafe variables, as edges in the same direction."""
        unsafe = self._unsafe(clause.body)
        edges = [
            edge
            for edge in map(self._edge, clause.body)
            if edge and edge.subject != edge.value
            if edge.subject in unsafe and edge.value in unsafe
        ]
        for first, second in itertools.combinations(edges, 2):
            if {first.subject, first.value} == {second.subject, second.value}:
                return first, first._replace(property=second.seen_from(first.subject)[0])
        return None

    def _edge(self, atom: object) -> Edge | None:
        if not (isinstance(atom, Triple) and isinstance(atom.predicate, IRI)):
            return None
        name = self._tbox.ontology.properties.get(atom.predicate)
        return Edge(atom.subject, name, atom.object) if name and not name.is_data else None

    def _cases(self, clause: Clause, first: Edge, second: Edge) -> Iterator[Clause]:
        tbox, x, y = self._tbox, first.subject, first.value
        assert isinstance(x, Variable)
        assert isinstance(y, Variable)
        both = (edge_triple(first), edge_triple(second))
        rest = tuple(each for each in clause.body if each not in both)
        common = common_subproperties(first.property, second.property, tbox)
        for name in common:
            body = dict.fromkeys([*rest, edge_triple(first._replace(property=name))])
            yield replace(clause, body=tuple(body))
        if first.property in common or second.property in common:
            return
        composite = composite_properties(tbox.ontology.axioms)
        if first.property.iri in composite or second.property.iri in composite:
            raise UndecidableError(f"{_CAUSE}one is transitive or follows from a chain")
        named = Atom(self._new_name(), (x, y))
        self.definitions.append(replace(clause, head=(named,), body=both))
        yield replace(clause, body=(*rest, named))
        for nominal in sorted(tbox.nominals, key=str):
            yield from (substituted(clause, {end: nominal}) for end in (x, y))
        if tbox.has_self_restrictions:
            yield substituted(clause, {y: x})
        for edge in (first, second):
            others = tuple(each for each in clause.body if each != edge_triple(edge))
            for reason in self._concluding(edge):
                yield without_equations(replace(clause, body=(*others, *reason)))

    def _concluding(self, edge: Edge) -> Iterator[tuple[Condition, ...]]:
        """The bodies of the rules that can conclude an edge at an unnamed individual."""
        for rule in self._rules:
            for head in filter(None, map(self._edge, rule.head)):
                above = self._tbox.roles.superproperties(head.property)
                ends = [(edge.subject, edge.value)] if edge.property in above else []
                ends += [(edge.value, edge.subject)] if edge.property.inverse in above else []
                if not ends or not {head.subject, head.value} & set(self._unsafe(rule.body)):
                    continue
                if rule.head[1:]:
                    raise UndecidableError(f"{_CAUSE}a disjunctive rule concludes one")
                suffix = f"#role{next(self._numbers)}"
                names = {v: Variable(v.name + suffix) for v in variables(*rule.head, *rule.body)}
                renamed = substituted(rule, names)
                (atom,) = renamed.head
                assert isinstance(atom, Triple)
                for start, end in ends:
                    yield (Equal(atom.subject, start), Equal(atom.object, end), *renamed.body)

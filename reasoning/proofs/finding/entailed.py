"""The entailed facts. They guide the search for a proof, but are no part of one."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import DLAtom, Formula, Naf
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.reasoning.datalog.engines.encoding import encode_body
from hornbeam.reasoning.datalog.engines.matching import EncodedBinding, Matcher, Probe
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.proofs.finding.inferences import Binding, Inference
from hornbeam.reasoning.proofs.finding.lookup import FlatAtom, Lookup
from hornbeam.reasoning.rules.clauses import Condition, Relational, negated_or_aggregated
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Shape, key_of, to_row


class _Body(NamedTuple):
    """Conditions prepared for the matcher. `rule` is None if `inputs` do not bind enough."""

    rule: EncodedRule | None
    inputs: list[Variable]
    to_confirm: list[Condition]


class EntailedFacts:
    """A closure, in which equal terms share a representative, and the assertions as written.

    Where absence from the closure does not make an atom false, `confirms` decides negations,
    aggregates and dl-atoms.
    """

    # Whether `facts` has all entailed facts, so that finding a further match costs little.
    is_materialized = True

    def __init__(
        self,
        facts: FactSet,
        assertions: Assertions,
        budget: Budget,
        confirms: Callable[[Formula], bool] | None = None,
    ) -> None:
        self.facts = facts
        self.budget = budget
        self.derived = Lookup(facts, {shape: facts.table(shape) for shape in facts.shapes}, facts)
        shapes = (*assertions.atoms.shapes, TRIPLES)
        self.asserted = Lookup(assertions.atoms, {s: assertions.table(s) for s in shapes}, facts)
        count = self.derived.count
        self._matcher = Matcher(facts, self._find, self._find, representative_of, count)
        self._bodies: dict[object, _Body] = {}
        self._confirms = confirms
        self._representatives: dict[Term, Term] = {}
        self._members: dict[int, list[int]] = defaultdict(list)
        for member, representative in sorted(facts.representatives.items()):
            self._members[representative].append(member)

    def representative(self, term: Term) -> Term:
        if not self._members:
            return term
        if term not in self._representatives:
            found = representative_of(self.facts, term)
            self._representatives[term] = self.facts.terms.decode(found)
        return self._representatives[term]

    def represent(self, fact: FlatAtom) -> FlatAtom:
        return (fact[0], tuple(map(self.representative, fact[1]))) if self._members else fact

    def is_merged(self, term: Term) -> bool:
        """Whether a representative stands for other terms too."""
        return bool(self._members) and self.facts.terms.encode(term) in self._members

    def names(self, term: Term) -> list[Term]:
        terms = self.facts.terms
        return (
            terms.decode_all(self._members[terms.encode(term)]) if self.is_merged(term) else [term]
        )

    def assertions_of(self, fact: FlatAtom) -> list[FlatAtom]:
        """The asserted facts that a stored one stands for."""
        shape, terms = fact
        probe = [None if self.is_merged(term) else term for term in terms]
        probes = [probe]
        if len(terms) > 1 and probe[1] is None:
            probes = [[probe[0], name, *probe[2:]] for name in self.names(terms[1])]
        found = ((shape, row) for each in probes for row in self.asserted.find(shape, each))
        return [each for each in found if self.represent(each) == fact]

    def unify(
        self, pattern: Sequence[Term], row: Sequence[Term], binding: Binding
    ) -> Binding | None:
        """Extends a binding so that a pattern gives a row. A variable in the row matches all."""
        extended = dict(binding)
        for term, value in zip(pattern, row, strict=True):
            if isinstance(value, Variable):
                continue
            if isinstance(term, Variable):
                if extended.setdefault(term, value) != value:
                    return None
            elif self.representative(term) != value:
                return None
        return extended

    def solutions(
        self, inference: Inference, binding: Binding, places: AbstractSet[int] | None = None
    ) -> Iterator[Binding]:
        """The ways to make a body true, or its conditions in some `places`."""
        key = (inference, None if places is None else frozenset(places), *binding)
        if key not in self._bodies:
            self._bodies[key] = self._encoded_body(inference, binding, places)
        rule, inputs, to_confirm = self._bodies[key]
        if rule is None:
            return
        terms = self.facts.terms
        given: EncodedBinding = {name.name: terms.encode(binding[name]) for name in inputs}
        for match in self._matcher.matches(rule, given):
            new = {Variable(str(v)): terms.decode(match[v]) for v in match if v not in given}
            found = binding | new
            # Only whole matches are confirmed, since each condition may call the reasoner.
            if not self._confirms or all(self._confirms(substitute(c, found)) for c in to_confirm):
                yield found

    def _encoded_body(
        self, inference: Inference, binding: Binding, places: AbstractSet[int] | None
    ) -> _Body:
        conditions = [c for n, c in inference.conditions.items() if places is None or n in places]
        matched = [condition for condition in conditions if not _is_dl_atom(condition)]
        inputs = [name for name in variables(*matched) if name in binding]
        rule = encode_body(matched, set(inputs), inference.shared, self.facts)
        return _Body(
            rule, inputs, [c for c in conditions if negated_or_aggregated(c) or _is_dl_atom(c)]
        )

    def instances(self, atom: Relational, binding: Binding) -> list[FlatAtom]:
        """The facts that match an atom whose terms are variables or ground."""
        shape, terms = to_row(atom)
        terms = tuple(map(by_value, terms))
        known = [
            binding.get(t) if isinstance(t, Variable) else self.representative(t) for t in terms
        ]
        rows = self.derived.find(shape, known)
        return [(shape, row) for row in rows if self.unify(terms, row, binding) is not None]

    def _find(self, shape: Shape, probe: Probe) -> Iterable[Row]:
        self.budget.check("looking for a proof")
        return self.derived.scan(shape, probe) if self.facts.count(key_of(shape, probe)) else ()

    def neighbours(self, term: Term) -> list[Term]:
        """The terms that occur in an asserted fact together with this one."""
        found: dict[Term, None] = {}
        for shape, name in itertools.product(self.asserted.shapes, self.names(term)):
            width = 2 if shape < 0 else shape
            for place in range(width):
                probe = [None, *(name if each == place else None for each in range(width))]
                for row in self.asserted.find(shape, probe):
                    found.update(dict.fromkeys(map(self.representative, row[1:])))
        return list(found)


def _is_dl_atom(condition: Condition) -> bool:
    return isinstance(condition.formula if isinstance(condition, Naf) else condition, DLAtom)

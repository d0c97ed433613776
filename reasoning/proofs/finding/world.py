"""What is true: it guides the search for a proof, but is no part of one."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from collections.abc import Set as AbstractSet

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Aggregate, Builtin, DLAtom, Equal, Formula, Naf
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.reasoning.builtins import aggregate
from hornbeam.reasoning.datalog.engines.calls import evaluate, solve_condition
from hornbeam.reasoning.proofs.finding.inferences import Binding, Inference
from hornbeam.reasoning.proofs.finding.lookup import Cells, Lookup
from hornbeam.reasoning.rules.clauses import Condition, Relational
from hornbeam.reasoning.rules.safety import binds
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import by_value
from hornbeam.reasoning.store.equality import representative_of
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import key_of, to_row

# An atom with no more matches than this is taken without looking for a better one.
_FEW = 4


class World:
    """A closure, over representatives, and the assertions, under their own names.

    Where absence from the closure does not make an atom false, `confirms` decides negations,
    aggregates and dl-atoms.
    """

    # Whether `facts` has all that is true, so that finding a further match costs little.
    is_listed = True

    def __init__(
        self,
        facts: FactSet,
        assertions: Assertions,
        budget: Budget,
        confirms: Callable[[Formula], bool] | None = None,
    ) -> None:
        self.facts = facts
        self.budget = budget
        self.derived = Lookup(facts)
        self.asserted = Lookup(assertions.atoms, "asserted", facts)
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

    def represent(self, fact: Cells) -> Cells:
        return (fact[0], tuple(map(self.representative, fact[1]))) if self._members else fact

    def is_merged(self, term: Term) -> bool:
        """Whether a representative has other names."""
        return bool(self._members) and self.facts.terms.encode(term) in self._members

    def names(self, term: Term) -> list[Term]:
        terms = self.facts.terms
        return (
            terms.decode_all(self._members[terms.encode(term)]) if self.is_merged(term) else [term]
        )

    def assertions_of(self, fact: Cells) -> list[Cells]:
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
        atoms = [a for place, a in inference.atoms.items() if places is None or place in places]
        tests = [t for place, t in inference.tests.items() if places is None or place in places]
        return self._extend(atoms, tests, inference.shared, binding)

    def instances(self, atom: Relational, binding: Binding) -> list[Cells]:
        """The facts that match an atom whose terms are variables or ground."""
        shape, terms = to_row(atom)
        terms = tuple(map(by_value, terms))
        rows = self.derived.find(shape, self._known(terms, binding))
        return [(shape, row) for row in rows if self.unify(terms, row, binding) is not None]

    def _known(self, terms: Sequence[Term], binding: Binding) -> list[Term | None]:
        return [
            binding.get(t) if isinstance(t, Variable) else self.representative(t) for t in terms
        ]

    def _extend(
        self, atoms: list[Cells], tests: list[Condition], shared: set[Variable], binding: Binding
    ) -> Iterator[Binding]:
        self.budget.check("looking for a proof")
        for test in tests:
            # A negation waits for the atoms, since it may cost a call of the reasoner.
            if not (atoms and self._confirms) and binds(test, binding.keys(), shared) is not None:
                rest = [each for each in tests if each is not test]
                for extended in self._solve(test, binding):
                    yield from self._extend(atoms, rest, shared, extended)
                return
        if not atoms:
            yield from () if tests else (binding,)
            return
        if (chosen := self._narrowest(atoms, binding)) is not None:
            (shape, terms), others = atoms[chosen], atoms[:chosen] + atoms[chosen + 1 :]
            for row in self.derived.find(shape, self._known(terms, binding)):
                if (found := self.unify(terms, row, binding)) is not None:
                    yield from self._extend(others, tests, shared, found)

    def _narrowest(self, atoms: list[Cells], binding: Binding) -> int | None:
        """Which atom has the fewest matches, or None if one has none."""
        probes = [
            (shape, self.derived.probe(self._known(terms, binding))) for shape, terms in atoms
        ]
        keys = [key_of(*probe) for probe in probes]
        sizes = [*map(self.facts.count, keys)]
        if not all(sizes):
            return None
        for index in sorted(range(len(atoms)), key=sizes.__getitem__):
            shape, probe = probes[index]
            if None not in probe:
                return index
            if any(probe[1:2] if keys[index][2] else probe[1:]):
                sizes[index] = len(self.derived.rows(shape, probe))
            if sizes[index] <= _FEW:
                return index
        return sizes.index(min(sizes))

    def _solve(self, test: Condition, binding: Binding) -> Iterator[Binding]:
        inner = test.formula if isinstance(test, Naf) else test
        if isinstance(test, Aggregate):
            for found in self._aggregate(test, binding):
                if not self._confirms or self._confirms(substitute(test, found)):
                    yield found
        elif isinstance(inner, Relational | DLAtom):
            if isinstance(inner, Relational) and self.instances(inner, binding):
                return
            if not self._confirms or self._confirms(substitute(test, binding)):
                yield binding
        elif isinstance(inner, Equal) and binding.keys() >= set(variables(inner)):
            left, right = (evaluate(side, binding) for side in (inner.left, inner.right))
            if left and right:
                is_same = self.representative(left) == self.representative(right)
                yield from (binding,) if is_same == (inner is test) else ()
        else:
            if isinstance(test, Equal) and not binding.keys() >= set(variables(test.right)):
                test = Equal(test.right, test.left)
            assert isinstance(test, Equal | Builtin | Naf)
            for found in solve_condition(test, dict(binding)):
                yield {name: self.representative(value) for name, value in found.items()}

    def _aggregate(self, test: Aggregate, binding: Binding) -> Iterator[Binding]:
        assert isinstance(test.condition, Relational)
        members = self.instances(test.condition, binding)
        values = [terms[-len(test.terms)] for _, terms in members]
        if (result := aggregate(test.function, values)) is not None:
            yield from self._solve(Equal(test.result, result), binding)

    def neighbours(self, term: Term) -> list[Term]:
        """The terms that stand beside one in asserted facts."""
        found: dict[Term, None] = {}
        for shape, name in itertools.product(self.asserted.shapes, self.names(term)):
            width = 2 if shape < 0 else shape
            for place in range(width):
                probe = [None, *(name if each == place else None for each in range(width))]
                for row in self.asserted.find(shape, probe):
                    found.update(dict.fromkeys(map(self.representative, row[1:])))
        return list(found)

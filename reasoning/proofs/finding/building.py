"""Builds proofs by forward chaining from assertions, over the rule instances that were found.

Smaller proofs are accepted first, as in Knuth's generalisation of Dijkstra's algorithm.

The store rewrites equal terms to one representative and does not record why. So a rule instance
is over representatives, while a proof uses the original names, and may substitute one for another
only once it has proved them equal.
"""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hornbeam.model.formulas import Aggregate, Builtin, DLAtom, Equal, Naf, Triple
from hornbeam.model.partition import Partition
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute
from hornbeam.model.vocabulary import INTERNAL, OWL
from hornbeam.reasoning.datalog.engines.conditions import evaluate
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.proofs.finding.inferences import Binding, Inference, instantiate
from hornbeam.reasoning.proofs.finding.lookup import FlatAtom
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.rules.clauses import Condition
from hornbeam.reasoning.store.rows import from_row


@dataclass(frozen=True, eq=False)
class RuleInstance:
    """A rule with a body that is true. `members` has each aggregate's size and first members."""

    inference: Inference
    binding: Binding
    premises: Sequence[FlatAtom]
    members: Mapping[int, tuple[int, Sequence[FlatAtom]]]

    @property
    def needs(self) -> list[FlatAtom]:
        return [*self.premises, *(each for _, shown in self.members.values() for each in shown)]


def equality_of(term: Term) -> FlatAtom:
    """The fact `term = term`, by which the store marks a representative of other terms."""
    return 2, (INTERNAL.equal, term, term)


class Equalities:
    """The equalities proved so far, as a proof forest: each edge has the proof of its equality."""

    def __init__(self) -> None:
        self._classes = Partition[Term]()
        self._links: dict[Term, list[tuple[Term, Proof]]] = defaultdict(list)

    def root(self, term: Term) -> Term:
        return self._classes.root(term)

    def add(self, left: Term, right: Term, proof: Proof) -> bool:
        if (first := self.root(left)) == (second := self.root(right)):
            return False
        self._classes.join((first, second))
        self._links[left].append((right, proof))
        self._links[right].append((left, proof))
        return True

    def proof(self, left: Term, right: Term) -> Proof:
        onward: dict[Term, tuple[Term, Proof]] = {}
        pending = [right]
        for term in pending:
            new = {o: (term, p) for o, p in self._links[term] if o not in onward and o != right}
            onward |= new
            pending += new
            if left in onward:
                break
        path, term = [], left
        while term != right:
            term, link = onward[term]
            path.append(link)
        return path[0] if len(path) == 1 else Proof(Equal(left, right), "equality", tuple(path))


class ProofBuilder:
    """`proved` has, for each stored fact, the proofs of the named facts that it stands for."""

    def __init__(self, entailed: EntailedFacts) -> None:
        self.proved: dict[FlatAtom, dict[FlatAtom, Proof]] = {}
        self.equalities = Equalities()
        self._entailed = entailed
        self._uses: dict[FlatAtom, list[RuleInstance]] = defaultdict(list)
        self._agenda: list[tuple[int, int, FlatAtom, Proof]] = []
        self._numbers = itertools.count()
        self._waiting: dict[RuleInstance, None] = {}
        self._seen: set[FlatAtom] = set()

    def offer(self, fact: FlatAtom, proof: Proof) -> None:
        heapq.heappush(self._agenda, (proof.size, next(self._numbers), fact, proof))

    def add(self, instance: RuleInstance) -> None:
        merged = map(equality_of, merged_terms(instance, self._entailed))
        for fact in {*instance.needs, *merged}:
            self._uses[fact].append(instance)
        self._waiting[instance] = None

    def run(self) -> None:
        while self._agenda or self._waiting:
            waiting, self._waiting = self._waiting, {}
            for instance in waiting:
                self._fire(instance)
            size = self._agenda[0][0] if self._agenda else 0
            while self._agenda and self._agenda[0][0] == size:
                self._accept(*heapq.heappop(self._agenda)[2:])

    def _by_roots(self, fact: FlatAtom) -> FlatAtom:
        return fact[0], tuple(map(self.equalities.root, fact[1]))

    def _accept(self, fact: FlatAtom, proof: Proof) -> None:
        stored, key = self._entailed.represent(fact), self._by_roots(fact)
        if key in self._seen and proof.kind != "asserted":
            return
        self._seen.add(key)
        self.proved.setdefault(stored, {}).setdefault(fact, proof)
        if stored == equality_of(stored[1][-1]):
            self.equalities.add(fact[1][1], fact[1][2], proof)
        self._waiting.update(dict.fromkeys(self._uses.get(stored, ())))

    def _fire(self, instance: RuleInstance) -> None:
        if not all(each in self.proved for each in instance.needs):
            return
        inference = instance.inference
        assert inference.head is not None
        given = {name: instance.binding[name] for name in inference.computed}
        for named, chosen in self._choices(instance, given, ()):
            self._entailed.budget.check("building a proof")
            binding = instance.binding | named
            head = self._by_roots(fact := instantiate(inference.head, binding))
            is_equation = head[1][0] == INTERNAL.equal
            if head in self._seen or (is_equation and head[1][1] == head[1][2]):
                continue
            if (premises := self._premises(instance, binding, chosen)) is not None:
                clause = inference.clause
                is_rule = clause.origin.rule is not None
                proof = Proof(from_row(*fact), "rule" if is_rule else "axiom", premises, clause)
                proof.size += inference.penalty
                # Accepted at once, so that the other pairs of many equal terms need no proof.
                (self._accept if is_equation else self.offer)(fact, proof)

    def _choices(
        self, instance: RuleInstance, binding: Binding, chosen: tuple[FlatAtom, ...]
    ) -> Iterator[tuple[Binding, tuple[FlatAtom, ...]]]:
        """The ways to pick proved facts for the atoms, so that they agree up to proved equality."""
        if len(chosen) == len(instance.premises):
            yield binding, chosen
            return
        _, pattern = list(instance.inference.atoms.values())[len(chosen)]
        root = self.equalities.root
        tried: set[FlatAtom] = set()
        for fact in list(self.proved[instance.premises[len(chosen)]]):
            if self._by_roots(fact) in tried:
                continue
            tried.add(self._by_roots(fact))
            extended = dict(binding)
            for term, name in zip(pattern, fact[1], strict=True):
                wanted = extended.setdefault(term, name) if isinstance(term, Variable) else term
                if wanted != name and root(wanted) != root(name):
                    break
            else:
                yield from self._choices(instance, extended, (*chosen, fact))

    def _premises(
        self, instance: RuleInstance, binding: Binding, chosen: Sequence[FlatAtom]
    ) -> tuple[Proof, ...] | None:
        inference, found = instance.inference, {}
        for (place, atom), fact in zip(inference.atoms.items(), chosen, strict=True):
            found[place] = self._renamed(fact, instantiate(atom, binding))
        for place, test in inference.tests.items():
            if isinstance(test, Aggregate):
                found[place] = self._aggregate(substitute(test, binding), *instance.members[place])
            elif (proof := self._test(test, binding)) is None:
                return None
            elif place < len(inference.clause.body) or proof.kind != "builtin":
                found[place] = proof
        return tuple(found[place] for place in sorted(found))

    def _renamed(self, fact: FlatAtom, wanted: FlatAtom) -> Proof:
        known = self.proved[self._entailed.represent(fact)]
        if wanted in known:
            return known[wanted]
        formula, root = from_row(*wanted), self.equalities.root
        if isinstance(formula, Triple) and formula.predicate == OWL.sameAs:
            ends = formula.subject, formula.object
            if ends[0] != ends[1] and root(ends[0]) == root(ends[1]):
                return Proof(formula, "equality", (self.equalities.proof(*ends),))
        pairs = dict.fromkeys(p for p in zip(fact[1], wanted[1], strict=True) if p[0] != p[1])
        equal = itertools.starmap(self.equalities.proof, pairs)
        return Proof(formula, "equality", (known[fact], *equal))

    def _test(self, test: Condition, binding: Binding) -> Proof | None:
        formula = substitute(test, binding)
        if isinstance(test, Equal):
            left, right = evaluate(test.left, binding), evaluate(test.right, binding)
            if not left or not right or self.equalities.root(left) != self.equalities.root(right):
                return None
            if left != right:
                return self.equalities.proof(left, right)
        if isinstance(test, DLAtom):
            return Proof(formula, "unproved", reason="the ontology entails it, given the inputs")
        is_negation = isinstance(test, Naf) and not isinstance(test.formula, Builtin)
        return Proof(formula, "negation" if is_negation else "builtin")

    def _aggregate(self, formula: Aggregate, count: int, shown: Sequence[FlatAtom]) -> Proof:
        reason = f"over {count:,} member{'s' * (count != 1)}"
        if len(shown) < count:
            reason += f", of which {len(shown)} are shown"
        members = (next(iter(self.proved[each].values())) for each in shown)
        return Proof(formula, "aggregate", tuple(members), reason=reason)


def merged_terms(instance: RuleInstance, entailed: EntailedFacts) -> set[Term]:
    """The representatives in an instance that have other names."""
    if not entailed.facts.representatives:
        return set()
    terms = [*instance.binding.values(), *(t for _, row in instance.premises for t in row)]
    for test in instance.inference.tests.values():
        if isinstance(test, Equal) and (value := evaluate(test.left, instance.binding)):
            terms.append(entailed.representative(value))
    return set(filter(entailed.is_merged, terms))

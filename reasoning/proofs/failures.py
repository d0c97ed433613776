"""Why-not explanations: the rules that came closest to a fact, and the conditions that failed."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from hornbeam.model.formulas import Builtin, Equal, Formula, Naf, Triple
from hornbeam.model.terms import BlankNode, Constant, Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import INTERNAL, OWL, RDFS
from hornbeam.reasoning.datalog.engines.conditions import evaluate
from hornbeam.reasoning.proofs.finding.inferences import Binding, Inference, instantiate
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.proofs.prover import Prover
from hornbeam.reasoning.rules.clauses import Condition, Relational
from hornbeam.reasoning.rules.safety import binds
from hornbeam.reasoning.store.rows import TRIPLES, from_row, to_row

# How many attempts are shown for the goal, for an atom that failed in one of those, and so on.
ATTEMPTS_SHOWN = (4, 2, 1, 1)
_MOST_AXIOMS_TRIED = 25
_MOST_RULES_TRIED = 200
_EQUIVALENCES: dict[Term, Term] = {
    RDFS.subClassOf: OWL.equivalentClass,
    RDFS.subPropertyOf: OWL.equivalentProperty,
}


@dataclass(frozen=True)
class Attempt:
    """The places of a body that can hold together, and those that then fail."""

    inference: Inference
    binding: Binding
    held: tuple[int, ...]
    failed: tuple[int, ...]

    def condition(self, place: int) -> Condition:
        inference = self.inference
        if place < len(inference.clause.body):
            return substitute(inference.clause.body[place], self.binding)
        return substitute(inference.tests[place], self.binding)


class Failures:
    def __init__(self, prover: Prover) -> None:
        self._prover = prover
        self._entailed = prover.entailed

    def closest(self, inference: Inference, binding: Binding) -> Attempt:
        """Adds one condition after another, each if it can hold together with those before."""
        schema, conditions = inference.clause.schema, inference.conditions
        held = [place for place in conditions if place < schema]
        waiting, found = sorted(conditions.keys() - held), binding
        failed: list[int] = []
        linked = binding.keys() - set(variables(*inference.clause.body[:schema]))
        while ready := [
            place
            for place in waiting
            if binds(conditions[place], found.keys(), inference.shared) is not None
        ]:
            place = min(ready, key=lambda n: _priority(conditions[n], linked))
            waiting.remove(place)
            # Skipped, since it would hold of arbitrary values of a variable that is left unbound.
            open_names = set(variables(*(conditions[each] for each in failed))) - found.keys()
            if not open_names.isdisjoint(variables(conditions[place])):
                continue
            solution = next(self._entailed.solutions(inference, binding, {*held, place}), None)
            (failed if solution is None else held).append(place)
            if solution is not None:
                found = solution
                linked |= set(variables(conditions[place])) - binding.keys()
        return Attempt(inference, found, tuple(sorted(held)), tuple(failed))

    def premises(self, attempt: Attempt, above: tuple[Formula, ...] = ()) -> tuple[Proof, ...]:
        """Proofs of the conditions that hold, and then the reasons why the others do not."""
        written = len(attempt.inference.clause.body)
        held = (attempt.condition(place) for place in attempt.held if place < written)
        failed = (self._missing(attempt.condition(place), above) for place in attempt.failed)
        return (*map(self._prover.prove_condition, held), *failed)

    def _missing(self, condition: Condition, above: tuple[Formula, ...]) -> Proof:
        if isinstance(condition, Naf) and not isinstance(condition.formula, Builtin):
            return self._refuted(condition)
        if not isinstance(condition, Relational):
            is_identity = isinstance(condition, Equal) and _is_between_names(condition)
            reason = "nothing makes them equal" if is_identity else "is false"
            return Proof(condition, "missing", reason=reason)
        reason = "has no match" if variables(condition) else "is not derived"
        if len(above) >= len(ATTEMPTS_SHOWN) or condition in above:
            return Proof(condition, "missing", reason=reason)
        above = (*above, condition)
        attempts = sorted(self._attempts(condition, above), key=_distance)
        if not attempts:
            return Proof(condition, "missing", reason="is not asserted, and no rule comes close")
        if len(above) > 1:
            attempts = [each for each in attempts if not _is_irrelevant(each)]
        shown = tuple(
            Proof(condition, "attempt", self.premises(each, above), each.inference.clause)
            for each in _distinct(attempts)[: ATTEMPTS_SHOWN[len(above) - 1]]
        )
        return Proof(condition, "missing", shown, reason=reason)

    def _refuted(self, negation: Naf) -> Proof:
        inner, entailed = negation.formula, self._entailed
        if isinstance(inner, Equal):
            proofs = () if inner.left == inner.right else (self._prover.prove_condition(inner),)
            return Proof(negation, "missing", proofs, reason="fails, for they are the same")
        if isinstance(inner, Relational) and entailed.instances(inner, {}):
            proof = self._prover.prove_condition(inner)
            return Proof(negation, "missing", (proof,), reason="fails, for this follows")
        return Proof(negation, "missing", reason="is not certain: what it denies may hold")

    def _attempts(self, atom: Relational, above: tuple[Formula, ...]) -> Iterator[Attempt]:
        entailed, (shape, terms) = self._entailed, to_row(atom)
        row = [self._value(term) for term in terms]
        for inference in self._prover.rules.concluding(shape, row)[:_MOST_RULES_TRIED]:
            clause = inference.clause
            assert inference.head is not None
            binding = entailed.unify(inference.head[1], row, {})
            is_standard = clause.origin.rule is None
            if binding is None or (is_standard and not 0 < clause.schema < len(inference.atoms)):
                continue
            axioms = entailed.solutions(inference, binding, set(range(clause.schema)))
            direct = (each for each in axioms if self._is_direct(inference, each))
            for given in itertools.islice(direct, _MOST_AXIOMS_TRIED):
                attempt = self.closest(inference, given)
                failed = [attempt.condition(place) for place in attempt.failed]
                is_trivial = any(isinstance(each, Naf) or each in above for each in failed)
                is_mismatch = not inference.head_patterns.isdisjoint(attempt.failed)
                is_defeated = clause.origin.rule and clause.origin.rule.kind != "strict"
                if (failed or is_defeated) and not is_mismatch and not (is_standard and is_trivial):
                    yield attempt

    def _value(self, term: Term) -> Term:
        value = None if variables(term) else evaluate(term, {})
        return Variable("_") if value is None else self._entailed.representative(value)

    def _is_direct(self, inference: Inference, binding: Binding) -> bool:
        """Whether the axioms are asserted. Derived ones would only repeat those attempts."""
        places = range(inference.clause.schema)
        atoms = (from_row(*instantiate(inference.atoms[place], binding)) for place in places)
        return all(self._is_stated(atom) for atom in atoms if isinstance(atom, Triple))

    def _is_stated(self, axiom: Triple) -> bool:
        entailed, below, above = self._entailed, axiom.subject, axiom.object
        forms = [axiom]
        if equivalence := _EQUIVALENCES.get(axiom.predicate):
            forms += [Triple(below, equivalence, above), Triple(above, equivalence, below)]
            for whole, kind, part in (
                (below, OWL.intersectionOf, above),
                (above, OWL.unionOf, below),
            ):
                for _, _, items in entailed.derived.find(TRIPLES, (kind, whole, None)):
                    if any(entailed.derived.find(3, (INTERNAL.member, items, part, None))):
                        return True
        concluding = self._prover.rules.concluding(*to_row(axiom))
        return any(each.clause.origin.rule for each in concluding) or any(
            entailed.assertions_of(entailed.represent(to_row(form))) for form in forms
        )


def _priority(condition: Condition, linked: set[Variable]) -> tuple[bool, bool]:
    """What shares a variable with the conditions so far comes first, and tests before atoms."""
    names = variables(condition)
    return bool(names) and linked.isdisjoint(names), isinstance(condition, Relational)


def _atoms_held(attempt: Attempt) -> int:
    inference = attempt.inference
    return sum(n >= inference.clause.schema and n in inference.atoms for n in attempt.held)


def _distance(attempt: Attempt) -> tuple[bool, bool, int, int]:
    """The user's rules come first, and then the axioms with an atom that holds."""
    is_standard, held = attempt.inference.clause.origin.rule is None, _atoms_held(attempt)
    return is_standard, not held, len(attempt.failed), -held


def _is_irrelevant(attempt: Attempt) -> bool:
    """Whether none of an axiom's atoms holds, and it has no class expression to look into."""
    if attempt.inference.clause.origin.rule or _atoms_held(attempt):
        return False
    return not any(isinstance(term, BlankNode) for term in attempt.binding.values())


def _is_between_names(equation: Equal) -> bool:
    return all(isinstance(side, Constant) for side in (equation.left, equation.right))


def _distinct(attempts: list[Attempt]) -> list[Attempt]:
    """One for each rule, and for axioms one for each way of failing."""
    found: dict[object, Attempt] = {}
    for each in attempts:
        rule = each.inference.clause.origin.rule
        found.setdefault((id(rule), *map(each.condition, each.failed)), each)
    return list(found.values())

"""Checks a candidate answer set against the oracles, and learns nogoods if it fails.

These are the compatibility check and the unfounded-set check of HEX solving (Eiter, Fink,
Krennwallner, Redl and Schüller).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from hornbeam.model.budget import Budget
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import (
    GroundProgram,
    GroundRule,
    MonotoneOperator,
)
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset
from hornbeam.reasoning.rules.dependencies import components

# Literals that no answer set makes all true.
Nogood = list[int]


class ExternalAtomCheck:
    def __init__(self, program: GroundProgram, budget: Budget) -> None:
        self._budget = budget
        self._oracles = program.oracles
        operators: list[MonotoneOperator] = [*program.oracles, *program.thresholds]
        self._owners = {atom: each for each in operators for atom in each.outputs}
        self._definitions: dict[int, list[GroundRule]] = defaultdict(list)
        edges: dict[int, list[int]] = defaultdict(list)
        for rule in program.rules():
            for atom in rule.head:
                self._definitions[atom].append(rule)
                edges[atom] += (literal for literal in rule.body if literal > 0)
        # A negative node stands for an operator.
        for number, operator in enumerate(operators, 1):
            edges[-number] = list(operator.inputs)
            edges.update({atom: [-number] for atom in operator.outputs})
        self._loops = [
            {atom for atom in component if atom > 0}
            for component in components(edges)
            if len(component) > 1 and any(-len(self._oracles) <= node < 0 for node in component)
        ]

    def nogoods(self, model: set[int]) -> list[Nogood]:
        found = [each for oracle in self._oracles for each in self._wrong_guesses(oracle, model)]
        if found:
            return found
        unfounded = (self._unfounded(loop & model, model) for loop in self._loops)
        return [self._loop_nogood(atoms, model) for atoms in unfounded if atoms]

    def _wrong_guesses(self, oracle: MonotoneOperator, model: set[int]) -> Iterator[Nogood]:
        self._budget.check("asking the tableau")
        entailed = oracle.entailed(frozenset(model.intersection(oracle.inputs)))
        for output in model.intersection(oracle.outputs) - entailed:
            yield [output, *(-atom for atom in oracle.inputs if atom not in model)]
        for output, support in _supports(oracle, model):
            yield [-output, *support]

    def _unfounded(self, atoms: set[int], model: set[int]) -> set[int]:
        """An unfounded set in a loop: atoms without which the model still satisfies its reduct."""
        import clingo

        if not any(atom in self._owners for atom in atoms):
            return set()
        control = clingo.Control(["--warn=none"])
        with control.backend() as backend:
            kept = {atom: backend.add_atom() for atom in sorted(atoms)}
            backend.add_rule(list(kept.values()), choice=True)
            backend.add_rule([], list(kept.values()))
            for head, body, _ in (rule for atom in atoms for rule in self._definitions[atom]):
                if _holds(body, model) and all(a in atoms or a not in model for a in head):
                    dropped = [-kept[atom] for atom in head if atom in atoms]
                    backend.add_rule([], [*dropped, *(kept[a] for a in body if a in atoms)])
        operators = dict.fromkeys(self._owners[atom] for atom in atoms if atom in self._owners)
        while (unfounded := _left_out(control, kept)) is not None:
            self._budget.check("checking that a model is minimal")
            smaller = model - unfounded
            supports = [pair for each in operators for pair in _supports(each, smaller)]
            if not supports:
                return unfounded
            with control.backend() as backend:
                for output, support in supports:
                    backend.add_rule([], [-kept[output], *(kept[a] for a in support if a in kept)])
        return set()

    def _loop_nogood(self, unfounded: set[int], model: set[int]) -> Nogood:
        """A loop nogood: an atom of an unfounded set, and why each external support fails."""
        reasons = {min(unfounded)}
        for atom in unfounded:
            if atom in self._owners:
                reasons.update(-each for each in self._owners[atom].inputs if each not in model)
            for head, body, _ in self._definitions[atom]:
                if unfounded.isdisjoint(body):
                    failing = (-each for each in body if not _holds([each], model))
                    others = (each for each in head if each in model and each not in unfounded)
                    reasons.add(next(failing, None) or next(others))
        return sorted(reasons)


def _holds(literals: Sequence[int], model: set[int]) -> bool:
    return all((abs(literal) in model) == (literal > 0) for literal in literals)


def _supports(operator: MonotoneOperator, model: set[int]) -> Iterator[tuple[int, list[int]]]:
    """For each output that follows from a model and is not in it, a minimal set of inputs."""
    true = sorted(model.intersection(operator.inputs))
    missing = set(operator.entailed(frozenset(true)) - model)
    for wanted in (output for output in operator.outputs if output in missing):
        support = _support(operator, true, wanted)
        covered = missing & operator.entailed(frozenset(support))
        missing -= covered
        yield from ((output, support) for output in covered)


def _support(operator: MonotoneOperator, true: Sequence[int], output: int) -> list[int]:
    return minimal_subset(true, lambda part: operator.entails(frozenset(part), output))


def _left_out(control: Any, kept: dict[int, int]) -> set[int] | None:
    with control.solve(yield_=True) as search:
        for model in search:
            return {atom for atom, literal in kept.items() if not model.is_true(literal)}
    return None

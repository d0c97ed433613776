"""The well-founded model of a ground program (Van Gelder, Ross and Schlipf).

Counters compute the fixpoint of Fitting's operator in linear time. The atoms that stay undefined
are then searched for unfounded sets, one strongly connected component at a time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hornbeam.model.budget import Budget
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import (
    GroundProgram,
    GroundRule,
    MonotoneOperator,
)
from hornbeam.reasoning.rules.dependencies import components

_UNDEFINED, _TRUE, _FALSE = 0, 1, -1
_ACTIVITY = "computing the well-founded model"


class WellFoundedModel(NamedTuple):
    """`violated` are the constraints whose body is true."""

    true: list[int]
    undefined: list[int]
    violated: list[GroundRule]


class WellFoundedSolver:
    def __init__(self, program: GroundProgram, budget: Budget) -> None:
        self._budget = budget
        self._blockers = program.blockers
        rules = program.rules()
        self._constraints = [rule for rule in rules if not rule.head]
        self._rules = [rule for rule in rules if rule.head]
        self._operators: list[MonotoneOperator] = [*program.thresholds, *program.oracles]
        self._owners = {
            atom: index for index, each in enumerate(self._operators) for atom in each.outputs
        }
        self._values = [_UNDEFINED] * (program.size + 1)
        # The rules that each literal occurs in. Negative ones count from the end of the list.
        self._uses: list[list[int]] = [[] for _ in range(2 * program.size + 1)]
        self._definitions: list[list[int]] = [[] for _ in self._values]
        for index, (head, body, _) in enumerate(self._rules):
            self._definitions[head[0]].append(index)
            for literal in body:
                self._uses[literal].append(index)
        self._waiting = [len(rule.body) for rule in self._rules]
        for blocker in self._blockers:
            for index in self._uses[-blocker]:
                self._waiting[index] -= 1
        self._is_blocked = [False] * len(self._rules)
        self._unblocked = [len(each) for each in self._definitions]

    def model(self) -> WellFoundedModel:
        self._budget.report(_ACTIVITY)
        values, atoms = self._values, range(1, len(self._values))
        facts = [rule.head[0] for rule, n in zip(self._rules, self._waiting, strict=True) if not n]
        undefinable = [-a for a in atoms if not self._unblocked[a] and a not in self._owners]
        self._assign([*facts, *undefinable])
        for component in components(self._dependencies()):
            self._evaluate_component([atom for atom in component if atom > 0])
        violated = [
            rule
            for rule in self._constraints
            if all(values[abs(each)] == (_TRUE if each > 0 else _FALSE) for each in rule.body)
        ]
        true = [atom for atom in atoms if values[atom] == _TRUE]
        return WellFoundedModel(true, [a for a in atoms if values[a] == _UNDEFINED], violated)

    def _assign(self, literals: list[int]) -> None:
        """Makes literals true, and propagates them by Fitting's operator."""
        values, rules, uses, waiting = self._values, self._rules, self._uses, self._waiting
        is_blocked, unblocked = self._is_blocked, self._unblocked
        self._budget.check(_ACTIVITY)
        while literals:
            literal = literals.pop()
            if values[abs(literal)] != _UNDEFINED:
                continue
            values[abs(literal)] = _TRUE if literal > 0 else _FALSE
            for index in () if -literal in self._blockers else uses[literal]:
                waiting[index] -= 1
                if not waiting[index] and not is_blocked[index]:
                    literals.append(rules[index].head[0])
            for index in uses[-literal]:
                if not is_blocked[index]:
                    is_blocked[index] = True
                    head = rules[index].head[0]
                    unblocked[head] -= 1
                    if not unblocked[head]:
                        literals.append(-head)

    def _dependencies(self) -> dict[int, list[int]]:
        """The graph of the undefined atoms. A negative node stands for an operator."""
        values = self._values
        edges: dict[int, list[int]] = defaultdict(list)
        for (head, body, _), is_blocked in zip(self._rules, self._is_blocked, strict=True):
            if not is_blocked and values[head[0]] == _UNDEFINED:
                edges[head[0]] += [abs(each) for each in body if values[abs(each)] == _UNDEFINED]
        for atom, index in self._owners.items():
            edges[atom] = [-1 - index]
        for index, operator in enumerate(self._operators):
            edges[-1 - index] = [atom for atom in operator.inputs if values[atom] == _UNDEFINED]
        return edges

    def _evaluate_component(self, component: Sequence[int]) -> None:
        """Evaluates one component, after all those on which it depends."""
        values = self._values
        while atoms := {atom for atom in component if values[atom] == _UNDEFINED}:
            operators = [
                self._operators[i] for i in {self._owners.get(a, -1) for a in atoms} - {-1}
            ]
            true = [
                atom
                for each in operators
                for atom in each.entailed(frozenset(a for a in each.inputs if values[a] == _TRUE))
                if atom in atoms
            ]
            decided = true or [-atom for atom in self._unfounded(atoms, operators)]
            if not decided:
                return
            self._assign(decided)

    def _unfounded(self, atoms: set[int], operators: Iterable[MonotoneOperator]) -> set[int]:
        """The greatest unfounded set among some atoms."""
        rules, values, unfounded = self._rules, self._values, set(atoms)
        missing = {
            index: sum(literal in atoms for literal in rules[index].body)
            for atom in atoms
            for index in self._definitions[atom]
            if not self._is_blocked[index]
        }
        founded = [rules[index].head[0] for index, count in missing.items() if not count]
        while True:
            while founded:
                if (atom := founded.pop()) in unfounded:
                    unfounded.remove(atom)
                    for index in self._uses[atom]:
                        if index in missing:
                            missing[index] -= 1
                            founded += () if missing[index] else rules[index].head
            for each in operators:
                possible = (a for a in each.inputs if values[a] != _FALSE and a not in unfounded)
                founded += each.entailed(frozenset(possible)) & unfounded
            if not founded:
                return unfounded

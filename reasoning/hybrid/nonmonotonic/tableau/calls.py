"""Gives grounding the answers that the tableau may have, and solving its oracles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from hornbeam.model.budget import Budget
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import CERTAIN, OpenAtoms
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.bounded import hard_islands
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.islands import Island, IslandOracle
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.request import Request
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.whole import whole_island
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import Call
from hornbeam.reasoning.owl.dl.bounds.terminology import Terminology
from hornbeam.reasoning.owl.dl.cases.grounding import (
    GroundAtom,
    GroundAtoms,
)
from hornbeam.reasoning.store.facts import FactSet


class TableauCall:
    def __init__(self, call: Call, base: FactSet, terminology: Terminology, engine: str) -> None:
        self._call = call
        self._base = base
        self._terminology = terminology
        self._engine = engine
        self._size = -1
        self._islands: list[Island[GroundAtom]] = []

    def supply(self, upper: FactSet, budget: Budget) -> bool:
        """Adds the answers that the possible inputs allow, and tells whether some are new."""
        call = self._call
        request = Request(call, self._base, self._terminology, upper)
        size, self._size = self._size, len(request.inputs) + len(request.assumptions)
        if size == self._size or not (self._size or call.is_open_world or call.inclusion):
            return False
        budget.report("asking the tableau")
        if call.is_whole or call.inclusion:
            islands = [whole_island(request, budget)]
        else:
            islands = hard_islands(request, self._engine, budget)
        self._islands = islands if call.is_open_world else [each.narrowed() for each in islands]
        outputs = [atom for island in self._islands for atom in (*island.denials, *island.guesses)]
        return bool(GroundAtoms(upper).add(outputs))

    def oracles(self, atoms: OpenAtoms) -> Iterator[IslandOracle]:
        islands = [island for island in self._islands if island.denials]
        locate = GroundAtoms(self._base).row
        rows: dict[int, dict[tuple[int, ...], GroundAtom]] = defaultdict(dict)
        for atom in (a for island in islands for a in (*island.inputs, *island.denials)):
            shape, row = locate(atom)
            rows[shape][row] = atom
        numbers = {
            each[row]: number
            for shape, each in rows.items()
            for row, number in atoms.look_up(shape, each).items()
        }
        for island in islands:
            certain = [fact for atom, fact in island.inputs.items() if numbers[atom] == CERTAIN]
            inputs = {numbers[a]: fact for a, fact in island.inputs.items() if numbers[a]}
            denials = {numbers[atom]: facts for atom, facts in island.denials.items()}
            yield IslandOracle(Island(island.oracle, [*island.facts, *certain], inputs, denials))

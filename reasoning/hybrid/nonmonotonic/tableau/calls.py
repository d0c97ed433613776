"""Evaluates a call to the ontology: its possible answers for grounding, and oracles for solving."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.model.budget import Budget
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.atoms import CERTAIN, UndecidedAtoms
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.ground_call import GroundCall
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.partitioned import non_horn_parts
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.parts import ABoxOracle, ABoxPart
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.whole import whole_abox
from hornbeam.reasoning.hybrid.nonmonotonic.translation.program import OntologyCall
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms
from hornbeam.reasoning.store.facts import FactSet


class TableauCall:
    def __init__(self, call: OntologyCall, base: FactSet, tbox: TBox, engine: str) -> None:
        self._call = call
        self._base = base
        self._tbox = tbox
        self._engine = engine
        self._size = -1
        self._parts: list[ABoxPart[GroundAtom]] = []

    def add_possible(self, upper: FactSet, budget: Budget) -> bool:
        """Adds the answers that the possible inputs allow, and tells whether some are new."""
        call = self._call
        ground_call = GroundCall(call, self._base, self._tbox, upper)
        size, self._size = self._size, len(ground_call.inputs) + len(ground_call.assumptions)
        if size == self._size or not (self._size or call.is_open_world or call.inclusion):
            return False
        budget.report("asking the tableau")
        if call.uses_whole_abox or call.inclusion:
            parts = [whole_abox(ground_call, budget)]
        else:
            parts = non_horn_parts(ground_call, self._engine, budget)
        self._parts = parts if call.is_open_world else [each.narrowed() for each in parts]
        outputs = [atom for part in self._parts for atom in (*part.denials, *part.guesses)]
        return bool(GroundAtoms(upper).add(outputs))

    def oracles(self, atoms: UndecidedAtoms) -> Iterator[ABoxOracle]:
        parts = [part for part in self._parts if part.denials]
        numbers = atoms.look_up(a for part in parts for a in (*part.inputs, *part.denials))
        for part in parts:
            certain = [fact for atom, fact in part.inputs.items() if numbers[atom] == CERTAIN]
            inputs = {numbers[a]: fact for a, fact in part.inputs.items() if numbers[a]}
            denials = {numbers[atom]: facts for atom, facts in part.denials.items()}
            yield ABoxOracle(ABoxPart(part.oracle, [*part.facts, *certain], inputs, denials))

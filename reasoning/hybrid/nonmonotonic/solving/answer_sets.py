"""The answer sets of a ground program, by clingo.

External atoms are evaluated by guess and check, as in HEX programs (Eiter et al.): clingo guesses
the oracles' outputs, and a guess that is wrong or unfounded becomes a nogood.
"""

from __future__ import annotations

import tempfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError, UnsupportedError
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import GroundProgram
from hornbeam.reasoning.hybrid.nonmonotonic.solving.oracles import ExternalAtomCheck

_ACTIVITY = "searching for answer sets"
_WAIT_SECONDS = 0.05


class AnswerSetSearch:
    """One search in a program. With a `projection`, models that agree on it count once."""

    def __init__(
        self,
        program: GroundProgram,
        budget: Budget,
        projection: Collection[int] | None = None,
        *,
        uses_heuristic: bool = False,
        most_conflicts: int | None = None,
    ) -> None:
        import clingo

        self._program = program
        self._budget = budget
        self._projection = projection
        self._check = ExternalAtomCheck(program, budget) if program.oracles else None
        options = ["--warn=none"]
        options += ["--heuristic=Domain"] if uses_heuristic else []
        options += ["--project"] if projection else []
        options += [f"--solve-limit={most_conflicts}"] if most_conflicts else []
        self._control = clingo.Control(options)
        budget.report(_ACTIVITY)
        with tempfile.TemporaryDirectory(prefix="hornbeam-") as folder:
            path = Path(folder, "program.aspif")
            program.write(path, projection or ())
            self._control.load_aspif([str(path)])

    def models(self, limit: int) -> list[set[int]]:
        """Up to `limit` answer sets, or all if that is 0."""
        atoms = range(1, self._program.size + 1) if self._projection is None else self._projection
        limit = limit if atoms else 1
        if self._check is None:
            return self._solve(limit)
        found: list[set[int]] = []
        while not 0 < limit <= len(found) and (model := self.model()) is not None:
            found.append(model)
            self._forbid([[atom if atom in model else -atom for atom in atoms]])
        return found

    def model(self) -> set[int] | None:
        while candidates := self._solve(1):
            nogoods = self._check.nogoods(candidates[0]) if self._check else []
            if not nogoods:
                return candidates[0]
            self._forbid(nogoods)
        return None

    def consequences(self, atoms: Sequence[int], *, possible: bool) -> list[int] | None:
        """The atoms that are in every answer set, or in some. None if there is no answer set.

        Each further model must change an atom that was the same so far, and a domain heuristic
        tries to change them all, so that independent choices take a few rounds and not one each.
        """
        import clingo

        unchanged, rounds = list(atoms), 0
        change = clingo.HeuristicType.True_ if possible else clingo.HeuristicType.False_
        while (model := self.model()) is not None:
            rounds += 1
            unchanged = [atom for atom in unchanged if (atom in model) != possible]
            if not unchanged:
                break
            self._forbid([[-atom if possible else atom for atom in unchanged]])
            with self._control.backend() as backend:
                for atom in unchanged:
                    backend.add_heuristic(atom, change, rounds, rounds, [])
        if not rounds:
            return None
        return sorted(set(atoms).difference(unchanged)) if possible else unchanged

    def optimum(self, levels: Sequence[Sequence[tuple[int, int]]]) -> list[int]:
        """The least costs, level by level, of literals with positive weights. Empty if no model."""
        if self._check is not None:
            raise UnsupportedError("weak constraints cannot be combined with calls to an ontology")
        with self._control.backend() as backend:
            for number, costs in enumerate(levels):
                backend.add_minimize(-number, costs)
        improving = self._solve(0)
        return [
            sum(weight for literal, weight in costs if (abs(literal) in best) == (literal > 0))
            for best in improving[-1:]
            for costs in levels
        ]

    def limit_cost(self, costs: Sequence[tuple[int, int]], most: int) -> None:
        with self._control.backend() as backend:
            backend.add_weight_rule([], most + 1, costs)

    def _forbid(self, nogoods: Iterable[Sequence[int]]) -> None:
        with self._control.backend() as backend:
            for nogood in nogoods:
                backend.add_rule([], nogood)

    def _solve(self, limit: int) -> list[set[int]]:
        texts: list[str] = []
        self._budget.check(_ACTIVITY)
        configuration: Any = self._control.configuration.solve
        configuration.models = limit
        # A model's text is many times quicker to read than its symbols.
        with self._control.solve(on_model=lambda m: texts.append(str(m)), async_=True) as search:
            while not search.wait(_WAIT_SECONDS):
                self._budget.check(_ACTIVITY)
            if search.get().unknown:
                raise LimitError(f"the limit on conflicts was reached while {_ACTIVITY}")
        return [set(map(int, text.split())) for text in texts]

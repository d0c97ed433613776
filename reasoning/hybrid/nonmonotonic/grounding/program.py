"""A ground program. Its atoms are numbers from 1, and a negative number is `not` that atom."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol, cast

from hornbeam.reasoning.store.database import Database

# The source of a rule that only encodes an aggregate.
NO_SOURCE = -1


class GroundRule(NamedTuple):
    """`source` is the index of the clause of which it is an instance."""

    head: Sequence[int]
    body: Sequence[int]
    source: int = NO_SOURCE


class MonotoneOperator(Protocol):
    """A monotonic function from true input atoms to true output atoms: an external atom."""

    @property
    def inputs(self) -> Collection[int]: ...

    @property
    def outputs(self) -> Collection[int]: ...

    def entailed(self, true: frozenset[int]) -> frozenset[int]: ...

    def entails(self, true: frozenset[int], output: int) -> bool: ...


@dataclass(frozen=True, eq=False)
class Threshold:
    """A weight constraint: an output holds once the weights of the true inputs reach its bound."""

    inputs: Mapping[int, int]
    outputs: dict[int, int]

    def entailed(self, true: frozenset[int]) -> frozenset[int]:
        total = sum(self.inputs[atom] for atom in true)
        return frozenset(atom for atom, bound in self.outputs.items() if total >= bound)

    def entails(self, true: frozenset[int], output: int) -> bool:
        return output in self.entailed(true)


class GroundProgram:
    """Most rules go from SQL to the solver without becoming Python objects."""

    def __init__(self, database: Database, size: int) -> None:
        self.database = database
        self.size = size
        self.added: list[GroundRule] = []
        self.thresholds: list[Threshold] = []
        self.oracles: list[MonotoneOperator] = []
        self.blockers: frozenset[int] = frozenset()
        self._table = database.scratch_table(
            self, "SELECT []::INT[] AS head, []::INT[] AS body, 0::INT AS source WHERE false"
        )

    def new_atom(self) -> int:
        self.size += 1
        return self.size

    def insert(self, sql: str) -> None:
        """Adds a query's rows, laid out like a GroundRule."""
        self._table.append(sql)

    def rules(self) -> list[GroundRule]:
        rows = self.database.rows(f"FROM {self._table.name} ORDER BY source, head, body")
        return [*map(GroundRule._make, rows), *self.added]

    def with_rules(self, rules: Iterable[GroundRule], size: int) -> GroundProgram:
        """A program with the same operators and other rules."""
        other = GroundProgram(self.database, size)
        other.added, other.thresholds, other.oracles = list(rules), self.thresholds, self.oracles
        return other

    def write(self, path: Path, projection: Collection[int]) -> None:
        """Writes it as aspif, clingo's intermediate format. Oracles' outputs are free choices."""
        line = "concat_ws(' ', '1 0', array_to_string([len(head)] || head, ' '), '0',"
        line += " array_to_string([len(body)] || body, ' '))"
        stored = self.database.value(
            f"SELECT string_agg({line}, chr(10) ORDER BY source, head, body)"
            f" FROM {self._table.name}"
        )
        lines = ["asp 1 0 0", *([cast(str, stored)] if stored else [])]
        lines += (f"1 0 {_listed(head)} 0 {_listed(body)}" for head, body, _ in self.added)
        for threshold in self.thresholds:
            weights = " ".join(f"{atom} {weight}" for atom, weight in threshold.inputs.items())
            for atom, bound in threshold.outputs.items():
                lines.append(f"1 0 1 {atom} 1 {bound} {len(threshold.inputs)} {weights}")
        lines += (f"1 1 {_listed(oracle.outputs)} 0 0" for oracle in self.oracles)
        lines += [f"3 {_listed(projection)}"] if projection else []
        lines += (f"4 {len(str(atom))} {atom} 1 {atom}" for atom in range(1, self.size + 1))
        path.write_text("\n".join([*lines, "0\n"]))


def _listed(numbers: Collection[int]) -> str:
    return " ".join(map(str, [len(numbers), *numbers]))

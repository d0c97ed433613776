"""What is reasoned about, and which of its facts a question needs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Formula
from hornbeam.model.records import record
from hornbeam.model.rules import Priority, Rule
from hornbeam.model.traversal import walk
from hornbeam.reasoning.rules.class_expressions import linking_clauses
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Relational
from hornbeam.reasoning.rules.normalization import normalize
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.store.assertions import Assertions


@dataclass(frozen=True)
class Theory:
    """Asserted facts, among them the ontology's triples, and the rules that are not just facts."""

    assertions: Assertions
    rules: tuple[Rule, ...] = ()
    priorities: tuple[Priority, ...] = ()
    settings: Settings = field(default_factory=Settings)
    prefixes: Mapping[str, str] = field(default_factory=dict)
    # What there is to say about how the sources were combined.
    notices: tuple[Notice, ...] = ()
    # Rules that cannot run. Answers that they could add to are incomplete.
    unused_rules: tuple[Rule, ...] = ()
    # Rules that are applied in steps; see `shacl/inflationary.py`.
    inflationary_rules: tuple[Rule, ...] = ()

    @cached_property
    def clauses(self) -> list[Clause]:
        clauses = normalize(self.rules)
        uses_owl_dl = self.settings.profile in ("auto", "dl")
        return clauses + linking_clauses(clauses) if uses_owl_dl else clauses

    @property
    def heads(self) -> list[Conclusion]:
        return [atom for clause in self.clauses for atom in clause.head]

    @cached_property
    def display(self) -> Display:
        return Display(self.prefixes)


@record
class Demand:
    """The facts that a question can touch, as atoms with variables; None for all of them.

    A reasoner may give more, and its notices need only speak of these.
    """

    atoms: tuple[Relational, ...] | None = None

    @classmethod
    def of(cls, formula: Formula) -> Demand:
        return cls(tuple(node for node in walk(formula) if isinstance(node, Relational)))


EVERYTHING = Demand()
CONSISTENCY = Demand(())

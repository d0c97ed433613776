"""The models of a ground program, its cautious and brave consequences, or why it has none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom, Formula
from hornbeam.model.rules import COST
from hornbeam.model.terms import Variable
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.hybrid.nonmonotonic.evaluation import Grounding
from hornbeam.reasoning.hybrid.nonmonotonic.grounding.program import GroundRule
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import ASSERTED, has_role, is_internal
from hornbeam.reasoning.hybrid.nonmonotonic.solving.answer_sets import AnswerSetSearch
from hornbeam.reasoning.hybrid.nonmonotonic.solving.cores import inconsistent_core
from hornbeam.reasoning.hybrid.nonmonotonic.solving.well_founded import (
    WellFoundedModel,
    WellFoundedSolver,
)
from hornbeam.reasoning.hybrid.nonmonotonic.tableau.parts import ABoxOracle
from hornbeam.reasoning.hybrid.nonmonotonic.translation.entailment import TABLEAU
from hornbeam.reasoning.hybrid.nonmonotonic.translation.open_world import SKOLEM
from hornbeam.reasoning.rules.atoms import arguments_of
from hornbeam.reasoning.store.dictionary import OTHER_KIND

_MOST_SHOWN = 10


class Consequences:
    """Solves a grounding on demand. `clashes` is set once solving finds that there is no model."""

    def __init__(self, grounding: Grounding, is_three_valued: bool, display: Display) -> None:
        self.grounding = grounding
        self.clashes = grounding.certain.clashes
        self._is_three_valued = is_three_valued
        self._display = display
        self._model: WellFoundedModel | None = None
        self._has_model = False
        self._optimum: list[int] | None = None

    def holding(self, atoms: Sequence[int], possible: bool, budget: Budget) -> list[int]:
        """Those of some atoms that are cautious consequences, or brave ones if `possible`."""
        if self.clashes:
            return []
        if self._is_three_valued:
            model = self._well_founded(budget)
            return sorted({*model.true, *(model.undefined if possible else ())}.intersection(atoms))
        if self._has_model and not atoms:
            return []
        search = self._search(budget, None, uses_heuristic=bool(atoms))
        found = search.consequences(atoms, possible=possible)
        self._note(found is not None, budget)
        return found or []

    def models(
        self, projection: Sequence[int] | None, limit: int, budget: Budget
    ) -> list[tuple[Iterable[int], Iterable[int]]]:
        """The true and the undefined atoms of each model."""
        if self.clashes:
            return []
        if self._is_three_valued:
            return [self._well_founded(budget)[:2]]
        models = self._search(budget, projection).models(limit)
        self._note(bool(models), budget)
        return [(model, ()) for model in models]

    def unnamed(self) -> list[int]:
        """The Skolem terms, which stand for unnamed individuals and which no result shows."""
        facts = self.grounding.certain.facts
        sql = f"SELECT id FROM {facts.terms.table} WHERE id & 3 = {OTHER_KIND}"
        sql += " AND contains(text, ?)"
        return [term for (term,) in facts.database.rows(sql, f"{INTERNAL.base}-{SKOLEM}-")]

    def _search(
        self, budget: Budget, projection: Sequence[int] | None, uses_heuristic: bool = False
    ) -> AnswerSetSearch:
        self._allow(budget)
        program = self.grounding.program
        search = AnswerSetSearch(program, budget, projection, uses_heuristic=uses_heuristic)
        if self._costs:
            if self._optimum is None:
                self._optimum = AnswerSetSearch(program, budget).optimum(self._costs)
            for costs, least in zip(self._costs, self._optimum, strict=False):
                search.limit_cost(costs, least)
        return search

    @cached_property
    def _costs(self) -> list[list[tuple[int, int]]]:
        """The literals and weights of the weak constraints, for each priority from the highest."""
        atoms = self.grounding.atoms
        pattern = Atom(COST, tuple(map(Variable, ("weight", "priority", "terms"))))
        levels: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, atom in atoms.decode(atoms.matching([pattern])).items():
            weight, priority = map(numeric_value, arguments_of(atom)[:2])
            if isinstance(weight, int) and isinstance(priority, int):
                levels[priority].append((number if weight > 0 else -number, abs(weight)))
        return [levels[priority] for priority in sorted(levels, reverse=True)]

    def _allow(self, budget: Budget) -> None:
        for oracle in self.grounding.program.oracles:
            if isinstance(oracle, ABoxOracle):
                oracle.part.oracle.budget = budget

    def _well_founded(self, budget: Budget) -> WellFoundedModel:
        if self._model is None:
            self._allow(budget)
            self._model = WellFoundedSolver(self.grounding.program, budget).model()
            violated = self._model.violated[:_MOST_SHOWN]
            reason = "the well-founded model makes a contradiction true"
            self.clashes = tuple(self._clash(reason, [rule]) for rule in violated)
        return self._model

    def _note(self, has_model: bool, budget: Budget) -> None:
        self._has_model = has_model
        if not has_model:
            rules = inconsistent_core(self.grounding.program, self._is_definition, budget)
            self.clashes = (self._clash("there is no model, because of these rules", rules),)

    def _is_definition(self, source: int) -> bool:
        clause = self.grounding.sources[source]
        if not clause.head or any(has_role(atom, ASSERTED) for atom in clause.head):
            return bool(clause.head) and not clause.origin.rule
        return is_internal(clause.head[0]) or not (clause.origin.rule or clause.origin.axioms)

    def _clash(self, reason: str, rules: Sequence[GroundRule]) -> Clash:
        origins = [self.grounding.sources[rule.source].origin for rule in rules]
        written = list(dict.fromkeys(origin.rule for origin in origins if origin.rule))
        lines = [f"rule:  {self._display.rule(r)}  ({r.position})" for r in written[:_MOST_SHOWN]]
        if len(written) > _MOST_SHOWN:
            lines.append(f"and {len(written) - _MOST_SHOWN:,} more rules")
        if TABLEAU in origins:
            lines.append("the ontology contradicts what the rules conclude (OWL 2 DL)")
        if any(origin.name == "strong-negation" for origin in origins):
            lines.append("an atom holds together with its strong negation")
        if rules and all(rule.head for rule in rules):
            lines.append("they form an odd cycle, which --semantics well-founded leaves undefined")
        numbers = [abs(each) for rule in rules[:_MOST_SHOWN] for each in (*rule.head, *rule.body)]
        decoded = self.grounding.atoms.decode(numbers)
        facts: list[Formula] = [decoded[n] for n in dict.fromkeys(numbers) if n in decoded]
        axioms = dict.fromkeys(axiom for origin in origins for axiom in origin.axioms)
        return Clash(
            "\n  ".join([reason, *lines]),
            tuple(fact for fact in facts if not is_internal(fact))[:_MOST_SHOWN],
            tuple(axiom for axiom in axioms if not is_internal(axiom))[:_MOST_SHOWN],
            next((rule.position for rule in written), None),
        )

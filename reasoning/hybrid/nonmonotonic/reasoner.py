"""The reasoner for the stable, well-founded and dl+log semantics."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Aggregate, Atom, DLAtom, Equal, Naf, Triple, conjuncts
from hornbeam.model.rules import Query
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.datalog.horn.answering import (
    answer_atom,
    answer_rows,
    query_clauses,
    solutions,
)
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms
from hornbeam.reasoning.datalog.reasoner import Reasoner, inconsistency
from hornbeam.reasoning.hybrid.nonmonotonic.consequences import Consequences
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import DLComponent
from hornbeam.reasoning.hybrid.nonmonotonic.evaluation import Grounder, ReasoningTask
from hornbeam.reasoning.hybrid.nonmonotonic.models import (
    EqualNames,
    ModelFacts,
    Models,
    demanded_atoms,
    listed_atoms,
    shown_atoms,
)
from hornbeam.reasoning.hybrid.nonmonotonic.predicates import asked_atoms
from hornbeam.reasoning.hybrid.nonmonotonic.translation.constructs import (
    check_constructs,
    check_open_world,
)
from hornbeam.reasoning.hybrid.nonmonotonic.translation.defeasible import check_priorities
from hornbeam.reasoning.hybrid.nonmonotonic.translation.rolling_up import weak_parts
from hornbeam.reasoning.owl.bounds.atoms import as_pattern
from hornbeam.reasoning.owl.stored import is_schema_predicate
from hornbeam.reasoning.rules.atoms import head_atoms
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.dependencies import Dependencies, NotStratifiedError
from hornbeam.reasoning.rules.safety import check_safety
from hornbeam.reasoning.theory import Demand, Theory

Key = TypeVar("Key")
Value = TypeVar("Value")

_MOST_KEPT = 8


class NonmonotonicReasoner(Reasoner):
    """Delegates to the stratified reasoner wherever that semantics is sure to agree."""

    def __init__(self, theory: Theory, select: Callable[[Theory], Reasoner]) -> None:
        """`select` gives the reasoner for a theory under the stratified semantics."""
        super().__init__(theory)
        self._select = select
        self._semantics = theory.settings.semantics
        self._is_open_world = self._semantics == "dl+log"
        self._is_three_valued = self._semantics in ("stratified", "well-founded")
        self._wants_possible = theory.settings.answers == "possible"
        self._has_cycle = False
        self._solved: dict[ReasoningTask, Consequences] = {}
        self._closures: dict[Demand, Closure] = {}

    def validate(self) -> None:
        if self._if_stratified(ReasoningTask(), lambda reasoner: [reasoner.validate()]) is None:
            self._check(self.theory.clauses)

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        if demand not in self._closures:
            atoms = demanded_atoms(()) if demand.atoms is None else demand.atoms
            task = self._task((), atoms, self._wants_possible)
            if closure := self._if_stratified(task, lambda each: each.closure(demand, budget)):
                return closure
            consequences = self._consequences(task, budget)
            if demand.atoms is None:
                atoms = (*atoms, *shown_atoms(consequences.grounding.atoms.upper, ()))
            _keep(self._closures, demand, self._closure(consequences, atoms, budget))
        return self._closures[demand]

    def depends_on_cases(self, demand: Demand, budget: Budget) -> bool:
        atoms = demanded_atoms(()) if demand.atoms is None else demand.atoms
        task = self._task((), atoms, self._wants_possible)
        if self._is_open_world and self._dl.has_vocabulary:
            return True
        if self._is_three_valued or self._if_stratified(task, lambda reasoner: True):
            return False
        return self._consequences(task, budget).grounding.atoms.size > 0

    def entails_graph(self, triples: Sequence[Triple], budget: Budget) -> Solutions:
        if not any(is_schema_predicate(triple.predicate) for triple in triples):
            return super().entails_graph(triples, budget)
        if found := self._if_stratified(
            ReasoningTask(), lambda each: each.entails_graph(triples, budget)
        ):
            return found
        found = super().entails_graph(triples, budget)
        if not found.rows:
            without_rules = self._as_stratified(replace(self.theory, rules=(), priorities=()))
            found = without_rules.entails_graph(triples, budget)
        message = "an axiom is tested against the ontology and the data, and not against each model"
        caveat = () if found.rows else (Notice(message, incomplete=True),)
        return replace(found, notices=(*found.notices, *caveat))

    def answer(self, query: Query, budget: Budget) -> Solutions:
        theory, atom, clauses = self.theory, answer_atom(query), tuple(query_clauses(query))
        task = self._task(clauses, (atom,), self._wants_possible)
        if found := self._if_stratified(task, lambda reasoner: reasoner.answer(query, budget)):
            return found
        if self._is_join_over_closure(query):
            return super().answer(query, budget)
        self._check(clauses)
        closure = self._closure(self._consequences(task, budget), [atom], budget)
        notices = (*closure.notices, *self._dl.unlisted_axiom_notices(asked_atoms(clauses)))
        if closure.clashes:
            raise inconsistency(closure.clashes, theory.display)
        rows = answer_rows(replace(query, body=atom), closure.facts, budget, theory.display)
        return replace(solutions(query, rows, theory.assertions), notices=notices)

    def models(self, show: Collection[IRI], limit: int, budget: Budget) -> Models:
        dl, atoms = self._dl, demanded_atoms(show)
        if self._is_open_world and not show:
            heads = head_atoms(self.theory.clauses)
            atoms = tuple(atom for atom in heads if not dl.vocabulary([atom]))
        elif self._is_open_world:
            heads = head_atoms(self.theory.clauses)
            atoms += tuple(a for a in heads if isinstance(a, Atom) and a.predicate in show)
        task = self._task((), atoms, True)
        if found := self._if_stratified(task, lambda each: _only_model(each, show, budget)):
            return found
        consequences = self._consequences(task, budget)
        grounding = consequences.grounding
        patterns = listed_atoms(grounding.atoms.upper, show)
        if self._is_open_world and not show:
            patterns = [atom for atom in patterns if not dl.ontology.knows(atom)]
        shown = grounding.atoms.matching(patterns, without=consequences.unnamed())
        models = consequences.models(shown if show or self._is_open_world else None, limit, budget)
        if consequences.clashes:
            raise inconsistency(consequences.clashes, self.theory.display)
        aliases = EqualNames(grounding.certain.facts)
        used = set().union(*(part for model in models for part in model)).intersection(shown)
        facts = {n: aliases.of(fact) for n, fact in grounding.atoms.decode(used).items()}
        return Models(
            aliases.matching(patterns),
            [
                ModelFacts(*([f for n in part for f in facts.get(n, ())] for part in m))
                for m in models
            ],
            (*grounding.certain.notices, *self._notices),
        )

    @cached_property
    def _dl(self) -> DLComponent:
        return DLComponent(self.theory)

    @cached_property
    def _notices(self) -> list[Notice]:
        """The notices about the rules. Raises for a rule that the semantics does not define."""
        theory, ontology = self.theory, self._dl.ontology
        check_constructs(theory.clauses, self._semantics, theory.display)
        if self._is_open_world:
            check_open_world(theory.rules, ontology, theory.display)
        notices = check_priorities(theory.clauses, theory.priorities, theory.display)
        if self._semantics == "stratified":
            Dependencies(theory.clauses).strata(theory.display)
            message = "with defeasible rules, the semantics is well-founded: no rule fires by cases"
            notices += [] if self._dl.is_horn else [Notice(message)]
        return notices

    @cached_property
    def _stratified(self) -> Reasoner | None:
        theory = self.theory
        if self._notices or theory.priorities or any(r.kind != "strict" for r in theory.rules):
            return None
        dependencies = Dependencies(theory.clauses)
        if not self._agree(theory.clauses) or dependencies.unstratified():
            return None
        if self._equates_above_negation(dependencies):
            return None
        return self._as_stratified(theory)

    def _as_stratified(self, theory: Theory) -> Reasoner:
        settings = replace(theory.settings, semantics="stratified", answers="certain")
        return self._select(replace(theory, settings=settings))

    def _equates_above_negation(self, dependencies: Dependencies) -> bool:
        """Whether an equality may depend on a `not`, whose truth it could in turn change."""
        clauses, dl = dependencies.clauses, self._dl
        starts = [i for i, c in enumerate(clauses) if any(isinstance(x, Naf) for x in c.body)]
        late = [atom for index in dependencies.fed_by(starts) for atom in clauses[index].head]
        if any(map(_is_equation, late)):
            return True
        return bool(dl.vocabulary(a for a in late if isinstance(a, Relational))) and (
            dl.has_number_restrictions or any(_is_equation(a) for c in clauses for a in c.head)
        )

    def _if_stratified(self, task: ReasoningTask, ask: Callable[[Reasoner], Value]) -> Value | None:
        """The stratified reasoner's result, or None if that semantics may differ for the task."""
        dl = self._dl
        if self._stratified is None or self._has_cycle or not self._agree(task.clauses):
            return None
        if any(map(dl.is_classical_negation, task.demanded)):
            return None
        if self._is_open_world and dl.has_vocabulary and task.is_brave:
            return None
        try:
            return ask(self._stratified)
        except NotStratifiedError:
            self._has_cycle = True  # through the ontology, or through equality
            return None

    def _agree(self, clauses: Sequence[Clause]) -> bool:
        """Whether some stratified clauses mean the same here as under the stratified semantics."""
        dl = self._dl
        nodes = [node for clause in clauses for node in walk(*clause.body)]
        if any(len(clause.head) > 1 for clause in clauses) or any(
            isinstance(node, DLAtom) or dl.is_classical_negation(node) for node in nodes
        ):
            return False
        if not self._is_open_world or not dl.has_vocabulary:
            return dl.is_horn
        if any(isinstance(node, Naf | Aggregate) for node in nodes):
            return False
        return dl.is_horn or not any(weak_parts(c, dl.ontology) for c in clauses)

    def _is_join_over_closure(self, query: Query) -> bool:
        """Whether the answers are a join of the facts that are each certain, or each possible."""
        nodes = list(walk(query.body))
        if not all(map(self._dl.is_positive, nodes)):
            return False
        if self._is_three_valued:
            return not any(isinstance(node, Equal) for node in nodes)
        parts = conjuncts(query.body)
        is_plain = all(isinstance(part, Relational) for part in parts)
        shows_all = set(variables(query.body)) <= set(query.variables)
        return is_plain and shows_all and (len(parts) == 1 or not self._wants_possible)

    def _task(
        self, clauses: tuple[Clause, ...], atoms: Sequence[Relational], is_brave: bool
    ) -> ReasoningTask:
        """Omits the atoms that every grounding covers, so that tasks can share a grounding."""
        dl, is_brave = self._dl, is_brave and self._is_open_world
        special = (
            as_pattern(atom) if not is_brave else atom
            for atom in atoms
            if is_brave
            or not dl.is_horn
            or dl.is_classical_negation(atom)
            or dl.needs_classifying(atom)
            or demanded_terms([atom])
        )
        return ReasoningTask(clauses, tuple(dict.fromkeys(special)), is_brave)

    def _check(self, clauses: Sequence[Clause]) -> None:
        check_constructs(clauses, self._semantics, self.theory.display)
        for clause in clauses:
            check_safety(clause, self.theory.display)

    def _consequences(self, task: ReasoningTask, budget: Budget) -> Consequences:
        if task not in self._solved:
            self._check(self.theory.clauses)
            with self.theory.assertions.database.within(budget):
                grounding = Grounder(self._dl, task, budget).grounding()
            consequences = Consequences(grounding, self._is_three_valued, self.theory.display)
            _keep(self._solved, task, consequences)
        return self._solved[task]

    def _closure(
        self, consequences: Consequences, atoms: Sequence[Relational], budget: Budget
    ) -> Closure:
        grounding = consequences.grounding
        candidates = grounding.atoms.matching(atoms, without=consequences.unnamed())
        holding = consequences.holding(candidates, self._wants_possible, budget)
        facts = grounding.certain.facts
        if holding:
            facts = facts.copy(share_triples=all(isinstance(atom, Atom) for atom in atoms))
            grounding.atoms.add_to(facts, holding)
        notices = [*grounding.certain.notices, *self._notices]
        notices += self._dl.unlisted_axiom_notices([*atoms, *asked_atoms(self.theory.clauses)])
        if self._is_three_valued and not self._wants_possible:
            undefined = len(consequences.holding(candidates, True, budget)) - len(holding)
            message = f"{undefined:,} fact(s) are undefined; --answers possible includes them"
            notices += [Notice(message)] if undefined else []
        return Closure(facts, consequences.clashes, tuple(notices))


def models_of(reasoner: Reasoner, show: Collection[IRI], limit: int, budget: Budget) -> Models:
    if isinstance(reasoner, NonmonotonicReasoner):
        return reasoner.models(show, limit, budget)
    return _only_model(reasoner, show, budget)


def _only_model(reasoner: Reasoner, show: Collection[IRI], budget: Budget) -> Models:
    """The facts that follow, as the one model of a semantics that does not tell models apart."""
    closure = reasoner.consistent_closure(Demand(None), budget)
    facts = EqualNames(closure.facts).matching(listed_atoms(closure.facts, show))
    return Models(facts, [ModelFacts(())], closure.notices)


def _is_equation(atom: object) -> bool:
    return isinstance(atom, Equal) or (isinstance(atom, Triple) and atom.predicate == OWL.sameAs)


def _keep(cache: dict[Key, Value], key: Key, value: Value) -> None:
    if len(cache) == _MOST_KEPT:
        del cache[next(iter(cache))]
    cache[key] = value

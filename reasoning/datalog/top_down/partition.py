"""Divides a program between bottom-up and top-down evaluation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice, UnsupportedError
from hornbeam.model.formulas import Formula, Neg, Triple
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.vocabulary import OWL, RDF, RDFS
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate, stratify
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms, specialized_clauses
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.tabling.limits import BottomUpPreferredError
from hornbeam.reasoning.datalog.top_down.tabling.solver import TablingSolver, on_demand_equations
from hornbeam.reasoning.rules.atoms import coherence, head_atoms, show_clause, substituted
from hornbeam.reasoning.rules.clauses import Clause, negated_or_aggregated
from hornbeam.reasoning.rules.safety import unsafe_variables
from hornbeam.reasoning.theory import Theory

Result = TypeVar("Result")

_NOT_AXIOMS = (
    *(OWL.sameAs, OWL.differentFrom, OWL.Thing, OWL.Nothing),
    *(RDFS.label, RDFS.comment, RDFS.seeAlso, RDFS.Resource),
)


class PartitionedProgram:
    """`base` is the bottom-up closure, and `clauses` are left to top-down evaluation.

    `unsafe` has the clauses that the bottom-up engines refuse. With `whole`, every clause is
    evaluated top-down, and `equations` lists those that conclude equalities.
    """

    def __init__(
        self, theory: Theory, demanded: Iterable[IRI], budget: Budget, *, whole: bool = False
    ) -> None:
        self.theory = theory
        rules, profile = theory.clauses, theory.settings.horn_profile
        self._demanded = {*demanded, *demanded_terms(c for rule in rules for c in rule.body)}
        self.unsafe = set(filter(unsafe_variables, rules))
        if whole:
            _check_equations(theory)
            self.unsafe.update(filter(analysis.is_equation, rules))
        seeds = self.unsafe | set(analysis.term_generating(rules))
        # These clauses are monotonic, so they can run first. They may add axioms to the ontology.
        self._bottom_up = [c for c in rules if c not in seeds and not analysis.is_nonmonotone(c)]
        self.base = self._saturate([], budget)
        stratify(rules, self.base.facts, profile, theory.display)
        ontology = specialized_clauses(self.base.facts, profile, self._demanded, budget)
        everything = [*rules, *_coherence(rules), *_with_fixed_predicates(ontology, rules)]
        self.clauses = everything if whole else analysis.fed_by(everything, seeds)
        self.equations = list(filter(analysis.is_equation, everything)) if whole else []
        self._top_down = set(self.clauses)
        taken = {*self._bottom_up, *self.clauses}
        if others := [clause for clause in rules if clause not in taken]:
            self._bottom_up += others
            self.base = self._saturate([], budget)

    def relevant(self, formulas: Iterable[Formula]) -> list[Clause]:
        """The top-down clauses on which some formulas depend."""
        conditions = (condition for clause in self.equations for condition in clause.body)
        rules = [clause for clause in self.clauses if not analysis.is_equation(clause)]
        return [*analysis.feeding(rules, [*formulas, *conditions]), *self.equations]

    def allows_bottom_up(self, clauses: Sequence[Clause]) -> bool:
        """Whether the bottom-up engines accept some clauses, though they may not terminate."""
        asked = (clause for clause in clauses if clause not in self._top_down)
        return self.unsafe.isdisjoint(clauses) and not any(map(unsafe_variables, asked))

    def solver(self, clauses: Sequence[Clause], budget: Budget) -> TablingSolver:
        return TablingSolver(clauses, self.base.facts, self.theory.display, budget)

    def search(
        self, clauses: Sequence[Clause], budget: Budget, ask: Callable[[TablingSolver], Result]
    ) -> Result | None:
        """The result of a top-down search, or None if bottom-up evaluation should take over."""
        solver = self.solver(clauses, budget)
        if self.allows_bottom_up(clauses):
            solver.allow_hand_over()
        try:
            return ask(solver)
        except BottomUpPreferredError:
            return None

    def bottom_up(self, clauses: Sequence[Clause], budget: Budget) -> Closure:
        """`base`, extended by some top-down clauses that the bottom-up engines accept."""
        rules = set(self.theory.clauses).difference(self._bottom_up)
        more = [clause for clause in clauses if clause in rules]
        return self._saturate(more, budget) if more else self.base

    def notices(self) -> Iterator[Notice]:
        """Where top-down evaluation may miss consequences."""
        yield from self.base.notices
        display, bottom_up = self.theory.display, set(self._bottom_up)
        yield from analysis.unbound_head_notices(self.theory.clauses, display)
        for clause in self.clauses if self.theory.settings.horn_profile != "none" else ():
            if clause.origin.rule and clause not in bottom_up and any(map(_is_axiom, clause.head)):
                message = (
                    f"the ontology does not use the axioms from {show_clause(clause, display)}"
                )
                yield Notice(message, clause.origin.position, incomplete=True)
        for clause in on_demand_equations(self.clauses)[:1]:
            message = (
                f"only terms that the query reaches are equated by {show_clause(clause, display)}"
            )
            yield Notice(message, clause.origin.position, incomplete=True)

    def _saturate(self, more: Sequence[Clause], budget: Budget) -> Closure:
        theory = self.theory
        return saturate(
            theory.assertions.fact_set(),
            [*self._bottom_up, *more],
            theory.settings.horn_profile,
            engine=theory.settings.engine,
            demanded=self._demanded,
            budget=budget,
            display=theory.display,
        )


def _is_axiom(atom: Formula) -> bool:
    if not isinstance(atom, Triple):
        return False
    name = atom.object if atom.predicate == RDF.type else atom.predicate
    return (name in OWL or name in RDFS) and name not in _NOT_AXIOMS


def _check_equations(theory: Theory) -> None:
    """Refuses equalities that depend on `not` or an aggregate, whose input they could change."""
    equations = list(filter(analysis.is_equation, theory.clauses))
    conditions = (condition for clause in equations for condition in clause.body)
    for clause in (*equations, *analysis.feeding(theory.clauses, conditions)):
        if any(map(negated_or_aggregated, clause.body)):
            raise UnsupportedError(
                "with function symbols or lists, an equality cannot depend on a negation"
                f" or an aggregate, as it does through {show_clause(clause, theory.display)}",
                clause.origin.position,
                "conclude an ordinary predicate in place of the equality",
            )


def _with_fixed_predicates(ontology: Sequence[Clause], rules: Sequence[Clause]) -> Iterator[Clause]:
    """Instantiates a variable class or property in the ontology's clauses with each concluded one.

    That keeps those clauses from calling predicates over lists and function terms, which may be
    infinite and hold of no individual.
    """
    heads = head_atoms(c for c in (*rules, *ontology) if not analysis.has_structure(c.head))
    concluded = [
        a for a in dict.fromkeys(map(analysis.general_atom, heads)) if isinstance(a, Triple)
    ]
    are_known = all(map(analysis.has_fixed_predicate, concluded))
    for clause in ontology:
        triples = (atom for atom in reversed(clause.body) if isinstance(atom, Triple))
        generic = next((atom for atom in triples if not analysis.has_fixed_predicate(atom)), None)
        if generic is None or not are_known:
            yield clause
        elif isinstance(generic.predicate, Variable):
            yield from (substituted(clause, {generic.predicate: a.predicate}) for a in concluded)
        elif isinstance(generic.object, Variable):
            classes = (atom.object for atom in concluded if atom.predicate == RDF.type)
            yield from (substituted(clause, {generic.object: name}) for name in classes)


def _coherence(rules: Sequence[Clause]) -> list[Clause]:
    """Any concluded atom may meet its strong negation, whether that is stored or concluded."""
    atoms = map(analysis.general_atom, head_atoms(rules))
    return coherence(atom if isinstance(atom, Neg) else Neg(atom) for atom in atoms)

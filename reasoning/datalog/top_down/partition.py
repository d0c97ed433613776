"""Leaves to the bottom-up engines all that does not depend on a clause that they cannot run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar, cast

from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice, UnsupportedError
from hornbeam.model.formulas import Atom, Formula, Neg, Triple
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.traversal import substitute
from hornbeam.model.vocabulary import OWL, RDF, RDFS
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate, stratify
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms, specialized_clauses
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.datalog.top_down.search.effort import BulkWorkError, show
from hornbeam.reasoning.datalog.top_down.search.solver import Solver, open_equations
from hornbeam.reasoning.rules.clauses import Clause, Origin, Relational, completed_atom
from hornbeam.reasoning.rules.safety import unsafe_variables
from hornbeam.reasoning.theory import Theory

Result = TypeVar("Result")

_NO_AXIOMS = (
    *(OWL.sameAs, OWL.differentFrom, OWL.Thing, OWL.Nothing),
    *(RDFS.label, RDFS.comment, RDFS.seeAlso, RDFS.Resource),
)


class Partition:
    """`base` has what the bottom-up engines derive, and `clauses` are left to goal-first search.

    `unbounded` has the clauses that those engines cannot take at all. With `whole`, every clause
    is searched goal-first, and `equations` lists those that may make new terms equal.
    """

    def __init__(
        self, theory: Theory, demanded: Iterable[IRI], budget: Budget, *, whole: bool = False
    ) -> None:
        self.theory = theory
        rules, profile = theory.clauses, theory.settings.horn_profile
        self._demanded = {*demanded, *demanded_terms(c for rule in rules for c in rule.body)}
        self.unbounded = set(filter(unsafe_variables, rules))
        if whole:
            _check_equations(theory)
            self.unbounded.update(filter(analysis.is_equation, rules))
        seeds = self.unbounded | set(analysis.endless(rules))
        # What these derive holds whatever the others add, and gives the ontology its axioms.
        self._bulk = [c for c in rules if c not in seeds and not analysis.is_nonmonotone(c)]
        self.base = self._saturate([], budget)
        stratify(rules, self.base.facts, profile, theory.display)
        ontology = specialized_clauses(self.base.facts, profile, self._demanded, budget)
        everything = [*rules, *_coherence(rules), *_without_sweeps(ontology, rules)]
        self.clauses = everything if whole else analysis.fed_by(everything, seeds)
        self.equations = list(filter(analysis.is_equation, everything)) if whole else []
        self._searched = set(self.clauses)
        taken = {*self._bulk, *self.clauses}
        if others := [clause for clause in rules if clause not in taken]:
            self._bulk += others
            self.base = self._saturate([], budget)

    def relevant(self, formulas: Iterable[Formula]) -> list[Clause]:
        """The goal-first clauses on which some formulas depend."""
        conditions = (condition for clause in self.equations for condition in clause.body)
        rules = [clause for clause in self.clauses if not analysis.is_equation(clause)]
        return [*analysis.feeding(rules, [*formulas, *conditions]), *self.equations]

    def is_bounded(self, clauses: Sequence[Clause]) -> bool:
        """Whether the bottom-up engines accept some clauses, though they may not come to an end."""
        asked = (clause for clause in clauses if clause not in self._searched)
        return self.unbounded.isdisjoint(clauses) and not any(map(unsafe_variables, asked))

    def solver(self, clauses: Sequence[Clause], budget: Budget) -> Solver:
        return Solver(clauses, self.base.facts, self.theory.display, budget)

    def search(
        self, clauses: Sequence[Clause], budget: Budget, ask: Callable[[Solver], Result]
    ) -> Result | None:
        """The outcome of a goal-first search, or None if bottom-up is the better way on."""
        solver = self.solver(clauses, budget)
        if self.is_bounded(clauses):
            solver.yield_to_bulk()
        try:
            return ask(solver)
        except BulkWorkError:
            return None

    def bottom_up(self, clauses: Sequence[Clause], budget: Budget) -> Closure:
        """The closure under the clauses behind `base`, and some bounded ones."""
        rules = set(self.theory.clauses).difference(self._bulk)
        more = [clause for clause in clauses if clause in rules]
        return self._saturate(more, budget) if more else self.base

    def notices(self) -> Iterator[Notice]:
        """Where goal-first evaluation may miss consequences."""
        yield from self.base.notices
        display, bulk = self.theory.display, set(self._bulk)
        for clause in self.clauses if self.theory.settings.horn_profile != "none" else ():
            if clause.origin.rule and clause not in bulk and any(map(_is_axiom, clause.head)):
                message = f"the ontology does not use the axioms from {show(clause, display)}"
                yield Notice(message, clause.origin.position, incomplete=True)
        for clause in open_equations(self.clauses)[:1]:
            message = f"only terms that the question reaches are equated by {show(clause, display)}"
            yield Notice(message, clause.origin.position, incomplete=True)

    def _saturate(self, more: Sequence[Clause], budget: Budget) -> Closure:
        theory = self.theory
        return saturate(
            theory.assertions.fact_set(),
            [*self._bulk, *more],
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
    return (name in OWL or name in RDFS) and name not in _NO_AXIOMS


def _check_equations(theory: Theory) -> None:
    """An equality can change any relation, so none may wait for one to be complete."""
    equations = list(filter(analysis.is_equation, theory.clauses))
    conditions = (condition for clause in equations for condition in clause.body)
    for clause in (*equations, *analysis.feeding(theory.clauses, conditions)):
        if any(map(completed_atom, clause.body)):
            raise UnsupportedError(
                "with function symbols or lists, an equality cannot depend on a negation"
                f" or an aggregate, as it does through {show(clause, theory.display)}",
                clause.origin.position,
                "conclude an ordinary predicate in place of the equality",
            )


def _without_sweeps(ontology: Sequence[Clause], rules: Sequence[Clause]) -> Iterator[Clause]:
    """The ontology's clauses, with those about every predicate narrowed to each concluded one.

    That keeps them off the procedures on lists and function terms, which hold of no individual.
    """
    sweeps = {clause: atom for clause in ontology for atom in clause.body if _is_sweeping(atom)}
    concluding = (c for c in (*rules, *ontology) if not analysis.has_structure(c.head))
    heads = (atom for clause in concluding for atom in clause.head if isinstance(atom, Triple))
    concluded = dict.fromkeys(map(analysis.general_atom, heads)) if sweeps else {}
    for clause in ontology:
        sweep = sweeps.get(clause)
        if not isinstance(sweep, Triple) or any(map(_is_sweeping, concluded)):
            yield clause
            continue
        for atom in cast(Iterable[Triple], concluded):
            if isinstance(sweep.predicate, Variable):
                binding = {sweep.predicate: atom.predicate}
            elif atom.predicate == RDF.type:
                binding = {cast(Variable, sweep.object): atom.object}
            else:
                continue
            head = tuple(substitute(each, binding) for each in clause.head)
            yield Clause(head, tuple(substitute(c, binding) for c in clause.body), clause.origin)


def _is_sweeping(condition: Formula) -> bool:
    return isinstance(condition, Triple) and not analysis.is_named(condition)


def _coherence(rules: Sequence[Clause]) -> list[Clause]:
    """Constraints against a concluded atom holding together with its strong negation."""
    heads = (atom for clause in rules for atom in clause.head if isinstance(atom, Relational))
    plain = (atom.formula if isinstance(atom, Neg) else atom for atom in heads)
    atoms = dict.fromkeys(cast(Triple | Atom, analysis.general_atom(atom)) for atom in plain)
    return [Clause((), (Neg(atom), atom), Origin(name="strong-negation")) for atom in atoms]

"""The interface of every reasoner."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from hornbeam.model.answers import Clash, Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import InconsistencyError
from hornbeam.model.formulas import Triple, conjunction
from hornbeam.model.rules import Query
from hornbeam.model.terms import BlankNode, Term, Variable
from hornbeam.model.traversal import map_terms
from hornbeam.reasoning.datalog.horn.answering import answer_rows, solutions
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.store.assertions import Change
from hornbeam.reasoning.theory import Demand, Theory

if TYPE_CHECKING:
    from hornbeam.reasoning.datalog.incremental.maintenance import Maintainer
    from hornbeam.reasoning.store.facts import FactSet


class Reasoner(ABC):
    """One semantics over one theory. It keeps what it computes, and never changes the theory."""

    # Whether it can be pickled with all that it has computed.
    can_be_saved = False

    def __init__(self, theory: Theory) -> None:
        self.theory = theory

    @abstractmethod
    def closure(self, demand: Demand, budget: Budget) -> Closure:
        """The facts that hold, at least those demanded, or the clashes that leave no model.

        The caller must not change them.
        """

    @abstractmethod
    def validate(self) -> None:
        """Refuses rules that this semantics does not define, without reasoning."""

    def update(self, change: Change, budget: Budget) -> bool:
        """Follows a change that the assertions have undergone. If False, it must be replaced."""
        return False

    def maintainer(self, facts: FactSet) -> Maintainer | None:
        """What keeps the facts of a closure up to date, if its rules give all that follows."""
        return None

    def depends_on_cases(self, demand: Demand, budget: Budget) -> bool:
        """Whether `answer` can differ from a join over the closure, for these atoms."""
        return False

    def has_no_gap(self, demand: Demand) -> bool:
        """Whether these atoms' facts come all at once, so that naming individuals saves nothing."""
        return False

    def consistent_closure(self, demand: Demand, budget: Budget) -> Closure:
        closure = self.closure(demand, budget)
        if closure.clashes:
            raise inconsistency(closure.clashes, self.theory.display)
        return closure

    def answer(self, query: Query, budget: Budget) -> Solutions:
        """The answers to a query. Raises InconsistencyError if there is no model."""
        closure = self.consistent_closure(Demand.of(query.body), budget)
        rows = answer_rows(query, closure.facts, budget, self.theory.display)
        return replace(solutions(query, rows, self.theory.assertions), notices=closure.notices)

    def entails_graph(self, triples: Sequence[Triple], budget: Budget) -> Solutions:
        """Whether a graph follows, its blank nodes standing for anything. Raises like `answer`."""

        def existential(term: Term) -> Term:
            return Variable(f"_{term.label}") if isinstance(term, BlankNode) else term

        return self.answer(Query((), map_terms(conjunction(triples), existential)), budget)


def describe(clash: Clash, display: Display) -> str:
    lines = [f"{clash.position}: {clash.reason}" if clash.position else clash.reason]
    lines += [f"  fact:  {display.formula(fact)}" for fact in clash.facts]
    lines += [f"  axiom: {display.formula(axiom)}" for axiom in clash.axioms]
    return "\n".join(lines)


def inconsistency(clashes: Sequence[Clash], display: Display) -> InconsistencyError:
    return InconsistencyError(
        f"the knowledge base is inconsistent: {describe(clashes[0], display)}",
        hint="`check` lists the clashes; --clashes set-aside answers without their facts, "
        "and a weaker --profile ignores their axioms",
    )

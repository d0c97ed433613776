"""The first-order semantics, in the classes of rules for which it is decidable."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from hornbeam.model.answers import Solutions
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice, UnsupportedError
from hornbeam.model.formulas import Aggregate, DLAtom, Naf, Triple
from hornbeam.model.rules import Query
from hornbeam.model.traversal import walk
from hornbeam.reasoning.datalog.horn.answering import answer_atom, query_clauses
from hornbeam.reasoning.datalog.horn.fixpoint import Closure
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.hybrid.first_order.bodies import undecidable
from hornbeam.reasoning.hybrid.first_order.rewriting import DLSafeRewriting
from hornbeam.reasoning.owl.dl.complete import CompleteReasoner
from hornbeam.reasoning.owl.dl.notices import describe_violation
from hornbeam.reasoning.owl.dl.questions import entails_graph
from hornbeam.reasoning.owl.dl.rl_coverage import RLCoverage
from hornbeam.reasoning.owl.dl_part import read_dl_part
from hornbeam.reasoning.theory import Demand, Theory


class FirstOrderReasoner(Reasoner):
    def __init__(self, theory: Theory, select: Callable[[Theory], Reasoner]) -> None:
        """`select` gives the reasoner for a theory under the stratified semantics."""
        super().__init__(theory)
        self._select = select

    def validate(self) -> None:
        (self._named_only or self.complete).validate()

    def closure(self, demand: Demand, budget: Budget) -> Closure:
        if self._named_only:
            return self._named_only.closure(demand, budget)
        closure = self.complete.closure(demand, budget)
        return replace(closure, notices=closure.notices + self._unlisted(demand))

    def depends_on_cases(self, demand: Demand, budget: Budget) -> bool:
        return not self._named_only or self._named_only.depends_on_cases(demand, budget)

    def answer(self, query: Query, budget: Budget) -> Solutions:
        if self._named_only:
            return self._named_only.answer(query, budget)
        rewriting = self._rewriting.with_query(query_clauses(query))
        if rewriting is None:
            found = self.complete.answer(query, budget)
        else:
            rewritten = replace(query, body=answer_atom(query))
            found = self._reasoner(rewriting).answer(rewritten, budget)
        return replace(found, notices=found.notices + self._unlisted(Demand.of(query.body)))

    def entails_graph(self, triples: Sequence[Triple], budget: Budget) -> Solutions:
        if self._named_only:
            return self._named_only.entails_graph(triples, budget)
        return entails_graph(self.complete, triples, budget)

    @cached_property
    def complete(self) -> CompleteReasoner:
        return self._reasoner(self._rewriting)

    @cached_property
    def _coverage(self) -> RLCoverage:
        return RLCoverage(self.theory)

    def _unlisted(self, demand: Demand) -> tuple[Notice, ...]:
        read = (condition for clause in self.theory.clauses for condition in clause.body)
        return self._coverage.unlisted_axiom_notices([*(demand.atoms or ()), *read])

    @cached_property
    def _named_only(self) -> Reasoner | None:
        """The stratified reasoner, if the rules are Horn and there are no unnamed individuals."""
        theory = self.theory
        for clause in theory.clauses:
            if any(isinstance(node, Naf | Aggregate | DLAtom) for node in walk(*clause.body)):
                cause = "the rule is not positive (it has `not`, `!=`, an aggregate or a dl-atom)"
                hint = "--semantics stratified, stable or dl+log gives those a meaning"
                raise undecidable(cause, clause, theory.display, hint)
        if any(clause.head[1:] for clause in theory.clauses) or (
            theory.settings.profile in ("auto", "dl") and not self._coverage.is_rl
        ):
            return None
        settings = replace(theory.settings, semantics="stratified")
        return self._select(replace(theory, settings=settings))

    @cached_property
    def _rewriting(self) -> DLSafeRewriting:
        theory = self.theory
        if theory.settings.profile not in ("auto", "dl"):
            raise UnsupportedError(
                f"reasoning by cases needs more than --profile {theory.settings.profile}",
                hint="use --profile auto or dl",
            )
        ontology = read_dl_part(theory)
        for violation in ontology.violations:
            cause = describe_violation(violation, theory.display)
            raise UnsupportedError(
                f"the first-order semantics needs an OWL 2 DL ontology: {cause}",
                hint="--semantics stratified takes any",
            )
        return DLSafeRewriting(theory, ontology)

    def _reasoner(self, rewriting: DLSafeRewriting) -> CompleteReasoner:
        return CompleteReasoner(self.theory, None, rewriting.ontology, rewriting.clauses)

"""Decides a query with the reasoner, and then finds the reasons for the verdict."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InconsistencyError, Notice
from hornbeam.model.formulas import FALSE, Formula
from hornbeam.model.rules import Query
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import Term, Variable
from hornbeam.model.traversal import substitute, walk
from hornbeam.reasoning.datalog.horn.answering import answer_atom, query_clauses
from hornbeam.reasoning.datalog.horn.fixpoint import saturate
from hornbeam.reasoning.datalog.horn.ontology import demanded_terms
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.datalog.top_down import analysis
from hornbeam.reasoning.hybrid.nonmonotonic.analysis import nonmonotonic_reason
from hornbeam.reasoning.proofs.contradictions import explain_clashes
from hornbeam.reasoning.proofs.failures import Failures
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.proofs.finding.inferences import Inference
from hornbeam.reasoning.proofs.proof import Proof
from hornbeam.reasoning.proofs.prover import Prover
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.theory import CONSISTENCY, Demand

Verdict: TypeAlias = Literal[
    "follows", "does not follow", "undefined", "unknown", "inconsistent", "consistent"
]


@dataclass(frozen=True)
class Findings:
    """A verdict, its proofs (`roots`), their `prover`, and the `answer` that they prove."""

    verdict: Verdict
    notices: tuple[Notice, ...] = ()
    roots: Sequence[Proof] = ()
    prover: Prover | None = None
    answer: Mapping[Variable, Term] = field(default_factory=dict)


def explain_consistency(reasoner: Reasoner, budget: Budget) -> Findings:
    closure = reasoner.closure(CONSISTENCY, budget)
    if not closure.clashes:
        return Findings("consistent", closure.notices)
    return _inconsistency(reasoner, CONSISTENCY, closure.clashes, budget)


def explain_query(
    reasoner: Reasoner, query: Query, budget: Budget, is_possible: Callable[[Query], bool]
) -> Findings:
    """`reasoner` gives the certain answers. `is_possible` tells whether some model has one."""
    try:
        found = reasoner.answer(query, budget)
    except InconsistencyError as error:
        demand = Demand.of(query.body)
        clashes = reasoner.closure(demand, budget).clashes or (Clash(error.message),)
        return _inconsistency(reasoner, demand, clashes, budget)
    row = min(found.rows, key=lambda each: [to_text(t) if t else "" for t in each], default=())
    answer = {name: term for name, term in zip(query.variables, row, strict=False) if term}
    question = Query((), substitute(query.body, answer), query.position)
    clauses = query_clauses(question)
    goals = [clause for clause in clauses if clause.head == (answer_atom(question),)]
    prover = _prover(reasoner, _demand(reasoner, clauses), clauses, budget)
    if found.rows:
        proof = next(filter(None, (prover.prove(goal, {}) for goal in goals)), None)
        roots = proof.premises if proof else [prover.by_justification(question.body)]
        return Findings("follows", found.notices, roots, prover, answer)
    failures = Failures(prover)
    attempts = (failures.closest(Inference(goal), {}) for goal in goals)
    roots = [proof for attempt in attempts for proof in failures.premises(attempt)]
    if not nonmonotonic_reason(reasoner.theory) or not is_possible(query):
        return Findings("does not follow", found.notices, roots, prover)
    if reasoner.theory.settings.semantics in ("stable", "dl+log"):
        notice = Notice("it holds in some models, but not in all")
        return Findings("does not follow", (*found.notices, notice), roots, prover)
    return Findings("undefined", found.notices, roots, prover)


def _inconsistency(
    reasoner: Reasoner, demand: Demand, clashes: Sequence[Clash], budget: Budget
) -> Findings:
    prover = _prover(reasoner, demand, (), budget)
    roots = explain_clashes(prover, clashes)
    return Findings("inconsistent", (), roots or [Proof(FALSE, "unproved")], prover)


def _demand(reasoner: Reasoner, question: Sequence[Clause]) -> Demand:
    """The atoms of a query, and those that a proof of it may pass through."""
    theory = reasoner.theory
    asked = [condition for clause in question for condition in clause.body]
    rules = (
        theory.clauses if nonmonotonic_reason(theory) else analysis.feeding(theory.clauses, asked)
    )
    nodes = walk(*asked, *(condition for rule in rules for condition in rule.body))
    return Demand(tuple(dict.fromkeys(node for node in nodes if isinstance(node, Relational))))


def _prover(
    reasoner: Reasoner, demand: Demand, question: Sequence[Clause], budget: Budget
) -> Prover:
    theory = reasoner.theory
    auxiliary = [c for c in question if c.head != (answer_atom(Query((), FALSE)),)]
    if not nonmonotonic_reason(theory) and analysis.top_down_reason(theory):
        from hornbeam.reasoning.datalog.top_down.consistency import prepare
        from hornbeam.reasoning.proofs.finding.top_down import TopDownFacts

        partition, _ = prepare(theory, frozenset(demanded_terms(demand.atoms or ())), budget)
        return Prover(theory, TopDownFacts(partition, auxiliary, budget), question)

    @functools.cache
    def confirms(condition: Formula) -> bool:
        try:
            return bool(reasoner.answer(Query((), condition), budget).rows)
        except InconsistencyError:
            return False

    facts = reasoner.closure(demand, budget).facts
    if auxiliary:
        facts = saturate(facts.copy(share_triples=True), auxiliary, budget=budget).facts
    judge = confirms if nonmonotonic_reason(theory) else None
    return Prover(theory, EntailedFacts(facts, theory.assertions, budget, judge), question)

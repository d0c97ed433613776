"""Reasoning with an inconsistent knowledge base, without the asserted facts that clash.

What is left is consistent and a part of what was asserted. For Horn clashes it lies within the
intersection of all repairs (the IAR semantics of Lembo, Lenzerini, Rosati, Ruzzi and Savo).
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, Notice
from hornbeam.model.formulas import Atom, Neg, Triple
from hornbeam.model.owl.axioms import ClassAssertion, PropertyAssertion
from hornbeam.model.records import record
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, is_reserved
from hornbeam.reasoning.datalog.engines.encoding import check_horn
from hornbeam.reasoning.datalog.horn.fixpoint import Closure, saturate
from hornbeam.reasoning.datalog.horn.provenance import ClashLineage, Rows
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.owl.stored import is_schema_predicate, read_ontology
from hornbeam.reasoning.plan import Evaluation, plan_for, reasoner_for
from hornbeam.reasoning.rules.clauses import Clause, Relational, negated_or_aggregated
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.revised import RevisedAssertions
from hornbeam.reasoning.store.rows import Fact, Shape, from_row
from hornbeam.reasoning.theory import CONSISTENCY, Theory

# Each probe is a run of the reasoner.
_MOST_PROBES = 20
_FACTS_NAMED = 2

Suspects = dict[tuple[Shape, Row], Fact]


@record
class Repair:
    """The `reasoner` for what is left, the `facts` set aside, and the first of their `clashes`."""

    reasoner: Reasoner
    facts: tuple[Fact, ...] = ()
    clashes: tuple[Clash, ...] = ()
    notices: tuple[Notice, ...] = ()


def repair(reasoner: Reasoner, budget: Budget) -> Repair:
    """Keeps the reasoner if there is no clash, or if setting facts aside does not end them."""
    closure = reasoner.closure(CONSISTENCY, budget)
    if not closure.clashes:
        return Repair(reasoner)
    search = _Search(reasoner.theory, budget)
    if (repaired := search.consistent(reasoner, closure)) is None:
        message = "no fact is set aside, as a clash remains for which no asserted fact was found"
        return Repair(reasoner, notices=(Notice(message),))
    theory = reasoner.theory
    facts = tuple(sorted(search.set_aside.values(), key=theory.display.formula))
    return Repair(repaired, facts, closure.clashes, (_notice(facts, theory),))


class _Search:
    """The lineage finds all Horn clashes at once. The hypertableau or the reasoner finds others."""

    def __init__(self, theory: Theory, budget: Budget) -> None:
        self._theory = theory
        self._budget = budget
        self.set_aside: Suspects = {}
        # A clash that the reasoner found may share facts with others. To find those, all its facts
        # but one are put back, as in the first level of Reiter's hitting set tree.
        self._to_probe: list[set[tuple[Shape, Row]]] = []

    def consistent(self, reasoner: Reasoner, closure: Closure) -> Reasoner | None:
        probes = 0
        while closure.clashes:
            if not self._set_aside(reasoner, closure):
                return None
            reasoner, closure = self._reason()
            known = len(self.set_aside)
            while self._to_probe and not closure.clashes and probes < _MOST_PROBES:
                probes += 1
                if not self._set_aside(*self._reason(put_back=self._to_probe[0])):
                    del self._to_probe[0]
            if len(self.set_aside) > known:
                reasoner, closure = self._reason()
        return reasoner

    def _reason(self, put_back: Collection[tuple[Shape, Row]] = ()) -> tuple[Reasoner, Closure]:
        self._budget.report(f"reasoning without {len(self.set_aside):,} facts that clash")
        rows: Rows = {}
        for shape, row in self.set_aside.keys() - set(put_back):
            rows.setdefault(shape, set()).add(row)
        assertions = RevisedAssertions(self._theory.assertions, rows)
        reasoner = reasoner_for(replace(self._theory, assertions=assertions))
        return reasoner, reasoner.closure(CONSISTENCY, self._budget)

    def _set_aside(self, reasoner: Reasoner, closure: Closure) -> bool:
        """Returns whether the clashes have any fact that was not set aside before."""
        if not closure.clashes:
            return False
        theory = reasoner.theory
        lineage = _lineage(reasoner, closure, self._budget)
        found = _data(lineage.asserted(), theory)
        if not found:
            by_cases = _by_hypertableau(reasoner, self._budget)
            found = _data(lineage.asserted(_facts_of(by_cases, theory)), theory)
        if not found:
            found = _data(lineage.asserted(_facts_of(closure.clashes, theory)), theory)
            if 1 < len(found) <= _MOST_PROBES and not found.keys() <= self.set_aside.keys():
                self._to_probe += (found.keys() - {each} for each in found)
        known = len(self.set_aside)
        self.set_aside |= found
        return len(self.set_aside) > known


def _lineage(reasoner: Reasoner, closure: Closure, budget: Budget) -> ClashLineage:
    theory, facts = reasoner.theory, closure.facts
    profile, clauses = theory.settings.horn_profile, [*_horn_clauses(theory)]
    if plan_for(theory).evaluation is Evaluation.NONMONOTONIC:
        # Without a model nothing is known to hold, except what follows without negation.
        clauses = [each for each in clauses if not any(map(negated_or_aggregated, each.body))]
        facts = saturate(theory.assertions.fact_set(), clauses, profile, budget=budget).facts
    elif complete := vars(reasoner).get("complete"):
        with suppress(LimitError):
            clauses += complete.tbox(complete.dl_budget(budget)).beyond_rl
    return ClashLineage(theory.assertions, facts, clauses, profile, budget)


def _by_hypertableau(reasoner: Reasoner, budget: Budget) -> tuple[Clash, ...]:
    if complete := vars(reasoner).get("complete"):
        from hornbeam.reasoning.owl.gap.clashes import clashing_facts

        with suppress(LimitError):
            budget = complete.dl_budget(budget)
            return (Clash("", clashing_facts(complete.tbox(budget), reasoner.theory, budget)),)
    return ()


def _horn_clauses(theory: Theory) -> Iterator[Clause]:
    for clause in theory.clauses:
        with suppress(InputError):
            check_horn([clause], theory.display)
            yield clause


def _facts_of(clashes: tuple[Clash, ...], theory: Theory) -> Iterator[Fact]:
    """A justification in OWL 2 DL has some facts in another form, or among its axioms."""
    for fact in (each for clash in clashes for each in clash.facts):
        if isinstance(fact, Relational):
            yield fact
        inner = fact.formula if isinstance(fact, Neg) else None
        if isinstance(inner, Triple) and inner.predicate == OWL.sameAs:
            yield Triple(inner.subject, OWL.differentFrom, inner.object)
            yield Triple(inner.object, OWL.differentFrom, inner.subject)
    if axioms := {each for clash in clashes for each in clash.axioms if isinstance(each, Atom)}:
        from hornbeam.reasoning.owl.gap.clashes import axiom_formula

        for axiom, triples in read_ontology(theory.assertions).axioms.items():
            is_fact = isinstance(axiom, ClassAssertion | PropertyAssertion)
            if is_fact and axiom_formula(axiom) in axioms:
                yield triples[0]


def _data(rows: Rows, theory: Theory) -> Suspects:
    """The rows that are facts about individuals. Axioms are never set aside."""
    terms = theory.assertions.terms
    terms.decode_all(cell for each in rows.values() for row in each for cell in row)
    facts = {
        (shape, row): from_row(shape, terms.decode_all(row))
        for shape, each in rows.items()
        for row in each
    }
    return {key: fact for key, fact in facts.items() if not _is_axiom(fact)}


def _is_axiom(fact: Fact) -> bool:
    if not isinstance(fact, Triple):
        return isinstance(fact, Atom) and fact.predicate in INTERNAL
    if fact.predicate == RDF.type:
        return is_reserved(fact.object) and fact.object != OWL.Nothing
    return is_schema_predicate(fact.predicate)


def _notice(facts: tuple[Fact, ...], theory: Theory) -> Notice:
    named = ", ".join(theory.display.formula(fact)[:120] for fact in facts[:_FACTS_NAMED])
    if len(facts) > _FACTS_NAMED:
        named += ", ...; `check` lists them"
    message = f"{len(facts):,} asserted fact(s) take part in a clash and are set aside ({named})"
    conditions = (each for clause in theory.clauses if clause.head for each in clause.body)
    if any(map(negated_or_aggregated, conditions)):
        message += "; rules that negate or count take them as absent, so answers may be wrong"
    return Notice(message, incomplete=True)

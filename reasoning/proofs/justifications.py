"""Justifications: minimal sets of axioms, facts and rules that entail a goal.

They explain what no chain of rules derives. The method is black-box, by expansion and contraction.
"""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InconsistencyError
from hornbeam.model.formulas import FALSE, Aggregate, DLAtom, Equal, Formula, Naf, Neg, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.rules import Query, Rule
from hornbeam.model.terms import Constant, Term
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import OWL, RDF, is_reserved
from hornbeam.reasoning.owl.stored import HIERARCHY, is_schema_predicate, read_ontology
from hornbeam.reasoning.owl.tableau.entailment import assertion_of, entails_axioms, justify
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset
from hornbeam.reasoning.plan import reasoner_for
from hornbeam.reasoning.proofs.axioms import AxiomReader
from hornbeam.reasoning.proofs.finding.entailed import EntailedFacts
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.dictionary import LITERAL_KIND, TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES, Fact, columns, from_row
from hornbeam.reasoning.theory import CONSISTENCY, Theory

# A rule, a fact, or the main triple of an axiom.
Given: TypeAlias = Rule | Fact

MOST_FACTS = 20_000
_NOTHING_EXISTS = a.SubClassOf(e.THING, e.NOTHING)


class Justifier:
    """Takes facts at a growing distance from the goal until they entail it, then minimises."""

    def __init__(self, theory: Theory, entailed: EntailedFacts, axioms: AxiomReader) -> None:
        self._theory = theory
        self._entailed = entailed
        self._axioms = axioms

    @cached_property
    def ontology(self) -> a.Ontology:
        return read_ontology(self._theory.assertions)

    def by_tableau(
        self, goal: Formula, near: Iterable[Formula], budget: Budget, excluded: Container[Formula]
    ) -> list[Fact] | None:
        """Axioms and facts that entail a goal, or FALSE, in OWL 2 DL.

        Where assertions are not enough, it takes conclusions of rules, except the `excluded`.
        """
        wanted = _NOTHING_EXISTS if goal == FALSE else self._as_axiom(goal)
        if wanted is None or not self.ontology.axioms:
            return None
        stated: dict[a.Axiom, Fact] = {x: triples[0] for x, triples in self.ontology.axioms.items()}
        for facts in self._expansions(near):
            asserted = stated | self._assertions(facts)
            concluded = self._assertions(
                c for c in self._concluded(facts, near) if c not in excluded
            )
            for known in [asserted, concluded | asserted][: 2 if concluded else 1]:
                if entails_axioms(known, [wanted], budget):
                    return [known[axiom] for axiom in justify(known, wanted, budget)]
        return None

    def by_reasoner(
        self, goal: Formula, near: Iterable[Formula], budget: Budget
    ) -> list[Given] | None:
        """Rules without negation, axioms and facts from which the reasoner finds a goal."""
        if not _is_monotone(Rule(FALSE, goal)):
            return None
        rules = [rule for rule in self._theory.rules if _is_monotone(rule)]
        axioms = [triples[0] for triples in self.ontology.axioms.values()]
        for facts in self._expansions(near):
            if found := self.shrink(goal, [*rules, *facts, *axioms], budget):
                return found
        return None

    def shrink(self, goal: Formula, given: Sequence[Given], budget: Budget) -> list[Given] | None:
        """A minimal subset that entails the goal, or None if the whole does not."""
        given = list(dict.fromkeys(given))
        if not self._entails(goal, given, budget):
            return None
        found = minimal_subset(given, lambda part: self._entails(goal, part, budget))
        # With `!=`, more equalities can mean fewer conclusions, which may mislead the search.
        return found if self._entails(goal, found, budget) else None

    def _entails(self, goal: Formula, given: Sequence[Given], budget: Budget) -> bool:
        budget.check("looking for a minimal set")
        facts: list[Fact] = []
        for each in given:
            if not isinstance(each, Rule):
                facts += self._axioms.description(each) if isinstance(each, Triple) else [each]
        assertions = Assertions(Database())
        assertions.add(dict.fromkeys(facts), "")
        rules = tuple(each for each in given if isinstance(each, Rule))
        theory = replace(self._theory, assertions=assertions, rules=rules, priorities=())
        with assertions.database.within(budget):
            reasoner = reasoner_for(theory)
            if goal == FALSE:
                return bool(reasoner.closure(CONSISTENCY, budget).clashes)
            try:
                return bool(reasoner.answer(Query((), goal), budget).rows)
            except InconsistencyError:
                return True

    def _as_axiom(self, fact: Formula) -> a.Axiom | None:
        if isinstance(fact, Equal):
            return a.SameIndividual(fact.left, fact.right)
        if isinstance(fact, Triple) and fact.predicate == OWL.differentFrom:
            return a.DifferentIndividuals((fact.subject, fact.object))
        if isinstance(fact, Triple | Neg) and self.ontology.knows(fact):
            is_about_triple = isinstance(fact, Triple) or isinstance(fact.formula, Triple)
            return assertion_of(fact) if is_about_triple else None
        if isinstance(fact, Triple) and fact.predicate in HIERARCHY:
            kinds = {name: each.is_data for name, each in self.ontology.properties.items()}
            return next(iter(parse_ontology(self._axioms.description(fact), kinds).axioms), None)
        return None

    def _assertions(self, facts: Iterable[Fact]) -> dict[a.Axiom, Fact]:
        return {axiom: fact for fact in facts if (axiom := self._as_axiom(fact))}

    def _concluded(self, facts: Collection[Fact], near: Iterable[Formula]) -> Iterator[Fact]:
        """The true facts about the same individuals that match the head of a rule."""
        entailed = self._entailed
        terms = {entailed.representative(term) for term in _constants([*facts, *near])}
        heads = {head for clause in self._theory.clauses for head in clause.head}
        for head in sorted((h for h in heads if isinstance(h, Relational)), key=str):
            if self.ontology.knows(head):
                for shape, row in entailed.instances(head, {}):
                    about = row[1:2] if row[0] == RDF.type else row[1:]
                    yield from () if terms.isdisjoint(about) else [from_row(shape, row)]

    def _expansions(self, near: Iterable[Formula]) -> Iterator[list[Fact]]:
        """The asserted data within one, two, four and more links of some formulas, then all."""
        assertions = self._theory.assertions
        seen = set(assertions.terms.encode_all(_constants(near)))
        frontier, found, radius = set(seen), dict[Fact, None](), 0
        while frontier and len(found) < MOST_FACTS:
            facts = self._data(frontier, MOST_FACTS - len(found))
            found |= dict.fromkeys(facts)
            cells = assertions.terms.encode_all(_constants(facts))
            frontier = {cell for cell in cells if cell & 3 != LITERAL_KIND} - seen
            seen |= frontier
            radius += 1
            if not radius & (radius - 1) or not frontier:
                yield list(found)
        if len(everything := found | dict.fromkeys(self._data(None, MOST_FACTS))) > len(found):
            yield list(everything)

    def _data(self, terms: Collection[int] | None, most: int) -> list[Fact]:
        assertions, found = self._theory.assertions, []
        for shape in self._entailed.asserted.shapes:
            names = columns(shape)
            tests = ["true"] if terms is None else [among(name, terms) for name in names[1:]]
            if shape == TRIPLES and terms is not None:
                tests[1] = f"({tests[1]} AND p <> {TYPE})"
            sql = f"SELECT DISTINCT {', '.join(names)} FROM {assertions.table(shape)}"
            sql += f" WHERE {' OR '.join(tests) or 'true'} ORDER BY ALL LIMIT {most}"
            found += assertions.atoms.decode(shape, sql)
        return [fact for fact in found if _is_data(fact)]


def _is_monotone(rule: Rule) -> bool:
    """Whether more facts can never undo what a rule concludes."""
    undoable = (isinstance(node, Naf | Aggregate | DLAtom) for node in walk(rule.body))
    return rule.kind == "strict" and not any(undoable)


def _is_data(fact: Fact) -> bool:
    if not isinstance(fact, Triple):
        return True
    if fact.predicate == RDF.type:
        return not is_reserved(fact.object) or fact.object in (OWL.Thing, OWL.Nothing)
    return not is_schema_predicate(fact.predicate)


def _constants(formulas: Iterable[Formula]) -> Iterator[Term]:
    """The individuals and values in some formulas."""
    for formula in formulas:
        names = {
            name
            for node in walk(formula)
            if isinstance(node, Triple)
            for name in (node.predicate, node.object if node.predicate == RDF.type else None)
        }
        yield from (n for n in walk(formula) if isinstance(n, Constant) and n not in names)

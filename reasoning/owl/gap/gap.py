"""The gap between the bounds for one question, and the choice of how to decide it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Atom, Neg, Triple
from hornbeam.model.owl.axioms import constants_in
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.bounds import program
from hornbeam.reasoning.owl.bounds.atoms import (
    ACTIVE_DOMAIN,
    Statement,
    X,
    from_tableau,
    is_auxiliary,
    is_extensional,
    needs_active_domain,
)
from hornbeam.reasoning.owl.bounds.relevance import Relevance
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.gap.grounding import (
    GroundAtom,
    GroundAtoms,
    aliases,
    encoded_patterns,
    gap_atoms,
    gap_instances,
    gap_statements,
    whole_gap,
)
from hornbeam.reasoning.owl.gap.partitioning import ABoxPartitions, ground_rules, group_problems
from hornbeam.reasoning.owl.gap.problems import (
    GapProblem,
    GapSolver,
    NoModelError,
    PartitionAtoms,
)
from hornbeam.reasoning.owl.gap.solving import GroundClause
from hornbeam.reasoning.owl.tableau.oracle import Oracle, SampledFacts
from hornbeam.reasoning.rules.atoms import arguments_of, most_general, predicate_of
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.facts import FactSet

# Up to this many facts, the tableau may take the whole ABox. Its models then serve as the upper
# bound, which is far tighter than one with possible equalities.
SMALL_ABOX = 20_000
# Up to these sizes, the hypertableau is tried when the bounds leave a gap that needs HermiT, and
# when individuals may be equal, which joins the partitions.
_MEDIUM_ABOX = 100_000
_LARGE_ABOX = 1_000_000
_FACTS_PER_STATEMENT = 3
_MOST_PAIRS = 10_000
_EVERY_IDENTIFIER = range(2**31)


class BoundsGap:
    """The `demanded` facts that are possible and not in the `lower` bound."""

    def __init__(
        self,
        lower: FactSet,
        rules: Sequence[Clause],
        demanded: Sequence[Relational],
        tbox: TBox,
        engine: str,
        budget: Budget,
    ) -> None:
        self.solver: GapSolver | None = None
        # False if facts beyond the `candidates` may hold in some models, through equalities.
        self.lists_all_candidates = True
        # The ground instances of each rule, for telling which are at fault.
        self.instances: list[tuple[Clause, set[GroundClause]]] = []
        self.lower, self._demanded, self.tbox = lower, demanded, tbox
        self._engine, self._budget = engine, budget
        self._stored = program.stored_atoms(lower)
        statements = list(tbox.upper_statements)
        statements += program.rule_statements(rules)
        statements += program.excluded_middle(rules, demanded, tbox)
        self._stored += program.head_atoms(statements)
        statements += program.coherence(self._stored, tbox)
        self._relevance = Relevance(statements, demanded)
        relevant = self._relevance.statements
        is_horn = all(each.bound == "both" and len(each.clause.head) <= 1 for each in relevant)
        # Even a Horn clause over the active domain may fail for an individual that has no name.
        self._is_empty = is_horn and not needs_active_domain(relevant)

    @cached_property
    def _upper(self) -> UpperBound | None:
        return None if self._is_empty else self._bound(self._relevance.statements)

    @cached_property
    def candidates(self) -> list[GroundAtom]:
        return gap_atoms(self._upper, self._demanded) if self._upper else []

    def suits_models(self) -> bool:
        """Whether models of the whole ABox are likely to be quicker than deciding partitions."""
        if self._is_empty:
            return False
        known = (atom for atom in dict.fromkeys(self._stored) if self.tbox.knows(atom))
        keys = {pattern.key for pattern in encoded_patterns(known, self.lower)}
        size = sum(map(self.lower.count, keys))
        if size <= SMALL_ABOX:
            return True
        if size > _LARGE_ABOX:
            return False
        if self._may_merge_skolem_constants() or self.has_equalities:
            return True
        if size > _MEDIUM_ABOX or not (self.candidates or self.may_be_inconsistent):
            return False
        return self._upper is not None and _partitioning_cost(self._upper) > 0

    @property
    def may_be_inconsistent(self) -> bool:
        return self._upper is not None and self._upper.may_be_inconsistent

    @property
    def has_equalities(self) -> bool:
        """Whether individuals may be equal, so that `candidates` is not yet all there is."""
        return self._upper is not None and self._upper.has_equalities

    def decide(self, is_consistent: bool) -> Iterator[GroundAtom]:
        """The candidates that follow. Raises NoModelError, unless it `is_consistent` already."""
        upper = self._upper
        must_check = self.may_be_inconsistent and not is_consistent
        if upper is None or not (self.candidates or must_check or upper.has_equalities):
            return
        vocabulary = [atom for atom in self._vocabulary() if not self._is_fresh_name(atom)]
        size = sum(self.lower.count(p.key) for p in encoded_patterns(vocabulary, self.lower))
        if size <= SMALL_ABOX and (upper.has_equalities or size <= _partitioning_cost(upper)):
            yield from self._decide_whole(vocabulary)
            return
        if upper.has_equalities:
            upper.include(self._congruence(), self._budget)
            upper.close(self._budget)
            self.candidates = gap_atoms(upper, self._demanded)
        yield from self._decide_by_partition(upper, must_check)

    def _may_merge_skolem_constants(self) -> bool:
        """Then even the upper bound is slow, as all individuals inherit each other's relatives."""
        heads = program.head_atoms(x for x in self._relevance.statements if x.bound == "upper")
        constants = self.tbox.clausifier.skolem_constants
        return any(predicate_of(head) == OWL.sameAs for head in heads) and any(
            term in constants for head in heads for term in arguments_of(head)
        )

    def _decide_by_partition(self, upper: UpperBound, must_check: bool) -> Iterator[GroundAtom]:
        tbox, gap = self.tbox, whole_gap(upper)
        instances = list(gap_instances(upper, self._budget))
        # Without unnamed individuals, equality or datatypes, the ontology is just more rules.
        is_propositional = not upper.has_equalities and all(
            each.statement.bound == "both" for each in instances
        )
        self.instances = [
            (each.statement.clause, set(ground_rules([each], gap)))
            for each in instances
            if is_propositional or each.statement.is_rule
        ]
        partitions = None
        if not is_propositional:
            partitions = ABoxPartitions(upper, instances, gap, self._vocabulary())
        rules = (rule for _, each in self.instances for rule in each)
        problems = group_problems(rules, self.candidates, partitions)
        fixed = partitions.nominals if partitions else set()
        self.solver = self._solver(tbox.partition_oracle, tbox.nominals, fixed)
        yield from self.solver.solve(each for each in problems if must_check or each.candidates)

    def _decide_whole(self, vocabulary: Sequence[Relational]) -> Iterator[GroundAtom]:
        """Grounds the rules over the facts in the tableau's models, until those add no instance."""
        tbox, atoms = self.tbox, GroundAtoms(self.lower)
        rules = [each for each in self._relevance.statements if each.is_rule]
        rules += (each for each in self._congruence() if each.is_rule)
        negations = [
            Statement(replace(each.clause, head=each.clause.head[1:]), "upper")
            for each in self._relevance.statements
            if each.clause.origin is program.EXCLUDED_MIDDLE
        ]
        upper = self._bound([*rules, *negations])
        facts = frozenset(a for a in atoms.select(vocabulary) if not self._is_trivial(a))
        named = {term for axiom in tbox.ontology.axioms for term in constants_in(axiom)}
        self.solver = solver = self._solver(tbox.abox_oracle, named, _EVERY_IDENTIFIER)
        elements = [term for _, (term,) in atoms.select([Atom(ACTIVE_DOMAIN, (X,))])]
        elements += map(self.lower.representative, self.lower.terms.encode_all(named))
        terms = dict.fromkeys(self.lower.terms.decode_all(sorted(elements)))
        solver.model_facts = _model_facts(terms, vocabulary)
        problem = self._whole_problem(upper, facts, ())
        while True:
            if not solver.has_model(problem):
                raise NoModelError(problem)
            before, problem = problem, self._whole_problem(upper, facts, solver.model_facts.found)
            if problem.rules == before.rules:
                break
        read = [atom for atom in program.body_atoms(rules) if not is_extensional(atom)]
        reading = Relevance([], read)
        watched = [atom for atom in vocabulary if atom in reading]
        solver.model_facts = model_facts = _model_facts(terms, watched)
        if not rules:
            solver.model_facts = None
        candidates = gap_atoms(upper, self._demanded)
        # The sampled models rule candidates out, yet those may hold in other models.
        self.candidates = list(dict.fromkeys([*self.candidates, *candidates]))
        self.lists_all_candidates = not self.has_equalities
        problem = self._whole_problem(upper, facts, (), candidates)
        while candidates:
            entailed = set()
            for atom in solver.solve([problem]):
                entailed.add(atom)
                yield atom
            candidates = [atom for atom in candidates if atom not in entailed]
            before, problem = (
                problem,
                self._whole_problem(upper, facts, model_facts.found, candidates),
            )
            if problem.rules == before.rules:
                break

    def _whole_problem(
        self,
        upper: UpperBound,
        facts: frozenset[GroundAtom],
        possible: Iterable[Triple],
        candidates: Sequence[GroundAtom] = (),
    ) -> GapProblem:
        atoms = GroundAtoms(upper.facts)
        known = set(atoms.encode(map(from_tableau, possible)))
        atoms.add(sorted(atom for atom in known if not self._is_trivial(atom)))
        upper.close(self._budget)
        gap = whole_gap(upper)
        self.instances = [
            (each.statement.clause, set(ground_rules([each], gap)))
            for each in gap_instances(upper, self._budget)
            if each.statement.is_rule
        ]
        rules = frozenset(rule for _, each in self.instances for rule in each)
        used = {*candidates, *(atom for rule in rules for atom in rule.head | rule.body)}
        watched = frozenset(a for a in used if self.tbox.knows(atoms.decode(a)))
        return GapProblem(frozenset({PartitionAtoms(facts, watched)}), rules, frozenset(candidates))

    def _bound(self, statements: Sequence[Statement]) -> UpperBound:
        upper = UpperBound(self.lower, self.tbox, self._engine)
        upper.include(statements, self._budget)
        element = upper.facts.terms.encode(ACTIVE_DOMAIN)
        if upper.facts.count((1, element, None)) ** 2 > _MOST_PAIRS and any(
            map(_ranges_over_all_pairs, statements)
        ):
            raise LimitError(
                f"a negation would have to be tested for more than {_MOST_PAIRS:,} pairs",
                hint="name one individual of the pair",
            )
        upper.close(self._budget)
        return upper

    def _solver(self, oracle: Oracle, named: Iterable[Term], fixed: set[int] | range) -> GapSolver:
        facts = self.lower
        return GapSolver(oracle, GroundAtoms(facts), fixed, aliases(named, facts), self._budget)

    def _relevant(self) -> list[Relational]:
        atoms = dict.fromkeys(map(most_general, self._stored))
        return [
            a for a in atoms if a in self._relevance and not (is_extensional(a) or is_auxiliary(a))
        ]

    def _congruence(self) -> Iterator[Statement]:
        """Not for axioms and annotations: the store copies those once an equality is certain."""
        atoms = [atom for atom in self._relevant() if program.is_about_data(atom, self.tbox)]
        return program.congruence(atoms, self.tbox)

    def _vocabulary(self) -> list[Relational]:
        return [atom for atom in self._relevant() if self.tbox.knows(atom)]

    def _is_fresh_name(self, atom: Relational) -> bool:
        return isinstance(atom, Atom) and atom.predicate in self.tbox.names

    def _is_trivial(self, atom: GroundAtom) -> bool:
        is_equality = atom[0][1] == self.lower.terms.encode(OWL.sameAs)
        return is_equality and atom[1][0] == atom[1][1]


def _partitioning_cost(upper: UpperBound) -> int:
    """The cost of partitioning, in facts that the tableau could take; -1 if clingo suffices."""
    live = gap_statements(upper)
    return _FACTS_PER_STATEMENT * len(live) if any(each.bound == "upper" for each in live) else -1


def _ranges_over_all_pairs(statement: Statement) -> bool:
    clause = statement.clause
    elements = [
        each for each in clause.body if isinstance(each, Atom) and each.predicate == ACTIVE_DOMAIN
    ]
    return clause.origin is program.EXCLUDED_MIDDLE and len(elements) > 1


def _model_facts(terms: dict[Term, None], vocabulary: Iterable[Relational]) -> SampledFacts:
    names: tuple[list[IRI], list[IRI]] = [], []
    for atom in vocabulary:
        if not isinstance(atom, Neg):
            name = predicate_of(atom)
            if isinstance(name, IRI) and name not in (OWL.sameAs, OWL.differentFrom):
                names[len(arguments_of(atom)) - 1].append(name)
    return SampledFacts(terms, *names)

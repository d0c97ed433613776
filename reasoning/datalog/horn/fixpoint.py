"""Materialisation: one fixpoint for an ontology's rules and the user's, with stratified negation.

Rules without negation are always active. The others are added stratum by stratum, once all that
they negate or aggregate is known. Equality is handled by rewriting to representatives. If a
derived equality or axiom changes the input of an earlier negation, evaluation starts again.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Equal
from hornbeam.model.records import record
from hornbeam.model.terms import IRI
from hornbeam.reasoning.datalog.engines import owlrl_engine, planner
from hornbeam.reasoning.datalog.engines.encoding import check_horn, encode, has_recursion
from hornbeam.reasoning.datalog.engines.equal_names import may_fail_by_equality
from hornbeam.reasoning.datalog.engines.parameters import parameterize
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.datalog.engines.sql import Join
from hornbeam.reasoning.datalog.horn.cardinalities import add_cardinalities
from hornbeam.reasoning.datalog.horn.clashes import find_clashes
from hornbeam.reasoning.datalog.horn.congruence import add_congruences
from hornbeam.reasoning.datalog.horn.direct_semantics import keep_puns_apart
from hornbeam.reasoning.datalog.horn.lists import Lists
from hornbeam.reasoning.datalog.horn.ontology import (
    demanded_by,
    ontology_clauses,
    specialized_clauses,
)
from hornbeam.reasoning.datalog.horn.standard_rules import OWL_PROFILES
from hornbeam.reasoning.rules.clauses import Clause, is_inequality, negated_or_aggregated
from hornbeam.reasoning.rules.dependencies import Dependencies, cycle_error
from hornbeam.reasoning.store.equality import merge, merge_equalities
from hornbeam.reasoning.store.facts import FactSet

_MOST_RESTRATIFICATIONS = 8
_MERGES_BEFORE_CONGRUENCE = 4
# Python indexes this many facts in the time that one merge takes at least.
_ROWS_PER_MERGE = 30_000


@record
class Closure:
    """The facts that a knowledge base entails. If there are `clashes`, it is inconsistent."""

    facts: FactSet
    clashes: tuple[Clash, ...] = ()
    notices: tuple[Notice, ...] = ()


def saturate(
    facts: FactSet,
    clauses: Sequence[Clause],
    profile: str = "none",
    *,
    engine: str = "auto",
    demanded: Iterable[IRI] = (),
    budget: Budget | None = None,
    display: Display | None = None,
) -> Closure:
    """Extends the facts, in place, to their closure under stratified clauses and an ontology.

    `demanded` names terms, such as owl:Thing, whose trivial facts are wanted
    even if no rule asks for them.
    """
    budget, display = budget or Budget(), display or Display()
    check_horn(clauses, display)
    demanded = {*demanded, *demanded_by(clauses)}
    with facts.database.within(budget):
        ontology = ontology_clauses(facts, profile, demanded)
        rules = [clause for clause in clauses if clause.head]
        constraints = [clause for clause in clauses if not clause.head]
        strata = _Strata(rules, facts, profile, display)
        run = _Run(facts, ontology, profile, engine, budget)
        start = facts.copy() if strata.may_restart else None
        while not run.evaluate(strata):
            assert start is not None
            equal = list(facts.representatives.items()) if run.keeps_equalities else []
            facts.become(start.copy())
            merge(facts, equal)
            run = _Run(facts, ontology, profile, engine, budget)
        constraints += [clause for clause in ontology if not clause.head]
        clashes = find_clashes(constraints, facts, budget)
    return Closure(facts, clashes, run.lists.notices)


def stratify(
    clauses: Sequence[Clause], facts: FactSet, profile: str, display: Display
) -> list[list[Clause]]:
    """The clauses in strata, lowest first, given the dependencies that the ontology adds."""
    return _Strata(clauses, facts, profile, display).layers()


def first_engine(
    facts: FactSet, clauses: Sequence[Clause], profile: str, engine: str
) -> planner.EngineChoice:
    """The engine that `saturate` would start with, and why. Derives nothing."""
    rules = [*ontology_clauses(facts, profile, demanded_by(clauses)), *clauses]
    first = [c for c in rules if c.head and not _is_nonmonotonic(c) and not _has_inequality(c)]
    return planner.choose(encode(first, facts, Budget()), facts, engine)


def axioms_as_clauses(facts: FactSet, profile: str) -> list[Clause]:
    """The dependencies that an ontology adds to those of the rules."""
    # The rules for trivial facts would make every class depend on every other.
    clauses = specialized_clauses(facts, profile)
    return [c for c in clauses if c.origin.axioms and c.origin.name != "cls-thing"]


def _is_nonmonotonic(clause: Clause) -> bool:
    return any(negated_or_aggregated(condition) for condition in clause.body)


def _is_missing_from_owlrl(clause: Clause) -> bool:
    """Whether a standard's rule concerns equality or literals, which owlrl's closure lacks."""
    merges = any(isinstance(atom, Equal) for atom in clause.head)
    return merges or clause.origin.name.startswith(("eq-", "dt-", "prp-rng", "cls-avf"))


def _has_inequality(clause: Clause) -> bool:
    return clause.origin.rule is not None and any(
        is_inequality(each) or may_fail_by_equality(each) for each in clause.body
    )


class _Strata:
    """The order in which clauses become active."""

    def __init__(
        self,
        clauses: Sequence[Clause],
        facts: FactSet,
        profile: str,
        display: Display,
    ) -> None:
        self._clauses = clauses
        self._display = display
        self._postponed: dict[int, int] = {}
        self._attempts = 0
        self._dependencies = None
        self._inequalities = [*map(_has_inequality, clauses)]
        self.may_restart = any(self._inequalities)
        if any(map(_is_nonmonotonic, clauses)):
            ontology = axioms_as_clauses(facts, profile)
            self._dependencies = Dependencies([*clauses, *ontology])
            self.may_restart = True

    def layers(self) -> list[list[Clause]]:
        levels = self._levels()
        layers: list[list[Clause]] = [[] for _ in range(max(levels, default=0) + 2)]
        for clause, level, waits in zip(self._clauses, levels, self._inequalities, strict=True):
            # `!=` waits for the equalities that follow without it.
            layers[level + 1 if _is_nonmonotonic(clause) else waits].append(clause)
        return [layers[0], *filter(None, layers[1:])]

    def postpone(self, early: Sequence[Clause], after: Sequence[Clause]) -> None:
        """Moves clauses above a stratum that changed their input by equality or new axioms."""
        self._attempts += 1
        if self._attempts > _MOST_RESTRATIFICATIONS:
            raise cycle_error(early, self._display, " and the equalities or axioms that it derives")
        levels = list(zip(self._clauses, self._levels(), strict=True))
        past = max(level for clause, level in levels if clause in after) + 1
        self._postponed |= {i: past for i, clause in enumerate(self._clauses) if clause in early}

    def _levels(self) -> list[int]:
        if self._dependencies is None:
            return [0] * len(self._clauses)
        return self._dependencies.strata(self._display, self._postponed)[: len(self._clauses)]


class _Run:
    """One attempt at the fixpoint."""

    def __init__(
        self, facts: FactSet, ontology: Sequence[Clause], profile: str, engine: str, budget: Budget
    ) -> None:
        self._facts = facts
        self._profile = profile
        self._engine = engine
        self._budget = budget
        self._rules: dict[Clause, EncodedRule] = {}
        self._merges = 0
        self.lists = Lists(facts)
        self.keeps_equalities = False
        self._by_owlrl = engine == "owlrl" and profile != "none"
        ours = (c for c in ontology if not self._by_owlrl or _is_missing_from_owlrl(c))
        self._activate([clause for clause in ours if clause.head])
        self._standard = dict(self._rules)

    def evaluate(self, strata: _Strata) -> bool:
        """Runs all strata. False means that a later one undid an assumption of an earlier one."""
        decided: list[tuple[Clause, int]] = []
        used_inequality = False
        for layer in strata.layers():
            decided += [(clause, self._facts.round) for clause in layer if _is_nonmonotonic(clause)]
            used_inequality |= strata.may_restart and any(map(_has_inequality, layer))
            merges = self._merges
            self._activate(layer)
            self._close()
            if early := [clause for clause, when in decided if self._has_changed(clause, when)]:
                strata.postpone(early, layer)
                return False
            if used_inequality and self._merges > merges:
                self.keeps_equalities = True
                return False
        return True

    def _activate(self, clauses: Sequence[Clause]) -> None:
        new = [clause for clause in dict.fromkeys(clauses) if clause not in self._rules]
        merged = {} if self._engine == "clingo" else parameterize(new, self._facts)
        general = [merged.get(clause, clause) for clause in new] if merged else new
        # Hashing a clause is slow, and a family shares one object.
        distinct = {id(clause): clause for clause in general}
        is_recursive = partial(self._is_recursive, merged)
        rules = encode([*distinct.values()], self._facts, self._budget, is_recursive)
        encoded = dict(zip(distinct, rules, strict=True))
        self._rules.update(zip(new, (encoded[id(clause)] for clause in general), strict=True))

    def _is_recursive(self, merged: Mapping[Clause, Clause], clause: Clause) -> bool:
        """Judges by the active rules, and by what the ontology's axioms amount to now."""
        family = [member for member, general in merged.items() if general == clause] or [clause]
        own = (each for each in self._rules if each not in self._standard)
        program = [*own, *axioms_as_clauses(self._facts, self._profile)]
        return has_recursion(family, program, self._facts)

    def _close(self) -> None:
        facts = self._facts
        before, examined = facts.round, -1
        while True:
            is_cascade = self._merges % _MERGES_BEFORE_CONGRUENCE == _MERGES_BEFORE_CONGRUENCE - 1
            if self._profile in OWL_PROFILES and is_cascade:
                add_congruences(facts, self._merges * _ROWS_PER_MERGE)
            self._activate(keep_puns_apart(facts, self._profile, examined))
            examined = facts.round
            if merge_equalities(facts):
                self._merges += 1
                self._encode_again()
            if self._profile in OWL_PROFILES:
                add_cardinalities(facts, before)
                unfolded = self.lists.unfold()
                self._activate([] if self._by_owlrl else unfolded)
            before = facts.round
            rules = list(dict.fromkeys(self._rules.values()))
            planner.run(rules, facts, self._engine, self._budget)
            if self._by_owlrl:
                owlrl_engine.run(self._profile, facts, self._budget)
            if facts.round == before:
                return

    def _encode_again(self) -> None:
        """Renews the rules whose constants or computed results a merge may have changed."""
        facts = self._facts
        outdated = []
        for clause, rule in list(self._rules.items()):
            parts = [atom.arguments for atom in (rule.head, *rule.atoms, *rule.absent) if atom]
            constants = (
                a for part in (*parts, *rule.different) for a in part if isinstance(a, int)
            )
            if rule.calls or any(facts.representative(each) != each for each in constants):
                del self._rules[clause]
                outdated.append(clause)
        self._activate(outdated)

    def _has_changed(self, clause: Clause, since: int) -> bool:
        for atom in self._rules[clause].completed:
            if self._facts.count(atom.key, since):
                join = Join(self._facts)
                alias = join.match(atom)
                join.filters.append(f"{alias}.round > {since}")
                if self._facts.database.rows(f"{join.select(())} LIMIT 1"):
                    return True
        return False

"""Checking rules against the ontology: which are entailed, and which would contradict it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hornbeam.learners.arrays import Ids, batches, distinct_rows, rows_among
from hornbeam.learners.findings import Score, ScoredRule
from hornbeam.learners.index import Index, Predicate
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.evaluation import BodyEvaluator, is_conjunctive, signature
from hornbeam.model.display import Display
from hornbeam.model.errors import HornbeamError, Notice, UnsupportedError
from hornbeam.model.formulas import Atom, Formula, Naf, Neg, Triple
from hornbeam.model.terms import BlankNode, Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, XSD, is_reserved
from hornbeam.reasoning.datalog.engines.encoding import check_horn
from hornbeam.reasoning.datalog.horn.fixpoint import saturate, stratify
from hornbeam.reasoning.datalog.horn.ontology import specialized_clauses
from hornbeam.reasoning.rules.atoms import arguments_of
from hornbeam.reasoning.rules.clauses import Clause, negated_or_aggregated
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among, integer_rows
from hornbeam.reasoning.store.rows import TRIPLES, columns
from hornbeam.reasoning.theory import EVERYTHING

if TYPE_CHECKING:
    from hornbeam.learners.mining.clashes import ClashFinder

# The work that each of the two consistency tests may do, in about microseconds. It is counted
# and not timed, so that the same input gives the same result.
_MOST_WORK = 3_000_000
_WORK_TO_START = 60_000
_WORK_FOR_A_CLAUSE = 100
_WORK_FOR_A_RULE = 600
# So many rounds of a fixpoint take about a microsecond for each fact.
_ROUNDS_PER_PASS = 3
_MOST_PASSES = 8
_MOST_PREDICTIONS = 200_000

_DECLARATIONS = {
    RDF.type, RDF.Property, RDFS.label, RDFS.comment, RDFS.Class, OWL.Class, OWL.Thing,
    OWL.Ontology, OWL.NamedIndividual, OWL.ObjectProperty, OWL.DatatypeProperty,
    OWL.AnnotationProperty,
}  # fmt: skip
# Without one of these, or a constraint, or a datatype as a range, no facts are inconsistent.
_RESTRICTIVE = {
    OWL[name]
    for name in (
        "disjointWith", "AllDisjointClasses", "disjointUnionOf", "complementOf", "Nothing",
        "propertyDisjointWith", "AllDisjointProperties", "IrreflexiveProperty",
        "AsymmetricProperty", "FunctionalProperty", "differentFrom", "AllDifferent",
        "assertionProperty", "maxCardinality", "maxQualifiedCardinality", "cardinality",
        "qualifiedCardinality", "allValuesFrom", "bottomObjectProperty", "bottomDataProperty",
    )
}  # fmt: skip


class OntologyChecks:
    """Both tests use the user's Horn rules and the OWL 2 RL part of the ontology."""

    def __init__(
        self, knowledge: BackgroundKnowledge, index: Index, evaluator: BodyEvaluator | None = None
    ) -> None:
        """`evaluator` is that which numbered the rows for `clash_with`."""
        with knowledge.reasoning() as reasoner:
            self._theory = theory = reasoner.theory
            self._closure = reasoner.consistent_closure(EVERYTHING, knowledge.budget).facts
            keys = self._closure.keys
            names = self._closure.terms.decode_all(n for key in keys for n in key[1:] if n)
        self._evaluator = evaluator or BodyEvaluator(knowledge, index, knowledge.budget)
        self._profile = theory.settings.horn_profile
        self._clauses = [clause for clause in theory.clauses if self._is_horn(clause)]
        self._monotonic = [c for c in self._clauses if not any(map(negated_or_aggregated, c.body))]
        self._work = self._work_of_a_check = 0
        self._vocabulary = {name for name in names if is_reserved(name) or name in INTERNAL}

    def _is_horn(self, clause: Clause) -> bool:
        try:
            check_horn([clause], self._theory.display)
        except UnsupportedError:
            return False
        return True

    @property
    def can_entail(self) -> bool:
        has_axioms = self._profile != "none" and not self._vocabulary <= _DECLARATIONS
        return has_axioms or any(clause.head for clause in self._monotonic)

    @cached_property
    def _has_strong_negation(self) -> bool:
        heads = (atom for clause in self._clauses for atom in clause.head)
        return INTERNAL.negated in self._vocabulary or any(isinstance(h, Neg) for h in heads)

    @property
    def can_clash(self) -> bool:
        if self._has_strong_negation or any(not clause.head for clause in self._clauses):
            return True
        if self._profile == "none":
            return False
        subject, value = Variable("subject"), Variable("value")
        ranges = self._closure.matching(Triple(subject, RDFS.range, value))
        below = self._closure.matching(Triple(subject, RDFS.subClassOf, OWL.Nothing))
        return (
            not self._vocabulary.isdisjoint(_RESTRICTIVE)
            or any(isinstance(each, Triple) and not is_reserved(each.subject) for each in below)
            or any(
                isinstance(each, Triple)
                and is_reserved(each.object)
                and each.object not in (OWL.Thing, RDFS.Resource, RDFS.Literal)
                and not is_reserved(each.subject)
                for each in ranges
            )
        )

    def mark(self, rules: list[ScoredRule], notices: list[Notice], keep_entailed: bool) -> None:
        """Drops or marks the entailed rules, and marks whether predictions are consistent."""
        if rules and self.can_entail:
            self._evaluator.budget.report("finding the rules that the ontology entails")
            unfinished = Notice("rules that the ontology entails were not told apart in time")
            notices.append(unfinished)
            entailed = self.entailed(rules)
            notices.remove(unfinished)
            if keep_entailed:
                rules[:] = [_marked(r, entailed=n in entailed) for n, r in enumerate(rules)]
            elif entailed:
                rules[:] = [rule for place, rule in enumerate(rules) if place not in entailed]
                notices.append(Notice(f"left out as entailed already: {_count(len(entailed))}"))
        if not rules or not self.can_clash:
            return
        verdicts: dict[int, str] = {}
        try:
            self._check_consistency(rules, verdicts)
        finally:
            for place, clash in verdicts.items():
                marks = {"clash": clash} if clash else {}
                rules[place] = _marked(rules[place], consistent=not clash, **marks)
            if flagged := sum(map(bool, verdicts.values())):
                notices.append(Notice(f"predictions contradict the ontology for {_count(flagged)}"))
            if unchecked := len(rules) - len(verdicts):
                message = f"predictions were not checked for consistency for {_count(unchecked)}"
                notices.append(Notice(f"{message}; `score` checks the ones that you give it"))

    def entailed(self, rules: Sequence[ScoredRule]) -> set[int]:
        """The places of the entailed rules, by the canonical database (frozen body) test.

        A body's variables become Skolem constants. The rule is entailed if its head then follows.
        """
        heads: dict[int, Formula] = {}
        bodies = []
        for place, rule in enumerate(rules):
            # What is entailed has no exception in the saturated facts.
            is_exact = rule.scores["support"] == rule.scores["body_size"]
            found = signature(rule.head)
            if is_exact and found and is_conjunctive(rule.body, found[1]):
                frozen = {v: BlankNode(f"frozen{place}_{v.name}") for v in variables(*rule.body)}
                heads[place] = substitute(rule.head, frozen)
                bodies += [substitute(a, frozen) for a in rule.body if not isinstance(a, Naf)]
        if not heads or not self.can_entail:
            return set()
        facts = self._closure.copy()
        atoms = [atom for atom in bodies if isinstance(atom, Triple | Atom)]
        rules_only = [clause for clause in self._monotonic if clause.head]
        if not rules_only:
            named = {term for atom in atoms for term in arguments_of(atom)}
            _delete_unrelated(facts, (term for term in named if not isinstance(term, BlankNode)))
        facts.add(atoms)
        facts = saturate(facts, rules_only, self._profile, budget=self._evaluator.budget).facts
        return _holding(facts, heads)

    def clash_with(self, predicate: Predicate, rows: Ids) -> str | None:
        """The clash that new facts would cause, "" for none, or None if that is undecided."""
        clash = self._chased(predicate, rows)
        if clash is None and self._work < _MOST_WORK:
            return self._clash([(predicate, rows)])
        return clash

    def clash_finder(self, optional: Sequence[Clause] = ()) -> ClashFinder:
        from hornbeam.learners.mining.clashes import ClashFinder

        evaluator = self._evaluator
        try:
            stratify(self._clauses, self._closure, self._profile, self._theory.display)
        except HornbeamError:
            self._clauses = self._monotonic
        axioms = _with_direct_subclasses(self._closure)
        ontology = specialized_clauses(axioms, self._profile, budget=evaluator.budget)
        self._work_of_a_check = _WORK_TO_START + _WORK_FOR_A_CLAUSE * len(ontology)
        return ClashFinder([*ontology, *self._clauses], self._closure, evaluator, optional)

    @cached_property
    def _finder(self) -> ClashFinder:
        return self.clash_finder()

    def _chased(self, predicate: Predicate, rows: Ids) -> str | None:
        if broken := self._finder.broken_by(predicate, rows):
            return _described(broken, self._theory.display)
        return "" if self._finder.is_certain and not self._has_strong_negation else None

    def _check_consistency(self, rules: Sequence[ScoredRule], verdicts: dict[int, str]) -> None:
        """Adds verdicts by place, until the work limit: a rule's clash, or "" for none."""
        pending: dict[int, tuple[Predicate, Ids]] = {}
        for place, rule in enumerate(rules):
            self._evaluator.budget.report("checking predictions", place / len(rules))
            size = int(rule.scores["body_size"])
            if size == rule.scores["support"]:
                verdicts[place] = ""
            elif size <= _MOST_PREDICTIONS and self._finder.work < _MOST_WORK:
                self._finder.work += _WORK_FOR_A_RULE + size // 2
                predictions = self._predictions(rule)
                if (clash := self._chased(*predictions)) is None:
                    pending[place] = predictions
                else:
                    verdicts[place] = clash
        self._check_in_groups(pending, verdicts)

    def _check_in_groups(
        self, predictions: dict[int, tuple[Predicate, Ids]], verdicts: dict[int, str]
    ) -> None:
        """Adaptive group testing with the reasoner: groups grow on a pass, shrink on a clash."""
        pending, size = list(predictions), 16
        while pending and self._work < _MOST_WORK:
            self._evaluator.budget.report("reasoning with predictions", self._work / _MOST_WORK)
            counts = np.array([len(predictions[place][1]) for place in pending[:size]])
            group = pending[next(batches(counts, _MOST_PREDICTIONS))]
            clash = self._clash([predictions[place] for place in group])
            if clash and len(group) > 1:
                size = max(1, len(group) // 4)
            else:
                verdicts.update(dict.fromkeys(group, clash))
                pending, size = pending[len(group) :], 1 if clash else 2 * size

    def _predictions(self, rule: ScoredRule) -> tuple[Predicate, Ids]:
        found = signature(rule.head)
        assert found
        rows = self._evaluator.answers(rule.body, found[1])
        return found[0], rows[~rows_among(rows, self._evaluator.relation(found[0]).rows)]

    def _clash(self, predictions: Sequence[tuple[Predicate, Ids]]) -> str:
        added: list[Triple | Atom] = []
        for predicate in dict.fromkeys(predicate for predicate, _ in predictions):
            rows = np.concatenate([rows for each, rows in predictions if each == predicate])
            terms = iter(self._evaluator.decode(distinct_rows(rows).ravel()))
            added += map(predicate.atom, zip(*[terms] * predicate.arity, strict=True))
        facts = self._theory.assertions.fact_set()
        facts.add(added)
        display, budget = self._theory.display, self._evaluator.budget
        clashes = saturate(
            facts, self._clauses, self._profile, budget=budget, display=display
        ).clashes
        passes = min(max(1, facts.round // _ROUNDS_PER_PASS), _MOST_PASSES)
        self._work += self._work_of_a_check + passes * len(self._closure) + 10 * len(added)
        return clashes[0].reason if clashes else ""


def _described(broken: Clause, display: Display) -> str:
    origin = broken.origin
    if origin.rule:
        return f"they break the rule {display.rule(origin.rule)}"
    if origin.name == "dt-not-type":
        return f"a value lies outside its datatype: {display.formula(broken.body[0])} (dt-not-type)"
    axioms = ", ".join(map(display.formula, origin.axioms))
    return f"they break {axioms or display.rule(broken.as_rule())} ({origin.name})"


def _with_direct_subclasses(closure: FactSet) -> FactSet:
    """A copy with the transitive reduction of the class hierarchy, which makes far fewer rules."""
    facts = closure.copy()
    below, *tops = facts.terms.encode_all([RDFS.subClassOf, OWL.Thing, RDFS.Resource])
    pairs = f"SELECT s, o FROM {facts.table()} WHERE p = {below}"
    strict = f"{pairs} EXCEPT SELECT o, s FROM ({pairs})"
    indirect = (
        f"WITH strict AS ({strict}) SELECT (lower.s, upper.o) FROM strict AS lower"
        f" JOIN strict AS upper ON lower.o = upper.s WHERE NOT {among('lower.o', tops)}"
    )
    facts.delete(TRIPLES, f"p = {below} AND (s, o) IN ({indirect})")
    return facts


def _delete_unrelated(facts: FactSet, named: Iterable[Term]) -> None:
    """Deletes the facts about individuals, except those `named` here or in an axiom."""
    used = list({key[2] or key[1] or 0 for key in facts.keys if key[0] == TRIPLES})
    names = zip(used, facts.terms.decode_all(used), strict=True)
    standard = [n for n, name in names if is_reserved(name) and name not in XSD]
    kept = [facts.representative(each) for each in facts.terms.encode_all(named)]
    naming = among("p", facts.terms.encode_all([OWL.hasValue, RDF.first]))
    facts.delete(
        TRIPLES,
        f"NOT {among(f'if(p = {TYPE}, o, p)', standard)} AND NOT {among('s', kept)}"
        f" AND s NOT IN (SELECT o FROM {facts.table()} WHERE {naming})",
    )


def _holding(facts: FactSet, atoms: dict[int, Formula]) -> set[int]:
    """The keys of the ground atoms that are facts."""
    found: set[int] = set()
    by_shape: dict[int, dict[tuple[int, ...], list[int]]] = {}
    facts.encode(atom for atom in atoms.values() if isinstance(atom, Triple | Atom))
    for key, atom in atoms.items():
        assert isinstance(atom, Triple | Atom)
        for shape, (row,) in facts.encode([atom]).items():
            by_shape.setdefault(shape, {}).setdefault(row, []).append(key)
    for shape, rows in by_shape.items():
        names = ", ".join(columns(shape))
        wanted = integer_rows(rows, columns(shape))
        sql = f"SELECT {names} FROM {facts.table(shape)} SEMI JOIN ({wanted}) USING ({names})"
        found.update(key for row in facts.database.rows(sql) for key in rows[row])
    return found


def _marked(rule: ScoredRule, **marks: Score) -> ScoredRule:
    return rule._replace(scores={**rule.scores, **marks})


def _count(rules: int) -> str:
    return f"{rules:,} rule{'s' * (rules != 1)}"

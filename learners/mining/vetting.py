"""Rules against the ontology: which say nothing new, and which would contradict it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hornbeam.learners.arrays import Ids, distinct_rows, rows_among
from hornbeam.learners.index import Predicate
from hornbeam.learners.mining.evaluation import Evaluator, signature
from hornbeam.learners.scored import ScoredRule
from hornbeam.model.errors import HornbeamError, UnsupportedError
from hornbeam.model.formulas import Atom, Formula, Naf, Neg, Triple
from hornbeam.model.terms import BlankNode, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, is_reserved
from hornbeam.reasoning.engines.encoding import check_horn
from hornbeam.reasoning.horn.fixpoint import saturate, stratify
from hornbeam.reasoning.rules.clauses import Clause, completed_atom
from hornbeam.reasoning.store.database import integer_rows
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import columns
from hornbeam.reasoning.theory import Theory

# Each consistency check reasons afresh. Its work is the number of facts and this for starting up.
_WORK_OF_A_CHECK = 25_000
_MOST_WORK = 5_000_000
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


class Vetting:
    """Both tests use the user's Horn rules and the OWL 2 RL part of the ontology."""

    def __init__(self, theory: Theory, closure: FactSet, evaluator: Evaluator) -> None:
        self._theory = theory
        self._closure = closure
        self._evaluator = evaluator
        self._profile = theory.settings.horn_profile
        self._clauses = [clause for clause in theory.clauses if self._is_horn(clause)]
        self._monotonic = [c for c in self._clauses if not any(map(completed_atom, c.body))]
        self._work = 0
        names = closure.terms.decode_all(n for key in closure.keys for n in key[1:] if n)
        self._vocabulary = {name for name in names if is_reserved(name) or name in INTERNAL}

    def _is_horn(self, clause: Clause) -> bool:
        try:
            check_horn(clause, self._theory.display)
        except UnsupportedError:
            return False
        return True

    @property
    def can_entail(self) -> bool:
        has_axioms = self._profile != "none" and not self._vocabulary <= _DECLARATIONS
        return has_axioms or any(clause.head for clause in self._monotonic)

    @property
    def can_clash(self) -> bool:
        if INTERNAL.negated in self._vocabulary or any(
            not clause.head or isinstance(clause.head[0], Neg) for clause in self._clauses
        ):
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

    def entailed(self, rules: Sequence[ScoredRule]) -> set[int]:
        """The places of the rules whose head follows when their body is asserted of strangers."""
        heads: dict[int, Formula] = {}
        bodies = []
        for place, rule in enumerate(rules):
            # What is entailed has no exception in the saturated facts.
            is_exact = rule.scores["support"] == rule.scores["body_size"]
            found = signature(rule.head)
            if is_exact and found and self._evaluator.goals(rule.body, found[1]) is not None:
                strangers = {
                    v: BlankNode(f"stranger{place}_{v.name}") for v in variables(*rule.body)
                }
                heads[place] = substitute(rule.head, strangers)
                bodies += [substitute(a, strangers) for a in rule.body if not isinstance(a, Naf)]
        if not heads or not self.can_entail:
            return set()
        facts = self._closure.copy()
        facts.add(atom for atom in bodies if isinstance(atom, Triple | Atom))
        rules_only = [clause for clause in self._monotonic if clause.head]
        facts = saturate(facts, rules_only, self._profile, budget=self._evaluator.budget).facts
        return _holding(facts, heads)

    def check_consistency(self, rules: Sequence[ScoredRule], verdicts: dict[int, str]) -> None:
        """Gives the places of the first rules a verdict: the clash of their predictions, or "".

        Rules are tested in groups, which grow while they pass and shrink when they fail.
        """
        try:
            stratify(self._clauses, self._closure, self._profile, self._theory.display)
        except HornbeamError:
            self._clauses = self._monotonic
        pending, size = list(range(len(rules))), 8
        predictions: dict[int, tuple[Predicate, Ids]] = {}
        while pending and self._work < _MOST_WORK:
            self._evaluator.budget.report("checking predictions", self._work / _MOST_WORK)
            group: list[int] = []
            total = 0
            for place in pending[:size]:
                if place not in predictions:
                    predictions[place] = self._predictions(rules[place])
                total += len(predictions[place][1])
                if group and total > _MOST_PREDICTIONS:
                    break
                group.append(place)
            clash = self._clash([predictions[place] for place in group])
            if clash and len(group) > 1:
                size = max(1, len(group) // 4)
                continue
            for place in group:
                is_whole = len(predictions.pop(place)[1]) <= _MOST_PREDICTIONS
                if clash or is_whole:
                    verdicts[place] = clash
            pending, size = pending[len(group) :], 1 if clash else 2 * size

    def _predictions(self, rule: ScoredRule) -> tuple[Predicate, Ids]:
        found = signature(rule.head)
        assert found
        rows = self._evaluator.answers(rule.body, found[1])
        new = rows[~rows_among(rows, self._evaluator.relation(found[0]).rows)]
        self._work += len(rows) // 10
        return found[0], new[: _MOST_PREDICTIONS + 1]

    def _clash(self, predictions: Sequence[tuple[Predicate, Ids]]) -> str:
        added: list[Triple | Atom] = []
        for predicate in dict.fromkeys(predicate for predicate, _ in predictions):
            rows = np.concatenate([rows for each, rows in predictions if each == predicate])
            terms = iter(self._evaluator.decode(distinct_rows(rows).ravel()))
            added += map(predicate.atom, zip(*[terms] * predicate.arity, strict=True))
        if not added:
            return ""
        self._work += _WORK_OF_A_CHECK + len(self._closure) + 5 * len(added)
        facts = self._theory.assertions.fact_set()
        facts.add(added)
        display, budget = self._theory.display, self._evaluator.budget
        clashes = saturate(
            facts, self._clauses, self._profile, budget=budget, display=display
        ).clashes
        return clashes[0].reason if clashes else ""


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

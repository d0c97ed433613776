"""Rules that say nothing of their own: the ontology's variants of others, and circular ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from hornbeam.learners.arrays import distinct_rows
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Index, Relation
from hornbeam.learners.mining.evaluation import BodyEvaluator, signature
from hornbeam.learners.mining.graph import A, B
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.model.formulas import Equal, Formula, Naf, Triple, member
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import substitute, variables
from hornbeam.model.vocabulary import RDF


def without_implied(rules: Sequence[ScoredRule], index: Index) -> list[ScoredRule]:
    """Leaves out a rule that follows from another by the hierarchies, and does no better.

    One that does better is expected to do as well as the other.
    """
    if index.roles.is_flat and index.taxonomy.is_flat:
        return list(rules)
    forms = _Forms(index)
    places = {forms.key(rule.head, rule.body): place for place, rule in enumerate(rules)}
    expected = [float(rule.scores["expected_confidence"]) for rule in rules]
    implied: set[int] = set()

    def find(head: Formula, body: Sequence[Formula]) -> list[int]:
        keys = [forms.key(head, body)]
        keys += [forms.key(*_mirrored(head, body))] if set(variables(head)) == {A, B} else []
        return [places[key] for key in keys if key in places]

    for place, (head, body, scores, _) in enumerate(rules):
        for mirror in find(head, body):
            if _merit(rules[mirror]) > _merit(rules[place]):
                implied.add(place)
        for at, atom in enumerate(body):
            for wider in forms.wider(atom) if _is_property(atom) else ():
                for general in find(head, (*body[:at], wider, *body[at + 1 :])):
                    theirs = rules[general].scores
                    expected[place] = max(expected[place], float(theirs["pca_confidence"]))
                    if all(float(theirs[k]) >= float(scores[k]) for k in _CONFIDENCES):
                        implied.add(place)
        for wider in forms.wider(head):
            if forms.key(head, (wider,)) == forms.key(head, body):
                # The converse of an axiom only compares the sizes of its two sides.
                expected[place] = max(expected[place], float(scores["pca_confidence"]))
            for weaker in find(wider, body):
                theirs = rules[weaker].scores
                share = int(scores["support"]) / int(theirs["pca_body_size"])
                expected[weaker] = max(expected[weaker], share)
                if theirs["support"] == scores["support"]:
                    implied.add(weaker)
    return [
        rule._replace(scores={**rule.scores, "expected_confidence": expected[place]})
        for place, rule in enumerate(rules)
        if place not in implied
    ]


_CONFIDENCES = "confidence", "pca_confidence"


class _Forms:
    def __init__(self, index: Index) -> None:
        self._index = index
        self.wider = cache(self._wider)
        self._atom_key = cache(self._unordered)

    def key(self, head: Formula, body: Sequence[Formula]) -> Hashable:
        return self._atom_key(head), frozenset(map(self._atom_key, body))

    def _unordered(self, atom: Formula) -> Hashable:
        if isinstance(atom, Triple) and self._index.roles.is_symmetric(atom.predicate):
            return atom.predicate, frozenset((atom.subject, atom.object))
        return atom

    def _wider(self, atom: Formula) -> list[Formula]:
        """The atoms that follow from this one, and are not equivalent to it."""
        match atom:
            case Triple(subject, RDF.type, IRI() as concept):
                return [member(subject, each) for each in self._index.taxonomy.ancestors(concept)]
            case Triple(subject, IRI() as name, value):
                roles = self._index.roles
                return [
                    Triple(value, above, subject) if backwards else Triple(subject, above, value)
                    for above, backwards in roles.implied((name, False))
                    - roles.equivalents((name, False))
                ]
        return []


def _is_property(atom: Formula) -> bool:
    return isinstance(atom, Triple) and atom.predicate != RDF.type


def _merit(rule: ScoredRule) -> tuple[float, str]:
    return float(rule.scores["pca_confidence"]), repr(rule.body)


def _mirrored(head: Formula, body: Sequence[Formula]) -> tuple[Formula, list[Formula]]:
    """The same rule, with its variables named from the other end."""
    path = [A, *sorted({*variables(*body)} - {A, B}, key=lambda each: each.name), B]
    renaming: dict[Variable, Term] = dict(zip(path, reversed(path), strict=True))
    return substitute(head, renaming), [substitute(atom, renaming) for atom in body]


def without_circular(
    rules: Sequence[ScoredRule], evaluator: BodyEvaluator, thresholds: Thresholds
) -> Iterator[ScoredRule]:
    """Leaves out a rule whose support is mostly facts that the body needs to predict them.

    Such a rule stays if enough other support is left. It is then expected to get those facts right.
    """
    looped = {key for key, each in evaluator.index.relations.items() if _has_loops(each)}
    for rule in rules:
        head = signature(rule.head) if looped or len(rule.body) > 2 else None
        if not head or head[1] != (A, B):
            yield rule
            continue
        relation, support = evaluator.relation(head[0]), int(rule.scores["support"])
        atoms = [found for atom in rule.body if (found := signature(atom))]
        # A constant in such an atom has been dealt with by the search.
        own = [
            arguments
            for predicate, arguments in atoms
            if predicate == head[0] and all(isinstance(each, Variable) for each in arguments)
        ]
        circular = 0
        for first, second in own:
            # The matches in which this atom is the head's fact. Most need a fact like p(x, x).
            same = {first: A, second: B}
            merged = [(key, {same.get(each, each) for each in terms}) for key, terms in atoms]
            loops = {key for key, terms in merged if key.arity == 2 and len(terms) == 1}
            if loops | ({head[0]} if first == B or second == A else set()) <= looped:
                circular += _support(evaluator, relation, rule.body, (first, second))
        if 2 * circular > support:
            differences = product(*([Naf(Equal(x, A)), Naf(Equal(y, B))] for x, y in own))
            others = [
                evaluator.answers([*rule.body, *d], (A, B), relation.rows) for d in differences
            ]
            rest = len(distinct_rows(np.concatenate(others)))
            if 2 * rest < support and rest < thresholds.support_needed(len(relation)):
                continue
            given = (support - rest) / int(rule.scores["pca_body_size"])
            expected = float(rule.scores["expected_confidence"])
            expected = given + (1 - given) * expected
            rule = rule._replace(scores={**rule.scores, "expected_confidence": expected})
        yield rule


def _support(
    evaluator: BodyEvaluator, relation: Relation, body: Sequence[Formula], pair: tuple[Term, Term]
) -> int:
    """How many facts of the head have a match of the body in which `pair` is that same fact."""
    return len(evaluator.extend((A, B, *pair), np.tile(relation.rows, 2), body, (A, B)))


def _has_loops(relation: Relation) -> bool:
    return relation.predicate.arity == 2 and bool(np.equal(*relation.rows.T).any())

"""Models of the whole ABox as the upper bound, built by the hypertableau.

Unlike Skolem constants, they keep the unnamed relatives of different individuals apart. They are
models of the ontology alone, so they bound what rules conclude only if the facts that those rules
read are the same in one model as in the lower bound.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom, Equal, Neg, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.owl.bounds import program
from hornbeam.reasoning.owl.bounds.atoms import (
    ACTIVE_DOMAIN,
    X,
    Y,
    atom,
    for_tableau,
    has_constant_predicate,
    same,
)
from hornbeam.reasoning.owl.bounds.relevance import Predicates, Relevance
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms, Predicate, aliases
from hornbeam.reasoning.owl.hypertableau.errors import CERTAIN
from hornbeam.reasoning.owl.hypertableau.graph import MEMBER, SAME, NodeAtom
from hornbeam.reasoning.owl.hypertableau.realisation import Realiser
from hornbeam.reasoning.owl.tableau.oracle import atom_of
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.facts import FactSet


@dataclass(frozen=True)
class ModelBounds:
    """What is known once the facts that the models proved are in the lower bound.

    One model has facts that are not entailed for the `inexact` predicates only. The `undecided`
    predicates may have further entailed facts. `foreign` are the stored ones outside the ontology.
    """

    tbox: TBox
    inexact: Predicates
    undecided: Predicates
    foreign: Sequence[Relational]

    def is_exact(self, atoms: Iterable[Relational]) -> bool:
        """Whether that model has only the entailed facts for some atoms."""
        return not any(
            each in self.inexact or program.is_classical_negation(each, self.tbox.ontology)
            for each in (same(X, Y), *atoms)
        )

    def is_complete(self, pattern: Relational, rules: Sequence[Clause]) -> bool:
        """Whether the lower bound, closed under the rules, has all entailed facts of a pattern."""
        statements = program.rule_statements(rules)
        is_restricted = restricts_models(rules, self.tbox) or any(
            isinstance(each, Neg) for each in self.foreign
        )
        if not is_restricted:
            statements = Relevance(statements, [pattern]).statements
        read = program.body_atoms(statements)
        if is_restricted:
            return self.is_exact([pattern, *read]) and all(len(rule.head) <= 1 for rule in rules)
        if (statements or pattern in Predicates(self.foreign)) and not self.is_exact(read):
            return False
        is_negation = program.is_classical_negation(pattern, self.tbox.ontology)
        return not is_negation and pattern not in self.undecided


def restricts_models(rules: Iterable[Clause], tbox: TBox) -> bool:
    """Whether some model of the ontology might not extend to a least model of the rules."""
    return any(
        len(rule.head) != 1
        or isinstance(head := rule.head[0], Equal | Neg)
        or not has_constant_predicate(head)
        or tbox.knows(head)
        for rule in rules
    )


def _is_foreign(stored: Relational, tbox: TBox) -> bool:
    is_internal = isinstance(stored, Atom) and stored.predicate in INTERNAL
    return program.is_about_data(stored, tbox) and not (is_internal or tbox.knows(stored))


class ModelGap:
    """Passes the ABox of a lower bound to the hypertableau, and its results back.

    It raises ContradictionError if there is no model, and GiveUpError if it gives up.
    """

    def __init__(self, lower: FactSet, tbox: TBox, budget: Budget) -> None:
        stored = program.stored_atoms(lower)
        vocabulary = [each for each in stored if tbox.knows(each)]
        self._foreign = [each for each in stored if _is_foreign(each, tbox)]
        self._tbox = tbox
        self._atoms = GroundAtoms(lower)
        self._realiser = realiser = Realiser(tbox.normal_form, budget)
        self._graph = graph = realiser.graph
        self._entailed: dict[NodeAtom, None] = {}
        self._facts = facts = self._atoms.select([*vocabulary, Atom(ACTIVE_DOMAIN, (X,))])
        numbers = sorted({number for _, arguments in facts for number in arguments})
        terms = lower.terms.decode_all(numbers)
        self._nodes = dict(zip(numbers, map(graph.node_of, terms), strict=True))
        grouped: dict[Predicate, list[Sequence[int]]] = defaultdict(list)
        for predicate, arguments in facts:
            grouped[predicate].append(arguments)
        denied: list[NodeAtom] = []
        for predicate, rows in grouped.items():
            budget.check("reasoning by cases")
            denied += self._load(predicate, rows)
        for alias in aliases(graph.clauses.individuals, lower):
            realiser.add(a.SameIndividual(alias.subject, alias.object))
        for each in denied:
            graph.deny(each, CERTAIN)
        self._terms = {node: term for term, node in graph.roots.items()}
        realiser.check()

    def decide(self, only_equalities: bool) -> None:
        for each in self._realiser.consequences(only_equalities=only_equalities):
            self._entailed[each] = None  # one by one, so that a limit loses none

    def entailed(self) -> list[GroundAtom]:
        """The facts that have been proved so far, and that the lower bound lacks."""
        known = set(self._facts) if self._entailed else ()
        encoded = self._atoms.encode(map(self._fact, self._entailed))
        return [
            ground
            for (predicate, _, _), ground in zip(self._entailed, encoded, strict=True)
            if ground not in known and (predicate != SAME or len(set(ground[1])) > 1)
        ]

    def bounds(self) -> ModelBounds:
        realiser = self._realiser
        incomplete = [(role, 0, 0) for role in realiser.incomplete_roles]
        inexact = [each for each in realiser.possible if each not in self._entailed]
        return ModelBounds(
            self._tbox,
            self._predicates([*inexact, *incomplete]),
            self._predicates([*realiser.undecided, *incomplete]),
            self._foreign,
        )

    def _load(self, predicate: Predicate, rows: Sequence[Sequence[int]]) -> list[NodeAtom]:
        """Returns the facts that are negated. No axiom applies to those that mix up individuals
        and values, and the store has merged the individuals that are the same.
        """
        nodes, clauses = self._nodes, self._graph.clauses
        sample = self._atoms.decode((predicate, tuple(rows[0])))
        if isinstance(sample, Atom) and sample.predicate == ACTIVE_DOMAIN:
            return []
        fact = for_tableau(sample)
        name, concept = atom_of(fact).predicate, atom_of(fact).object
        rows = [row for row in rows if row[0] & 3 != LITERAL_KIND]
        if name == RDF.type:
            assert isinstance(concept, IRI)
            role, number = MEMBER, clauses.concept(concept)
            pairs = [(nodes[row[0]], number) for row in rows]
        else:
            assert isinstance(name, IRI)
            known = self._tbox.ontology.properties.get(name, e.Property(name))
            role = SAME if name == OWL.sameAs else clauses.roles.number(known)
            pairs = [
                (nodes[start], nodes[end])
                for start, end in rows
                if (end & 3 == LITERAL_KIND) == known.is_data
            ]
        if isinstance(fact, Neg):
            return [(role, *pair) for pair in pairs]
        if role != SAME:
            self._realiser.give(role, pairs)
        return []

    def _fact(self, found: NodeAtom) -> Triple | Atom:
        (predicate, node, other), clauses = found, self._graph.clauses
        if predicate == MEMBER:
            return atom(clauses.names[other], self._terms[node])
        end = clauses.values.literal(other) if other < 0 else self._terms[other]
        return atom(self._property(predicate), self._terms[node], end)

    def _property(self, role: int) -> IRI:
        return OWL.sameAs if role == SAME else self._graph.clauses.roles.properties[role // 2].iri

    def _predicates(self, atoms: Sequence[NodeAtom]) -> Predicates:
        names = self._graph.clauses.names
        classes = {concept for predicate, _, concept in atoms if predicate == MEMBER}
        roles = {predicate for predicate, _, _ in atoms} - {MEMBER}
        return Predicates(
            [*(atom(names[c], X) for c in classes), *(atom(self._property(r), X, Y) for r in roles)]
        )

"""ABox partitioning: splits the gap into problems that can be decided independently.

An individual is *undecided* if the gap has a fact about it. Undecided individuals that occur in one
ground instance of an axiom share a partition. Any other individual is only copied, with its certain
classes, into the partitions next to it, so one with many neighbours does not connect them all.
Ground rules then join partitions into problems.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache

from hornbeam.model.partition import Partition
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.gap.grounding import GroundAtom, GroundAtoms, GroundInstances, Predicate
from hornbeam.reasoning.owl.gap.problems import GapProblem, PartitionAtoms
from hornbeam.reasoning.owl.gap.solving import GroundClause
from hornbeam.reasoning.rules.atoms import arguments_of
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.rows import TRIPLES

# The partition of the nominals. If one of them is undecided, it is the only partition.
_NOMINAL_PARTITION = 0


def ground_rules(
    instances: Iterable[GroundInstances], gap: set[GroundAtom]
) -> Iterator[GroundClause]:
    for each in instances:
        has_head = bool(each.statement.clause.head)
        for head, body in each.ways:
            yield GroundClause(
                frozenset(head if has_head else ()), frozenset(gap.intersection(body))
            )


def group_problems(
    rules: Iterable[GroundClause],
    candidates: Iterable[GroundAtom],
    partitions: ABoxPartitions | None = None,
) -> Iterator[GapProblem]:
    """The connected components of some rules and partitions."""
    home = partitions.home if partitions else lambda atom: atom
    groups, rules, candidates = Partition[Hashable](), set(rules), list(candidates)
    for rule in rules:
        groups.join(map(home, rule.head | rule.body))
    contents: dict[Hashable, tuple[set[PartitionAtoms], set[GroundClause], set[GroundAtom]]]
    contents = defaultdict(lambda: (set(), set(), set()))
    watched: dict[Hashable, set[GroundAtom]] = defaultdict(set)
    for rule in rules:
        atoms = rule.head | rule.body
        contents[groups.root(next(map(home, atoms), None))][1].add(rule)
        for atom in atoms:
            watched[home(atom)].add(atom)
    for atom in candidates:
        contents[groups.root(home(atom))][2].add(atom)
        watched[home(atom)].add(atom)
    for partition, facts in partitions.facts.items() if partitions else ():
        part = PartitionAtoms(frozenset(facts), frozenset(watched.get(partition, ())))
        contents[groups.root(partition)][0].add(part)
    return (GapProblem(frozenset(p), frozenset(r), frozenset(c)) for p, r, c in contents.values())


class ABoxPartitions:
    """The partitions of a gap. `facts` holds what the tableau needs to know about each."""

    def __init__(
        self,
        upper: UpperBound,
        instances: Sequence[GroundInstances],
        gap: set[GroundAtom],
        vocabulary: Sequence[Relational],
    ) -> None:
        self._upper = upper
        self._atoms = GroundAtoms(upper.facts)
        self._groups = Partition[Hashable]()
        self._is_known = cache(self._knows)
        tbox, facts = upper.tbox, upper.facts
        self.nominals = {*map(facts.representative, facts.terms.encode_all(tbox.nominals))}
        self._undecided = {term for each in instances for term in self._made_undecided(each)}
        self._is_one_partition = tbox.has_top_property or not self._undecided.isdisjoint(
            self.nominals
        )
        edges = [edge for each in instances for edge in self._link(each, gap)]
        self.facts: dict[Hashable, set[GroundAtom]] = defaultdict(set, {_NOMINAL_PARTITION: set()})
        for owner, edge in edges:
            if owner is not None or self._is_one_partition:
                self.facts[self._partition(owner)].add(edge)
        self._add_certain_facts([atom for atom in vocabulary if len(arguments_of(atom)) == 1])

    def home(self, atom: GroundAtom) -> Hashable:
        """The partition of an atom of the ontology. Any other atom stands for itself."""
        if not self._is_known(atom[0], len(atom[1])):
            return atom
        owner = next((term for term in atom[1] if term in self._undecided), None)
        return atom if owner is None else self._partition(owner)

    def _partition(self, term: int | None) -> Hashable:
        return _NOMINAL_PARTITION if self._is_one_partition else self._groups.root(term)

    def _knows(self, predicate: Predicate, arity: int) -> bool:
        return self._upper.tbox.knows(self._atoms.decode((predicate, (predicate[1],) * arity)))

    def _named(self, terms: Iterable[int]) -> list[int]:
        constants = self._upper.skolem_constants
        return [term for term in terms if term not in constants and term & 3 != LITERAL_KIND]

    def _made_undecided(self, instances: GroundInstances) -> Iterator[int]:
        is_rule = instances.statement.is_rule
        equality = self._upper.facts.terms.encode(OWL.sameAs)
        for head, _ in instances.ways:
            for predicate, arguments in head:
                if is_rule and not self._is_known(predicate, len(arguments)):
                    continue
                named = self._named(arguments)
                # A new edge to a nominal does not by itself change the classes of the nominal.
                is_edge = len(set(arguments)) > 1 and predicate[1] != equality
                if is_edge and not self.nominals.issuperset(arguments):
                    named = [term for term in named if term not in self.nominals]
                yield from named

    def _link(
        self, instances: GroundInstances, gap: set[GroundAtom]
    ) -> Iterator[tuple[int | None, GroundAtom]]:
        """Joins the individuals of each instance, and gives its certain edges to one of them."""
        upper = self._upper
        for head, body in instances.ways:
            if instances.statement.is_rule:
                for predicate, arguments in head:
                    if self._is_known(predicate, len(arguments)):
                        self._groups.join(self._undecided.intersection(arguments))
                continue
            terms = {term for _, arguments in (*head, *body) for term in arguments}
            owners = terms & self._undecided
            self._groups.join(owners)
            edges = [atom for atom in body if len(atom[1]) == 2]
            if terms & self.nominals and terms & upper.skolem_constants:
                # Unnamed individuals of different partitions might meet at the nominal.
                self._is_one_partition |= len(edges) > 1 or upper.tbox.has_number_restrictions
            for edge in edges:
                if edge not in gap and self._is_known(edge[0], 2):
                    yield next(iter(owners), None), edge

    def _add_certain_facts(self, classes: Sequence[Relational]) -> None:
        """Gives each partition the certain classes of its individuals, and their inequalities."""
        members: dict[Hashable, set[int]] = {
            partition: {t for _, arguments in edges for t in self._named(arguments)}
            for partition, edges in self.facts.items()
        }
        for term in self._undecided:
            members.setdefault(self._partition(term), set()).add(term)
        everyone = self.nominals.union(*members.values())
        types = defaultdict(list)
        for atom in GroundAtoms(self._upper.lower).select(classes, about=everyone):
            types[atom[1][0]].append(atom)
        groups = self._groups_of_different()
        different = TRIPLES, self._upper.facts.terms.encode(OWL.differentFrom)
        for partition, terms in members.items():
            terms |= self.nominals
            facts = self.facts[partition]
            facts.update(atom for term in terms for atom in types.get(term, ()))
            apart = defaultdict(list)
            for term in sorted(terms) if groups else ():
                for group in groups.get(term, ()):
                    apart[group].append(term)
            pairs = (pair for each in apart.values() for pair in itertools.combinations(each, 2))
            facts.update((different, pair) for pair in pairs)

    def _groups_of_different(self) -> dict[int, list[int]]:
        """For each individual, the numbers of the axioms that declare it different from others."""
        facts, groups = self._upper.facts, defaultdict(list)
        declared = self._upper.tbox.clausifier.groups if self._upper.has_equalities else ()
        for number, group in enumerate(declared):
            for term in facts.terms.encode_all(group):
                groups[facts.representative(term)].append(number)
        return groups

"""Cuts the gap into problems that can be decided apart.

An individual is *open* if the gap says anything about it. Open individuals that meet in a live
instance of an axiom share an *island*. Any other individual is only copied into the islands that
touch it, with its certain classes, so a hub does not tie the data together. Rules then join
islands into problems.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache

from hornbeam.model.partition import Partition
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.dl.bounds.atoms import arguments_of
from hornbeam.reasoning.owl.dl.bounds.upper import UpperBound
from hornbeam.reasoning.owl.dl.cases.grounding import GroundAtom, GroundAtoms, Instances, Predicate
from hornbeam.reasoning.owl.dl.cases.problems import Part, Problem
from hornbeam.reasoning.owl.dl.cases.solving import GroundRule
from hornbeam.reasoning.rules.clauses import Relational
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.rows import TRIPLES

# The island of the individuals that the ontology names, and of all others if those are open.
_MAINLAND = 0


def ground_rules(instances: Iterable[Instances], gap: set[GroundAtom]) -> Iterator[GroundRule]:
    for each in instances:
        has_head = bool(each.statement.clause.head)
        for head, body in each.ways:
            yield GroundRule(frozenset(head if has_head else ()), frozenset(gap.intersection(body)))


def group_problems(
    rules: Iterable[GroundRule],
    candidates: Iterable[GroundAtom],
    islands: Archipelago | None = None,
) -> Iterator[Problem]:
    """The connected parts of some rules and islands."""
    home = islands.home if islands else lambda atom: atom
    groups, rules, candidates = Partition[Hashable](), set(rules), list(candidates)
    for rule in rules:
        groups.join(map(home, rule.head | rule.body))
    contents: dict[Hashable, tuple[set[Part], set[GroundRule], set[GroundAtom]]]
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
    for island, facts in islands.facts.items() if islands else ():
        part = Part(frozenset(facts), frozenset(watched.get(island, ())))
        contents[groups.root(island)][0].add(part)
    return (Problem(frozenset(p), frozenset(r), frozenset(c)) for p, r, c in contents.values())


class Archipelago:
    """The islands of a gap. `facts` holds what the tableau needs to know about each."""

    def __init__(
        self,
        upper: UpperBound,
        instances: Sequence[Instances],
        gap: set[GroundAtom],
        vocabulary: Sequence[Relational],
    ) -> None:
        self._upper = upper
        self._atoms = GroundAtoms(upper.facts)
        self._groups = Partition[Hashable]()
        self._is_known = cache(self._knows)
        terminology, facts = upper.terminology, upper.facts
        self.nominals = {*map(facts.representative, facts.terms.encode_all(terminology.nominals))}
        self._open = {term for each in instances for term in self._opened(each)}
        self._is_joined = terminology.is_universal or not self._open.isdisjoint(self.nominals)
        edges = [edge for each in instances for edge in self._link(each, gap)]
        self.facts: dict[Hashable, set[GroundAtom]] = defaultdict(set, {_MAINLAND: set()})
        for owner, edge in edges:
            if owner is not None or self._is_joined:
                self.facts[self._island(owner)].add(edge)
        self._populate([atom for atom in vocabulary if len(arguments_of(atom)) == 1])

    def home(self, atom: GroundAtom) -> Hashable:
        """The island of an atom of the ontology. Any other atom stands for itself."""
        if not self._is_known(atom[0], len(atom[1])):
            return atom
        owner = next((term for term in atom[1] if term in self._open), None)
        return atom if owner is None else self._island(owner)

    def _island(self, term: int | None) -> Hashable:
        return _MAINLAND if self._is_joined else self._groups.root(term)

    def _knows(self, predicate: Predicate, arity: int) -> bool:
        return self._upper.terminology.knows(
            self._atoms.decode((predicate, (predicate[1],) * arity))
        )

    def _named(self, terms: Iterable[int]) -> list[int]:
        invented = self._upper.invented
        return [term for term in terms if term not in invented and term & 3 != LITERAL_KIND]

    def _opened(self, instances: Instances) -> Iterator[int]:
        is_rule = instances.statement.is_rule
        equality = self._upper.facts.terms.encode(OWL.sameAs)
        for head, _ in instances.ways:
            for predicate, arguments in head:
                if is_rule and not self._is_known(predicate, len(arguments)):
                    continue
                named = self._named(arguments)
                # A new neighbour alone tells a nominal nothing.
                is_edge = len(set(arguments)) > 1 and predicate[1] != equality
                if is_edge and not self.nominals.issuperset(arguments):
                    named = [term for term in named if term not in self.nominals]
                yield from named

    def _link(
        self, instances: Instances, gap: set[GroundAtom]
    ) -> Iterator[tuple[int | None, GroundAtom]]:
        """Joins the individuals of each instance, and gives its certain edges to one of them."""
        upper = self._upper
        for head, body in instances.ways:
            if instances.statement.is_rule:
                for predicate, arguments in head:
                    if self._is_known(predicate, len(arguments)):
                        self._groups.join(self._open.intersection(arguments))
                continue
            terms = {term for _, arguments in (*head, *body) for term in arguments}
            owners = terms & self._open
            self._groups.join(owners)
            edges = [atom for atom in body if len(atom[1]) == 2]
            if terms & self.nominals and terms & upper.invented:
                # Unnamed individuals of different islands might meet at the nominal.
                self._is_joined |= len(edges) > 1 or upper.terminology.has_limits
            for edge in edges:
                if edge not in gap and self._is_known(edge[0], 2):
                    yield next(iter(owners), None), edge

    def _populate(self, classes: Sequence[Relational]) -> None:
        """Gives each island the certain classes of its individuals, and their inequalities."""
        members: dict[Hashable, set[int]] = {
            island: {t for _, arguments in edges for t in self._named(arguments)}
            for island, edges in self.facts.items()
        }
        for term in self._open:
            members.setdefault(self._island(term), set()).add(term)
        everyone = self.nominals.union(*members.values())
        types = defaultdict(list)
        for atom in GroundAtoms(self._upper.lower).select(classes, about=everyone):
            types[atom[1][0]].append(atom)
        groups = self._groups_of_different()
        different = TRIPLES, self._upper.facts.terms.encode(OWL.differentFrom)
        for island, terms in members.items():
            terms |= self.nominals
            facts = self.facts[island]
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
        declared = self._upper.terminology.translation.groups if self._upper.has_equalities else ()
        for number, group in enumerate(declared):
            for term in facts.terms.encode_all(group):
                groups[facts.representative(term)].append(number)
        return groups

"""Which rules negate or count what others derive. Most engines cannot order such rules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from hornbeam.interchange.rules.writing import Inexpressible
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.display import Display
from hornbeam.model.rules import Rule
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import RDF


class DerivedTriples:
    """The classes and properties that some rules conclude. None stands for a variable."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        nodes = (each for rule in rules for each in walk(rule.head))
        self._keys = {self._key(each) for each in nodes if isinstance(each, f.Triple)}

    @staticmethod
    def _key(triple: f.Triple) -> tuple[t.Term | None, t.Term | None]:
        name = None if variables(triple.predicate) else triple.predicate
        return name, triple.object if name == RDF.type and not variables(triple.object) else None

    def may_match(self, triple: f.Triple) -> bool:
        name, concept = self._key(triple)
        return any(
            (None in (name, other) or name == other) and (None in (concept, own) or concept == own)
            for other, own in self._keys
        )

    def check_monotonic(self, rule: Rule, whole: str) -> None:
        """Applying rules in any order is right only if none changes what is negated or counted."""
        for triple in filter(self.may_match, _negated(rule)):
            raise Inexpressible(
                f"negating or counting {Display().formula(triple)} in the {whole} "
                "that also derives it (convert each stratum by itself)"
            )


def _negated(rule: Rule) -> Iterator[f.Triple]:
    for node in walk(rule.body):
        if isinstance(node, f.Naf | f.Aggregate):
            yield from (each for each in walk(node) if isinstance(each, f.Triple))


def in_strata(rules: Sequence[Rule]) -> tuple[list[list[Rule]], list[Rule]]:
    """The strata, lowest first, and the rules left over because a cycle runs through negation."""
    strata, remaining = [], list(rules)
    while remaining:
        derived = DerivedTriples(remaining)
        later = [rule for rule in remaining if any(map(derived.may_match, _negated(rule)))]
        count = 0
        while count < len(later):
            count, waiting, derived = len(later), set(later), DerivedTriples(later)
            later = [
                rule
                for rule in remaining
                if rule in waiting
                or any(isinstance(e, f.Triple) and derived.may_match(e) for e in walk(rule.body))
            ]
        if len(later) == len(remaining):
            break
        waiting = set(later)
        strata.append([rule for rule in remaining if rule not in waiting])
        remaining = later
    return strata, remaining

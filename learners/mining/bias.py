"""The language bias of `mine`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from hornbeam.learners.index import Index, Relation
from hornbeam.learners.mining.features import usable_concepts
from hornbeam.learners.mining.graph import role_of
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.terms import IRI


@dataclass(frozen=True)
class MiningBias:
    """What rules may be made of, and what they may conclude."""

    relations: list[Relation]
    concepts: list[IRI]
    head_relations: list[Relation]
    head_concepts: list[IRI]
    skipped: list[Relation]
    constants: bool
    thresholds: Thresholds
    keep_redundant: bool
    heads: Collection[IRI]

    @classmethod
    def of(
        cls,
        index: Index,
        heads: Collection[IRI],
        ignored: Collection[IRI],
        classes: bool,
        constants: bool,
        thresholds: Thresholds,
        keep_redundant: bool,
    ) -> MiningBias:
        def is_head(name: object, size: int) -> bool:
            return (not heads or name in heads) and size >= thresholds.min_head_size

        usable = [each for key, each in index.relations.items() if key.name not in ignored]
        relations = [each for each in usable if each.predicate.arity == 2]
        relations = relations if keep_redundant else _one_of_equivalents(index, relations, heads)
        concepts = usable_concepts(index, heads, ignored) if classes else []
        return cls(
            relations,
            concepts,
            [each for each in relations if is_head(each.predicate.name, len(each))],
            [each for each in concepts if is_head(each, len(index.members(each)))],
            [each for each in usable if each.predicate.arity != 2],
            bool(constants),
            thresholds,
            keep_redundant,
            heads,
        )

    def is_wanted(self, names: Iterable[IRI]) -> bool:
        return not self.heads or any(name in self.heads for name in names)

    def notices(self, display: Display) -> list[Notice]:
        found = []
        if self.skipped:
            names = (f"{display.term(r.predicate.name)}/{r.predicate.arity}" for r in self.skipped)
            found.append(Notice(f"only binary relations are mined, not {', '.join(names)}"))
        if self.thresholds.max_atoms > 3:
            found.append(Notice("bodies of three or more properties are searched as paths only"))
        return found

    def why_no_rules(self) -> str:
        thresholds = self.thresholds
        if not self.relations and not self.concepts:
            return "there are no rules, since there are no facts of properties or classes"
        if not self.head_relations and not self.head_concepts:
            largest = max(map(len, self.relations), default=0)
            return (
                f"there are no rules, since no head has {thresholds.min_head_size:,} facts"
                f" (the largest property has {largest:,}): lower --min-head-size"
            )
        return (
            f"no rule has a support of {thresholds.min_support}, a head coverage of"
            f" {thresholds.min_head_coverage:g} and a PCA confidence of"
            f" {thresholds.min_pca_confidence:g}: lower them, raise --max-atoms, or allow"
            " --constants"
        )


def _one_of_equivalents(
    index: Index, relations: Sequence[Relation], wanted: Collection[IRI]
) -> list[Relation]:
    """Of equivalent and inverse properties, a wanted one, or else that with the shortest name."""
    chosen: dict[object, Relation] = {}
    for each in sorted(
        relations, key=lambda r: (r.predicate.name not in wanted, len(r.predicate.order[0]))
    ):
        role = role_of(each)
        key = frozenset(name for name, _ in index.roles.equivalents(role)) if role else each
        chosen.setdefault(key, each)
    return sorted(chosen.values(), key=lambda each: each.predicate.order)

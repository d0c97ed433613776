"""The result of `predict`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hornbeam.learners.findings import PredictedFacts, ScoredRule
from hornbeam.learners.stopping import stop_notices
from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom, Triple
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import children
from hornbeam.results import rule_formats as formats
from hornbeam.results.base import Result
from hornbeam.results.rule_sets import LearnedRule

if TYPE_CHECKING:
    from rdflib.term import Node


class Prediction:
    """A missing `fact`, as JSON has atoms; its `score`; and the best `rule` behind it."""

    def __init__(self, atom: Triple | Atom, score: float, rule: ScoredRule, display: Display):
        self._atom = atom
        self._display = display
        self.fact = formats.atom_json(atom, display)
        self.score = score
        self.rule = LearnedRule(rule, display)

    @property
    def terms(self) -> tuple[Node, ...]:
        """The triple as rdflib terms, or the arguments of a relation outside RDF."""
        from hornbeam.interchange.rdf.rdflib_terms import to_rdflib

        return tuple(to_rdflib(term) for term in children(self._atom))  # type: ignore[arg-type]

    def __str__(self) -> str:
        return self._display.formula(self._atom)

    def __repr__(self) -> str:
        return f"<{self} {self.score:.3f}>"

    def to_json(self) -> dict[str, Any]:
        rule = self.rule.to_json()
        return {"fact": self.fact, "score": self.score, "text": str(self), "rule": rule}


class Predictions(Result):
    """A sequence of `Prediction`, likeliest first. `KnowledgeBase.add` takes it as facts."""

    def __init__(self, found: PredictedFacts) -> None:
        super().__init__([*found.notices, *stop_notices(found.stopped)])
        self.stopped = found.stopped
        self._prefixes = dict(found.prefixes)
        display = Display(found.prefixes)
        self._items = [Prediction(*each, display) for each in found.facts]

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Prediction]:
        return iter(self._items)

    def __getitem__(self, place: int) -> Prediction:
        return self._items[place]

    def __str__(self) -> str:
        rows = ([each.score, f"{each}\n  by {each.rule}"] for each in self)
        return "\n".join(formats.table(["score", "fact"], rows)) if self else "no predictions"

    @property
    def document(self) -> Document:
        return Document(tuple(Rule(each._atom) for each in self), prefixes=self._prefixes)

    def to_json(self) -> dict[str, Any]:
        return {
            "predictions": [each.to_json() for each in self],
            "stopped": self.stopped,
            **self._notices_as_json(),
        }

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """A table, JSON, or the bare facts in an RDF or rule syntax. Written to `path` if given."""
        format = formats.output_format(path, format, "table")
        return formats.serialized(self, path, format)

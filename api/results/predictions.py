"""The results of `predict`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from hornbeam.learners.arrays import Numbers
from hornbeam.learners.labels import LabelledDisplay
from hornbeam.learners.prediction.held_out import HeldOutRanks
from hornbeam.learners.prediction.ranking import PredictedFact, PredictedFacts
from hornbeam.learners.stopping import stop_notices
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import conjunction
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import children
from hornbeam.results import rule_formats as formats
from hornbeam.results.base import Result, counted
from hornbeam.results.rule_sets import LearnedRule
from hornbeam.results.tables import ResultTable

if TYPE_CHECKING:
    from rdflib.term import Node


_HITS = (1, 3, 10)


class Prediction:
    """A missing `fact`, as JSON has atoms; its `score`; its `rules`, and the best `rule`."""

    def __init__(self, found: PredictedFact, display: Display) -> None:
        self._atom = found.atom
        self._display = display
        self.fact = formats.atom_json(found.atom, display)
        self.score = found.score
        self.rules = [LearnedRule(rule, display) for rule in found.rules]
        self.rule = self.rules[0]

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
        found = {"fact": self.fact, "score": self.score, "text": str(self)}
        return found | {"rule": self.rule.to_json(), "rules": [e.to_json() for e in self.rules]}


class Predictions(Result):
    """A sequence of `Prediction`, likeliest first. `KnowledgeBase.add` takes it as facts."""

    _IS_TABULAR = True

    def __init__(self, found: PredictedFacts) -> None:
        super().__init__([*found.notices, *stop_notices(found.stopped)])
        self.stopped = found.stopped
        self._prefixes = dict(found.prefixes)
        display = Display(found.prefixes)
        self._items = [Prediction(each, display) for each in found.facts]
        self._labels = dict(found.labels)

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Prediction]:
        return iter(self._items)

    @overload
    def __getitem__(self, place: int) -> Prediction: ...
    @overload
    def __getitem__(self, place: slice) -> list[Prediction]: ...
    def __getitem__(self, place: int | slice) -> Prediction | list[Prediction]:
        return self._items[place]

    def __str__(self) -> str:
        rows = ([score, "\n  by ".join(texts)] for score, texts in self._texts())
        return "\n".join(formats.table(["score", "fact"], rows)) if self else "no predictions"

    def _summary(self) -> str:
        return counted(len(self), "fact")

    def _table(self) -> ResultTable:
        rows = ([texts[0], score, texts[1]] for score, texts in self._texts())
        return ResultTable(["fact", "score", "rule"], rows, self._prefixes, len(self))

    def _texts(self) -> Iterator[tuple[float, list[str]]]:
        """Each score, with the fact and then its rules."""
        display = LabelledDisplay(self._prefixes, self._labels)
        for each in self:
            rules = (Rule(rule._rule.head, conjunction(rule._rule.body)) for rule in each.rules)
            yield each.score, [display.formula(each._atom), *map(display.rule, rules)]

    @property
    def document(self) -> Document:
        return Document(tuple(Rule(each._atom) for each in self), prefixes=self._prefixes)

    def to_json(self) -> dict[str, Any]:
        return {
            "predictions": [each.to_json() for each in self],
            **({"labels": self._labels} if self._labels else {}),
            "stopped": self.stopped,
            **self._notices_as_json(),
        }

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """A table, JSON, or the bare facts in an RDF or rule syntax. Written to `path` if given."""
        format = formats.output_format(path, format, "table")
        return formats.serialized(self, path, format)


class HeldOutScores(Result):
    """How well held-out facts rank: `mrr`, and `hits` at 1, 3 and 10, over that many `facts`.

    `predicates` has the same figures for each predicate.
    """

    _IS_TABULAR = True

    def __init__(self, found: HeldOutRanks) -> None:
        notices = list(found.notices)
        if found.stopped != "finished":
            notices.append(
                Notice("stopped early: only some predicates are ranked", incomplete=True)
            )
        super().__init__(notices)
        self.stopped = found.stopped
        plain, labelled = Display(found.prefixes), LabelledDisplay(found.prefixes, found.labels)
        commonest = sorted(found.ranks.items(), key=lambda each: -each[1].size)
        self._names = [labelled.term(predicate.name) for predicate, _ in commonest]
        self.predicates = [
            {"predicate": formats.term_json(predicate.name, plain), **_figures(ranks)}
            for predicate, ranks in commonest
        ]
        self._whole = _figures(np.hstack([np.empty((2, 0)), *found.ranks.values()]))
        self.facts: int = self._whole["facts"]
        self.mrr: float = self._whole["mrr"]
        self.hits: dict[int, float] = {count: self._whole[f"hits@{count}"] for count in _HITS}

    def __len__(self) -> int:
        return self.facts

    def __str__(self) -> str:
        table = self._table()
        return "\n".join(formats.table(table.columns, table.rows))

    def _summary(self) -> str:
        return f"MRR {self.mrr:.3f} over {counted(self.facts, 'fact')}"

    def _table(self) -> ResultTable:
        named = zip(["all", *self._names], [self._whole, *self.predicates], strict=True)
        rows = ([*map(figures.get, self._whole), name] for name, figures in named)
        return ResultTable([*self._whole, "predicate"], rows)

    def to_json(self) -> dict[str, Any]:
        found = {**self._whole, "predicates": self.predicates, "stopped": self.stopped}
        return found | self._notices_as_json()

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """A table or JSON. Written to `path` if given."""
        is_json = scores_format(path, format) == "json"
        text = (json.dumps(self.to_json(), ensure_ascii=False) if is_json else str(self)) + "\n"
        if path is not None:
            formats.write_text(text, path)
        return text


def scores_format(path: formats.Destination | None, format: str | None) -> str:
    format = formats.output_format(path, format, "table")
    if format not in ("table", "json"):
        raise InputError("scores are written as a table or as JSON", hint="use .txt or .json")
    return format


def _figures(ranks: Numbers) -> dict[str, Any]:
    count = max(1, ranks.size)
    hits = {f"hits@{most}": int((ranks <= most).sum()) / count for most in _HITS}
    return {"facts": ranks.size // 2, "mrr": float((1 / ranks).sum()) / count, **hits}

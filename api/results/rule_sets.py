"""The rule set that every learner returns."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

from hornbeam.interchange.inputs import Text
from hornbeam.learners.annotations import annotated, annotation, export_prefixes, rule_namespace
from hornbeam.learners.findings import RuleFindings, Score, ScoredRule
from hornbeam.learners.labels import CachingDisplay, LabelledDisplay
from hornbeam.learners.options import several
from hornbeam.learners.stopping import stop_notices
from hornbeam.model.display import Display
from hornbeam.model.formulas import conjunction
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import IRI
from hornbeam.results import rule_formats as formats
from hornbeam.results.base import Result, counted
from hornbeam.results.tables import ResultTable, cell_text

Found = TypeVar("Found")
Shown = TypeVar("Shown")


class LearnedRule:
    """`head` and `body` are atoms as JSON has them. Each of the `scores` is an attribute too."""

    def __init__(self, rule: ScoredRule, display: Display) -> None:
        self._rule = rule
        self._display = display

    @property
    def scores(self) -> Mapping[str, Score]:
        return self._rule.scores

    @property
    def head(self) -> list[object]:
        return formats.atom_json(self._rule.head, self._display)

    @property
    def body(self) -> list[list[object]]:
        return [formats.atom_json(atom, self._display) for atom in self._rule.body]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self.scores:
            raise AttributeError(f"this rule has no score {name!r}")
        return self.scores[name]

    def __str__(self) -> str:
        return self._display.rule(Rule(self._rule.head, conjunction(self._rule.body)))

    def __repr__(self) -> str:
        return f"<{self}>"

    def to_json(self) -> dict[str, Any]:
        return {"head": self.head, "body": self.body, **self.scores, "text": str(self)}


class LearnerResult(Result, Generic[Found, Shown]):
    """A sequence of what a learner found, best first.

    `settings` are those that were in effect, derived ones included. `stopped` is finished, timeout
    or interrupted. `statistics` holds figures about the whole, and `notices` say why it is empty.
    """

    _IS_TABULAR = True

    def __init__(self, found: RuleFindings, rules: Sequence[Found]) -> None:
        super().__init__([*found.notices, *stop_notices(found.stopped)])
        self.task = found.task
        self.stopped = found.stopped
        self.statistics = dict(found.statistics)
        self._settings = dict(found.settings)
        self._rules = rules
        self._prefixes = dict(found.prefixes)
        self._display = CachingDisplay(found.prefixes)
        self._labels = dict(found.labels)
        self._labelled = LabelledDisplay(found.prefixes, found.labels)

    @property
    def settings(self) -> dict[str, Any]:
        return {name: formats.plain(value) for name, value in self._settings.items()}

    def __len__(self) -> int:
        return len(self._rules)

    def __iter__(self) -> Iterator[Shown]:
        return map(self._shown, self._rules)

    @overload
    def __getitem__(self, place: int) -> Shown: ...
    @overload
    def __getitem__(self, place: slice) -> Self: ...
    def __getitem__(self, place: int | slice) -> Shown | Self:
        if isinstance(place, slice):
            return self._with(self._rules[place])
        return self._shown(self._rules[place])

    def filter(self, keep: Callable[[Shown], object]) -> Self:
        """The rules that pass a test, such as `lambda rule: rule.confidence > 0.9`."""
        return self._with([rule for rule in self._rules if keep(self._shown(rule))])

    def to_json(self) -> dict[str, Any]:
        return {
            **self._entries(),
            **{name: formats.plain(value) for name, value in self.statistics.items()},
            **({"labels": self._labels} if self._labels else {}),
            "settings": self.settings,
            "stopped": self.stopped,
            **self._notices_as_json(),
        }

    def _settings_line(self) -> str:
        def shown(value: object) -> str:
            if isinstance(value, list | tuple):
                return ",".join(map(shown, value)) or "none"
            if isinstance(value, IRI):
                return self._display.term(value)
            return f"{value:g}" if isinstance(value, float) else cell_text(value) or "none"

        return "; ".join(f"{k.replace('_', '-')} {shown(v)}" for k, v in self._settings.items())

    def _with(self, rules: Sequence[Found]) -> Self:
        part = copy.copy(self)
        part._rules = rules
        return part

    def _shown(self, rule: Found) -> Shown:
        raise NotImplementedError

    def _entries(self) -> dict[str, Any]:
        raise NotImplementedError


class RuleSet(LearnerResult[ScoredRule, LearnedRule]):
    """A sequence of `LearnedRule`. `KnowledgeBase.add` takes it as it is."""

    # The scores that JSON and annotations have, but a table leaves out.
    _UNTABULATED: ClassVar[frozenset[str]] = frozenset(
        {"body_size", "pca_body_size", "stated_confidence", "expected_confidence", "clash"}
    )

    def __init__(self, found: RuleFindings) -> None:
        super().__init__(found, found.rules)

    @property
    def document(self) -> Document:
        """The rules, with their scores and the settings as annotations."""
        namespace = rule_namespace(self._rules)
        about = {"task": self.task, **self._settings, "stopped": self.stopped}
        about |= {k: v for k, v in self.statistics.items() if isinstance(v, int | float | str)}
        about["complete"] = self.complete
        rules = tuple(annotated(name, rule) for name, rule in self._exported(namespace))
        whole = annotation(IRI(namespace + "all"), about)
        return Document(rules, (), (whole,), export_prefixes(namespace, self._prefixes))

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """The text, which is also written to the path if there is one.

        `format` is a rule syntax, json, table or svg. By default it is that of the ending, or RIF.
        """
        format = formats.output_format(path, format, "rif")
        if format != "svg":
            return formats.serialized(self, path, format)
        picture = self._picture()
        if path is not None:
            formats.write_text(picture, path)
        return picture

    def _picture(self) -> str:
        from hornbeam.results.pictures import taxonomy_svg

        return taxonomy_svg(self.to_json())

    def __str__(self) -> str:
        if not self._rules:
            return "no rules"
        names = dict.fromkeys(name for rule in self._rules for name in rule.scores)
        shown = [name for name in names if name not in self._UNTABULATED]
        rows = ([*map(rule.scores.get, shown), self._row_text(rule)] for rule in self._rules)
        return "\n".join(formats.table([*shown, "rule"], rows))

    def _summary(self) -> str:
        return f"{counted(len(self), 'rule')} from {self.task}"

    def _table(self) -> ResultTable:
        names = list(dict.fromkeys(name for rule in self._rules for name in rule.scores))
        rows = ([self._row_text(rule), *map(rule.scores.get, names)] for rule in self._rules)
        return ResultTable(["rule", *names], rows, self._prefixes, len(self))

    def _row_text(self, rule: ScoredRule) -> str:
        return self._labelled.rule(Rule(rule.head, conjunction(rule.body)))

    def _shown(self, rule: ScoredRule) -> LearnedRule:
        return LearnedRule(rule, self._display)

    def _entries(self) -> dict[str, Any]:
        return {"rules": [rule.to_json() for rule in self]}

    def _exported(self, namespace: str) -> Iterator[tuple[IRI, ScoredRule]]:
        """Each rule as it is written, with the name that its annotation is about."""
        return ((IRI(f"{namespace}r{n}"), rule) for n, rule in enumerate(self._rules, 1))


def rules_to_score(given: object) -> object:
    """The `rules` argument of `score`, with each result of a learner replaced by its rules."""

    def plain(item: object) -> object:
        if isinstance(item, LearnedRule):
            return Rule(item._rule.head, conjunction(item._rule.body))
        return item.document if isinstance(item, RuleSet) else item

    return plain(given) if isinstance(given, RuleSet | Text) else [*map(plain, several(given))]


def rules_to_apply(given: object) -> object:
    """The `rules` argument of `predict`. Rules from `mine` and `score` keep their measures."""
    if isinstance(given, RuleSet) and given.task in ("mine", "score"):
        return RuleFindings(given.task, given._rules)
    return None if given is None else rules_to_score(given)

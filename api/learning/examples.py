"""`learn`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Self

from hornbeam.learners.scored import ScoredRule
from hornbeam.learners.stopping import Stop
from hornbeam.learning.base import Learning
from hornbeam.learning.options import whole_number
from hornbeam.learning.results import RuleSet
from hornbeam.model.budget import Progress
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.vocabulary import Vocabulary

if TYPE_CHECKING:
    from hornbeam.interchange.examples import Example
    from hornbeam.learners.arrays import Ids
    from hornbeam.learners.index import Index, Predicate
    from hornbeam.learning.labels import Found

MAX_DEPTH = 8
MAX_RULES = 100
MAX_EFFORT = 1_000
# The share of a time limit that the search may take. The rest is for counting what rules cover.
_SEARCH_SHARE = 0.95
_GENERATED_FROM = {
    1: "the individuals that are not known to be members",
    2: "the other pairs that share a subject or an object with a positive one",
}


class Definition(RuleSet):
    """The rules for one target. `statistics` tell how they do together."""

    def __str__(self) -> str:
        figures: dict[str, Any] = self.statistics
        lines = [super().__str__()]
        if len(self) and "f1" in figures:
            lines.append(
                "together: {true_positives:,} of {positives:,} positives, {false_positives:,} of"
                " {negatives:,} negatives; F1 {f1:.3f}, accuracy {accuracy:.3f}".format(**figures)
            )
        if "cross_validation" in figures:
            lines.append(
                "{folds}-fold cross-validation: F1 {f1:.3f}, accuracy {accuracy:.3f};"
                " always positive: F1 {baseline_f1:.3f}, accuracy {baseline_accuracy:.3f}".format(
                    **figures["cross_validation"]
                )
            )
        return "\n".join(lines)

    def _with(self, rules: Sequence[ScoredRule]) -> Self:
        part = super()._with(rules)
        part.statistics = self.statistics if len(rules) == len(self) else {}
        return part


class LearningFromExamples(Learning):
    def learn(
        self,
        target: object,
        pos: object = None,
        neg: object = None,
        *,
        ignore: object = None,
        max_depth: int = 4,
        max_rules: int = 12,
        constants: bool = True,
        thresholds: bool = True,
        counts: bool = True,
        negation: bool = False,
        recursion: bool = True,
        folds: int | None = None,
        effort: int = 1,
        seed: int = 0,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
        on_notice: Callable[[Notice], None] | None = None,
    ) -> Definition:
        """Rules that conclude a class or a property, and tell its examples apart.

        `pos` and `neg` are files, or lists of names or of pairs. Without `pos`, the target's known
        facts serve; without `neg`, negatives are generated. `folds` asks for cross-validation.
        `on_notice` hears of unusable examples and leaked labels before the search starts.
        """
        from hornbeam.learners.induction.background import Background
        from hornbeam.learners.induction.search.conditions import Bias
        from hornbeam.learners.induction.search.learner import Settings
        from hornbeam.learners.induction.task import Task, hidden_names
        from hornbeam.learning.labels import examples_of

        depth = whole_number("max_depth", max_depth, 1, MAX_DEPTH)
        settings = Settings(
            Bias(depth, *map(bool, (constants, thresholds, counts, negation))),
            bool(recursion),
            whole_number("max_rules", max_rules, 1, MAX_RULES),
            whole_number("effort", effort, 1, MAX_EFFORT),
            whole_number("seed", seed, 0),
        )
        folds = None if folds is None else whole_number("folds", folds, 2)
        name, ignored = self._target_name(target), self._iris(ignore)
        budget = self._repository.budget(timeout, progress)
        positives, negatives = [
            examples_of(examples, label, self.prefixes, self._repository.options.encoding)
            for label, examples in (("pos", pos), ("neg", neg))
        ]
        notices, task = list(self.notices), None

        def notify(notice: Notice) -> None:
            notices.append(notice)
            if on_notice:
                on_notice(notice)

        with self._repository.lock:
            with Stop(budget) as stop:
                choices = {"profile": profile, "semantics": semantics}
                index, vocabulary = self._index(budget, choices), self._vocabulary(budget, choices)
                notices += index.notices
                others = [each for each in ignored if each != name and not is_reserved(each)]
                notices += self._absent(others, "class or property", index, vocabulary)
                facts = Background.of(index, hidden_names(index, name, ignored))
                labelled = self._labelled(index, vocabulary, name, positives, negatives, notify)
                task = Task(facts, *labelled, settings, Display(self.prefixes), notify)
                remaining = budget.remaining
                part = budget if remaining is None else budget.within(_SEARCH_SHARE * remaining)
                with Stop(part) as search:
                    task.learn(part)
                    if folds:
                        task.cross_validate(folds, part)
                stop.reason = search.reason
            rules, statistics = task.report(stop.reason == "finished") if task else ([], {})
        echoed: dict[str, object] = {"target": name, **asdict(settings.bias)}
        echoed |= {key: value for key, value in asdict(settings).items() if key != "bias"}
        echoed["examples"] = _origins(positives, negatives)
        echoed |= {k: v for k, v in {"folds": folds, "ignore": ignored}.items() if v}
        return Definition(
            "learn",
            rules,
            settings=echoed,
            prefixes=self.prefixes,
            notices=notices,
            stopped=stop.reason,
            statistics=statistics,
        )

    def _target_name(self, target: object) -> IRI:
        if target is None or is_reserved(name := self._repository.iri(target)):
            problem = "the target is a class or a property outside RDF, RDFS and OWL"
            raise InputError(f"{problem}, not {target}")
        return name

    def _labelled(
        self,
        index: Index,
        vocabulary: Vocabulary,
        name: IRI,
        pos: list[Example] | None,
        neg: list[Example] | None,
        notify: Callable[[Notice], None],
    ) -> tuple[Predicate, Ids, Ids | None]:
        """The target, the positives and the negatives, less the examples that are of no use."""
        import numpy as np

        from hornbeam.learners.induction.task import known_facts
        from hornbeam.learning.labels import Screening, common_arity

        screening = Screening(index, notify)
        positives: Found = screening.present(pos, "positive") if pos else {}
        negatives: Found = screening.present(neg, "negative") if neg else {}
        target = self._target(
            index, vocabulary, name, common_arity(positives, negatives), bool(pos)
        )
        both = [row for row in positives if row in negatives]
        screening.leave_out([positives[row] for row in both], "both positive and negative")
        known = set(map(tuple, known_facts(index, target).tolist()))
        entailed = [example for row, example in negatives.items() if row in known]
        screening.mention(entailed, "negative, though the sources say that the target holds")
        sides = (positives.keys() if pos else known) - negatives.keys(), negatives.keys() - both
        if not sides[0] or (neg and not sides[1]):
            label, other = ("negative", "positive") if sides[0] else ("positive", "negative")
            raise InputError(f"every {label} example is also a {other} one")
        if not neg:
            notify(Notice(f"negatives are generated from {_GENERATED_FROM[target.arity]}"))
        rows = [np.array(list(side), np.int32).reshape(-1, target.arity) for side in sides]
        return target, rows[0], rows[1] if neg else None

    def _target(
        self, index: Index, vocabulary: Vocabulary, name: IRI, arity: int | None, has_examples: bool
    ) -> Predicate:
        from hornbeam.learners.index import Predicate
        from hornbeam.learners.induction.task import known_facts

        display = Display(self.prefixes)
        used = [n for n in (1, 2) if len(known_facts(index, Predicate(name, n)))]
        if arity and used and arity not in used:
            kind, shape = ("class", "pairs") if arity == 2 else ("property", "individuals")
            raise InputError(f"{display.term(name)} is a {kind}, but the examples are {shape}")
        if not used and not has_examples:
            closest = vocabulary.closest(name) if vocabulary.unknown([name]) else None
            hint = "give positive examples with --pos"
            hint = f"did you mean {display.term(closest)}? If not, {hint}" if closest else hint
            raise InputError(f"{display.term(name)} has no known members or facts", hint=hint)
        return Predicate(name, arity or used[0])


def _origins(pos: object, neg: object) -> str:
    return f"{'given' if pos else 'known'} positives, {'given' if neg else 'generated'} negatives"

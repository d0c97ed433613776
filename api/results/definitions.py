"""The result of `learn`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.labels import names_in_rules
from hornbeam.model.owl.axioms import SubClassOf
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES
from hornbeam.results import rule_formats as formats
from hornbeam.results.rule_sets import LearnedRule, RuleSet

if TYPE_CHECKING:
    from hornbeam.learners.induction.learn import LearnedDefinition

_COUNTEREXAMPLES = ("covered_negatives", "missed_positives")
_MOST_SHOWN = 5


class Definition(RuleSet):
    """The rules for one target. `statistics` tell how they do together."""

    def __init__(self, found: LearnedDefinition) -> None:
        super().__init__(found)
        self._helpers = found.helpers
        self._axiom = found.axiom

    @property
    def helpers(self) -> list[LearnedRule]:
        """The rules for the predicates that were invented. Every export has them too."""
        return [self._shown(rule) for rule in self._helpers]

    @property
    def expression(self) -> str | None:
        """The class expression in the Manchester syntax, if one was learned."""
        from hornbeam.interchange.owl.manchester.writer import manchester_expression

        if (axiom := self._axiom) is None:
            return None
        expression = axiom.subclass if isinstance(axiom, SubClassOf) else axiom.second
        return manchester_expression(
            expression, {"": DEFAULT.base, **STANDARD_PREFIXES, **self._prefixes}
        )

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """The text, which is also written to the path if there is one.

        `format` is a syntax, json or table. By default it is that of the ending, or RIF. A class
        expression is written as an axiom in the syntaxes of OWL and RDF, and as rules in others.
        """
        format = formats.output_format(path, format, "rif")
        if (
            self._axiom is None
            or format not in SYNTAXES
            or SYNTAXES[format].family not in ("owl", "rdf")
        ):
            return super().serialize(path, format)
        scores = {k: v for k, v in self.statistics.items() if not isinstance(v, dict)}
        text = formats.ontology_text([(self._axiom, scores)], format, self._prefixes)
        if path is not None:
            formats.write_text(text, path)
        return text

    def __str__(self) -> str:
        figures: dict[str, Any] = self.statistics
        lines = [super().__str__(), *(f"where {self._row_text(rule)}" for rule in self._helpers)]
        if self._axiom:
            lines.append(f"class expression: {self.expression}")
        if len(self) and "f1" in figures:
            lines.append(
                "together: {true_positives:,} of {positives:,} positives, {false_positives:,} of"
                " {negatives:,} negatives; F1 {f1:.3f}, accuracy {accuracy:.3f}".format(**figures)
            )
        for key in filter(figures.get, _COUNTEREXAMPLES):
            names = [self._labelled.term(each) for each in figures[key][:_MOST_SHOWN]]
            names += ["..."] * (len(figures[key]) > _MOST_SHOWN)
            lines.append(f"{key.replace('_', ' ')}: {', '.join(names)}")
        if "cross_validation" in figures:
            lines.append(
                "{folds}-fold cross-validation: F1 {f1:.3f}, accuracy {accuracy:.3f};"
                " always positive: F1 {baseline_f1:.3f}, accuracy {baseline_accuracy:.3f}".format(
                    **figures["cross_validation"]
                )
            )
        return "\n".join(lines)

    def _summary(self) -> str:
        f1 = self.statistics.get("f1") if len(self) else None
        return super()._summary() + ("" if f1 is None else f", F1 {f1:.3f}")

    def _with(self, rules: Sequence[ScoredRule]) -> Self:
        part, used = super()._with(rules), names_in_rules(rules)
        if len(rules) != len(self):
            part.statistics, part._axiom = {}, None
            part._helpers = tuple(
                h for h in self._helpers if names_in_rules([h._replace(body=())]) <= used
            )
        return part

    def _entries(self) -> dict[str, Any]:
        more = {"helpers": [rule.to_json() for rule in self.helpers], "expression": self.expression}
        return super()._entries() | {key: value for key, value in more.items() if value}

    def _exported(self, namespace: str) -> Iterator[tuple[IRI, ScoredRule]]:
        yield from super()._exported(namespace)
        yield from ((IRI(f"{namespace}h{n}"), rule) for n, rule in enumerate(self._helpers, 1))

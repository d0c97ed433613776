"""The result of `mine` with `axioms` or `shapes`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, cast

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.interchange.rdf.writing import serialize_triples
from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.learners.annotations import annotation_values
from hornbeam.learners.findings import Score
from hornbeam.learners.mining.schema.proposals import PropertyShape, Proposal
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple
from hornbeam.model.owl.axioms import Axiom
from hornbeam.model.terms import IRI, BlankNode
from hornbeam.model.vocabulary import HORNBEAM, RDF, SH
from hornbeam.results import rule_formats as formats
from hornbeam.results.base import counted
from hornbeam.results.rule_sets import LearnerResult
from hornbeam.results.tables import ResultTable

_SHACL = Display({"sh": SH.base})


class ProposedStatement:
    """An axiom or a property shape. Each of the `scores` is an attribute too."""

    def __init__(self, proposal: Proposal, display: Display) -> None:
        self._proposal = proposal
        self._display = display
        self.kind = proposal.kind
        self.scores: Mapping[str, Score] = proposal.scores

    @property
    def counter_examples(self) -> list[list[str]]:
        """The first few, each an individual or a pair, with terms as JSON has them."""
        examples = self._proposal.counter_examples
        return [[formats.term_json(term, self._display) for term in each] for each in examples]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._proposal.scores:
            raise AttributeError(f"this proposal has no score {name!r}")
        return self.scores[name]

    def __str__(self) -> str:
        return _text(self._proposal, self._display)

    def __repr__(self) -> str:
        return f"<{self}>"

    def to_json(self) -> dict[str, Any]:
        about = {"kind": self.kind, **self.scores, "counter_examples": self.counter_examples}
        return {**about, "text": str(self)}


class Proposals(LearnerResult[Proposal, ProposedStatement]):
    """A sequence of axioms or of property shapes. `add` and `validate` take it as it is."""

    @property
    def document(self) -> Text:
        return Text(self.serialize(), f"{self.task}.ttl")

    def serialize(self, path: formats.Destination | None = None, format: str | None = None) -> str:
        """The text, which is also written to the path if there is one.

        `format` is a syntax of RDF or OWL, json or table. By default it is that of the ending, or
        Turtle.
        """
        format = proposal_format(self.task, path, format, "turtle")
        if format not in SYNTAXES:
            return formats.serialized(self, path, format)
        if self.task == "axioms":
            axioms = ((cast(Axiom, p.statement), self._annotations(p)) for p in self._rules)
            text = formats.ontology_text(axioms, format, self._prefixes)
        else:
            prefixes = {"sh": SH.base, "hornbeam": HORNBEAM.base, **self._prefixes}
            text = serialize_triples(self._shape_triples(), format, prefixes).decode()
        if path is not None:
            formats.write_text(text, path)
        return text

    def __str__(self) -> str:
        if not self._rules:
            return f"no {self.task}"
        names = [name for name in self._rules[0].scores if name != "body_size"]
        rows = ([*map(each.scores.get, names), self._row_text(each)] for each in self._rules)
        return "\n".join(formats.table([*names, self.task[:-1]], rows))

    def _summary(self) -> str:
        return counted(len(self), self.task[:-1])

    def _table(self) -> ResultTable:
        names = list(self._rules[0].scores) if self._rules else []
        rows = [
            [_text(each, self._labelled), each.kind, *map(each.scores.get, names)]
            for each in self._rules
        ]
        return ResultTable([self.task[:-1], "kind", *names], rows, self._prefixes)

    def _row_text(self, proposal: Proposal) -> str:
        text, examples = _text(proposal, self._labelled), _examples(proposal, self._labelled)[:3]
        more = int(proposal.scores["body_size"]) - int(proposal.scores["support"]) - len(examples)
        rest = f" and {more:,} more" if more else ""
        return f"{text}\n  except {', '.join(examples)}{rest}" if examples else text

    def _shown(self, rule: Proposal) -> ProposedStatement:
        return ProposedStatement(rule, self._display)

    def _entries(self) -> dict[str, Any]:
        return {self.task: [each.to_json() for each in self]}

    def _annotations(self, proposal: Proposal) -> dict[str, object]:
        """Counter-examples are IRIs if all are, and else one text."""
        terms = [term for each in proposal.counter_examples for term in each]
        are_names = len(terms) == len(proposal.counter_examples)
        are_names &= all(isinstance(term, IRI) for term in terms)
        examples = terms if are_names else ", ".join(_examples(proposal, self._display))
        return {**proposal.scores, "counter_examples": examples}

    def _shape_triples(self) -> Iterator[Triple]:
        for number, proposal in enumerate(self._rules, 1):
            target, path, constraints = cast(PropertyShape, proposal.statement)
            shape, node = IRI(f"{target.value}Shape"), BlankNode(f"p{number}")
            yield Triple(shape, RDF.type, SH.NodeShape)
            yield Triple(shape, SH.targetClass, target)
            yield Triple(shape, SH["property"], node)
            yield Triple(node, SH.path, path)
            yield from (Triple(node, SH[parameter], value) for parameter, value in constraints)
            yield from (Triple(node, *p) for p in annotation_values(self._annotations(proposal)))


def proposal_format(
    task: str, path: formats.Destination | None, format: str | None, default: str
) -> str:
    name = formats.output_format(path, format, default)
    families = ("rdf", "owl") if task == "axioms" else ("rdf",)
    if name in SYNTAXES and SYNTAXES[name].family not in families:
        hint = f"use .ttl, {'.ofn, .omn, ' * (task == 'axioms')}.json or .txt"
        raise InputError(f"{task} cannot be written in {SYNTAXES[name].title}", hint=hint)
    return name


def _text(proposal: Proposal, display: Display) -> str:
    """An axiom in the functional syntax; a shape as its class, its path and its constraints."""
    statement = proposal.statement
    if not isinstance(statement, PropertyShape):
        return FunctionalWriter(display.term).axiom(statement)
    parts = (
        f"{name} {(_SHACL if value in SH else display).term(value)}"
        for name, value in statement.constraints
    )
    return f"{display.term(statement.target)} {display.term(statement.path)} [{', '.join(parts)}]"


def _examples(proposal: Proposal, display: Display) -> list[str]:
    texts = ([*map(display.term, each)] for each in proposal.counter_examples)
    return [f"({', '.join(each)})" if each[1:] else each[0] for each in texts]

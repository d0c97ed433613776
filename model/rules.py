"""Rules, queries and the documents that hold them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Literal, TypeAlias

from hornbeam.model.errors import Notice, Position
from hornbeam.model.formulas import TRUE, Formula, Triple
from hornbeam.model.records import record
from hornbeam.model.terms import Constant, Variable
from hornbeam.model.vocabulary import INTERNAL

RuleKind: TypeAlias = Literal["strict", "defeasible", "defeater"]

# A weak constraint concludes `COST(weight, priority, terms)`; the cheapest answer sets count.
COST = INTERNAL["weak-constraint"]
# If there are facts `SHOWN(predicate, arity, sign)`, models list only those predicates.
SHOWN = INTERNAL["shown-predicate"]

# `INSTANCE(node, class)` holds by rdf:type and rdfs:subClassOf, for SHACL without an ontology.
INSTANCE = INTERNAL["shacl-instance"]
# The predicate of a repeated property path is named by this and the path.
PATH_STEM = INTERNAL["path-"].value


@record
class Annotation:
    """RIF's `(* identifier frames *)`. Only the order of a SHACL rule has a meaning in it."""

    identifier: Constant | None = None
    triples: tuple[Triple, ...] = ()


@record
class Rule:
    """`head :- body`, for all values of its free variables.

    A fact has the body TRUE, and a constraint the head FALSE. A head may be an And or an Or.
    `label` is the name by which a Priority refers to a defeasible rule or a defeater.
    `text` is the statement of another language that it was translated from, which messages cite.
    """

    head: Formula
    body: Formula = TRUE
    kind: RuleKind = "strict"
    label: Constant | None = None
    annotations: tuple[Annotation, ...] = ()
    position: Position | None = field(default=None, compare=False)
    text: str = field(default="", compare=False, repr=False)


@record
class Priority:
    """The rule labelled `superior` overrides the one labelled `inferior`."""

    superior: Constant
    inferior: Constant
    position: Position | None = field(default=None, compare=False)


@record
class Group:
    sentences: tuple[Sentence, ...]
    annotations: tuple[Annotation, ...] = ()


Sentence: TypeAlias = Rule | Priority | Group


@record
class Import:
    """RIF's Import. One with a `profile` IRI names RDF or OWL; one without names rules."""

    location: str
    profile: str | None = None
    position: Position | None = field(default=None, compare=False)


@record
class Document:
    """A rule file, whatever its syntax."""

    sentences: tuple[Sentence, ...] = ()
    imports: tuple[Import, ...] = ()
    annotations: tuple[Annotation, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    notices: tuple[Notice, ...] = field(default=(), compare=False)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(each for each in _ungroup(self.sentences) if isinstance(each, Rule))

    @property
    def priorities(self) -> tuple[Priority, ...]:
        return tuple(each for each in _ungroup(self.sentences) if isinstance(each, Priority))


def _ungroup(sentences: tuple[Sentence, ...]) -> Iterator[Rule | Priority]:
    for sentence in sentences:
        if isinstance(sentence, Group):
            yield from _ungroup(sentence.sentences)
        else:
            yield sentence


@record
class Query:
    """A rule-style query. With no `variables` to show, it is a yes/no question."""

    variables: tuple[Variable, ...]
    body: Formula
    position: Position | None = field(default=None, compare=False)

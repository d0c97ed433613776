"""What the writers of every rule syntax share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby

from hornbeam.interchange.rules.names import DEFAULT_PREFIX
from hornbeam.interchange.rules.tokens import NUMBER, number
from hornbeam.model import formulas as f
from hornbeam.model.display import Display
from hornbeam.model.errors import Position, UnsupportedError
from hornbeam.model.rules import Annotation, Document, Rule
from hornbeam.model.term_text import quote, to_text
from hornbeam.model.terms import IRI, XSD_STRING, BlankNode, Literal, Term, TripleTerm, Variable
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import DEFAULT, OWL, RDFS, STANDARD_PREFIXES

_PREFIX = re.compile(r"([A-Za-z][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*)?")
_LOCAL_NAME = re.compile(r"[A-Za-z0-9_]+([.-][A-Za-z0-9_]+)*")
_SIGNED_NUMBER = re.compile(rf"[+-]?{NUMBER}")


class Abbreviations:
    """Shortens IRIs, and remembers which prefixes must then be declared."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        own = {name: base for name, base in prefixes.items() if _PREFIX.fullmatch(name) and base}
        own.pop(DEFAULT_PREFIX, None)
        self.namespaces = {"": DEFAULT.base, **own}
        self.namespaces |= {k: v for k, v in STANDARD_PREFIXES.items() if k not in own}
        self.used = dict(own)
        self._longest_first = sorted(self.namespaces.items(), key=lambda item: -len(item[1]))
        self._shortened: dict[str, str] = {}

    def shorten(self, iri: str) -> str:
        if iri not in self._shortened:
            self._shortened[iri] = f"<{iri}>"
            for prefix, base in self._longest_first:
                if iri.startswith(base) and _LOCAL_NAME.fullmatch(iri, len(base)):
                    self.used[prefix] = base
                    self._shortened[iri] = f"{prefix}:{iri[len(base) :]}"
                    break
        return self._shortened[iri]

    def literal(self, literal: Literal, shorten: Callable[[str], str] | None = None) -> str:
        """A number is bare if it reads back as the same literal."""
        if _SIGNED_NUMBER.fullmatch(literal.lexical) and number(literal.lexical) == literal:
            return literal.lexical
        if literal.language or literal.datatype == XSD_STRING:
            return to_text(literal)
        return f"{quote(literal.lexical)}^^{(shorten or self.shorten)(literal.datatype)}"


def frames(triples: Iterable[f.Triple]) -> list[tuple[Term, list[f.Triple]]]:
    """Runs of triples with one subject."""
    return [(subject, list(run)) for subject, run in groupby(triples, lambda each: each.subject)]


def occurrences(*nodes: Term | f.Formula) -> Counter[Variable]:
    return Counter(node for node in walk(*nodes) if isinstance(node, Variable))


def variable_names(*nodes: Term | f.Formula) -> set[str]:
    return {variable.name for variable in occurrences(*nodes)}


class Inexpressible(Exception):
    """Raised with the name of a construct, to be caught where its rule is known."""


def refusal(target: str, construct: object, position: Position | None, rule: str = "") -> Exception:
    shown = rule if len(rule) <= 160 else rule[:160] + " ..."
    return UnsupportedError(
        f"{target} cannot express {construct}" + (f": {shown}" if shown else ""),
        position,
        "the Datalog notation can: choose datalog as the format",
    )


def refuse_rule(target: str, construct: object, rule: Rule, document: Document) -> Exception:
    return refusal(target, construct, rule.position, Display(document.prefixes).rule(rule))


def check_rdf_11(rules: Iterable[Rule], document: Document, target: str) -> None:
    """Refuses the terms that RDF 1.2 added, which the writers of rules have no form for."""
    for rule in rules:
        for node in walk(rule.head, rule.body):
            if isinstance(node, TripleTerm) or (isinstance(node, Literal) and node.direction):
                kind = "a triple term" if isinstance(node, TripleTerm) else "a base direction"
                shown = Display(document.prefixes).rule(rule)[:160]
                raise UnsupportedError(f"{target} cannot express {kind}: {shown}", rule.position)


def as_triples(rule: Rule) -> list[f.Triple] | None:
    """The RDF triples that say the same as a fact, or None if there are none."""
    if rule.body != f.TRUE or rule.kind != "strict":
        return None
    triples = []
    for part in f.conjuncts(rule.head):
        if isinstance(part, f.Equal) and not isinstance(part.right, Literal):
            part = f.Triple(part.left, OWL.sameAs, part.right)
        elif isinstance(part, f.Subclass):
            part = f.Triple(part.subclass, RDFS.subClassOf, part.superclass)
        match part:
            case f.Triple(IRI() | BlankNode(), IRI(), IRI() | BlankNode() | Literal()):
                triples.append(part)
            case _:
                return None
    return triples


def comment_lines(
    annotations: Iterable[Annotation], mark: str, prefixes: Mapping[str, str]
) -> list[str]:
    """Annotations as comments, for targets that have no other place for them."""
    texts = []
    for annotation in annotations:
        show = Display(prefixes).term
        texts += [show(annotation.identifier)] if annotation.identifier else []
        texts += (f"{show(each.predicate)} {show(each.object)}" for each in annotation.triples)
    # SPARQL resolves \u escapes before it parses, so one could end the comment.
    return [f"{mark} {' '.join(text.splitlines())}".replace("\\u", "\\ u") for text in texts]

"""Repeated property paths, which the readers turn into recursive atoms, as paths again."""

from __future__ import annotations

import re
from dataclasses import replace
from urllib.parse import unquote

from hornbeam.interchange.rules.merging import map_rules
from hornbeam.model import formulas as f
from hornbeam.model.rules import PATH_STEM, Document, Rule
from hornbeam.model.terms import IRI, Term

_PATH = re.compile(r"""(?:<[^\x00-\x20<>"{}|^`\\]*>|[/|^*+?!()])+""")


def repeated_path(predicate: Term) -> str | None:
    """The path in SPARQL's syntax, if the predicate stands for one."""
    if not isinstance(predicate, IRI) or not predicate.value.startswith(PATH_STEM):
        return None
    step = unquote(predicate.value.removeprefix(PATH_STEM))
    return f"({step})+" if _PATH.fullmatch(step) else None


def defines_path(rule: Rule) -> bool:
    return isinstance(rule.head, f.Triple) and repeated_path(rule.head.predicate) is not None


def with_path_triples(document: Document) -> Document:
    """The atom of a path becomes a triple. Its rules stay, since they tell what the path reads."""

    def rewritten(formula: f.Formula) -> f.Formula:
        match formula:
            case f.Atom(predicate, (start, end)) if repeated_path(predicate):
                return f.Triple(start, predicate, end)
            case f.And() | f.Or():
                return type(formula)(tuple(map(rewritten, formula.parts)))
            case f.Exists() | f.Naf():
                return replace(formula, formula=rewritten(formula.formula))
            case f.Aggregate():
                return replace(formula, condition=rewritten(formula.condition))
        return formula

    def change(rule: Rule) -> Rule:
        return replace(rule, head=rewritten(rule.head), body=rewritten(rule.body))

    return map_rules(document, change)

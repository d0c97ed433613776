"""Labels in place of opaque IRIs, such as Wikidata's P27 and OBO's BFO_0000050."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from hornbeam.learners.findings import ScoredRule
from hornbeam.model.display import Display
from hornbeam.model.formulas import Atom, Formula, Triple
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import is_reserved
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.fragments import among

# The local names of the properties that give labels, in any namespace. The first is preferred.
LABEL_NAMES = ("label", "prefLabel", "name", "title")
# Wikidata labels a property as an entity, and uses it under another IRI.
_WIKIDATA_PROPERTY = "http://www.wikidata.org/prop/direct/"
_WIKIDATA_ENTITY = "http://www.wikidata.org/entity/"


class CachingDisplay(Display):
    """For many rules that are made of few atoms."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        super().__init__(prefixes)
        self._texts: dict[Formula, str] = {}

    def formula(self, formula: Formula) -> str:
        if not isinstance(formula, Triple):
            return super().formula(formula)
        return self._texts.get(formula) or self._texts.setdefault(formula, super().formula(formula))


class LabelledDisplay(CachingDisplay):
    """Shows an IRI as its label, quoted as in the Manchester syntax.

    One with neither label nor prefix is shown as its local part, unless another IRI has taken that.
    """

    def __init__(self, prefixes: Mapping[str, str], labels: Mapping[str, str]) -> None:
        super().__init__(prefixes)
        self._labels = labels
        self._meanings: dict[str, str] = {}

    def iri(self, value: str) -> str:
        if value in self._labels:
            return "'" + re.sub(r"(['\\])", r"\\\1", self._labels[value]) + "'"
        text = super().iri(value)
        if text.startswith("<") and re.fullmatch(r"[^\W\d][\w-]*", local := _local(IRI(value))):
            return local if self._meanings.setdefault(local, value) == value else text
        return text


def names_in_rules(rules: Iterable[ScoredRule]) -> set[IRI]:
    parts = (atom for rule in rules for atom in (rule.head, *rule.body, *rule.consequent))
    atoms = {id(atom): atom for atom in parts}.values()
    nodes = (each.predicate if isinstance(each, Atom) else each for each in walk(*atoms))
    return {each for each in nodes if isinstance(each, IRI)}


def opaque_labels(assertions: Assertions, names: Iterable[IRI]) -> dict[str, str]:
    """The label of each name whose local part has a digit and does not spell that label.

    English is preferred. Names that share a label are told apart by their local part.
    Hold the repository's lock.
    """
    local = {name: _local(name) for name in names if not is_reserved(name)}
    coded = sorted((name for name in local if re.search(r"\d", local[name])), key=str)
    entities = [IRI(name.value.replace(_WIKIDATA_PROPERTY, _WIKIDATA_ENTITY)) for name in coded]
    found = best_labels(assertions, [*coded, *entities])
    labels = {
        name: label
        for name, entity in zip(coded, entities, strict=True)
        if (label := found.get(name) or found.get(entity))
        and _letters(label) not in _letters(local[name])
    }
    uses = Counter(labels.values())
    return {
        name.value: label if uses[label] == 1 else f"{label} ({local[name]})"
        for name, label in labels.items()
    }


def best_labels(assertions: Assertions, names: list[IRI], language: str = "en") -> dict[IRI, str]:
    """Each name's label in the language, else in none, else in English. Hold the repository's lock.

    A label in another language is better than the name only if that has a digit.
    """
    terms, database = assertions.terms, assertions.database
    subjects = {i: name for i, name in zip(terms.find_all(names), names, strict=True) if i}
    if not subjects:
        return {}
    texts = f"FROM {assertions.table()} WHERE o & 3 = {LITERAL_KIND} AND {among('s', subjects)}"
    used = [cell for (cell,) in database.rows(f"SELECT DISTINCT p {texts}")]
    properties = {
        cell: LABEL_NAMES.index(_local(term))
        for cell, term in zip(used, terms.decode_all(used), strict=True)
        if isinstance(term, IRI) and _local(term) in LABEL_NAMES
    }
    rows = database.rows(f"SELECT s, p, o {texts} AND {among('p', properties)}")
    languages = [language, "", "en"]
    ranked: dict[IRI, list[tuple[int, int, str]]] = defaultdict(list)
    for (subject, predicate, _), value in zip(
        rows, terms.decode_all(row[2] for row in rows), strict=True
    ):
        assert isinstance(value, Literal)
        name, tag = subjects[subject], (value.language or "").partition("-")[0]
        # A label comes from the data, so it must not break a line or steer a terminal.
        text = " ".join("".join(c if c.isprintable() else " " for c in value.lexical).split())
        if text and (tag in languages or re.search(r"\d", _local(name))):
            ranked[name].append(([*languages, tag].index(tag), properties[predicate], text))
    return {name: min(labels)[-1] for name, labels in ranked.items()}


def _local(name: IRI) -> str:
    return re.split("[#/:]", name.value.rstrip("#/:"))[-1]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()

"""Patterns as formulas, and in plain words."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

from hornbeam.learners.patterns.bias import PatternBias
from hornbeam.learners.patterns.language import FREE, Link, Pattern
from hornbeam.model.formulas import Equal, Formula, Naf, member
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, LocalConstant, Term, Variable

_LETTERS = "XYZWVUTS"
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^A-Z_\s-]+")
_PREPOSITIONS = {"of", "by", "in", "on", "at", "to", "for", "from", "with"}


def variable(number: int) -> Variable:
    return Variable(_LETTERS[number] if number < len(_LETTERS) else f"X{number}")


def inequalities(variables: Sequence[Variable]) -> list[Formula]:
    """Object identity as explicit inequalities."""
    return [Naf(Equal(*pair)) for pair in combinations(variables, 2)]


def local_name(name: Term) -> str:
    if isinstance(name, IRI):
        return re.split("[#/:]", name.value.rstrip("#/:"))[-1]
    return name.name if isinstance(name, LocalConstant) else to_text(name)


class Verbalizer:
    """Each method takes the atoms of a pattern that it should put into formulas or words."""

    def __init__(
        self, bias: PatternBias, concepts: Sequence[IRI], labels: Mapping[str, str]
    ) -> None:
        def name(term: Term) -> str:
            return (isinstance(term, IRI) and labels.get(term.value)) or local_name(term)

        self._predicates = [relation.predicate for relation in bias.relations]
        self._concepts = concepts
        self.reference = member(variable(0), bias.reference)
        self.subject = name(bias.reference)
        self._names = [name(each.name) for each in self._predicates]
        self._verbs = [*map(_verb, self._names)]
        self._nouns = [name(concept) for concept in concepts]

    def formulas(self, pattern: Pattern, atoms: Sequence[Link]) -> list[Formula]:
        """The atoms, each followed by the constraints on the variables that it introduces."""
        known = {0}
        parts: list[Formula] = []
        for atom in atoms:
            parts.append(self._predicates[atom.relation].atom([*map(variable, atom.variables)]))
            for each in atom.variables:
                if each not in known and pattern.concepts[each] != FREE:
                    parts.append(member(variable(each), self._concepts[pattern.concepts[each]]))
                known.add(each)
        return parts

    def sentence(self, pattern: Pattern, atoms: Sequence[Link], after: Sequence[Link] = ()) -> str:
        """Such as "X speaks a Language Y, and X speaks another Language Z"."""
        known = {0}
        said: set[tuple[int, int, int, int]] = set()

        def mention(atom: Link, position: int) -> str:
            number = atom.variables[position]
            name, concept = variable(number).name, pattern.concepts[number]
            if number in known:
                return name
            known.add(number)
            role = atom.relation, atom.variables[atom.anchor], position, concept
            is_another = role in said
            said.add(role)
            if concept == FREE:
                return f"{'some other' if is_another else 'some'} {name}"
            noun = self._nouns[concept]
            article = "another" if is_another else "an" if noun[:1] in "AEIOaeio" else "a"
            return f"{article} {noun} {name}"

        clauses = []
        for atom in (*after, *atoms):
            first, *rest = (mention(atom, position) for position in range(len(atom.variables)))
            if len(rest) == 1:
                clauses.append(f"{first} {self._verbs[atom.relation]} {rest[0]}")
            else:
                name = self._names[atom.relation]
                others = f" with {' and '.join(rest)}" if rest else ""
                clauses.append(f"{first} is in {name}{others}")
        return ", and ".join(clauses[len(after) :])


def _verb(name: str) -> str:
    """A property's name as what follows its subject: memberOf becomes "is member of"."""
    parts = name.split() if " " in name else _WORD.findall(name)  # only a label has spaces
    words = [word if word.isupper() else word.lower() for word in parts] or [name]
    phrase = " ".join(words)
    if words[0].endswith("s") and not words[0].endswith(("ss", "us")):
        return phrase
    return f"is {phrase}" if words[-1] in _PREPOSITIONS else f"has as {phrase}"

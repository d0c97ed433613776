"""Questions about classes: their hierarchy, and the members of a class expression."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

from hornbeam.core import Core
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice, UnsupportedError
from hornbeam.model.formulas import Triple, member
from hornbeam.model.rules import Query
from hornbeam.model.spelling import to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import OWL, RDFS, XSD, is_reserved
from hornbeam.reasoning.repository import Timeout
from hornbeam.reasoning.rules.dependencies import components
from hornbeam.reasoning.store.dictionary import IRI_KIND, LITERAL_KIND
from hornbeam.reasoning.theory import Demand, Theory
from hornbeam.results.base import Result
from hornbeam.results.queries import QueryResult

if TYPE_CHECKING:
    from rdflib import URIRef

    from hornbeam.model.owl.expressions import Expression

_INDIVIDUAL = Variable("individual")
_DATATYPES = {RDFS.Literal, *map(IRI, KNOWN_DATATYPES)}
_STANDARD_NAMES = {("class", name): OWL[name] for name in ("Thing", "Nothing")}
_STANDARD_NAMES |= {("datatype", each.value.partition("#")[2]): each for each in _DATATYPES}
_INCLUSION = Triple(Variable("below"), RDFS.subClassOf, Variable("above"))


class Hierarchy(Result):
    """The named classes by inclusion. Its text is a tree, with equivalent classes on one line.

    Methods take a class as `query` would name it, and give rdflib terms in the order of their IRIs.
    Unsatisfiable classes stand apart: they are nobody's subclass here.
    """

    def __init__(
        self,
        above: Mapping[str, set[str]],
        resolve: Callable[[object], IRI],
        display: Display,
        notices: Iterable[Notice],
    ) -> None:
        super().__init__(notices)
        self._empty = {name for name, wider in above.items() if OWL.Nothing.value in wider}
        self._above = {name: wider for name, wider in above.items() if name not in self._empty}
        self._resolve = resolve
        self._display = display

    @property
    def unsatisfiable(self) -> list[URIRef]:
        """The classes that can have no member."""
        return _terms(self._empty)

    def superclasses(self, name: object, *, direct: bool = False) -> list[URIRef]:
        own = self._known(name)
        return _terms(self._parents[own] if direct else self._above[own] - self._same[own])

    def subclasses(self, name: object, *, direct: bool = False) -> list[URIRef]:
        own, wider = self._known(name), self._parents if direct else self._above
        return _terms({each for each in wider if own in wider[each]} - self._same[own])

    def equivalents(self, name: object) -> list[URIRef]:
        own = self._known(name)
        return _terms(self._same[own] - {own})

    def to_json(self) -> dict[str, Any]:
        classes = [
            {
                "class": name,
                "equivalents": sorted(self._same[name] - {name}),
                "superclasses": sorted(self._parents[name]),
            }
            for name in sorted(self._above)
        ]
        return {
            "classes": classes,
            "unsatisfiable": sorted(self._empty),
            **self._notices_as_json(),
        }

    def __str__(self) -> str:
        lines = list(self._tree())
        if self._empty:
            lines += ["unsatisfiable", *(f"  {self._display.iri(n)}" for n in sorted(self._empty))]
        return "\n".join(lines)

    def _tree(self) -> Iterator[str]:
        """A class with several parents stands under each, with its subclasses under the first."""
        children: dict[str, list[str]] = {name: [] for name in self._above}
        for name in sorted(self._above, reverse=True):
            for parent in self._parents[name] if name == min(self._same[name]) else ():
                children[parent].append(name)
        pending = [(OWL.Thing.value, 0)] if self._above else []
        seen: set[str] = set()
        while pending:
            name, depth = pending.pop()
            names = " = ".join(map(self._display.iri, sorted(self._same[name])))
            yield f"{'  ' * depth}{names}{' …' if name in seen and children[name] else ''}"
            if name not in seen:
                seen.add(name)
                pending += ((child, depth + 1) for child in children[name])

    @cached_property
    def _same(self) -> dict[str, set[str]]:
        above = self._above
        return {name: {each for each in above[name] if name in above[each]} for name in above}

    @cached_property
    def _parents(self) -> dict[str, set[str]]:
        strictly = {name: wider - self._same[name] for name, wider in self._above.items()}
        return {
            name: wider.difference(*map(strictly.__getitem__, wider))
            for name, wider in strictly.items()
        }

    def _known(self, name: object) -> str:
        iri = self._resolve(name).value
        if iri not in self._above:
            cause = "is unsatisfiable" if iri in self._empty else "is not a class of the ontology"
            raise InputError(f"{self._display.iri(iri)} {cause}")
        return iri


def _close(above: dict[str, set[str]]) -> None:
    """Adds owl:Thing and transitivity, which the weaker profiles do not give."""
    edges = {name: [OWL.Thing.value, *wider] for name, wider in above.items()}
    for group in components({name: [n for n in edges[name] if n in above] for name in edges}):
        wider = set().union(*(above.get(each, {each}) for name in group for each in edges[name]))
        above.update(dict.fromkeys(group, wider))


def _terms(names: Iterable[str]) -> list[URIRef]:
    from rdflib import URIRef

    return [URIRef(name) for name in sorted(names)]


class Classifying(Core):
    def classify(
        self, *, profile: str | None = None, semantics: str | None = None, timeout: Timeout = None
    ) -> Hierarchy:
        """The hierarchy of the named classes. Raises InconsistencyError if there is no model."""
        from hornbeam.reasoning.owl.stored import read_ontology

        budget = self._repository.budget(timeout)
        with self._repository.reasoning(budget, profile=profile, semantics=semantics) as reasoner:
            closure = reasoner.consistent_closure(Demand((_INCLUSION,)), budget)
            inclusions = cast(list[Triple], closure.facts.matching(_INCLUSION))
            names = {*read_ontology(self._repository.assertions).classes, OWL.Thing}
        pairs = [(each.subject, each.object) for each in inclusions]
        names.update(n for pair in pairs for n in pair if isinstance(n, IRI) and not is_reserved(n))
        above = {name.value: {name.value} for name in names}
        for below, wider in pairs:
            if below in names and (wider in names or wider == OWL.Nothing):
                above[below.value].add(wider.value)
        _close(above)
        notices = (*self.notices, *closure.notices)
        return Hierarchy(above, self._repository.iri, reasoner.theory.display, notices)

    def instances(
        self,
        expression: object,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> QueryResult:
        """The members of a class, or of a class expression in Manchester or functional syntax."""
        budget = self._repository.budget(timeout)
        with self._repository.reasoning(budget, profile=profile, semantics=semantics) as reasoner:
            concept = self._class_expression(expression, reasoner.theory)
            if isinstance(concept, IRI):
                found = reasoner.answer(Query((_INDIVIDUAL,), member(_INDIVIDUAL, concept)), budget)
            elif complete := getattr(reasoner, "complete", None):
                from hornbeam.reasoning.owl.dl.questions import instances

                found = instances(complete, concept, budget)
            else:
                raise UnsupportedError(
                    "only OWL DL reasoning finds the members of a class expression",
                    hint="use --profile auto or dl, with --semantics stratified or first-order",
                )
        rows = sorted([to_text(cell) for cell in row if cell] for row in found.rows)
        notices = (*self.notices, *found.notices)
        return QueryResult("select", [_INDIVIDUAL.name], rows, self.prefixes, notices)

    def _class_expression(self, given: object, theory: Theory) -> Expression:
        from hornbeam.interchange.owl.manchester import ExpressionReader
        from hornbeam.model.owl.axioms import DatatypeDefinition
        from hornbeam.reasoning.owl.stored import read_ontology

        assertions = self._repository.assertions
        ontology = read_ontology(assertions, with_taxonomy=False)

        def takes_literals(name: IRI) -> bool:
            if name in ontology.properties:
                return ontology.properties[name].is_data
            sql = f"SELECT bool_and(o & 3 = {LITERAL_KIND}) FROM asserted WHERE p = ?"
            return bool(assertions.database.value(sql, assertions.terms.encode(name)))

        text = str(given)
        if type(given).__name__ == "URIRef" or re.fullmatch(r"\w+://\S+", text):
            text = f"<{text}>"
        defined = {
            x.datatype: x.range for x in ontology.axioms if isinstance(x, DatatypeDefinition)
        }
        resolve = partial(self._used_name, theory)
        return ExpressionReader(text, resolve, takes_literals, defined).read()

    def _used_name(self, theory: Theory, text: str, kind: str) -> IRI:
        """A name that the sources use. A bare one may stand in any namespace, as in Protégé."""
        name = _STANDARD_NAMES.get((kind, text)) or self._repository.iri(text)
        if kind == "class" and name in XSD:
            raise InputError(f"{text} is a datatype, where a class is needed")
        terms = self._repository.assertions.terms
        in_rules = (node for rule in theory.rules for node in walk(rule.head))
        is_standard = name in _DATATYPES if kind == "datatype" else is_reserved(name)
        if is_standard or terms.find_all([name])[0] or name in in_rules:
            return name
        rows = self._repository.assertions.database.rows(
            f"SELECT text FROM {terms.table} WHERE id & 3 = {IRI_KIND} ORDER BY"
            " jaro_winkler_similarity(regexp_extract(text, '([^#/:]*)>$', 1), ?) DESC,"
            " text LIMIT 5",
            local := re.split("[#/:]", name.value)[-1],
        )
        nearest = [IRI(found[1:-1]) for (found,) in rows]
        exact = [each for each in nearest if re.split("[#/:]", each.value)[-1] == text]
        if len(exact) == 1:
            return exact[0]
        if exact:
            listed = " or ".join(map(theory.display.term, exact))
            raise InputError(f"the name {text} is ambiguous", hint=f"write {listed}")
        by_local = {re.split("[#/:]", each.value)[-1]: each for each in nearest}
        similar = difflib.get_close_matches(local, by_local, 1)
        hint = f"did you mean {theory.display.term(by_local[similar[0]])}?" if similar else ""
        raise InputError(f"the sources have no {kind} {text}", hint=hint)

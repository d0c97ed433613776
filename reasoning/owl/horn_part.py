"""The Horn rules that an axiom implies, over its own classes and properties (as in DLP).

They are for export to rule languages. Reasoning uses the rules of OWL 2 RL instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, count

from hornbeam.model import formulas as f
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.rules import Rule
from hornbeam.model.terms import IRI, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import PREDICATE
from hornbeam.reasoning.owl.simplification import simplify

Body = tuple[f.Formula, ...]


def horn_part(axiom: a.Axiom) -> tuple[list[Rule], bool]:
    """The axiom's rules, and whether they are equivalent to it."""
    translation = _HornTranslation()
    rules = [rule for part in simplify(axiom) for rule in translation.rules(part)]
    safe = [rule for rule in rules if set(variables(rule.head)) <= set(variables(rule.body))]
    return safe, translation.is_exact and len(safe) == len(rules)


class _HornTranslation:
    def __init__(self) -> None:
        self.is_exact = True
        self._names: Iterator[Variable] = iter(())

    def rules(self, axiom: a.Axiom) -> Iterator[Rule]:
        self._names = (Variable("XYZ"[n] if n < 3 else f"X{n}") for n in count())
        x = next(self._names)
        match axiom:
            case a.SubClassOf(subclass, superclass):
                for part in subclass.parts if isinstance(subclass, e.Union) else (subclass,):
                    yield from self._conclude(superclass, x, (self._condition(part, x),))
            case a.DisjointClasses(classes):
                for pair in combinations([self._condition(each, x) for each in classes], 2):
                    yield from _rule(f.FALSE, pair)
            case a.SubPropertyOf(chain, above) if above.iri not in e.TOP_PROPERTIES:
                nodes = [x, *(next(self._names) for _ in chain)]
                links = tuple(map(self._edge, chain, nodes, nodes[1:]))
                is_empty = above.iri in e.BOTTOM_PROPERTIES
                yield from _rule(f.FALSE if is_empty else self._edge(above, x, nodes[-1]), links)
            case a.DisjointProperties(properties):
                y = next(self._names)
                for pair in combinations([self._edge(each, x, y) for each in properties], 2):
                    yield from _rule(f.FALSE, pair)
            case a.HasKey(concept, properties):
                y = next(self._names)
                keys = [(each, next(self._names)) for each in properties]
                links = tuple(self._edge(name, who, key) for who in (x, y) for name, key in keys)
                yield from _rule(
                    f.Equal(x, y),
                    (self._condition(concept, x), self._condition(concept, y), *links),
                )
            case a.ClassAssertion(concept, individual):
                yield from self._conclude(concept, individual, ())
            case a.PropertyAssertion(name, subject, value, is_negative):
                link = self._edge(name, subject, value)
                yield from _rule(f.FALSE, (link,)) if is_negative else _rule(link, ())

    def _edge(self, name: e.Property, subject: Term, value: Term) -> f.Triple:
        self.is_exact &= name.iri not in e.TOP_PROPERTIES
        return (
            f.Triple(value, name.iri, subject)
            if name.is_inverse
            else f.Triple(subject, name.iri, value)
        )

    def _condition(self, expression: e.Expression, x: Term) -> f.Formula:
        """A condition that implies membership. It is FALSE if no rule body expresses one."""
        match expression:
            case e.THING | e.LITERAL | e.AtLeast(0):
                return f.TRUE
            case e.NOTHING:
                return f.FALSE
            case IRI():
                return f.member(x, expression)
            case e.Intersection(parts):
                return _all(tuple(self._condition(each, x) for each in parts))
            case e.Union(parts):
                tests = [self._condition(each, x) for each in parts]
                return f.TRUE if f.TRUE in tests else f.disjunction(tests)
            case e.OneOf(members):
                return f.disjunction(f.Equal(x, each) for each in members)
            case e.Some(name, filler) | e.AtLeast(1, name, filler):
                y = next(self._names)
                return _all((self._edge(name, x, y), self._condition(filler, y)))
            case e.HasValue(name, value):
                return self._edge(name, x, value)
            case e.HasSelf(name):
                return self._edge(name, x, x)
            case e.Datatype(datatype, ()) if datatype.value in KNOWN_DATATYPES:
                return _guard("is-literal", datatype, x)
        self.is_exact = False
        return f.FALSE

    def _conclude(self, expression: e.Expression, x: Term, body: Body) -> Iterator[Rule]:
        match expression:
            case e.THING | e.LITERAL | e.AtLeast(0):
                pass
            case e.NOTHING | e.Union(()) | e.OneOf(()):
                yield from _rule(f.FALSE, body)
            case IRI() | e.HasValue() | e.HasSelf() | e.OneOf((_,)):
                yield from _rule(self._condition(expression, x), body)
            case e.Intersection(parts):
                for part in parts:
                    yield from self._conclude(part, x, body)
            case e.Complement(operand):
                yield from _rule(f.FALSE, (*body, self._condition(operand, x)))
            case e.Only(name, filler):
                y = next(self._names)
                yield from self._conclude(filler, y, (*body, self._edge(name, x, y)))
            case e.AtMost(most, name, filler) | e.Exactly(most, name, filler) if most <= 1:
                self.is_exact &= isinstance(expression, e.AtMost) or most == 0
                values = [next(self._names) for _ in range(most + 1)]
                links = (
                    f.And((self._edge(name, x, y), self._condition(filler, y))) for y in values
                )
                yield from _rule(f.Equal(*values) if most else f.FALSE, (*body, *links))
            case e.Datatype(datatype, facets) if datatype.value in KNOWN_DATATYPES:
                self.is_exact &= not facets
                yield from _rule(f.FALSE, (*body, _guard("is-literal-not", datatype, x)))
            case _:
                self.is_exact = False


def _guard(stem: str, datatype: IRI, value: Term) -> f.Builtin:
    return f.Builtin(PREDICATE[f"{stem}-{datatype.value.partition('#')[2]}"].value, (value,))


def _all(parts: Body) -> f.Formula:
    return f.FALSE if f.FALSE in f.conjuncts(f.And(parts)) else f.conjunction(parts)


def _rule(head: f.Formula, body: Body) -> Iterator[Rule]:
    if (condition := _all(body)) != f.FALSE and head not in f.conjuncts(condition):
        yield Rule(head, condition)

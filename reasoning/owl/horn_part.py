"""What an axiom says that Horn rules can say, in its own classes and properties.

These rules are for other tools to read. Reasoning uses the standard's rules, specialised.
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
from hornbeam.reasoning.owl.normal_form import simplify

Body = tuple[f.Formula, ...]


def horn_part(axiom: a.Axiom) -> tuple[list[Rule], bool]:
    """The axiom's rules, and whether they say all of it."""
    translation = _Translation()
    rules = [rule for part in simplify(axiom) for rule in translation.rules(part)]
    safe = [rule for rule in rules if set(variables(rule.head)) <= set(variables(rule.body))]
    return safe, translation.is_whole and len(safe) == len(rules)


class _Translation:
    def __init__(self) -> None:
        self.is_whole = True
        self._names: Iterator[Variable] = iter(())

    def rules(self, axiom: a.Axiom) -> Iterator[Rule]:
        self._names = (Variable("XYZ"[n] if n < 3 else f"X{n}") for n in count())
        x = next(self._names)
        match axiom:
            case a.SubClassOf(subclass, superclass):
                for part in subclass.parts if isinstance(subclass, e.Union) else (subclass,):
                    yield from self._conclude(superclass, x, (self._test(part, x),))
            case a.DisjointClasses(classes):
                for pair in combinations([self._test(each, x) for each in classes], 2):
                    yield from _rule(f.FALSE, pair)
            case a.SubPropertyOf(chain, above) if above.iri not in e.TOP_PROPERTIES:
                nodes = [x, *(next(self._names) for _ in chain)]
                links = tuple(map(self._link, chain, nodes, nodes[1:]))
                is_empty = above.iri in e.BOTTOM_PROPERTIES
                yield from _rule(f.FALSE if is_empty else self._link(above, x, nodes[-1]), links)
            case a.DisjointProperties(properties):
                y = next(self._names)
                for pair in combinations([self._link(each, x, y) for each in properties], 2):
                    yield from _rule(f.FALSE, pair)
            case a.HasKey(concept, properties):
                y = next(self._names)
                keys = [(each, next(self._names)) for each in properties]
                links = tuple(self._link(name, who, key) for who in (x, y) for name, key in keys)
                yield from _rule(
                    f.Equal(x, y), (self._test(concept, x), self._test(concept, y), *links)
                )
            case a.ClassAssertion(concept, individual):
                yield from self._conclude(concept, individual, ())
            case a.PropertyAssertion(name, subject, value, is_negative):
                link = self._link(name, subject, value)
                yield from _rule(f.FALSE, (link,)) if is_negative else _rule(link, ())

    def _link(self, name: e.Property, subject: Term, value: Term) -> f.Triple:
        self.is_whole &= name.iri not in e.TOP_PROPERTIES
        return (
            f.Triple(value, name.iri, subject)
            if name.is_inverse
            else f.Triple(subject, name.iri, value)
        )

    def _test(self, expression: e.Expression, x: Term) -> f.Formula:
        """A condition that implies membership. It is FALSE where rules have none."""
        match expression:
            case e.THING | e.LITERAL | e.AtLeast(0):
                return f.TRUE
            case e.NOTHING:
                return f.FALSE
            case IRI():
                return f.member(x, expression)
            case e.Intersection(parts):
                return _all(tuple(self._test(each, x) for each in parts))
            case e.Union(parts):
                tests = [self._test(each, x) for each in parts]
                return f.TRUE if f.TRUE in tests else f.disjunction(tests)
            case e.OneOf(members):
                return f.disjunction(f.Equal(x, each) for each in members)
            case e.Some(name, filler) | e.AtLeast(1, name, filler):
                y = next(self._names)
                return _all((self._link(name, x, y), self._test(filler, y)))
            case e.HasValue(name, value):
                return self._link(name, x, value)
            case e.HasSelf(name):
                return self._link(name, x, x)
            case e.Datatype(datatype, ()) if datatype.value in KNOWN_DATATYPES:
                return _guard("is-literal", datatype, x)
        self.is_whole = False
        return f.FALSE

    def _conclude(self, expression: e.Expression, x: Term, body: Body) -> Iterator[Rule]:
        match expression:
            case e.THING | e.LITERAL | e.AtLeast(0):
                pass
            case e.NOTHING | e.Union(()) | e.OneOf(()):
                yield from _rule(f.FALSE, body)
            case IRI() | e.HasValue() | e.HasSelf() | e.OneOf((_,)):
                yield from _rule(self._test(expression, x), body)
            case e.Intersection(parts):
                for part in parts:
                    yield from self._conclude(part, x, body)
            case e.Complement(operand):
                yield from _rule(f.FALSE, (*body, self._test(operand, x)))
            case e.Only(name, filler):
                y = next(self._names)
                yield from self._conclude(filler, y, (*body, self._link(name, x, y)))
            case e.AtMost(most, name, filler) | e.Exactly(most, name, filler) if most <= 1:
                self.is_whole &= isinstance(expression, e.AtMost) or most == 0
                values = [next(self._names) for _ in range(most + 1)]
                links = (f.And((self._link(name, x, y), self._test(filler, y))) for y in values)
                yield from _rule(f.Equal(*values) if most else f.FALSE, (*body, *links))
            case e.Datatype(datatype, facets) if datatype.value in KNOWN_DATATYPES:
                self.is_whole &= not facets
                yield from _rule(f.FALSE, (*body, _guard("is-literal-not", datatype, x)))
            case _:
                self.is_whole = False


def _guard(stem: str, datatype: IRI, value: Term) -> f.Builtin:
    return f.Builtin(PREDICATE[f"{stem}-{datatype.value.partition('#')[2]}"].value, (value,))


def _all(parts: Body) -> f.Formula:
    return f.FALSE if f.FALSE in f.conjuncts(f.And(parts)) else f.conjunction(parts)


def _rule(head: f.Formula, body: Body) -> Iterator[Rule]:
    if (condition := _all(body)) != f.FALSE and head not in f.conjuncts(condition):
        yield Rule(head, condition)

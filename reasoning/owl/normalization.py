"""The structural transformation: axioms without nesting, over fresh names for what was nested.

With A, B and C for names or owl:Thing, and D for a data range, the class axioms that remain are

    A ⊓ … ⊑ B ⊔ …    ∃p.A ⊑ B    ∃p.D ⊑ B    ≥n p.A ⊑ B    ∃p.Self ⊑ B    {a} ⊑ B
    A ⊑ ≥n p.B    A ⊑ ≤n p.B    A ⊑ ∃p.{a}    A ⊑ ∃p.Self    A ⊑ {a, …}
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.owl.simplification import simplify


class NormalForm:
    """`axioms` maps each normalised axiom to its source, and `names` an expression to its name."""

    def __init__(self, axioms: Iterable[a.Axiom]) -> None:
        self.axioms: dict[a.Axiom, a.Axiom] = {}
        self.names: dict[e.Expression, IRI] = {}
        self._defined: set[tuple[e.Expression, bool]] = set()
        for self._source in axioms:
            for axiom in simplify(self._source):
                self._add(axiom)
            for name in a.properties_in(self._source):
                if name.iri in e.BOTTOM_PROPERTIES:
                    self._emit(e.Some(e.Property(name.iri, name.is_data), name.top), e.NOTHING)

    def _add(self, axiom: a.Axiom) -> None:
        match axiom:
            case a.SubClassOf(subclass, superclass):
                self._include([subclass], [superclass])
            case a.DisjointClasses(classes):
                self._add_disjoint(classes)
            case a.ClassAssertion(concept, individual):
                self._emit(e.OneOf((individual,)), self._subclass_name(concept))
            case a.PropertyAssertion(name, subject, Literal() as value, True):
                self._add(a.ClassAssertion(e.Complement(e.HasValue(name, value)), subject))
            case a.HasKey(concept, properties):
                self.axioms.setdefault(
                    a.HasKey(self._superclass_name(concept), properties), self._source
                )
            case _:
                self.axioms.setdefault(axiom, self._source)

    def _emit(self, subclass: e.Expression, superclass: e.Expression) -> None:
        if subclass != superclass and superclass != e.THING:
            self.axioms.setdefault(a.SubClassOf(subclass, superclass), self._source)

    def _add_disjoint(self, classes: Sequence[e.Expression]) -> None:
        """Halving keeps the number of axioms from growing with the square of the classes."""
        if len(classes) > 1:
            halves = classes[: len(classes) // 2], classes[len(classes) // 2 :]
            self._include([h[0] if len(h) == 1 else e.Union(tuple(h)) for h in halves], [])
            for half in halves:
                self._add_disjoint(half)

    def _include(self, left_side: list[e.Expression], right_side: list[e.Expression]) -> None:
        """Adds that the intersection of the left side lies in the union of the right side."""
        sides = _flatten(left_side, right_side)
        if sides is None:
            return
        match sides:
            case [e.Union(parts)], rights:
                for part in parts:
                    self._include([part], rights)
            case lefts, [e.Intersection(parts)]:
                conditions: list[e.Expression] = [*map(self._superclass_name, lefts)]
                for part in parts:
                    self._include(conditions, [part])
            case ([] | [IRI()]) as lefts, [right] if not isinstance(right, IRI):
                self._add_superclass(lefts[0] if lefts else e.THING, right)
            case [left], [IRI() as right] if not isinstance(left, IRI):
                self._add_subclass(left, right)
            case lefts, rights:
                names = tuple(map(self._subclass_name, rights))
                union = names[0] if len(names) == 1 else e.Union(names) if names else e.NOTHING
                self._emit(e.intersection(map(self._superclass_name, lefts)), union)

    def _add_superclass(self, name: e.Expression, expression: e.Expression) -> None:
        match expression:
            case e.Only(on, filler):
                self._include([e.Some(on.inverse, name)], [filler])
            case e.AtLeast(count, on, filler) if not on.is_data:
                self._emit(name, e.AtLeast(count, on, self._subclass_name(filler)))
            case e.AtMost(count, on, filler) if not on.is_data:
                self._emit(name, e.AtMost(count, on, self._superclass_name(filler)))
            case _:
                self._emit(name, expression)

    def _add_subclass(self, expression: e.Expression, name: IRI) -> None:
        match expression:
            case e.Some(on, filler) if not on.is_data:
                self._emit(e.Some(on, self._superclass_name(filler)), name)
            case e.AtLeast(count, on, filler) if not on.is_data:
                self._emit(e.AtLeast(count, on, self._superclass_name(filler)), name)
            case e.HasValue(on, value):
                self._add_subclass(e.Some(on, e.OneOf((value,))), name)
            case e.OneOf(members):
                for member in members:
                    self._emit(e.OneOf((member,)), name)
            case _:
                self._emit(expression, name)

    def _subclass_name(self, expression: e.Expression) -> IRI:
        """A name N with N ⊑ expression, for a positive occurrence."""
        return self._name(expression, implies=True)

    def _superclass_name(self, expression: e.Expression) -> IRI:
        """A name N with expression ⊑ N, for a negative occurrence."""
        return self._name(expression, implies=False)

    def _name(self, expression: e.Expression, implies: bool) -> IRI:
        if isinstance(expression, IRI):
            return expression
        name = self.names.setdefault(expression, INTERNAL[f"class{len(self.names)}"])
        if (expression, implies) not in self._defined:
            self._defined.add((expression, implies))
            self._include(*(([name], [expression]) if implies else ([expression], [name])))
        return name


def _flatten(
    left_side: list[e.Expression], right_side: list[e.Expression]
) -> tuple[list[e.Expression], list[e.Expression]] | None:
    """Both sides with each negation moved to the other, or None if the inclusion always holds."""
    sides: tuple[list[e.Expression], list[e.Expression]] = ([], [])
    pending = [*((each, False) for each in left_side), *((each, True) for each in right_side)]
    for expression, is_right in pending:
        match expression, is_right:
            case (e.Intersection(parts), False) | (e.Union(parts), True):
                pending += ((part, is_right) for part in parts)
            case e.Complement(operand), _:
                pending.append((operand, not is_right))
            case e.Exactly(count, on, filler), _:
                both = e.AtLeast(count, on, filler), e.AtMost(count, on, filler)
                pending.append((e.Intersection(both), is_right))
            case e.AtLeast(0), _:
                pending.append((e.THING, is_right))
            case e.AtLeast(1, on, filler), False:
                pending.append((e.Some(on, filler), False))
            case e.Some(on, filler), True:
                pending.append((e.AtLeast(1, on, filler), True))
            case e.AtMost(count, on, filler), _ if count == 0 or not is_right:
                pending.append((e.AtLeast(count + 1, on, filler), not is_right))
            case e.Only(on, filler), _ if on.is_data or not is_right:
                pending.append((e.Some(on, e.complement(filler)), not is_right))
            case _ if expression == (e.THING if is_right else e.NOTHING):
                return None
            case _ if expression not in (e.THING, e.NOTHING, *sides[is_right]):
                sides[is_right].append(expression)
    return sides

"""An OWL data range as a condition on one value."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.interchange.rules.graphs import RuleGraph
from hornbeam.interchange.rules.reading import MAX_DEPTH, too_deep
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.display import Display
from hornbeam.model.owl.facets import facet_value
from hornbeam.model.regex import xsd_to_xpath
from hornbeam.model.vocabulary import OWL, PREDICATE, RDF, RDFS, SWRLB, XSD

_BOUNDS: dict[t.Term, t.IRI] = {
    XSD.minInclusive: SWRLB.greaterThanOrEqual,
    XSD.minExclusive: SWRLB.greaterThan,
    XSD.maxInclusive: SWRLB.lessThanOrEqual,
    XSD.maxExclusive: SWRLB.lessThan,
}
_LENGTHS: dict[t.Term, t.IRI] = {
    XSD.length: SWRLB.equal,
    XSD.minLength: SWRLB.greaterThanOrEqual,
    XSD.maxLength: SWRLB.lessThanOrEqual,
}
# The stem of the variables for lengths. No variable of a rule begins with an underscore.
LENGTH_VARIABLE = "_length"
GUARDS = {
    datatype: PREDICATE[f"is-literal-{datatype.partition('#')[2]}"].value
    for datatype in KNOWN_DATATYPES
    if datatype != RDFS.Literal.value
}


class UnknownRange(Exception):
    """Raised with the name of a datatype or facet that cannot be tested."""


def negation(test: f.Formula) -> f.Formula:
    """The opposite of a test on bound variables, with `not` only before single built-ins.

    `not` before a compound means that it is not entailed, which is too weak for a value that
    differs from case to case.
    """
    match test:
        case f.And((f.Builtin(_, (t.Variable(name), _)) as measured, compared, *rest)) if (
            name.startswith(LENGTH_VARIABLE)
        ):
            other_length = f.And((measured, negation(compared)))
            return f.disjunction([other_length, negation(f.conjunction(rest))])
        case f.And((first, *rest)):
            return f.disjunction([negation(first), negation(f.conjunction(rest))])
        case f.And():
            return f.FALSE
        case f.Or(parts):
            return f.conjunction(map(negation, parts))
        case f.Naf(inner):
            return inner
    return f.Naf(test)


class DataRanges:
    def __init__(self, graph: RuleGraph, fresh: Iterator[t.Variable]) -> None:
        self._graph = graph
        self._fresh = fresh

    def condition(self, node: t.Term, value: t.Term, depth: int = 0) -> f.Formula:
        graph = self._graph
        if depth > MAX_DEPTH // 4:
            raise too_deep(graph.position)

        def inner(each: t.Term) -> f.Formula:
            return self.condition(each, value, depth + 1)

        if node == RDFS.Literal:
            guards = (PREDICATE["is-literal-string"], PREDICATE["is-literal-not-string"])
            return f.Or(tuple(f.Builtin(each.value, (value,)) for each in guards))
        if isinstance(node, t.IRI):
            if node.value in GUARDS:
                return f.Builtin(GUARDS[node.value], (value,))
            if definitions := graph.values(node, OWL.equivalentClass):
                # The definition is an axiom too, so its triples stay in the graph.
                taken, graph.taken = graph.taken, set()
                try:
                    return inner(definitions[0])
                finally:
                    graph.taken = taken
            raise UnknownRange(f"the datatype {Display().term(node)}")
        graph.take_types(node)
        if members := graph.take_optional(node, OWL.oneOf):
            return f.disjunction(f.Equal(value, each) for each in graph.take_list(members))
        if members := graph.take_optional(node, OWL.unionOf):
            return f.disjunction(map(inner, graph.take_list(members)))
        if members := graph.take_optional(node, OWL.intersectionOf):
            return f.conjunction(map(inner, graph.take_list(members)))
        if excluded := graph.take_optional(node, OWL.datatypeComplementOf):
            return f.conjunction([inner(RDFS.Literal), negation(inner(excluded))])
        datatype = graph.take(node, OWL.onDatatype)
        parts = [inner(datatype)]
        for restriction in graph.take_list(graph.take(node, OWL.withRestrictions)):
            graph.taken.update(graph.about(restriction))
            parts += (
                self._facet(each, datatype, value)
                for each in graph.about(restriction)
                if each.predicate != RDF.type
            )
        return f.conjunction(parts)

    def _facet(self, facet: f.Triple, datatype: t.Term, value: t.Term) -> f.Formula:
        name, limit = facet.predicate, facet.object
        if isinstance(datatype, t.IRI) and isinstance(name, t.IRI) and isinstance(limit, t.Literal):
            limit = facet_value(datatype, name, limit)
        if name in _BOUNDS:
            return f.Builtin(_BOUNDS[name].value, (value, limit))
        if name in _LENGTHS and datatype not in (XSD.hexBinary, XSD.base64Binary):
            length = next(self._fresh)
            measured = f.Builtin(SWRLB.stringLength.value, (length, value))
            return f.And((measured, f.Builtin(_LENGTHS[name].value, (length, limit))))
        if name == XSD.pattern and isinstance(limit, t.Literal):
            return f.Builtin(SWRLB.matches.value, (value, t.Literal(xsd_to_xpath(limit.lexical))))
        if name == RDF.langRange:
            return f.Builtin(PREDICATE["matches-language-range"].value, (value, limit))
        raise UnknownRange(f"the facet {Display().term(name)}")

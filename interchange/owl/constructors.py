"""The one table of OWL 2's constructors, which every reader and writer of OWL consults.

A row has the constructor's name in the functional syntax and OWL/XML, its arguments, its triples
(W3C, "Mapping to RDF Graphs"), its class in `model.owl`, and its Manchester keyword.

A signature lists sorts; `*` repeats one, and `?` makes it optional. A template holds triples
between semicolons. In it `0`, `1`... are the arguments, a repeated argument is an RDF list, and
`x` is a new blank node. The first triple of an axiom is the one that its annotations are about.
A template that starts with a word names the method `_as_<word>` of `to_rdf.TripleWriter`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, get_args

from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.records import record
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, RDF, XSD


@record
class Constructor:
    """`variant` tells apart the constructors that share a `model` class, Object and Data aside.

    Without a `model`, it has no logical meaning in OWL (or is SWRL) and only becomes triples.
    `predicates` are those by which RDF marks a class expression or data range as this one.
    """

    name: str
    sort: str
    signature: tuple[str, ...]
    template: str
    model: type[Any] | None = None
    variant: str = ""
    keyword: str = ""
    predicates: tuple[IRI, ...] = ()


# The sorts that an IRI may stand for: the entity, and the type that declares it.
ENTITIES = {
    "class": ("Class", "owl:Class"),
    "data-range": ("Datatype", "rdfs:Datatype"),
    "object-property": ("ObjectProperty", "owl:ObjectProperty"),
    "data-property": ("DataProperty", "owl:DatatypeProperty"),
    "annotation-property": ("AnnotationProperty", "owl:AnnotationProperty"),
    "individual": ("NamedIndividual", "owl:NamedIndividual"),
}

# Sorts that accept any of several others.
ALTERNATIVES = {
    "sub-property": ("object-property", "property-chain"),
    "annotation-subject": ("IRI", "anonymous-individual"),
    "annotation-value": ("IRI", "anonymous-individual", "literal"),
    "individual": ("individual", "anonymous-individual"),
    "individual-or-variable": ("individual", "anonymous-individual", "variable"),
    "literal-or-variable": ("literal", "variable"),
    "facet-or-value": ("IRI", "literal"),
}

# The facets of a datatype restriction, by their Manchester keywords.
FACETS = {
    ">=": XSD.minInclusive,
    ">": XSD.minExclusive,
    "<=": XSD.maxInclusive,
    "<": XSD.maxExclusive,
    "langRange": RDF.langRange,
    **{name: XSD[name] for name in ("length", "minLength", "maxLength", "pattern")},
    **{name: XSD[name] for name in ("totalDigits", "fractionDigits")},
}

_CLASS = "x a owl:Class; x {} 0"
_DATATYPE = "x a rdfs:Datatype; x {} 0"
_RESTRICTION = "x a owl:Restriction; x owl:onProperty 0; x {} "
_NEGATIVE = (
    "x a owl:NegativePropertyAssertion; x owl:sourceIndividual 1; x owl:assertionProperty 0; x owl:"
)
_TWO_ARGUMENTS = "x swrl:argument1 1; x swrl:argument2 2"

# fmt: off
# Name, signature, class in the model, Manchester keyword, RDF predicates, template around those.
_CLASS_EXPRESSIONS = [
    ("ObjectIntersectionOf", "class*", e.Intersection, "and", "intersectionOf",
     "boolean owl:Class {}"),
    ("ObjectUnionOf", "class*", e.Union, "or", "unionOf", "boolean owl:Class {}"),
    ("ObjectComplementOf", "class", e.Complement, "not", "complementOf", _CLASS),
    ("ObjectOneOf", "individual*", e.OneOf, "", "oneOf", _CLASS),
    ("ObjectSomeValuesFrom", "object-property class", e.Some, "some", "someValuesFrom",
     _RESTRICTION + "1"),
    ("ObjectAllValuesFrom", "object-property class", e.Only, "only", "allValuesFrom",
     _RESTRICTION + "1"),
    ("ObjectHasValue", "object-property individual", e.HasValue, "value", "hasValue",
     _RESTRICTION + "1"),
    ("ObjectHasSelf", "object-property", e.HasSelf, "Self", "hasSelf", _RESTRICTION + "true"),
    ("DataSomeValuesFrom", "data-property* data-range", e.Some, "some", "someValuesFrom",
     "quantifier {}"),
    ("DataAllValuesFrom", "data-property* data-range", e.Only, "only", "allValuesFrom",
     "quantifier {}"),
    ("DataHasValue", "data-property literal", e.HasValue, "value", "hasValue", _RESTRICTION + "1"),
    *(
        (f"{kind}{bound}Cardinality", f"number {takes}?", model, keyword, predicates,
         f"cardinality {{}} {{}} owl:{qualifier}")
        for bound, model, keyword, predicates in (
            ("Min", e.AtLeast, "min", "minCardinality minQualifiedCardinality"),
            ("Max", e.AtMost, "max", "maxCardinality maxQualifiedCardinality"),
            ("Exact", e.Exactly, "exactly", "cardinality qualifiedCardinality"),
        )
        for kind, takes, qualifier in (
            ("Object", "object-property class", "onClass"),
            ("Data", "data-property data-range", "onDataRange"),
        )
    ),
]
_DATA_RANGES = [
    ("DataIntersectionOf", "data-range*", e.Intersection, "and", "intersectionOf",
     "boolean rdfs:Datatype {}"),
    ("DataUnionOf", "data-range*", e.Union, "or", "unionOf", "boolean rdfs:Datatype {}"),
    ("DataComplementOf", "data-range", e.Complement, "not", "datatypeComplementOf", _DATATYPE),
    ("DataOneOf", "literal*", e.OneOf, "", "oneOf", _DATATYPE),
    ("DatatypeRestriction", "data-range facet-or-value*", e.Datatype, "", "onDatatype", "facets"),
]

# Name, signature, class in the model, variant, template.
_LOGICAL_AXIOMS = [
    ("SubClassOf", "class class", a.SubClassOf, "", "0 rdfs:subClassOf 1"),
    ("EquivalentClasses", "class*", a.EquivalentClasses, "", "pairwise owl:equivalentClass"),
    ("DisjointClasses", "class*", a.DisjointClasses, "",
     "disjoint owl:disjointWith owl:AllDisjointClasses"),
    ("DisjointUnion", "class class*", a.DisjointUnion, "", "0 owl:disjointUnionOf 1"),
    ("SubObjectPropertyOf", "sub-property object-property", a.SubPropertyOf, "", "subproperty"),
    ("SubDataPropertyOf", "data-property data-property", a.SubPropertyOf, "",
     "0 rdfs:subPropertyOf 1"),
    ("EquivalentObjectProperties", "object-property*", a.EquivalentProperties, "",
     "pairwise owl:equivalentProperty"),
    ("EquivalentDataProperties", "data-property*", a.EquivalentProperties, "",
     "pairwise owl:equivalentProperty"),
    ("InverseObjectProperties", "object-property object-property", a.EquivalentProperties,
     "Inverse", "inverses"),
    ("DisjointObjectProperties", "object-property*", a.DisjointProperties, "",
     "disjoint owl:propertyDisjointWith owl:AllDisjointProperties"),
    ("DisjointDataProperties", "data-property*", a.DisjointProperties, "",
     "disjoint owl:propertyDisjointWith owl:AllDisjointProperties"),
    ("ObjectPropertyDomain", "object-property class", a.Domain, "", "0 rdfs:domain 1"),
    ("DataPropertyDomain", "data-property class", a.Domain, "", "0 rdfs:domain 1"),
    ("ObjectPropertyRange", "object-property class", a.Range, "", "0 rdfs:range 1"),
    ("DataPropertyRange", "data-property data-range", a.Range, "", "0 rdfs:range 1"),
    *(
        (f"{trait}ObjectProperty", "object-property", a.Characteristic, trait,
         f"0 a owl:{trait}Property")
        for trait in get_args(a.Trait)
    ),
    ("FunctionalDataProperty", "data-property", a.Characteristic, "Functional",
     "0 a owl:FunctionalProperty"),
    ("DatatypeDefinition", "data-range data-range", a.DatatypeDefinition, "",
     "0 owl:equivalentClass 1"),
    ("HasKey", "class object-property-group data-property-group", a.HasKey, "", "key"),
    ("SameIndividual", "individual*", a.SameIndividual, "", "pairwise owl:sameAs"),
    ("DifferentIndividuals", "individual*", a.DifferentIndividuals, "",
     "disjoint owl:differentFrom owl:AllDifferent"),
    ("ClassAssertion", "class individual", a.ClassAssertion, "", "1 a 0"),
    ("ObjectPropertyAssertion", "object-property individual individual", a.PropertyAssertion, "",
     "1 0 2"),
    ("DataPropertyAssertion", "data-property individual literal", a.PropertyAssertion, "", "1 0 2"),
    ("NegativeObjectPropertyAssertion", "object-property individual individual",
     a.PropertyAssertion, "Negative", _NEGATIVE + "targetIndividual 2"),
    ("NegativeDataPropertyAssertion", "data-property individual literal",
     a.PropertyAssertion, "Negative", _NEGATIVE + "targetValue 2"),
]

# Name, sort, signature, template.
_OTHERS = [
    ("ObjectInverseOf", "object-property", "object-property", "inverse"),
    ("ObjectPropertyChain", "property-chain", "object-property*", "list"),
    ("Ontology", "header", "IRI*", ""),
    ("Import", "header", "IRI", ""),
    ("Declaration", "axiom", "entity", "declaration"),
    ("Annotation", "annotation", "annotation-property annotation-value", ""),
    ("AnnotationAssertion", "axiom", "annotation-property annotation-subject annotation-value",
     "1 0 2"),
    ("SubAnnotationPropertyOf", "axiom", "annotation-property annotation-property",
     "0 rdfs:subPropertyOf 1"),
    ("AnnotationPropertyDomain", "axiom", "annotation-property IRI", "0 rdfs:domain 1"),
    ("AnnotationPropertyRange", "axiom", "annotation-property IRI", "0 rdfs:range 1"),
    ("DLSafeRule", "axiom", "body head", "x a swrl:Imp; x swrl:body 0; x swrl:head 1"),
    ("Body", "body", "atom*", "list swrl:AtomList"),
    ("Head", "head", "atom*", "list swrl:AtomList"),
    ("Variable", "variable", "IRI", "0 a swrl:Variable"),
    ("ClassAtom", "atom", "class individual-or-variable",
     "x a swrl:ClassAtom; x swrl:classPredicate 0; x swrl:argument1 1"),
    ("DataRangeAtom", "atom", "data-range literal-or-variable",
     "x a swrl:DataRangeAtom; x swrl:dataRange 0; x swrl:argument1 1"),
    ("BuiltInAtom", "atom", "IRI literal-or-variable*",
     "x a swrl:BuiltinAtom; x swrl:builtin 0; x swrl:arguments 1"),
    ("ObjectPropertyAtom", "atom", "object-property individual-or-variable individual-or-variable",
     f"x a swrl:IndividualPropertyAtom; x swrl:propertyPredicate 0; {_TWO_ARGUMENTS}"),
    ("DataPropertyAtom", "atom", "data-property individual-or-variable literal-or-variable",
     f"x a swrl:DatavaluedPropertyAtom; x swrl:propertyPredicate 0; {_TWO_ARGUMENTS}"),
    ("SameIndividualAtom", "atom", "individual-or-variable individual-or-variable",
     "x a swrl:SameIndividualAtom; x swrl:argument1 0; x swrl:argument2 1"),
    ("DifferentIndividualsAtom", "atom", "individual-or-variable individual-or-variable",
     "x a swrl:DifferentIndividualsAtom; x swrl:argument1 0; x swrl:argument2 1"),
]
# fmt: on


def _constructors() -> Iterator[Constructor]:
    for sort, rows in (("class", _CLASS_EXPRESSIONS), ("data-range", _DATA_RANGES)):
        for name, signature, model, keyword, names, template in rows:
            filled = template.format(*(f"owl:{each}" for each in names.split()))
            predicates = tuple(OWL[each] for each in names.split())
            arguments = tuple(signature.split())
            yield Constructor(name, sort, arguments, filled, model, "", keyword, predicates)
    for name, signature, kind, variant, template in _LOGICAL_AXIOMS:
        yield Constructor(name, "axiom", tuple(signature.split()), template, kind, variant)
    for name, sort, signature, template in _OTHERS:
        yield Constructor(name, sort, tuple(signature.split()), template)


BY_NAME = {each.name: each for each in _constructors()}
# By class in the model, whether it is about data values, and variant.
BY_MODEL = {(c.model, "Data" in c.name, c.variant): c for c in BY_NAME.values() if c.model}
# The Object and the Data constructor of one predicate or keyword have the same model class.
BY_PREDICATE = {predicate: each for each in BY_NAME.values() for predicate in each.predicates}
BY_KEYWORD = {each.keyword.lower(): each for each in BY_NAME.values() if each.keyword}

"""OWL 2's constructs as a table: what each is, what it takes, and how it becomes triples.

A signature lists sorts; `*` repeats one, and `?` makes it optional. A template holds triples
between semicolons. In it `0`, `1`... are the arguments, a repeated argument is an RDF list, and
`x` is a new blank node. The first triple of an axiom is the one that its annotations are about.
Templates that start with a word are the shapes that `mapping` has a method for.
"""

from __future__ import annotations

from hornbeam.model.records import record


@record
class Construct:
    sort: str
    signature: tuple[str, ...]
    template: str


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

_RESTRICTION = "x a owl:Restriction; x owl:onProperty 0; x owl:"
_NEGATIVE = (
    "x a owl:NegativePropertyAssertion; x owl:sourceIndividual 1; x owl:assertionProperty 0; x owl:"
)
_CHARACTERISTICS = (
    "Functional InverseFunctional Reflexive Irreflexive Symmetric Asymmetric Transitive"
)
_BOUNDS = {"Min": "min", "Max": "max", "Exact": ""}

_BY_SORT: dict[str, dict[str, tuple[str, str]]] = {
    "object-property": {"ObjectInverseOf": ("object-property", "inverse")},
    "property-chain": {"ObjectPropertyChain": ("object-property*", "list")},
    "data-range": {
        "DataIntersectionOf": ("data-range*", "boolean rdfs:Datatype owl:intersectionOf"),
        "DataUnionOf": ("data-range*", "boolean rdfs:Datatype owl:unionOf"),
        "DataComplementOf": ("data-range", "x a rdfs:Datatype; x owl:datatypeComplementOf 0"),
        "DataOneOf": ("literal*", "x a rdfs:Datatype; x owl:oneOf 0"),
        "DatatypeRestriction": ("data-range facet-or-value*", "facets"),
    },
    "class": {
        "ObjectIntersectionOf": ("class*", "boolean owl:Class owl:intersectionOf"),
        "ObjectUnionOf": ("class*", "boolean owl:Class owl:unionOf"),
        "ObjectComplementOf": ("class", "x a owl:Class; x owl:complementOf 0"),
        "ObjectOneOf": ("individual*", "x a owl:Class; x owl:oneOf 0"),
        "ObjectSomeValuesFrom": ("object-property class", _RESTRICTION + "someValuesFrom 1"),
        "ObjectAllValuesFrom": ("object-property class", _RESTRICTION + "allValuesFrom 1"),
        "ObjectHasValue": ("object-property individual", _RESTRICTION + "hasValue 1"),
        "ObjectHasSelf": ("object-property", _RESTRICTION + "hasSelf true"),
        "DataSomeValuesFrom": ("data-property* data-range", "quantifier owl:someValuesFrom"),
        "DataAllValuesFrom": ("data-property* data-range", "quantifier owl:allValuesFrom"),
        "DataHasValue": ("data-property literal", _RESTRICTION + "hasValue 1"),
        **{
            f"{kind}{name}Cardinality": (f"number {takes}?", f"cardinality owl:{on} {bound}")
            for name, bound in _BOUNDS.items()
            for kind, takes, on in (
                ("Object", "object-property class", "onClass"),
                ("Data", "data-property data-range", "onDataRange"),
            )
        },
    },
    "axiom": {
        "Declaration": ("entity", "declaration"),
        "SubClassOf": ("class class", "0 rdfs:subClassOf 1"),
        "EquivalentClasses": ("class*", "pairwise owl:equivalentClass"),
        "DisjointClasses": ("class*", "disjoint owl:disjointWith owl:AllDisjointClasses"),
        "DisjointUnion": ("class class*", "0 owl:disjointUnionOf 1"),
        "SubObjectPropertyOf": ("sub-property object-property", "subproperty"),
        "SubDataPropertyOf": ("data-property data-property", "0 rdfs:subPropertyOf 1"),
        "InverseObjectProperties": ("object-property object-property", "inverses"),
        **{
            name: (f"{kind.lower()}-property{more}", template)
            for kind, values in (("Object", "class"), ("Data", "data-range"))
            for name, more, template in (
                (f"Equivalent{kind}Properties", "*", "pairwise owl:equivalentProperty"),
                (
                    f"Disjoint{kind}Properties",
                    "*",
                    "disjoint owl:propertyDisjointWith owl:AllDisjointProperties",
                ),
                (f"{kind}PropertyDomain", " class", "0 rdfs:domain 1"),
                (f"{kind}PropertyRange", f" {values}", "0 rdfs:range 1"),
            )
        },
        **{
            f"{name}ObjectProperty": ("object-property", f"0 a owl:{name}Property")
            for name in _CHARACTERISTICS.split()
        },
        "FunctionalDataProperty": ("data-property", "0 a owl:FunctionalProperty"),
        "DatatypeDefinition": ("data-range data-range", "0 owl:equivalentClass 1"),
        "HasKey": ("class object-property-group data-property-group", "key"),
        "SameIndividual": ("individual*", "pairwise owl:sameAs"),
        "DifferentIndividuals": ("individual*", "disjoint owl:differentFrom owl:AllDifferent"),
        "ClassAssertion": ("class individual", "1 a 0"),
        "ObjectPropertyAssertion": ("object-property individual individual", "1 0 2"),
        "DataPropertyAssertion": ("data-property individual literal", "1 0 2"),
        "NegativeObjectPropertyAssertion": (
            "object-property individual individual",
            _NEGATIVE + "targetIndividual 2",
        ),
        "NegativeDataPropertyAssertion": (
            "data-property individual literal",
            _NEGATIVE + "targetValue 2",
        ),
        "AnnotationAssertion": ("annotation-property annotation-subject annotation-value", "1 0 2"),
        "SubAnnotationPropertyOf": (
            "annotation-property annotation-property",
            "0 rdfs:subPropertyOf 1",
        ),
        "AnnotationPropertyDomain": ("annotation-property IRI", "0 rdfs:domain 1"),
        "AnnotationPropertyRange": ("annotation-property IRI", "0 rdfs:range 1"),
        "DLSafeRule": ("body head", "x a swrl:Imp; x swrl:body 0; x swrl:head 1"),
    },
    "annotation": {"Annotation": ("annotation-property annotation-value", "")},
    "header": {"Ontology": ("IRI*", ""), "Import": ("IRI", "")},
    "body": {"Body": ("atom*", "list swrl:AtomList")},
    "head": {"Head": ("atom*", "list swrl:AtomList")},
    "variable": {"Variable": ("IRI", "0 a swrl:Variable")},
    "atom": {
        "ClassAtom": (
            "class individual-or-variable",
            "x a swrl:ClassAtom; x swrl:classPredicate 0; x swrl:argument1 1",
        ),
        "DataRangeAtom": (
            "data-range literal-or-variable",
            "x a swrl:DataRangeAtom; x swrl:dataRange 0; x swrl:argument1 1",
        ),
        "BuiltInAtom": (
            "IRI literal-or-variable*",
            "x a swrl:BuiltinAtom; x swrl:builtin 0; x swrl:arguments 1",
        ),
        **{
            name: (
                f"{kind}-property individual-or-variable {value}-or-variable",
                f"x a swrl:{atom}; x swrl:propertyPredicate 0; "
                "x swrl:argument1 1; x swrl:argument2 2",
            )
            for name, kind, value, atom in (
                ("ObjectPropertyAtom", "object", "individual", "IndividualPropertyAtom"),
                ("DataPropertyAtom", "data", "literal", "DatavaluedPropertyAtom"),
            )
        },
        **{
            name: (
                "individual-or-variable individual-or-variable",
                f"x a swrl:{name}; x swrl:argument1 0; x swrl:argument2 1",
            )
            for name in ("SameIndividualAtom", "DifferentIndividualsAtom")
        },
    },
}

CONSTRUCTS = {
    name: Construct(sort, tuple(signature.split()), template)
    for sort, constructs in _BY_SORT.items()
    for name, (signature, template) in constructs.items()
}

"""Which constructor each section of a frame stands for, for the reader and the writer."""

from __future__ import annotations

from typing import NamedTuple, get_args

from hornbeam.model.owl.axioms import Trait


class Section(NamedTuple):
    """Each item is of the `sort`, and makes an axiom. The frame's subject is argument `place`.

    Without a `constructor`, the item decides it.
    """

    constructor: str
    sort: str
    place: int = 0


class Frame(NamedTuple):
    """`entity` declares the subject, which is of the `sort`."""

    entity: str
    sort: str
    sections: dict[str, Section]


def _property_sections(kind: str, values: str) -> dict[str, Section]:
    sort = f"{kind.lower()}-property"
    return {
        "SubPropertyOf:": Section(f"Sub{kind}PropertyOf", sort),
        "EquivalentTo:": Section(f"Equivalent{kind}Properties", sort),
        "DisjointWith:": Section(f"Disjoint{kind}Properties", sort),
        "Characteristics:": Section("", "characteristic"),
        "Domain:": Section(f"{kind}PropertyDomain", "class"),
        "Range:": Section(f"{kind}PropertyRange", values),
        "SuperPropertyOf:": Section(f"Sub{kind}PropertyOf", sort, 1),
    }


FRAMES = {
    "AnnotationProperty:": Frame(
        "AnnotationProperty",
        "annotation-property",
        {
            "SubPropertyOf:": Section("SubAnnotationPropertyOf", "annotation-property"),
            "Domain:": Section("AnnotationPropertyDomain", "IRI"),
            "Range:": Section("AnnotationPropertyRange", "IRI"),
        },
    ),
    "Datatype:": Frame(
        "Datatype", "data-range", {"EquivalentTo:": Section("DatatypeDefinition", "data-range")}
    ),
    "ObjectProperty:": Frame(
        "ObjectProperty",
        "object-property",
        {
            **_property_sections("Object", "class"),
            "InverseOf:": Section("InverseObjectProperties", "object-property"),
            "SubPropertyChain:": Section("SubObjectPropertyOf", "property-chain", 1),
        },
    ),
    "DataProperty:": Frame(
        "DataProperty", "data-property", _property_sections("Data", "data-range")
    ),
    "Class:": Frame(
        "Class",
        "class",
        {
            "EquivalentTo:": Section("EquivalentClasses", "class"),
            "SubClassOf:": Section("SubClassOf", "class"),
            "DisjointWith:": Section("DisjointClasses", "class"),
            "DisjointUnionOf:": Section("DisjointUnion", "class*"),
            "HasKey:": Section("HasKey", "key"),
            "SuperClassOf:": Section("SubClassOf", "class", 1),
            "Individuals:": Section("ClassAssertion", "individual"),
        },
    ),
    "Individual:": Frame(
        "NamedIndividual",
        "individual",
        {
            "Types:": Section("ClassAssertion", "class", 1),
            "Facts:": Section("", "fact"),
            "SameAs:": Section("SameIndividual", "individual"),
            "DifferentFrom:": Section("DifferentIndividuals", "individual"),
        },
    ),
}
# The axioms that stand outside frames, with the sort of their operands. `{}` is Object or Data.
NARY_AXIOMS = {
    "EquivalentClasses:": ("EquivalentClasses", "class"),
    "DisjointClasses:": ("DisjointClasses", "class"),
    "EquivalentProperties:": ("Equivalent{}Properties", "property"),
    "DisjointProperties:": ("Disjoint{}Properties", "property"),
    "SameIndividual:": ("SameIndividual", "individual"),
    "DifferentIndividuals:": ("DifferentIndividuals", "individual"),
}
# By frame and word.
CHARACTERISTICS = {
    **{("ObjectProperty:", trait): f"{trait}ObjectProperty" for trait in get_args(Trait)},
    ("DataProperty:", "Functional"): "FunctionalDataProperty",
}
EQUALITY_ATOMS = {"SameAs": "SameIndividualAtom", "DifferentFrom": "DifferentIndividualsAtom"}
KEYWORDS = frozenset(
    {
        *("Prefix:", "Ontology:", "Import:", "Annotations:", "Rule:", *FRAMES, *NARY_AXIOMS),
        *(keyword for frame in FRAMES.values() for keyword in frame.sections),
    }
)

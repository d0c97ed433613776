"""OBO documents, beside the axioms that the mapping to OWL gives for them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import RDFS
from tests.interchange.loaded import load, notices_of, triples_of
from tests.support import local

HEADER = "format-version: 1.2\nontology: ex\n"
TERM = "[Term]\nid: EX:1\n"
PART_OF = "\n[Typedef]\nid: part_of\nxref: OBO_REL:part_of\nxref: BFO:0000050\n"
AXIOMS = {
    TERM + "is_a: EX:2 ! two {of} them\ndisjoint_from: EX:3!three": (
        "SubClassOf(:EX_1 :EX_2) DisjointClasses(:EX_1 :EX_3)"
    ),
    TERM + "intersection_of: EX:2\nintersection_of: part_of EX:3" + PART_OF: (
        "EquivalentClasses(:EX_1 ObjectIntersectionOf(:EX_2"
        " ObjectSomeValuesFrom(:BFO_0000050 :EX_3)))"
    ),
    TERM + "union_of: EX:2\nunion_of: http://e/A": (
        "EquivalentClasses(:EX_1 ObjectUnionOf(:EX_2 <http://e/A>))"
    ),
    TERM + 'relationship: R:1 EX:2 {minCardinality="2", maxCardinality=3} ! a comment': (
        "SubClassOf(:EX_1 ObjectIntersectionOf(ObjectMinCardinality(2 :R_1 :EX_2)"
        " ObjectMaxCardinality(3 :R_1 :EX_2)))"
    ),
    TERM + 'relationship: R:1 EX:2 {cardinality="0"}\nrelationship: r EX:3 {all_only="true"}': (
        "SubClassOf(:EX_1 ObjectAllValuesFrom(:R_1 ObjectComplementOf(:EX_2)))"
        " SubClassOf(:EX_1 ObjectAllValuesFrom(:ex#r :EX_3))"
    ),
    TERM + 'is_a: EX:2 {gci_relation="part_of", gci_filler="EX:3"}' + PART_OF: (
        "SubClassOf(ObjectIntersectionOf(:EX_1 ObjectSomeValuesFrom(:BFO_0000050 :EX_3)) :EX_2)"
    ),
    TERM + "relationship: R:1 EX:2\n[Typedef]\nid: R:1\nis_metadata_tag: true": "",
    "[Typedef]\nid: R:1\nis_transitive: true\nis_symmetric: false\ntransitive_over: R:2\n"
    "holds_over_chain: R:3 R:4\ninverse_of: R:5\ndomain: EX:1": (
        "TransitiveObjectProperty(:R_1) SubObjectPropertyOf(ObjectPropertyChain(:R_1 :R_2) :R_1)"
        " SubObjectPropertyOf(ObjectPropertyChain(:R_3 :R_4) :R_1)"
        " InverseObjectProperties(:R_1 :R_5) ObjectPropertyDomain(:R_1 :EX_1)"
    ),
    "[Instance]\nid: EX:9\ninstance_of: EX:1\nproperty_value: part_of EX:8" + PART_OF: (
        "ClassAssertion(:EX_1 :EX_9) ObjectPropertyAssertion(:BFO_0000050 :EX_9 :EX_8)"
    ),
    "idspace: EX http://e/\n" + TERM + "is_a: UP:7\nis_a: UP:odd_one": (
        "SubClassOf(<http://e/1> :UP_7) SubClassOf(<http://e/1> :UP#_odd_one)"
    ),
    r"owl-axioms: Prefix(e:=<http://e/>)\nOntology(\nDisjointClasses(e:A :EX_1)\n)": (
        "DisjointClasses(<http://e/A> :EX_1)"
    ),
}
MISTAKES = {
    TERM + "is_a EX:2": "a.obo:5:1: expected 'tag: value'",
    TERM + "relationship: part_of": "a.obo:5: relationship takes 2 identifiers",
    TERM + "def: no quotation marks []": "a.obo:5: def starts with a text between",
    TERM + "relationship: r EX:2 {cardinality=many}": "'many' is not a natural number",
    "[Term]\nname: nameless": r"a.obo:3: this \[Term\] has no id",
    "owl-axioms: SubClassOf(:A": "a.obo:3: in owl-axioms: 'SubClassOf\\(' is never closed",
}


def axioms_of(text, name):
    return set(parse_ontology(triples_of(load(Text(text, name)))).axioms)


@pytest.mark.parametrize(("stanzas", "axioms"), AXIOMS.items(), ids=range(len(AXIOMS)))
def test_the_logical_axioms(stanzas, axioms):
    functional = f"Prefix(:=<http://purl.obolibrary.org/obo/>) Ontology({axioms})"
    assert axioms_of(HEADER + stanzas, "a.obo") == axioms_of(functional, "a.ofn")


@pytest.mark.parametrize(("stanzas", "message"), MISTAKES.items(), ids=range(len(MISTAKES)))
def test_a_mistake_has_its_line(stanzas, message):
    with pytest.raises(InputError, match=message):
        load(Text(HEADER + stanzas, "a.obo"))


@given(st.text('a é"\\\n\t!{}[],=:', min_size=1, max_size=8))
def test_an_escaped_text_comes_back(text):
    escapes = {"\n": r"\n", "\t": r"\t", " ": r"\W"}
    escaped = "".join(escapes.get(each, each if each.isalpha() else f"\\{each}") for each in text)
    lines = f'name: {escaped} {{source="{escaped}"}} ! no\ndef: "{escaped}" [{escaped}]'
    triples = triples_of(load(Text(HEADER + TERM + lines, "a.obo")))
    found = {local(each.predicate.value) for each in triples if each.object == Literal(text)}
    assert found == {"label", "source", "IAO_0000115", "hasDbXref", "annotatedTarget"}
    assert sum(each.predicate == RDFS.label for each in triples) == 1


def test_annotations_are_queried_with_the_identifier_spaces_as_prefixes():
    lines = 'name: hand\nsynonym: "manus" EXACT [TA:1 "Latin", TA:2]\nis_obsolete: true'
    found = KnowledgeBase.load(Text(HEADER + TERM + lines, "hand.txt")).query(
        "SELECT ?source { EX:1 owl:deprecated true ; oboInOwl:hasExactSynonym ?text ."
        " [] owl:annotatedTarget ?text ; oboInOwl:hasDbXref ?source }"
    )
    assert sorted(str(row.source) for row in found) == ["TA:1", "TA:2"]


def test_an_unknown_stanza_is_named():
    (notice,) = notices_of(load(Text(HEADER + "[Annotation]\nsubject: EX:1", "a.obo")))
    assert notice.incomplete
    assert "[Annotation] (1)" in notice.message

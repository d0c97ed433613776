"""Random axioms of the model come back from every syntax that we write."""

from types import SimpleNamespace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from hornbeam import Text, convert
from hornbeam.interchange.owl.from_rdf.parser import parse_ontology
from hornbeam.interchange.owl.functional_writer import FunctionalWriter, quoted_literal
from hornbeam.interchange.owl.manchester.expressions import read_class_expression
from hornbeam.interchange.owl.parse_tree import ParseNode
from hornbeam.interchange.owl.to_rdf import TripleWriter
from hornbeam.model.display import Display
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import RDFS, XSD, Namespace
from tests.interchange.loaded import load, triples_of

E = Namespace("http://e/")
WRITER = FunctionalWriter(to_text)


def several(elements):
    return st.lists(elements, min_size=2, max_size=3).map(tuple)


def restrictions(properties, fillers, values):
    counted = (e.AtLeast, e.AtMost, e.Exactly)
    return st.one_of(
        *(st.builds(kind, properties, fillers) for kind in (e.Some, e.Only)),
        *(st.builds(kind, st.integers(0, 3), properties, fillers) for kind in counted),
        st.builds(e.HasValue, properties, values),
    )


def booleans(parts):
    lists = (st.builds(kind, several(parts)) for kind in (e.Intersection, e.Union))
    return st.one_of(*lists, st.builds(e.Complement, parts))


individuals = st.sampled_from([E.a, E.b, E.c])
literals = st.sampled_from([Literal('say "x"'), Literal("7", XSD.integer.value)])
named = st.builds(e.Property, st.sampled_from([E.p, E.q]))
roles = named | named.map(lambda each: each.inverse)
attributes = st.builds(e.Property, st.sampled_from([E.d, E.e]), st.just(True))
SMALL = e.Datatype(XSD.integer, ((XSD.maxExclusive, Literal("9", XSD.integer.value)),))
ranges = st.recursive(
    st.sampled_from([e.LITERAL, e.Datatype(XSD.string), SMALL]) | several(literals).map(e.OneOf),
    booleans,
    max_leaves=3,
)
classes = st.recursive(
    st.sampled_from([E.A, E.B, e.THING])
    | several(individuals).map(e.OneOf)
    | roles.map(e.HasSelf)
    | restrictions(attributes, ranges, literals),
    lambda inner: booleans(inner) | restrictions(roles, inner, individuals),
    max_leaves=4,
)
axioms = st.one_of(
    st.builds(a.SubClassOf, classes, classes),
    st.builds(a.EquivalentClasses, classes, classes),
    st.builds(a.DisjointClasses, several(classes)),
    st.builds(a.DisjointUnion, st.just(E.A), several(classes)),
    st.builds(a.SubPropertyOf, several(roles) | st.tuples(roles), roles),
    st.builds(a.EquivalentProperties, named, roles),
    st.builds(a.DisjointProperties, several(roles) | several(attributes)),
    st.builds(a.Domain, roles | attributes, classes),
    st.builds(a.Range, roles, classes) | st.builds(a.Range, attributes, ranges),
    st.builds(a.Characteristic, st.from_type(a.Trait), roles),
    st.builds(a.HasKey, classes, st.tuples(roles, attributes)),
    st.builds(a.DatatypeDefinition, st.just(E.T), ranges),
    st.builds(a.ClassAssertion, classes, individuals),
    st.builds(a.PropertyAssertion, named, individuals, individuals, st.booleans()),
    st.builds(a.PropertyAssertion, attributes, individuals, literals, st.booleans()),
    st.builds(a.SameIndividual, individuals, individuals),
    st.builds(a.DifferentIndividuals, several(individuals)),
)
notes = st.text('a é"\\\n#,:<', max_size=6)
quick = settings(max_examples=100, derandomize=True, deadline=None)


def as_triples(axiom, *annotations):
    lines = []
    TripleWriter(None, lines.append).add_axiom(axiom, annotations)
    return triples_of(load(Text("".join(lines), "a.nt")))


@quick
@given(axioms)
def test_through_triples_and_through_the_functional_syntax(axiom):
    written = triples_of(load(Text(f"Ontology({WRITER.axiom(axiom)})", "a.ofn")))
    for triples in (as_triples(axiom), written):
        assert list(parse_ontology(triples).axioms) == [axiom]


@quick
@given(classes)
def test_a_class_expression_that_a_user_types(concept):
    text = FunctionalWriter(Display({"": E.base}).term).expression(concept)

    def resolve(name, kind=""):
        prefix, _, local = name.partition(":")
        return IRI({"": E, "xsd": XSD, "rdfs": RDFS}.get(prefix, e.OWL).base + local)

    names = SimpleNamespace(
        iri=resolve,
        individual=resolve,
        is_data_property={E.d, E.e}.__contains__,
        data_range=e.Datatype,
    )
    assert read_class_expression(text, names) == concept


@pytest.mark.parametrize(("syntax", "name"), [("manchester", "b.omn"), ("functional", "b.ofn")])
@settings(quick, max_examples=50, phases=[Phase.generate])
@given(st.lists(axioms, min_size=1, max_size=3), notes)
def test_through_a_document(syntax, name, stated, note):
    annotation = f"Annotation(rdfs:comment {quoted_literal(Literal(note), to_text)})"
    lines = (WRITER.axiom(axiom).replace("(", f"({annotation} ", 1) for axiom in stated)
    source = Text(f"Prefix(:=<{E.base}>) Ontology({' '.join(lines)})", "a.ofn")
    before = parse_ontology(triples_of(load(source)))
    after = parse_ontology(triples_of(load(Text(convert(source, to=syntax), name))))
    assert set(after.axioms) == set(before.axioms)
    assert {each.object for each in after.annotations} == {Literal(note)}


def test_an_axiom_of_the_model_takes_annotations():
    note = ParseNode("Annotation", 0, 0, [RDFS.comment, Literal("why")])
    ontology = parse_ontology(as_triples(a.SubClassOf(E.A, E.B), note))
    assert list(ontology.axioms) == [a.SubClassOf(E.A, E.B)]
    (annotation,) = ontology.annotations
    assert annotation == Triple(annotation.subject, RDFS.comment, Literal("why"))

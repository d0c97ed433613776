"""Random SHACL rules give the triples that pySHACL and pyshifty give."""

import pytest
import rdflib
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.interchange.rules.languages.running import assert_same, load
from tests.interchange.rules.languages.test_shacl_rules import SHACL, added

NODES = st.sampled_from([":a", ":b", ":c", ":d"])
CLASSES = st.sampled_from([":A", ":B"])
PROPERTIES = st.sampled_from([":p", ":q"])
LITERALS = st.sampled_from(["1", "2", "3", '"x"', '"xy"@en', '"z"@en'])
TRIPLES = st.one_of(
    st.builds("{} a {} .".format, NODES, CLASSES),
    st.builds("{} {} {} .".format, NODES, PROPERTIES, NODES),
    st.builds("{} {} {} .".format, NODES, PROPERTIES, NODES | LITERALS),
)


def forms(*choices):
    return st.one_of(st.builds(text.format, *parts) for text, *parts in choices)


PATHS = PROPERTIES | forms(
    ("( {} {} )", PROPERTIES, PROPERTIES),
    ("[ sh:inversePath {} ]", PROPERTIES),
    ("[ sh:alternativePath ( :p :q ) ]",),
    ("[ sh:{}Path {} ]", st.sampled_from(["oneOrMore", "zeroOrMore", "zeroOrOne"]), PROPERTIES),
)
VALUE_CONSTRAINTS = forms(
    ("sh:class {}", CLASSES),
    ("sh:nodeKind sh:{}", st.sampled_from(["IRI", "Literal", "BlankNodeOrIRI"])),
    ("sh:datatype xsd:{}", st.sampled_from(["integer", "string"])),
    ("sh:in ( {} {} )", NODES, LITERALS),
    ("sh:hasValue {}", NODES | LITERALS),
    ("sh:{}Length 1", st.sampled_from(["min", "max"])),
    ("sh:pattern '^x'",),
    ("sh:languageIn ( 'en' )",),
    (
        "sh:datatype xsd:integer ; sh:{}clusive 2",
        st.sampled_from(["minIn", "minEx", "maxIn", "maxEx"]),
    ),
)
PATH_CONSTRAINTS = forms(
    ("sh:{}Count {}", st.sampled_from(["min", "max"]), st.integers(0, 4)),
    ("sh:{} {}", st.sampled_from(["equals", "disjoint"]), PROPERTIES),
    ("sh:uniqueLang true",),
)
SHAPES = st.recursive(
    forms(
        ("[ {} ]", VALUE_CONSTRAINTS),
        ("[ sh:property [ sh:path {} ; {} ] ]", PATHS, VALUE_CONSTRAINTS | PATH_CONSTRAINTS),
        ("[ sh:closed true ; sh:ignoredProperties ( rdf:type {} :r0 :r1 :r2 ) ]", PROPERTIES),
    ),
    lambda inner: forms(
        ("[ sh:not {} ]", inner),
        ("[ sh:{} ( {} {} ) ]", st.sampled_from(["and", "or", "xone"]), inner, inner),
        ("[ sh:property [ sh:path {} ; sh:node {} ] ]", PATHS, inner),
        (
            "[ sh:property [ sh:path {} ; sh:qualifiedValueShape {} ; sh:qualified{}Count {} ] ]",
            *(PATHS, inner, st.sampled_from(["Min", "Max"]), st.integers(1, 2)),
        ),
    ),
    max_leaves=3,
)
EXPRESSIONS = st.recursive(
    st.just("sh:this") | NODES | forms(("[ sh:path {} ]", PATHS)),
    lambda inner: forms(
        ("[ sh:{} ( {} {} ) ]", st.sampled_from(["union", "intersection"]), inner, inner),
        ("[ sh:filterShape {} ; sh:nodes {} ]", SHAPES, inner),
    ),
    max_leaves=3,
)
TARGETS = forms(
    ("sh:targetClass {}", CLASSES),
    ("sh:targetNode {}, {}", NODES, NODES),
    ("sh:targetSubjectsOf {}", PROPERTIES),
)
BODIES = forms(
    ("$this {} ?v", PROPERTIES),
    ("$this {}+ ?v FILTER NOT EXISTS {{ ?v a {} }}", PROPERTIES, CLASSES),
    ("$this {} ?w OPTIONAL {{ ?w {} ?u }} BIND(COALESCE(?u, ?w) AS ?v)", PROPERTIES, PROPERTIES),
    ("$this :r0/{} ?v", PROPERTIES),
)
# `:OUT` becomes a property for each shape. Only later shapes read that of the first.
RULES = forms(
    ("a sh:TripleRule ; sh:subject sh:this ; sh:predicate :OUT ; sh:object {}", EXPRESSIONS),
    (
        "a sh:SPARQLRule ;"
        " sh:construct 'PREFIX : <http://e/> CONSTRUCT {{ $this :OUT ?v }} WHERE {{ {} }}'",
        BODIES,
    ),
)
CONDITIONS = forms(("; sh:condition {}", SHAPES)) | st.just("")
RULE_SHAPES = forms(("a sh:NodeShape ; {} ; sh:rule [ {} {} ] .", TARGETS, RULES, CONDITIONS))


def by_pyshacl(data, shapes):
    import pyshacl

    # It finds a condition only if that is declared to be a shape.
    shapes = shapes.replace("sh:condition [", "sh:condition [ a sh:NodeShape ;")
    graph, rules = (rdflib.Graph().parse(data=text, format="turtle") for text in (data, shapes))
    before = set(graph)
    pyshacl.validate(graph, shacl_graph=rules, advanced=True, inplace=True, iterate_rules=True)
    return set(graph) - before


def by_pyshifty(data, shapes):
    shifty = pytest.importorskip("shifty")
    found = shifty.infer(data, shapes).inferred_ntriples
    return rdflib.Graph().parse(data=found, format="nt")


@pytest.mark.slow
@settings(max_examples=40, phases=[Phase.generate])
@given(st.lists(TRIPLES, min_size=8, max_size=16), st.lists(RULE_SHAPES, min_size=3, max_size=3))
def test_rules_agree(triples, shapes):
    data = SHACL + ":A rdfs:subClassOf :B .\n" + "\n".join(triples)
    texts = (f":S{n} sh:order {n} ; {s}".replace(":OUT", f":r{n}") for n, s in enumerate(shapes))
    text = SHACL + "\n".join(texts)
    found = added(load(text, "shapes.ttl", data))
    assert_same(found, by_pyshifty(data, text))
    if "sh:filterShape" not in text:  # on which pySHACL 0.40 fails
        assert_same(found, by_pyshacl(data, text))

"""SHACL validation: against pySHACL on random shapes, and by hand where SHACL leaves a choice."""

import json

import pytest
from hypothesis import given, settings
from rdflib import SH, BNode, Graph

from hornbeam import InputError, KnowledgeBase, Text
from tests.reasoning.datalog.generators import randoms
from tests.support import local, run

PREFIXES = """@prefix : <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
NODES = [":a", ":b", ":c", ":d"]
LITERALS = ["1", "2", "2.0", '"ab"', '"abc"@en', '"x"@en', '"y"@de-AT']
PATHS = [":p", ":q", "(:p :q)", "[ sh:inversePath :p ]", "[ sh:alternativePath (:p :q) ]"]
PATHS += ["[ sh:oneOrMorePath :p ]", "[ sh:zeroOrMorePath :q ]", "[ sh:zeroOrOnePath :p ]"]
SIMPLE = ["class :A", "class :B", "datatype xsd:integer", "nodeKind sh:IRI", "minInclusive 2"]
SIMPLE += ["maxExclusive 2", "minLength 3", 'pattern "b"', 'languageIn ("de")', "in (:a :b 2)"]
COUNTING = [
    "minCount 2",
    "maxCount 1",
    "hasValue :a",
    "uniqueLang true",
    "equals :q",
    "disjoint :q",
]


def validate(data, shapes, **options):
    with KnowledgeBase.load(Text(PREFIXES + data, "data.ttl"), **options) as knowledge_base:
        return knowledge_base.validate(Text(PREFIXES + shapes, "shapes.ttl"))


def focus_nodes(report):
    return sorted(local(each["focus_node"][:-1]) for each in report.to_json()["results"])


def random_constraint(random, depth):
    def shape():
        return f"[ {random_constraint(random, depth - 1)} ]"

    kind = random.choice(["simple", *["property", "property", "not", "list", "node"] * depth])
    if kind == "property":
        qualified = f"qualifiedValueShape {shape()} ; sh:qualifiedMinCount 1"
        inner = random.choice(
            [f"sh:{each}" for each in (*COUNTING, qualified)] + [shape()[1:-1]] * 4
        )
        return f"sh:property [ sh:path {random.choice(PATHS)} ; {inner} ]"
    if kind == "list":
        return f"sh:{random.choice(['and', 'or', 'xone'])} ({shape()} {shape()})"
    return f"sh:{random.choice(SIMPLE)}" if kind == "simple" else f"sh:{kind} {shape()}"


def results(graph):
    keys = (SH.focusNode, SH.value, SH.sourceConstraintComponent)
    rows = ([graph.value(r, key) for key in keys] for r in graph.objects(None, SH.result))
    return {tuple("_" if isinstance(term, BNode) else term for term in row) for row in rows}


@pytest.mark.slow
@settings(max_examples=20)
@given(randoms)
def test_results_agree_with_pyshacl(random):
    import pyshacl

    data = ":B rdfs:subClassOf :A . :a a :B . :b a :A . :c a :B ."
    for _ in range(12):
        value = random.choice(NODES * 2 + LITERALS)
        data += f" {random.choice(NODES)} {random.choice([':p', ':q'])} {value} ."
    targets = ["targetClass :A", "targetSubjectsOf :p", "targetObjectsOf :q", "targetNode :d"]
    shapes = "".join(
        f":S{n} sh:{target} ; {random_constraint(random, 2)} .\n"
        for n, target in enumerate(targets)
    )
    data_graph, shapes_graph = (Graph().parse(data=PREFIXES + each) for each in (data, shapes))
    _, expected, _ = pyshacl.validate(data_graph, shacl_graph=shapes_graph)
    assert results(validate(data, shapes, profile="none").to_graph()) == results(expected)


def test_shapes_see_what_the_ontology_infers():
    data = ":owns rdfs:range :Ship . :ann :owns :alba ."
    shapes = ":S sh:targetClass :Ship ; sh:property [ sh:path :flag ; sh:minCount 1 ] ."
    assert focus_nodes(validate(data, shapes)) == ["alba"]
    unreasoned = validate(data, shapes, profile="none")
    assert unreasoned and "nothing was checked" in unreasoned.notices[0].message


def test_a_recursive_shape_fails_exactly_where_a_failure_can_be_reached():
    chain = "".join(f":n{n} :next :n{n + 1} ; :name 'x' . " for n in range(30))
    ring = (
        ":r1 :next :r2 ; :name 'x' . :r2 :next :r1 ; :name 'x' . :in :next :r1, :n0 ; :name 'x' ."
    )
    shapes = """:S sh:targetNode :n0, :r1, :in ; sh:property [ sh:path :next ; sh:node :S ],
        [ sh:path :name ; sh:minCount 1 ] ."""
    assert focus_nodes(validate(chain + ring, shapes)) == ["in", "n0"]
    assert validate(chain + ring + ":n30 :name 'x' .", shapes)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT $this { FILTER NOT EXISTS { $this :p 2 } }", ["b", "c"]),
        ("SELECT $this { { $this :p 1 } UNION { FILTER ($this = :c) } }", ["a", "b", "c"]),
        ("SELECT $this { $this :p ?v } LIMIT 1", ["a", "b"]),
        ("SELECT $this { $this :p ?v } GROUP BY $this HAVING (COUNT(?v) > 1)", ["a"]),
        ("SELECT $this { { SELECT $this { $this :p ?v } LIMIT 1 } }", ["a", "b"]),
    ],
)
def test_a_query_runs_as_if_for_each_focus_node_alone(query, expected):
    shapes = f':S sh:targetNode :a, :b, :c ; sh:sparql [ sh:select "{query}" ] .'
    assert focus_nodes(validate(":a :p 1, 2 . :b :p 1 .", shapes)) == expected


def test_a_blank_focus_node_is_pre_bound_and_messages_are_filled_in():
    shapes = """:S sh:targetSubjectsOf :age ; sh:sparql [ sh:message "aged {?value}" ;
        sh:select "SELECT $this ?value { $this :age ?value FILTER (?value < 0) }" ] ."""
    (result,) = validate("[ :age -3 ] . [ :age 4 ] .", shapes).to_json()["results"]
    assert result["messages"] == ["aged -3"]


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (
            "sh:property [ sh:path :p ; sh:minCount 'one' ]",
            r"\[ sh:path :p \] of :S .* whole number",
        ),
        ("sh:minCount 1", "belongs in a shape with an sh:path"),
        ("sh:in :a", "must be a list"),
        ("sh:pattern '('", "is malformed"),
        ("sh:nodeKind sh:URI", "must be one of"),
        ("sh:path _:loop . _:loop sh:inversePath _:loop", "refers to itself"),
        ("sh:not :S", "depends on its own negation"),
        ("sh:sparql [ sh:select 'SELECT $this { ?x }' ]", "sh:select in :S:1:"),
    ],
)
def test_an_ill_formed_shape_is_named(shape, message):
    with pytest.raises(InputError, match=message):
        validate(":a :p 1 .", f":S sh:targetNode :a ; {shape} .")


def test_a_misspelt_constraint_marks_the_result():
    report = validate(
        ":a :p 1 .", ":S sh:targetNode :a ; sh:property [ sh:path :q ; sh:mincount 1 ] ."
    )
    assert report and not report.complete
    assert [each.message for each in report.notices] == [
        "sh:mincount in [ sh:path :q ] of :S is not checked; did you mean sh:minCount?"
    ]


def test_the_command_takes_shapes_from_the_sources(write):
    both = write("a.ttl", PREFIXES + ":a :p 1 . :S sh:targetNode :a ; sh:closed true .")
    done = run("validate", both, "--format", "json", status=1)
    assert done.stderr == ""
    assert [each["path"] for each in json.loads(done.stdout)["results"]] == [
        "<http://example.org/p>"
    ]
    assert "no shape" in run("validate", write("b.ttl", PREFIXES + ":a :p 1 ."), status=2).stderr

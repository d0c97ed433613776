"""SHACL rules: their meaning, what is said of those that cannot run, and their conversion."""

import pytest
import rdflib

from hornbeam import KnowledgeBase, LimitError, Text, convert
from tests.interchange.rules.languages.running import (
    PEOPLE,
    PREFIXES,
    assert_same,
    load,
    turtle,
)

SHACL = (
    PREFIXES
    + """PREFIX sh: <http://www.w3.org/ns/shacl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
"""
)


def triple_rule(value, more="", predicate=":out", target="sh:targetClass :Person", shape=":S"):
    rule = f"sh:subject sh:this ; sh:predicate {predicate} ; sh:object {value} ; {more}"
    return f"{shape} {target} ; sh:rule [ a sh:TripleRule ; {rule} ] .\n"


def sparql_rule(head, body, target="sh:targetClass :Person", shape=":S"):
    query = f"CONSTRUCT {{ {head} }} WHERE {{ {body} }}"
    return f"{shape} {target} ; sh:rule [ a sh:SPARQLRule ; sh:construct '''{query}''' ] .\n"


def added(knowledge_base):
    return knowledge_base.materialize(inferred_only=True).to_graph()


def outputs(text, data=PEOPLE, **options):
    graph = added(load(SHACL + text, "shapes.ttl", data, **options))
    return list(graph.triples((None, rdflib.URIRef("http://e/out"), None)))


TWICE = """:twice sh:parameter [ sh:path :n ] ; sh:select "SELECT ($n * 2 AS ?r) {}" .
:isOld sh:parameter [ sh:path :who ] ; sh:ask "ASK { $who :age ?a FILTER(?a > 60) }" .
:children sh:parameter [ sh:path :of ] ; sh:select "SELECT (COUNT(?c) AS ?n) { ?c :parent $of }" .
:minus sh:parameter [ sh:path :a ; sh:order 2 ], [ sh:path :b ; sh:order 1 ] ;
    sh:select "SELECT ($b - $a AS ?r) {}" .
:orElse sh:parameter [ sh:path :a ], [ sh:path :b ; sh:optional true ] ;
    sh:select "SELECT (COALESCE($b, $a) AS ?r) {}" .
"""
AGE = "[ sh:path :age ]"
ANN, DI = "sh:targetNode :ann", "sh:targetNode :di"
MEANINGS = {
    "subjects": (triple_rule("1", target="sh:targetSubjectsOf :guardian"), ":di :out 1 ."),
    "objects, but no literal": (
        triple_rule("1", target="sh:targetObjectsOf :likes"),
        ":tea :out 1 . :jam :out 1 .",
    ),
    "implicit class": (
        ":Boss a sh:NodeShape, owl:Class . :Chief rdfs:subClassOf :Boss . :x a :Chief ."
        + triple_rule("1", target="a sh:NodeShape", shape=":Boss"),
        ":x :out 1 .",
    ),
    "SPARQL target": (
        triple_rule("1", target='sh:target [ sh:select "SELECT ?this { ?this :age 70 }" ]'),
        ":cy :out 1 .",
    ),
    "target type": (
        ':Aged sh:parameter [ sh:path :years ] ; sh:select "SELECT ?this { ?this :age $years }" .'
        + triple_rule("1", target="sh:target [ a :Aged ; :years 9 ]"),
        ":bo :out 1 . :di :out 1 .",
    ),
    "functions": (
        TWICE + triple_rule(f"[ :minus ( [ :twice ( {AGE} ) ] 2 ) ]", target=ANN),
        ":ann :out 80 .",
    ),
    "optional argument": (
        TWICE + triple_rule("[ :orElse ( :none [ sh:path :guardian ] ) ]", target=f"{ANN}, :di"),
        ":ann :out :none . :di :out :ann .",
    ),
    "functions in a query": (
        TWICE
        + sparql_rule(
            "$this :out ?n", "FILTER(!:isOld($this)) BIND(:twice(:children($this)) AS ?n)"
        ),
        ":ann :out 4 . :bo :out 0 . :di :out 0 .",
    ),
    "count": (triple_rule("[ sh:count [ sh:path :parent ] ]", target=DI), ":di :out 2 ."),
    "sum over several nodes": (
        triple_rule(
            "[ sh:sum [ sh:path :age ; sh:nodes [ sh:path [ sh:inversePath :parent ] ] ] ]",
            target=ANN,
        ),
        ":ann :out 18 .",
    ),
    "if and exists": (
        triple_rule(
            "[ sh:if [ sh:exists [ sh:path :guardian ] ] ; sh:then :yes ; sh:else :no ]",
            target=f"{ANN}, :di",
        ),
        ":ann :out :no . :di :out :yes .",
    ),
    "minus": (
        triple_rule("[ sh:nodes [ sh:path :parent ] ; sh:minus [ sh:path :guardian ] ]", target=DI),
        ":di :out :ed .",
    ),
    "property values": (
        f":S {ANN} ; sh:property [ sh:path :out ; sh:values [ sh:path ( :parent :age ) ] ] .",
        ":ann :out 70 .",
    ),
    "a repeated path": (
        triple_rule("[ sh:path [ sh:oneOrMorePath :parent ] ]", target=DI),
        ":di :out :ann, :ed, :cy .",
    ),
    "current shape": (sparql_rule("$this :out $currentShape", "", ANN), ":ann :out :S ."),
    "SPARQL condition": (
        triple_rule(
            "1", 'sh:condition [ sh:sparql [ sh:select "SELECT $this { $this :parent ?p }" ] ]'
        ),
        ":cy :out 1 .",
    ),
    "a test that is an error fails": (
        triple_rule("1", "sh:condition [ sh:not [ sh:minInclusive 1 ] ]", target=ANN)
        + sparql_rule("$this :out 2", "FILTER NOT EXISTS { FILTER(STRLEN($this) = $this) }", ANN),
        ":ann :out 1, 2 .",
    ),
    "deactivated": (
        triple_rule("1", "sh:deactivated true")
        + triple_rule("2", target=f"{ANN} ; sh:deactivated true", shape=":T"),
        "",
    ),
    "fixpoint against the order": (
        triple_rule("[ sh:path :a ]", "sh:order 1", target=ANN)
        + triple_rule("7", "sh:order 2", ":a", ANN),
        ":ann :out 7 .",
    ),
}
MISSING = "FILTER NOT EXISTS { $this :out ?any }"
DEFAULT = sparql_rule("$this :out 0", MISSING)
INHERITED = sparql_rule("$this :out ?v", f"$this :parent/:out ?v {MISSING}", shape=":T")
# It reads and writes every property, so no negation beside it is stratified.
GENERIC = sparql_rule(
    "?s ?q ?o", "$this :implies ?q . ?s $this ?o", "sh:targetSubjectsOf :implies", ":G"
)
MEANINGS |= {
    "a default waits for other rules": (
        DEFAULT + triple_rule(AGE, target=ANN, shape=":T"),
        ":ann :out 41 . :bo :out 0 . :cy :out 0 . :di :out 0 .",
    ),
    "defaults of one order all apply": (
        sparql_rule("$this :out 0", MISSING, ANN) + sparql_rule("$this :out 1", MISSING, ANN, ":T"),
        ":ann :out 0, 1 .",
    ),
    "inheritance in steps, and then a default": (
        DEFAULT
        + INHERITED
        + ":S sh:order 1 . :x a :Person ."
        + triple_rule("5", "", ":out", "sh:targetNode :cy", ":U"),
        ":ann :out 5 . :bo :out 5 . :cy :out 5 . :di :out 5 . :x :out 0 .",
    ),
    "a default along a path from a named node": (
        sparql_rule("$this :out ?v", f"$this :parent* ?v {MISSING}", ANN),
        ":ann :out :ann, :cy .",
    ),
    "negation before a later rule": (
        sparql_rule("$this :out 1", "FILTER NOT EXISTS { $this :seen true }", ANN)
        + triple_rule("true", predicate=":seen", target=f"{ANN} ; sh:order 1", shape=":T"),
        ":ann :out 1 .",
    ),
    "strata beside a generic rule": (
        GENERIC
        + ":guardian :implies :carer ."
        + sparql_rule("$this :alone true", "FILTER NOT EXISTS { $this :carer ?c }", shape=":T")
        + sparql_rule("$this :out 1", "FILTER NOT EXISTS { $this :alone true }"),
        ":di :out 1 .",
    ),
}


@pytest.mark.parametrize("name", MEANINGS)
def test_meaning(name):
    text, expected = MEANINGS[name]
    assert_same(outputs(text), turtle(expected))


@pytest.mark.parametrize("syntax", ["rif-xml", "datalog"])
@pytest.mark.parametrize(
    "name", ["functions in a query", "target type", "inheritance in steps, and then a default"]
)
def test_conversion_keeps_the_meaning(name, syntax):
    text, expected = MEANINGS[name]
    converted = convert(Text(SHACL + text, "shapes.ttl"), to=syntax)
    assert "CONSTRUCT" not in converted and "TripleRule" not in converted
    ending = {"rif-xml": "rif", "datalog": "rules"}[syntax]
    assert_same(added(load(converted, f"rules.{ending}")), turtle(expected))


@pytest.mark.parametrize(
    "name", ["property values", "a repeated path", "inheritance in steps, and then a default"]
)
def test_rules_go_to_rif_and_back(name):
    text, expected = MEANINGS[name]
    rif = convert(Text(SHACL + text, "shapes.ttl"), to="rif")
    assert_same(outputs(convert(Text(rif, "rules.rifps"), to="shacl")), turtle(expected))


def test_the_rules_of_a_separate_shapes_graph_run_for_its_validation_alone():
    knowledge_base = KnowledgeBase.load(Text(PEOPLE, "data.ttl"))
    shapes = SHACL + triple_rule(AGE) + ":S sh:property [ sh:path :out ; sh:minCount 1 ] ."
    report = knowledge_base.validate(Text(shapes, "shapes.ttl"))
    assert report.conforms and report.complete and not added(knowledge_base)


def test_a_new_node_or_uuid_is_made_once():
    rule = sparql_rule("$this :out [ :id ?id ]", f"{MISSING} BIND(UUID() AS ?id)")
    answers = load(SHACL + rule, "shapes.ttl").query("SELECT ?id { ?x :out/:id ?id }")
    names = [str(name) for (name,) in answers]
    assert len(names) == len(set(names)) == 4 and all(n.startswith("urn:uuid:") for n in names)


def test_one_fixpoint_with_the_ontology_and_other_rules_over_several_files():
    knowledge_base = KnowledgeBase.load(
        Text(SHACL + ":guardian rdfs:range :Carer . :S sh:rule :R .", "ontology.ttl"),
        Text(SHACL + ":R sh:subject sh:this ; sh:predicate rdf:type ; sh:object :Busy .", "r.ttl"),
        Text(SHACL + ":S sh:targetClass :Carer ." + GENERIC, "targets.ttl"),
        Text("@prefix : <http://e/> .\nIdle(X) :- Person(X), not Busy(X).", "more.rules"),
        Text(PEOPLE, "data.ttl"),
    )
    idle = {str(name)[-2:] for (name,) in knowledge_base.query("SELECT ?x { ?x a :Idle }")}
    assert idle == {"bo", "cy", "di"}


def test_proofs_cite_the_shape():
    knowledge_base = load(SHACL + DEFAULT + triple_rule(AGE, target=ANN, shape=":T"), "shapes.ttl")
    assert str(knowledge_base.explain("out(ann, 41)")).splitlines()[1:3] == [
        ":out(:ann, 41)  [by the rule in shapes.ttl]",
        "  | :T sh:rule [ sh:subject sh:this ; sh:predicate :out ; sh:object [ sh:path :age ] ]",
    ]
    default = str(knowledge_base.explain("out(bo, 0)"))
    assert MISSING in default and ":Person(:bo)" in default and "internal" not in default
    assert "its other conditions  [held in no step]" in str(knowledge_base.explain("out(ann, 0)"))


def test_rules_follow_changes_to_data_and_shapes():
    knowledge_base = load(SHACL + sparql_rule("$this :out 0", MISSING, ANN), "shapes.ttl")

    def values_after(insert="", delete=""):
        insert, delete = (rdflib.Graph().parse(data=SHACL + each) for each in (insert, delete))
        knowledge_base.update(insert=insert, delete=delete)
        return sorted(int(v) for (v,) in knowledge_base.query("SELECT ?v { ?x :out ?v }"))

    assert values_after(":x :y :z .") == [0]
    assert values_after(":ann :out 3 .") == [3]
    assert values_after(":S sh:targetNode :bo .") == [0, 3]
    assert values_after(delete=":ann :out 3 .") == [0, 0]
    assert values_after(":S sh:deactivated true .") == []


def test_rules_can_be_turned_off():
    assert not outputs(triple_rule("1"), shacl_rules=False)
    text = Text(SHACL + triple_rule("1"), "shapes.ttl")
    assert "TripleRule" in convert(text, to="rif", shacl_rules=False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (sparql_rule("$this :a ?t", "BIND(NOW() AS ?t)"), "NOW() is not supported"),
        (sparql_rule("$this :a ?t", "$this :b"), "line 1 of its query: expected"),
        (":S sh:targetNode :ann ; sh:rule [ a sh:JSRule ] .", "a rule needs sh:construct"),
        (triple_rule("[ :unknown ( 1 ) ]"), "the function :unknown"),
        (triple_rule(f"[ sh:limit 1 ; sh:nodes {AGE} ]"), "sh:limit in a node expression"),
        (triple_rule("_:e") + "_:e sh:union ( _:e ) .", "holds itself"),
        (triple_rule("1", "sh:condition :Missing"), "must be a shape"),
        (triple_rule("1", "sh:condition [ sh:clas :A ]"), "did you mean sh:class?"),
        (triple_rule("1", "sh:condition :C") + ":C sh:node :C .", "a recursive shape"),
        (triple_rule("1", 'sh:order "first"'), "sh:order must be a number"),
        (triple_rule("1", target="sh:target [ a sh:JSTarget ]"), "it has no query"),
        (
            ':f sh:select "SELECT (:f() AS ?r) {}" .' + triple_rule("[ :f () ]"),
            "the recursive function",
        ),
    ],
)
def test_a_rule_that_cannot_run_is_named_and_costs_only_itself(text, words):
    shapes = SHACL + text + triple_rule("2", target=ANN, shape=":T")
    answers = load(shapes, "shapes.ttl").query("SELECT ?v { ?x :out ?v }")
    assert [int(value) for (value,) in answers] == [2] and not answers.complete
    (notice,) = (str(each) for each in answers.notices if each.incomplete)
    assert notice.startswith("shapes.ttl: ") and ":S" in notice and words in notice


def test_steps_that_never_end_name_their_rule(monkeypatch):
    monkeypatch.setattr("hornbeam.reasoning.shacl.inflationary.MOST_STEPS", 5)
    with pytest.raises(LimitError, match="after 5 steps: :S sh:rule"):
        outputs(triple_rule("[ sh:count [ sh:path :out ] ]", target=ANN))

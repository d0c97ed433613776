"""`convert`, from Python and as a command."""

import lzma

import clingo
import owlrl
import pytest
import rdflib
from lxml import etree
from rdflib.compare import isomorphic

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.conversion.converting import convert
from tests.support import local, run

EX = "http://example.org/"
PREFIXES = f"""@prefix : <{EX}> . @prefix owl: <{rdflib.OWL}> . @prefix rdfs: <{rdflib.RDFS}> .
@prefix swrl: <http://www.w3.org/2003/11/swrl#> .
"""
DATA = Text(PREFIXES + ':a :p [ :q "x"@en, 01 ] .', "data.ttl")
RULES = Text("r(X, Z) :- p(X, Y), q(Y, Z).", "r.rules")


def answers(query, *sources, **settings):
    return sorted(
        tuple(map(local, row)) for row in KnowledgeBase.load(*sources, **settings).query(query)
    )


@pytest.mark.parametrize(
    ("to", "name"),
    [
        ("datalog", "x.rules"),
        ("rif", "x.rifps"),
        ("rif-xml", "x.rif"),
        ("rif-rdf", "x.ttl"),
        ("swrl", "x.ttl"),
    ],
)
def test_merged_sources_give_the_same_answers(to, name):
    text = convert(DATA, RULES, to=to)
    assert (
        answers("?- r(a, Z).", Text(str(text), name)) == answers("?- r(a, Z).", DATA, RULES) != []
    )


def test_triples_and_facts_become_each_other():
    again = convert(Text(str(convert(DATA, to="rif")), "x.rifps"), to="rdf-xml")
    assert again.media_type == "application/rdf+xml"
    graphs = (
        rdflib.Graph().parse(data=str(again), format="xml"),
        rdflib.Graph().parse(data=DATA.content),
    )
    assert isomorphic(*graphs)


def test_blank_nodes_and_local_constants_of_different_sources_stay_apart():
    sources = [Text('Document(Group(_a[:p -> "_:b"^^rif:local]))', f"{n}.rifps") for n in (1, 2)]
    rows = answers("?- p(X, Y).", Text(str(convert(*sources, to="rif")), "x.rifps"))
    assert [len(set(column)) for column in zip(*rows, strict=True)] == [2, 2]


def test_named_graphs_are_kept_or_their_merging_is_told():
    source = Text(PREFIXES + ":g { :a :p _:b }", "x.trig")
    assert f"<{EX}g> ." in convert(source, to="n-quads")
    merged = convert(source, to="n-triples")
    assert f"<{EX}g>" not in merged and "merged" in merged.notices[0].message


def test_what_the_user_should_know_is_told():
    assert "--prefix" in convert(RULES, to="rif").notices[0].message
    assert convert(RULES, to="rif", prefixes={"": EX}).notices == ()
    assert "no part of the query" in convert(DATA, RULES, to="sparql").notices[0].message


def test_imports_are_kept_or_included(write):
    write("more.rules", "p(a).")
    main = write("main.rules", "@import <more.rules> . q(X) :- p(X).")
    kept = convert(main, to="rif")
    assert "Import(<more.rules>)" in kept and "default:a" not in kept
    assert "p(a)." in convert(main, to="asp")


@pytest.mark.parametrize(
    ("text", "to", "words"),
    [
        ("q(X) :- p(X).", "turtle", "(?s)x.rules:1:1: Turtle cannot hold a rule.*--to swrl"),
        ("p(a, b, c).", "turtle", "not an RDF triple"),
        ("q(X) :- p(X), pred:contans(X, X).", "rif", "did you mean"),
        ("p.", "csv", "cannot convert to 'csv'"),
    ],
)
def test_refusals(text, to, words):
    with pytest.raises(InputError, match=words):
        convert(Text(text, "x.rules"), to=to)


def test_a_value_is_no_subject_in_rdf():
    with pytest.raises(InputError, match=r"age\.csv: N-Triples cannot hold .* value 1 as"):
        convert(Text("id,age\n1,30", "age.csv"), to="n-triples")


def test_rules_in_a_graph_pass_unchanged_to_another_rdf_syntax():
    text = str(convert(RULES, to="rif-rdf"))
    again = str(convert(Text(text, "r.ttl"), to="n-triples"))
    assert isomorphic(rdflib.Graph().parse(data=text), rdflib.Graph().parse(data=again))


def test_a_rif_document_in_rdf_is_never_left_as_data():
    text = convert(RULES, to="rif-rdf")
    assert " :- " in convert(
        Text(text.replace(":Document", ":CoreDocument"), "r.ttl"), to="datalog"
    )
    with pytest.raises(InputError, match="rdf:type"):
        convert(Text(text.replace("a rif:Document ;", ""), "r.ttl"), to="datalog")


def test_the_command_goes_by_endings_and_keeps_a_file_when_it_fails(write):
    rules, output = write("x.rules", "q(X) :- p(X), not r(X)."), write("out.owl", "precious")
    assert "negation" in run("convert", rules, "--to", "swrl", "-o", output, status=2).stderr
    assert output.read_text() == "precious"
    run("convert", rules, "-o", packed := output.with_name("out.rif.xz"))
    assert lzma.decompress(packed.read_bytes()).startswith(b"<?xml")


def test_a_protege_ontology_keeps_its_rules_in_another_rdf_syntax(data):
    original = data / "swrl/people/ontology.owl"
    turtle = Text(str(convert(original, to="turtle")), "people.ttl")
    first, second = (
        sorted(line for line in convert(each, to="datalog").splitlines() if " :- " in line)
        for each in (original, turtle)
    )
    assert first == second and len(first) == 9


ONTOLOGY = (
    PREFIXES
    + """
:Owner owl:equivalentClass [ a owl:Restriction ; owl:onProperty :owns ; owl:someValuesFrom :Pet ] .
[ owl:unionOf (:Cat :Dog) ] rdfs:subClassOf :Pet .  :Cat owl:disjointWith :Dog .
:Breeder rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :owns ; owl:allValuesFrom :Dog ] .
:owns owl:inverseOf :ownedBy ; rdfs:domain :Person .  :knows a owl:TransitiveProperty .
:meets owl:propertyChainAxiom (:knows :owns) .
:ann a :Breeder ; :owns :rex .  :bo :knows :cy .  :cy :knows :ann .  :tom a :Cat ; :ownedBy :bo .
"""
)


def test_the_horn_part_derives_what_owlrl_does(data):
    graph = rdflib.Graph().parse(data=ONTOLOGY)
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    wanted = {
        tuple(map(local, (s, p, o)))
        for s, p, o in graph
        if s.startswith(EX) and o.startswith(EX) and (p.startswith(EX) or p == rdflib.RDF.type)
    }
    text = convert(Text(ONTOLOGY, "o.ttl"), to="rif-xml", ontology_rules=True)
    etree.XMLSchema(etree.parse(data / "rif-xsd/BLDRule.xsd")).assertValid(etree.XML(text.encode()))
    assert set(answers("?- S[P -> O].", Text(str(text), "x.rif"), profile="none")) == wanted
    (notice,) = text.notices
    assert notice.incomplete and "left out in part" in notice.message and ":Owner" in notice.message


def test_class_expressions_of_swrl_rules_get_rules_too():
    rule = """:x a swrl:Variable . [] a swrl:Imp ;
      swrl:body ([a swrl:ClassAtom ; swrl:argument1 :x ; swrl:classPredicate
        [a owl:Restriction ; owl:onProperty :meets ; owl:someValuesFrom :Dog]]) ;
      swrl:head ([a swrl:ClassAtom ; swrl:argument1 :x ; swrl:classPredicate :lucky]) ."""
    source = Text(ONTOLOGY + rule, "o.ttl")
    assert "--ontology-rules" in convert(source, to="asp").notices[0].message
    control = clingo.Control(logger=lambda code, message: None)
    control.add(convert(source, to="asp", ontology_rules=True))
    control.ground()
    found = control.symbolic_atoms.by_signature("lucky", 1)
    assert sorted(str(each.symbol) for each in found) == ["lucky(bo)", "lucky(cy)"]

import pytest

from hornbeam import InputError, KnowledgeBase, Text

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
GRAPH = """:o a owl:Ontology . :Cat rdfs:subClassOf :Pet . :tom a :Cat ; rdfs:label "Tom" .
:owns a owl:ObjectProperty ; owl:inverseOf :ownedBy . :ann :owns :tom .
:age a owl:DatatypeProperty ; rdfs:range xsd:integer ."""


@pytest.fixture
def combined(write):
    def combined(profiles, rules="", graph=GRAPH, others=(), **options):
        imports = " ".join(
            f"Import(<urn:graph> <http://www.w3.org/ns/entailment/{name}>)"
            for name in profiles.split()
        )
        text = f"Document(Prefix(ex <http://example.org/>) {imports} Group({rules}))"
        files = {"urn:graph": write("graph.ttl", PREFIXES + graph)}
        return KnowledgeBase.load(Text(text, "my.rifps"), *others, imports=files, **options)

    return combined


def strength(knowledge_base):
    goals = ("ex:tom # ex:Pet", "ex:tom[ex:ownedBy -> ex:ann]")
    return sum(knowledge_base.entails(goal).entailed for goal in goals)


@pytest.mark.parametrize(
    ("profiles", "wanted"),
    [("Simple", 0), ("RDF", 0), ("Simple RDFS", 1), ("D", 1), ("RDFS OWL-RDF-Based", 2)],
)
def test_the_highest_profile_holds(combined, profiles, wanted):
    assert strength(combined(profiles)) == wanted


def test_the_users_choice_or_other_data_overrides_the_profile(combined):
    assert strength(combined("Simple", profile="rl")) == 2
    assert strength(combined("Simple", others=[Text(PREFIXES + ":a :b :c .", "more.ttl")])) == 2


def test_what_rdf_and_d_add(combined):
    assert combined("RDF").entails("ex:owns # rdf:Property")
    assert not combined("Simple").entails("ex:owns # rdf:Property")
    assert combined("RDFS", 'ex:tom[ex:age -> "old"]').check()
    assert not combined("D", 'ex:tom[ex:age -> "old"]').check()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("RDFS OWL-Direct",), "RDFS and OWL-Direct cannot be combined"),
        (("Fancy",), "is not an import profile"),
        (("OWL-Direct", "", ":a :b :c ."), "graph.ttl: this is not an OWL 2 DL ontology"),
        (("OWL-Direct", "Forall ?x ?c (ex:p(?c) :- ?x # ?c)"), "must be a constant"),
        (("Simple", "", ':a :b "c@en"^^rdf:PlainLiteral .'), "cannot hold the literal"),
    ],
)
def test_an_invalid_combination_is_refused(combined, arguments, words):
    with pytest.raises(InputError, match=words):
        combined(*arguments).check(static=True)


@pytest.mark.parametrize(
    ("rules", "is_consistent"),
    [
        ("ex:tom[ex:age -> 3] ex:bob[ex:owns -> ex:tom] ex:kit # ex:Cat", True),
        ('Forall ?x (?x[ex:owns -> "a ball"] :- ?x # ex:Cat)', False),
        ("ex:tom[ex:age -> ex:ann]", False),
        ("3 # ex:Cat", False),
    ],
)
def test_owl_direct_keeps_individuals_and_values_apart(combined, rules, is_consistent):
    assert bool(combined("OWL-Direct", rules).check()) is is_consistent


def test_owl_direct_says_that_it_hides_annotations(combined):
    rule = "Forall ?x ?y (ex:named(?x) :- ?x[rdfs:label -> ?y])"
    result = combined("OWL-Direct", rule).entails("ex:named(ex:tom)")
    assert not result
    assert "annotation property rdfs:label" in result.notices[0].message
    assert combined("OWL-RDF-Based", rule).entails("ex:named(ex:tom)")


def test_an_atom_that_looks_like_a_triple_gets_a_warning(combined):
    rules = "Forall ?x ?y (ex:keeper(?x) :- And(ex:owns(?x ?y) ex:other(?y))) ex:Cat(ex:kit)"
    result = combined("RDFS", rules).entails("ex:Pet(ex:tom)")
    warnings = (
        notice.message for notice in result.notices if "not an RDF triple" in notice.message
    )
    advice = [message.partition("; ")[2].replace("ex:", ":") for message in warnings]
    assert not result
    assert advice == [
        f"write ?x{each} for that" for each in ("[:owns -> ?y]", " # :Cat", " # :Pet")
    ]


@pytest.mark.parametrize(
    ("rule", "goal"),
    [
        ("has(X, Y) :- items(X, L), pred:list-contains(L, Y).", "has(a, c), has(z, y)"),
        ("has(X, Y) :- swrlb:member(Y, L), items(X, L).", "has(a, b), has(z, y)"),
        ("size(X, func:count(L)) :- items(X, L).", "size(a, 2), size(e, 0), not size(loop, _)"),
        ("lacks(X) :- items(X, L), not swrlb:member(b, L).", "lacks(z), not lacks(a)"),
        ("second(X, Y) :- items(X, [_, Y]).", "second(a, c), second(z, y)"),
        ("second(X, Y) :- items(X, L), rdf:rest(L, R), rdf:first(R, Y).", "second(z, y)"),
    ],
)
def test_collections_and_lists_serve_for_each_other(rule, goal):
    data = ":a :items (:b :c) . :e :items () . :loop :items _:l . _:l rdf:first 1 ; rdf:rest _:l ."
    rules = Text(f"items(z, [x, y]). {rule}", "my.rules")
    assert KnowledgeBase.load(Text(PREFIXES + data, "my.ttl"), rules).entails(f"?- {goal}.")


def collected(**settings):
    data = ":a :items :cell . :cell rdf:first :old ; rdf:rest rdf:nil ."
    rules = "has(X, I) :- items(X, L), pred:list-contains(L, I)."
    return KnowledgeBase.load(Text(PREFIXES + data, "my.ttl"), Text(rules, "my.rules"), **settings)


@pytest.mark.parametrize("profile", ["auto", "rl", "rdfs", "none"])
def test_a_changed_collection_loses_its_old_items(profile):
    from rdflib import RDF, Namespace

    knowledge_base, name = collected(profile=profile), Namespace("http://example.org/")
    assert knowledge_base.entails("?- has(a, old).")
    knowledge_base.update(
        delete=[(name.cell, RDF.first, name.old)], insert=[(name.cell, RDF.first, name.new)]
    )
    assert [row.I for row in knowledge_base.query("?- has(a, I).")] == [name.new]


def test_a_goal_that_takes_a_collection_for_a_list_is_left_open():
    goal = "?- items(a, L), pred:list-contains(L, old)."
    assert not collected().entails(goal).complete
    assert collected().explain(goal).verdict == "unknown"

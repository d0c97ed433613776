"""Axioms outside OWL 2 DL, and SWRL rules that cannot run, cost only themselves."""

import pytest

from hornbeam import KnowledgeBase, LimitError
from tests.reasoning.owl.support import BASE, ask, lines, load, solve, turtle
from tests.support import local

BOATS = """SubClassOf(:Yacht ObjectSomeValuesFrom(:carries :Mast))
ObjectPropertyDomain(:carries :Rigged) ClassAssertion(:Yacht :swift) ClassAssertion(:Quay :north)
SubClassOf(:Wreck ObjectIntersectionOf(:Yacht :Reef)) DisjointClasses(:Rigged :Reef)"""
HARMLESS = [
    ":route rdfs:range rdf:List .",
    ":route rdfs:range [ owl:unionOf (rdf:List rdf:Seq) ] .",
    ":Yacht rdfs:subClassOf rdfs:Class .",
    ":carries rdfs:subPropertyOf rdfs:member .",
    ":flag a owl:DatatypeProperty, owl:InverseFunctionalProperty .",
    ":near a owl:TransitiveProperty, owl:IrreflexiveProperty .",
    ':berth a owl:ObjectProperty . :swift :berth "seven" .',
]
COUNTED = """TransitiveObjectProperty(:part) ObjectPropertyDomain(:part :Whole)
SubClassOf(:Yacht ObjectMinCardinality(2 :part))"""


@pytest.mark.parametrize("triples", HARMLESS)
@pytest.mark.parametrize("profile", ["auto", "dl"])
def test_the_rest_is_reasoned_with_in_full(triples, profile):
    knowledge_base = load(BOATS, "", turtle(triples), profile=profile)
    found = solve(knowledge_base, "?- Rigged(X).")
    assert lines(found) == ["swift"]
    (notice,) = found.notices
    assert "not OWL 2 DL" in notice.message and not notice.incomplete
    hierarchy = knowledge_base.classify()
    assert ([*map(local, hierarchy.unsatisfiable)], hierarchy.complete) == (["Wreck"], True)


def test_what_is_set_aside_still_counts_in_owl_rl():
    keyed = ":flag a owl:DatatypeProperty, owl:InverseFunctionalProperty ."
    knowledge_base = load(BOATS, "", turtle(f"{keyed} :swift :flag 7 . :tern :flag 7 ."))
    assert ask(knowledge_base, "?- Rigged(X).") == ["swift", "tern"]


def test_only_the_answers_that_it_could_bear_on_are_marked():
    knowledge_base = load(BOATS + COUNTED)
    assert ask(knowledge_base, "?- Quay(X).") == ["north"]
    assert "ObjectMinCardinality" in solve(knowledge_base, "?- Whole(X).").notices[-1].message
    assert solve(knowledge_base, "?- Whole(X).").notices[-1].incomplete
    assert not knowledge_base.classify().complete
    with pytest.raises(LimitError, match="complete answers are out of reach"):
        solve(load(BOATS + COUNTED, profile="dl"), "?- Whole(X).")


def test_an_axiom_of_owl_rl_is_marked_where_it_would_apply_to_unnamed_individuals():
    one_mast = "TransitiveObjectProperty(:carries) FunctionalObjectProperty(:carries)"
    knowledge_base = load(f"{BOATS} {one_mast} ObjectPropertyAssertion(:carries :swift :pole)")
    assert solve(knowledge_base, "?- Mast(X).").notices[-1].incomplete


def test_a_chain_may_end_with_a_property_equivalent_to_its_own():
    axioms = """EquivalentObjectProperties(:in :inside)
    SubObjectPropertyOf(ObjectPropertyChain(:on :inside) :in)
    ClassAssertion(ObjectSomeValuesFrom(:on ObjectSomeValuesFrom(:in :Port)) :crate)
    SubClassOf(ObjectSomeValuesFrom(:inside :Port) :Landed)"""
    found = solve(load(axioms), "?- Landed(X).")
    assert (lines(found), found.notices) == (["crate"], ())


ROOT = f"""DLSafeRule(Body(DataPropertyAtom(:area Variable(<{BASE}x>) Variable(<{BASE}a>))
BuiltInAtom(<http://swrl.stanford.edu/ontologies/built-ins/3.4/swrlm.owl#sqrt>
Variable(<{BASE}s>) Variable(<{BASE}a>)))
Head(DataPropertyAtom(:side Variable(<{BASE}x>) Variable(<{BASE}s>))))"""


def test_a_rule_with_an_unknown_builtin_marks_only_what_it_concludes():
    knowledge_base = load(BOATS + ROOT)
    assert ask(knowledge_base, "?- Rigged(X).") == ["swift"]
    assert knowledge_base.classify().complete
    assert solve(knowledge_base, "?- side(X, S).").notices[-1].incomplete
    assert "sqrt" in knowledge_base.notices[0].message
    assert not load(BOATS + ROOT, profile="none").query("?- Quay(X).").complete


@pytest.mark.parametrize(
    "iri",
    [
        "http://www.w3.org/2002/07/owl#",
        "https://www.w3.org/2000/01/rdf-schema",
        "http://www.w3.org/2003/11/swrlb",
        "http://sqwrl.stanford.edu/ontologies/built-ins/3.4/sqwrl.owl",
    ],
)
def test_a_built_in_vocabulary_needs_no_document(iri):
    assert KnowledgeBase.load(turtle(f":o a owl:Ontology ; owl:imports <{iri}> .")).notices == ()


def test_an_id_that_is_no_xml_name_is_read_with_a_notice(write):
    path = write(
        "sizes.rdf",
        f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="{BASE}"
        xml:base="{BASE}sizes">
        <Size rdf:ID="10"><below rdf:ID="1st"><Size rdf:ID="extra large"/></below></Size>
        </rdf:RDF>""",
    )
    knowledge_base = KnowledgeBase.load(path)
    ((small, large),) = solve(knowledge_base, "?- below(X, Y).").rows
    assert (small.value, large.value) == (f"{BASE}sizes#10", f"{BASE}sizes#extra%20large")
    (notice,) = knowledge_base.notices
    assert "'10' (and 2 more)" in notice.message and notice.position.line == 3

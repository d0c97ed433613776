"""The OWL 2 RL rules read a maximum cardinality in every form that the OWL parser accepts."""

import pytest

from hornbeam import KnowledgeBase, Text
from tests.reasoning.datalog.generators import PREFIXES

XSD = "http://www.w3.org/2001/XMLSchema#"
DATA = """:berth a owl:ObjectProperty . :Tug a owl:Class .
:quay a :Quay ; :berth :ada, :bel, :cox . :ada a :Tug . :bel a :Tug ."""


def harbour(restriction, **options):
    axiom = f":Quay rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :berth ; {restriction} ] ."
    return KnowledgeBase.load(Text(PREFIXES + axiom + DATA, "harbour.ttl"), **options)


def same_as_ada(knowledge_base):
    rows = knowledge_base.query("SELECT ?x { :ada owl:sameAs ?x }")
    return {str(x)[-3:] for (x,) in rows}


@pytest.mark.parametrize("one", ["1", '"1"', '" +01 "', "1.0", f'"1"^^<{XSD}nonNegativeInteger>'])
def test_the_number_may_have_any_datatype(one):
    assert same_as_ada(harbour(f"owl:maxCardinality {one}", profile="rl")) == {"ada", "bel", "cox"}


@pytest.mark.parametrize("options", [{"profile": "rl"}, {"engine": "clingo"}, {}])
@pytest.mark.parametrize("limit", ["maxCardinality", "maxQualifiedCardinality"])
def test_on_class_qualifies_either_property(limit, options):
    knowledge_base = harbour(f'owl:{limit} "1" ; owl:onClass :Tug', **options)
    assert same_as_ada(knowledge_base) == {"ada", "bel"}


def test_an_untyped_zero_is_a_clash_that_cites_its_axiom():
    explanation = harbour('owl:maxCardinality "0"', profile="rl").explain()
    assert explanation.verdict == "inconsistent"
    assert "SubClassOf(:Quay ObjectMaxCardinality(0 :berth))" in str(explanation)
    assert "unqualified" not in str(explanation)

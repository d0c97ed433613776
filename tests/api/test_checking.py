import pytest

from hornbeam import InputError, KnowledgeBase, Text, convert
from tests.reasoning.datalog import generators as g

HEAD = "Document(Prefix(ex <http://example.org/>) Group(Forall ?x ({} :- ?x # ex:A)))"


def test_core_takes_a_class_in_a_head_only_as_a_frame():
    framed = Text(HEAD.format("?x[rdf:type -> ex:B]"), "frame.rifps")
    again = Text(convert(framed, to="rif-xml"), "again.rif")
    assert KnowledgeBase.load(again).check(static=True, dialect="core").verdict == "valid"
    member = KnowledgeBase.load(Text(HEAD.format("?x # ex:B"), "member.rifps"))
    assert member.check(static=True, dialect="bld").verdict == "valid"
    with pytest.raises(InputError, match="membership"):
        member.check(static=True, dialect="core")


def test_an_unsafe_rule_is_refused_even_if_nothing_asks_for_it():
    with pytest.raises(InputError, match="variable X"):
        g.load("p(a). q(X) :- not p(X).").check()


def test_an_unused_axiom_marks_the_verdict_incomplete_until_it_is_deleted():
    from rdflib import OWL, RDF, URIRef

    knowledge_base = g.load(turtle=":p a owl:ReflexiveProperty . :a :p :b .", profile="rl")
    result = knowledge_base.check()
    assert not result.complete
    assert "Reflexive" in str(result.notices[0])
    knowledge_base.update(delete=[(URIRef(g.BASE + "p"), RDF.type, OWL.ReflexiveProperty)])
    assert knowledge_base.check().complete
